"""Whether a change of the aperiodic part alone is taken for one of periodic power, through a head and its inverse."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from scipy import fft

from cortigraph.analyses.connectome.inference import Correction, permute_all
from cortigraph.analyses.connectome.measure import measure
from cortigraph.analyses.validation.controls import families_of
from cortigraph.analyses.validation.subjects import SFREQ, State, Subjects
from cortigraph.markers import spectrum
from cortigraph.markers.marker import Values
from cortigraph.settings import Config, SourceSettings, StatisticsSettings
from cortigraph.statistics import paired
from cortigraph.store.signals import StoredSignals

# How much steeper and how many times stronger the background becomes, and whether the rhythms change with it.
CHANGES = {
    "nothing": (0, 1, False),
    "steeper background": (0.5, 1, False),
    "stronger background": (0, 2, False),
    "steeper whole spectrum": (0.5, 1, True),
    "stronger whole spectrum": (0, 2, True),
    "stronger rhythms": (0, 1, False),
}
_SUBJECTS, _SECONDS = 20, 60


def _recording(subjects: Subjects, subject: int, number: int, change: str) -> StoredSignals:
    """The aperiodic part turns about 30 Hz. The rhythms are what is left of a recording without its background."""
    tilt, gain, everything = CHANGES[change]
    whole = subjects.recording(subject, State(seconds=_SECONDS, effect=0), number)
    background = subjects.recording(subject, State(seconds=_SECONDS, effect=0, rhythms=0, coupled=0), number).data
    rhythms = (whole.data - background) * (1.3 if change == "stronger rhythms" else 1)
    response = np.sqrt(gain * (fft.rfftfreq(_SECONDS * SFREQ, 1 / SFREQ).clip(0.5) / 30) ** -tilt)
    whole.data = fft.irfft(fft.rfft(background + rhythms * everything) * response) + rhythms * (not everything)
    return whole


def found_in(pool: Sequence[Sequence[Values]], seed: int) -> set[str]:
    """The quantities that have a finding in one paired study drawn from the pool."""
    drawn = np.random.default_rng(seed).permutation(len(pool))[:_SUBJECTS]
    values = {f"{at} {level}": pool[at][level] for at in drawn for level in (0, 1)}
    rows = [{f"{at} 1": 1.0, f"{at} 0": -1.0} for at in drawn]
    model = paired(len(drawn), None, StatisticsSettings(permutations=200, seed=seed))
    study = Correction(tests := permute_all(families_of(values, rows, Config()), model, Config()))
    return {test.key.quantity for test in tests if (study.p_study(test) <= 0.05).any()}


def pool_of(subjects: Subjects, change: str, count: int) -> list[list[Values]]:
    both = ([_recording(subjects, at, 0, "nothing"), _recording(subjects, at, 1, change)] for at in range(count))
    return [measure(own, spectrum.MARKERS, Config(), [1000 * _SECONDS], True) for own in both]


def rates(cache: Path, studies: int = 200, pool: int = 50) -> list[dict[str, object]]:
    subjects, rows = Subjects(cache, SourceSettings()), list[dict[str, object]]()
    for change in CHANGES:
        own = pool_of(subjects, change, pool)
        found = [found_in(own, seed) for seed in range(studies)]
        shares = {name: np.mean([name in one for one in found]) for name in ("periodic_power", "exponent")}
        rows.append({"change": change, "studies": studies} | shares | {"any": np.mean(list(map(bool, found)))})
    return rows
