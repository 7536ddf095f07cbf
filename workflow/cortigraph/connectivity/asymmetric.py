"""The measures whose matrices are not symmetric: direction, and coupling across frequencies."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from cortigraph.connectivity import directed
from cortigraph.connectivity.band import InBand
from cortigraph.connectivity.bispectrum import pac
from cortigraph.connectivity.estimate import DIRECTED
from cortigraph.connectivity.measures import MEASURES, Described
from cortigraph.settings import Band, band_pairs

EVERY_MEASURE: dict[str, Described] = {
    **MEASURES,
    "trgc": Described(
        "TRGC",
        f"time-reversed Granger causality (Haufe et al. 2013; Winkler et al. 2016) in Geweke's spectral form (Geweke "
        f"1982), from a model of order {directed.ORDER} for the spectrum up to {directed.MODEL_HZ} Hz",
        "directed",
    ),
    "psi": Described("PSI", "the phase slope index (Nolte et al. 2008)", "directed"),
    "pac": Described(
        "PAC",
        "phase-amplitude coupling by the bispectrum over its threenorm (Shahbazi et al. 2014), antisymmetrised between "
        "nodes (Chella et al. 2014)",
        "cross-frequency",
    ),
}


def leakage_last(measures: Iterable[str]) -> list[str]:
    """The order in which to show them."""
    return sorted(measures, key=lambda name: EVERY_MEASURE[name].kind == "zero-lag")


def reach(bands: Mapping[str, Band], measures: Sequence[str], sfreq: float) -> float:
    """The highest frequency that these measures look at."""
    further: list[float] = [directed.MODEL_HZ] * ("trgc" in measures)
    further += [bands[slow][1] + bands[fast][1] for slow, fast in band_pairs(bands).values()] * ("pac" in measures)
    return max(*(high for _, high in bands.values()), min(max(further, default=0), sfreq / 2))


def asymmetric(parts: Mapping[str, InBand], measures: Sequence[str]) -> dict[str, np.ndarray]:
    """Each measure's (bands, nodes, nodes). For `pac` and its `chance`, the first axis is the pairs of bands.

    Mixing cancels only if all frequencies pass through one filter, which for `pac` is that of the faster band.
    """
    found = {
        name: np.array([DIRECTED[name](*part.spectra(), part.band) for part in parts.values()])
        for name in measures
        if name in DIRECTED
    }
    if "pac" in measures:
        pairs = band_pairs({name: part.band for name, part in parts.items()}).values()
        both = [pac(*parts[fast].spectra(), parts[slow].band, parts[fast].band) for slow, fast in pairs]
        found["pac"], found["chance"] = np.swapaxes(both, 0, 1)
    return found
