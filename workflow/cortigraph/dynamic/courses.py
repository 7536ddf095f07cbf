"""The time courses of one recording: many pairs at once, a block at a time, continuously or around events."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from cortigraph.connectivity.analytic import EDGE_SECONDS, Spectrum
from cortigraph.dynamic import kernels
from cortigraph.dynamic.periods import local_periods
from cortigraph.dynamic.series import Series
from cortigraph.errors import InputError, Unusable
from cortigraph.reading.trials import Trials
from cortigraph.settings import Band, DynamicSettings
from cortigraph.stretches import Stretch

CONTINUOUS = "continuous"
_BLOCK_VALUES = 2**21


@dataclass
class Timing:
    """`samples` is (trials, times). A continuous recording is one trial. `kinds` names each trial's."""

    times: np.ndarray
    samples: np.ndarray
    kinds: list[str]

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys(self.kinds))


def inner_stretches(stretches: Sequence[Stretch], sfreq: float) -> list[Stretch]:
    """What is left for phases once each stretch has faded in and out."""
    edge = round(EDGE_SECONDS * sfreq)
    return [(start + edge, stop - edge) for start, stop in stretches if stop - start >= 4 * edge]


def make_timing(trials: Trials | None, sfreq: float, n_samples: int, step: float | None) -> Timing:
    step = step or 1 / sfreq
    first, last = trials.span if trials else (0, (n_samples - 1) / sfreq)
    times = np.round(np.arange(np.ceil(first / step - 1e-6), np.floor(last / step + 1e-6) + 1) * step, 9)
    onsets = np.array(trials.onsets if trials else [0])
    return Timing(
        times, np.round((onsets[:, None] + times) * sfreq).astype(int), trials.kinds if trials else [CONTINUOUS]
    )


def methods(settings: DynamicSettings) -> list[tuple[str, str]]:
    """Each kind of window with each measure that it suits."""
    every = ((window, measure) for window in settings.windows for measure in settings.measures)
    return [(window, measure) for window, measure in every if window != "rici" or measure.endswith("cpcc")]


class Courses:
    """For (nodes, samples) signals. No window reaches beyond its stretch; a time outside any is NaN."""

    def __init__(
        self, data: np.ndarray, sfreq: float, stretches: Sequence[Stretch], timing: Timing, settings: DynamicSettings
    ) -> None:
        self.sfreq, self.timing, self.settings = sfreq, timing, settings
        self.inner = inner_stretches(stretches, sfreq)
        if not self.inner:
            raise Unusable("phases need at least 1 s without a discontinuity.")
        scales = np.max([data[:, start:stop].std(axis=1) for start, stop in self.inner], axis=0)
        if not (scales > 0).all():
            raise InputError("some of its nodes are flat or contain NaN.")
        self.spectrum = Spectrum((data / scales[:, None]).astype(np.float32), sfreq, stretches)

    def estimate(
        self,
        band: Band,
        window: str,
        series: Series,
        threads: int = 1,
        keep: Callable[[slice, np.ndarray], None] | None = None,
        pool: Callable[[np.ndarray], np.ndarray] = np.abs,
    ) -> np.ndarray:
        """(series, kernels.MEASURES and the width in seconds, trials or the rows that `pool` makes of them, times).

        `keep` is given each block of pairs, and the same for them.
        """
        wanted, places = np.unique(self.timing.samples, return_inverse=True)
        parts, growth = list(self._parts(band, window, wanted)), 0
        if window == "rici":
            smallest, largest = self._limits(band)
            growth = (largest - smallest) // 2
        gamma, overlap = float(self.settings.gamma), float(self.settings.overlap)

        def block(rows: slice) -> np.ndarray:
            values = np.full((len(series.pairs[rows]), 5, len(wanted)), np.nan)
            for signals, columns, positions, sizes in parts:
                found = np.empty((*values.shape[:2], len(positions)))
                kernels.estimate(signals, series.pairs[rows], positions, sizes, growth, gamma, overlap, found)
                values[..., columns] = found
            values[:, -1] /= self.sfreq
            return pool(values[..., places.reshape(self.timing.samples.shape)])

        size = min(max(_BLOCK_VALUES // (5 * places.size), 1), 128)
        blocks = [slice(first, first + size) for first in range(0, len(series.pairs), size)]
        total = np.zeros((len(series.names), 1))
        with ThreadPoolExecutor(threads) as workers:
            # Only so many blocks at once as there are threads, summed in order: the result ignores their number.
            for first in range(0, len(blocks), threads):
                batch = blocks[first : first + threads]
                for rows, values in zip(batch, workers.map(block, batch), strict=True):
                    total = total + series.weights[:, rows] @ values.reshape(len(values), -1)
                    if keep:
                        keep(rows, values)
        return total.reshape(len(total), *values.shape[1:])

    def _limits(self, band: Band) -> tuple[int, int]:
        smallest = self.settings.min_seconds or 1 / band[0]
        return max(round(smallest * self.sfreq), 2), max(
            round(max(self.settings.max_seconds, smallest) * self.sfreq), 2
        )

    def _parts(
        self, band: Band, window: str, wanted: np.ndarray
    ) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]]:
        """Each stretch's analytic signals, which of the wanted samples it holds, where, and their first windows."""
        if band[1] > self.sfreq / 2:
            raise InputError(
                f"a band reaches {band[1]:g} Hz, but a rate of {self.sfreq:g} Hz covers only half of that."
            )
        smallest, largest = self._limits(band)
        size = max(round(self.settings.fixed_seconds * self.sfreq), 2) if window == "fixed" else smallest
        for (start, stop), signals in zip(self.inner, self.spectrum.stretches(band), strict=True):
            columns = np.flatnonzero((wanted >= start) & (wanted < stop))
            if len(columns) and stop - start >= size:
                positions = wanted[columns] - start
                sizes = np.full((len(signals), len(columns)), size)
                if window == "sstd":
                    sizes[:] = [local_periods(row.real)[positions].clip(smallest, largest).round() for row in signals]
                yield signals, columns, positions, sizes
