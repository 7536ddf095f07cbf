"""The spectral measures against mne-connectivity, and the matrix products against BLAS."""

import time

import mne
import numpy as np

from benchmarks.chain import stock_connectivity
from benchmarks.measuring import show
from cortigraph.connectivity.estimate import Signals
from cortigraph.connectivity.measures import MEASURES
from cortigraph.connectivity.sums import Sums
from cortigraph.settings import default_bands

# Ours, and mne-connectivity's name for the same.
SPECTRAL = {"coh": "coh", "imcoh": "imcoh", "dwpli": "wpli2_debiased"}


def seconds(function, *arguments, repeats=1):
    times = []
    for _ in range(repeats):
        start = time.process_time()
        function(*arguments)
        times.append(time.process_time() - start)
    return min(times)


def ours(data, sfreq):
    signals = Signals(data, sfreq, None, 2, 45)
    for band in default_bands().values():
        sums = signals.sums(band, MEASURES["coh"])
        for name in SPECTRAL:
            MEASURES[name].matrix(sums)


def spectral(base):
    mne.set_log_level("error")
    rng, rows = np.random.default_rng(0), []
    square = rng.standard_normal((2, 2000, 2000))
    blas = 2 * 2000**3 / seconds(np.matmul, *square, repeats=3)
    for nodes in (100, 256):
        data = rng.standard_normal((nodes, 250 * 600))
        theirs, own = (
            seconds(stock_connectivity, data, 250, list(SPECTRAL.values())),
            seconds(ours, data, 250, repeats=2),
        )
        segments = (data[:, :60_000] + 1j * data[:, -60_000:]).astype(np.complex64).reshape(100, nodes, 600)
        # A symmetric product of 2n real rows is (2n)² operations per segment.
        rate = 100 * 600 * (2 * nodes) ** 2 / seconds(lambda values: Sums(values).cross, segments, repeats=3)
        rows.append((nodes, theirs, own, theirs / own, rate / 1e9, f"{rate / blas:.0%}"))
    header = ("Nodes", "mne-connectivity s", "cortigraph s", "Ratio", "Cross-spectra GFLOP/s", "Of BLAS")
    show(f"coh, imcoh and dwpli in 5 bands, 10 minutes at 250 Hz (BLAS: {blas / 1e9:.0f} GFLOP/s)", header, rows)
