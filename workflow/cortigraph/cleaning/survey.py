"""What is wrong with a recording as a whole, and cannot be cleaned away."""

from dataclasses import dataclass

import numpy as np

from cortigraph.cleaning.bad_channels import Channels
from cortigraph.cleaning.misfit import is_density, misfit
from cortigraph.cleaning.prepare import Prepared
from cortigraph.cleaning.sharing import Sharing
from cortigraph.errors import listing
from cortigraph.settings import CleaningSettings

# The median channel's usual amplitude at 4 to 44 Hz and average reference, in µV.
_PLAUSIBLE = (1, 35)


@dataclass
class Survey:
    """`misfit` and `misplaced` are described in `misfit.misfit`. `interference` is how far its `lines` drown the EEG.
    `amplitude_uv` is described beside its limits."""

    misfit: float
    misplaced: list[str]
    interference: float
    lines: list[float]
    amplitude_uv: float


def survey(
    prepared: Prepared, sharing: Sharing, channels: Channels, settings: CleaningSettings
) -> tuple[Survey, list[str]]:
    """Of the good channels, with warnings."""
    names, points, good = channels.names, channels.points, channels.tested
    trusted = not settings.channels.criteria
    no_potentials = not trusted and is_density(sharing, points, good)
    gain, moved = (0, []) if trusted or no_potentials else misfit(sharing, points, good)
    lines, share, drowning = prepared.interference
    size = float(np.sqrt(np.median(sharing.covariance((4, 44), good).diagonal())))
    found, warnings = Survey(round(gain, 3), [names[at] for at in moved], drowning, lines, float(f"{size:.3g}")), []
    if no_potentials and not lines:
        warnings.append(
            "Its channels look like a surface Laplacian (current source density), and not like potentials: they lack "
            "the broad fields that the skull gives. Its sources would be wrong. Give the data from before that step."
        )
    elif not _PLAUSIBLE[0] < size < _PLAUSIBLE[1]:
        warnings.append(
            f"Its scale is doubtful: the channels vary by {size:.3g} µV at 4-44 Hz, where scalp EEG has about 3 to 25. "
            "Check the gain and the unit. A wrong one changes the power, but not the connectivity."
        )
    if lines:
        removed = settings.remove_interference and not settings.skip
        fate = "These lines are removed" if removed else "It looks like lagged connectivity, and stays"
        warnings.append(
            f"A steady interference at {listing(f'{one:g}' for one in lines)} Hz has {share:.0%} of its power. "
            f"{fate} ('cleaning.{'skip' if settings.skip else 'remove_interference'}')."
        )
    if not trusted and _alpha_gradient(sharing, points, good) < -0.5:
        warnings.append(
            "Alpha prevails at the front and slow waves at the back. Check that the names are not reversed."
        )
    return found, warnings


def _alpha_gradient(sharing: Sharing, points: np.ndarray, good: np.ndarray) -> float:
    """The log ratio of alpha to delta in the back quarter of the cap, less that in the front one."""
    alpha, delta = (sharing.covariance(band, good).diagonal() for band in ((8, 13), (1, 3)))
    ratios = np.log(alpha / delta)[np.argsort(points[good, 1])]
    return float(ratios[: len(good) // 4].mean() - ratios[-(len(good) // 4) :].mean())
