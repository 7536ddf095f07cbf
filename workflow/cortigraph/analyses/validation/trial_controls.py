"""Negative controls of the analyses over trials, through the group step's own tests."""

from collections.abc import Callable
from itertools import chain
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from cortigraph.analyses.courses.clusters import Clusters
from cortigraph.analyses.courses.differences import kind_tests
from cortigraph.analyses.courses.files import Subsamples, write_courses
from cortigraph.analyses.courses.group import CourseGroup
from cortigraph.analyses.ieeg.cautions import caution
from cortigraph.dynamic.courses import Courses, Timing
from cortigraph.dynamic.pooling import Pooling
from cortigraph.dynamic.series import make_series
from cortigraph.ieeg.coherence import MEASURES
from cortigraph.ieeg.coupling import EqualTrials, NetworkPairs, coupling, window_times
from cortigraph.ieeg.epochs import Epochs
from cortigraph.settings import Config, DynamicSettings, IeegSettings, StatisticsSettings
from cortigraph.simulation.brain import ALPHA, lagged_rhythms, pink_noise
from cortigraph.study.recording import Recording
from cortigraph.subsamples import trial_sizes

SFREQ = 128
_SECONDS = 4
_NODES = 4
_BANDS = {"alpha": ALPHA, "beta": (13.0, 30.0)}
# By kind: the number of trials, the coupled rhythm's amplitude before and after the event, and the local one's after.
Kinds = dict[str, tuple[int, float, float, float]]


def trials(own: tuple[int, float, float, float], strength: float, rng: np.random.Generator) -> np.ndarray:
    """(trials, nodes, samples) with the event in the middle. All nodes share a reference, and pairs a lagged rhythm."""
    count, before, after, local = own
    samples = count * _SECONDS * SFREQ
    later = np.arange(samples) % (_SECONDS * SFREQ) >= _SECONDS * SFREQ // 2
    data = pink_noise((_NODES, samples), SFREQ, rng) * np.where(later, local, 1) + 0.5 * pink_noise(
        (1, samples), SFREQ, rng
    )
    data += lagged_rhythms([0, 0, 0.02, 0.02], samples, SFREQ, rng) * strength * np.where(later, after, before)
    return data.reshape(_NODES, count, -1).swapaxes(0, 1).astype(np.float32)


def intracranial(path: Path, kinds: dict[str, np.ndarray]) -> None:
    settings, counts = IeegSettings(overlap=0.5), [len(own) for own in kinds.values()]
    times, equal = window_times((-2, 2), settings), EqualTrials(counts, 5, settings)
    pairs = NetworkPairs(np.array([(0, 2), (0, 3), (1, 2), (1, 3)]), {"between": slice(0, 4)})
    values, sized, blocks = [], [], []
    for kind, data in kinds.items():
        bands, ranges = list(_BANDS.values()), equal.ranges(len(data))
        found = coupling(Epochs(data, SFREQ, -2), pairs, bands, times, times < 0, settings, ranges)
        own, means = equal.split(len(data), found.further)
        values.append(found.change)
        sized.append(means)
        blocks += [(kind, block) for block in own]
    labels = {"kind": list(kinds), "estimator": MEASURES, "band": list(_BANDS), "series": ["between"], "time": times}
    subsamples = Subsamples(equal.sizes, counts, np.array(sized))
    write_courses(path, labels, {"value": np.array(values)}, {"block": blocks}, subsamples, block_trials=equal.block)


def dynamic(path: Path, kinds: dict[str, np.ndarray]) -> None:
    names, counts = [kind for kind, own in kinds.items() for _ in own], [len(own) for own in kinds.values()]
    data, times = np.hstack(list(chain(*kinds.values()))), np.arange(-1, 1.3, 0.25)
    timing = Timing(times, np.round((np.arange(len(names))[:, None] * _SECONDS + 2 + times) * SFREQ).astype(int), names)
    settings, pooling = DynamicSettings(), Pooling(names, trial_sizes(counts, 5))
    courses = Courses(data, SFREQ, [(0, data.shape[1])], timing, settings)
    series = make_series(list("abcd"), (), settings)
    found = np.array([[courses.estimate(band, "rici", series, pool=pooling)[:, 0] for band in _BANDS.values()]])
    each, values, sized = pooling.split(found)
    labels = {"kind": list(kinds), "estimator": ["rici imcpcc"], "band": list(_BANDS), "series": series.names}
    parts, subsamples = {"part": list(zip(names, each, strict=True))}, Subsamples(pooling.sizes, counts, sized)
    write_courses(path, labels | {"time": times}, {"value": values}, parts, subsamples)


_UNEVEN: Kinds = {"few": (20, 0.1, 0.3, 1), "many": (80, 0.1, 0.3, 1)}
_LOUDER: Kinds = {"louder": (40, 0.3, 0.3, 1.3), "same": (40, 0.3, 0.3, 1)}
# The analysis, the kinds, and the number of subjects in a study.
CONTROLS: dict[str, tuple[Callable[[Path, dict[str, np.ndarray]], None], Kinds, int]] = {
    "ieeg_trials": (intracranial, _UNEVEN, 10),
    "ieeg_trials_one_patient": (intracranial, _UNEVEN, 1),
    "ieeg_power": (intracranial, _LOUDER, 10),
    "dynamic_trials": (dynamic, _UNEVEN, 10),
    "dynamic_trials_one_subject": (dynamic, _UNEVEN, 1),
}


def control(name: str, studies: int = 200) -> list[dict[str, object]]:
    """As for the connectome. For `power`, the first kind's coupled rhythm is 1.5 times as large after the event.

    `ieeg_power` shows a limit: coherence is a share of the power, so local activity that grows lowers it.
    """
    kinds, row = CONTROLS[name][1], {"control": name, "studies": studies}
    first, (count, before, after, local) = next(iter(kinds.items()))
    found, few = findings(name, kinds, studies, "matched"), max(studies // 5, 1)
    if name == "ieeg_power":
        marked = np.mean([any(map(caution, estimators)) for estimators in found])
        return [row | {"findings": np.mean(list(map(bool, found))), "marked": marked}]
    planted = findings(name, kinds | {first: (count, before, 1.5 * after, local)}, few, "matched")
    shares = (np.mean(list(map(bool, own))) for own in (found, planted, findings(name, kinds, few, "stored")))
    return [row | dict(zip(("findings", "power", "unmatched"), shares, strict=True))]


def findings(name: str, kinds: Kinds, studies: int, values: str) -> list[set[str]]:
    """For each study, the estimators that have a study-wide cluster."""
    write, _, size = CONTROLS[name]
    with TemporaryDirectory() as folder:
        pool = {}
        for subject in range(max(studies, 2 * size)):
            rng, recording = np.random.default_rng(subject), Recording(subject=str(subject), condition="task", path="")
            strength, pool[recording.name] = rng.lognormal(0, 0.3), (recording, Path(folder) / f"{subject}.nc")
            write(pool[recording.name][1], {kind: trials(own, strength, rng) for kind, own in kinds.items()})
        found = []
        for seed in range(studies):
            drawn = np.random.default_rng(seed).choice(list(pool), size, False) if size > 1 else [list(pool)[seed]]
            config = Config(statistics=StatisticsSettings(permutations=500, seed=seed, values=values))
            group = CourseGroup(config, [pool[one][0] for one in drawn], {one: pool[one][1] for one in drawn}, [])
            clusters = Clusters()
            for test in kind_tests(group):
                clusters.add(group, test)
            found.append({row["estimator"] for row in clusters.rows() if row["p_study"] <= config.statistics.alpha})
    return found
