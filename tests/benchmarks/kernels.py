"""The connectivity step against mne-connectivity."""

import time
from itertools import product

import mne
import numpy as np

from benchmarks.chain import MEASURES, stock_connectivity
from benchmarks.measuring import show
from cortigraph.connectivity.band import InBand
from cortigraph.connectivity.connectome import connectome, transformed
from cortigraph.settings import ConnectivitySettings, default_bands

# mne-connectivity takes plv, pli and wpli over segments, and cortigraph over time, on several times as many values.
_CHOICES = (["coh", "imcoh", "dwpli"], MEASURES)


def seconds(function, *arguments, repeats=1):
    times = []
    for _ in range(repeats):
        start = time.process_time()
        function(*arguments)
        times.append(time.process_time() - start)
    return min(times)


def ours(data, settings):
    signals = transformed(data, 250, [(0, data.shape[1])], default_bands(), settings)
    connectome([InBand(signals, band, None) for band in default_bands().values()], settings)


def spectral(base):
    mne.set_log_level("error")
    rng, rows = np.random.default_rng(0), []
    for nodes, measures in product((100, 256), _CHOICES):
        data, settings = rng.standard_normal((nodes, 250 * 600)), ConnectivitySettings(measures=measures, pairs=False)
        names = [name.replace("dwpli", "wpli2_debiased") for name in measures]
        theirs = seconds(stock_connectivity, data, 250, names, repeats=2)
        own = seconds(ours, data, settings, repeats=2)
        rows.append((nodes, ", ".join(measures), theirs, own, theirs / own))
    header = ("Nodes", "Measures", "mne-connectivity s", "cortigraph s", "Ratio")
    show("Five bands, 10 minutes at 250 Hz; ours with power and reliability", header, rows)
