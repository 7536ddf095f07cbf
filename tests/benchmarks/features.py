"""The thesis's 125 features against real time, the phase-space ones against nolds, and 500 short files."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import nolds
import numpy as np

from benchmarks.kept import keep
from benchmarks.kernels import seconds
from benchmarks.measuring import cortigraph, job_costs, show
from cortigraph.features import signal_features
from cortigraph.features.extract import Extractor, chosen_features
from cortigraph.home import ROOT
from cortigraph.simulation.brain import pink_noise
from cortigraph.store.tables import read_rows
from cortigraph.study import load_config


def features(base):
    config = load_config([ROOT / "config/presets/suc.yaml"])
    settings, rng = config.features, np.random.default_rng(0)
    extractor = Extractor(
        chosen_features(settings.names), settings.channels, settings.pairs, settings.parameters, config.bands
    )
    names = {*settings.channels, *(end for pair in settings.pairs for end in pair)}
    windows = [dict(zip(names, 30 * pink_noise((len(names), 768), 256, rng, 2), strict=True)) for _ in range(20)]
    extractor(windows[0], 256)
    cost = seconds(lambda: [extractor(window, 256) for window in windows], repeats=2) / len(windows)
    rows = [(f"{len(extractor.columns)} features, against a step of 2.25 s", 1000 * cost, 2250.0, 2.25 / cost)]
    signals = [window["F3-C3"] for window in windows]
    theirs = {
        "lyapunov": lambda x: nolds.lyap_r(x, emb_dim=12, lag=3, min_tsep=33, trajectory_len=10, fit="poly"),
        "correlation_dimension": lambda x: nolds.corr_dim(x, emb_dim=12, lag=3, fit="poly"),
        "sample_entropy": lambda x: [nolds.sampen(x, 1, r * x.std()) for r in (0.1, 0.15, 0.2, 0.25)],
    }
    for chosen in (*([name] for name in theirs), list(theirs)[:2]):
        ours = seconds(lambda own: [signal_features(x, 256, own) for x in signals], chosen, repeats=3)
        other = seconds(lambda own: [theirs[name](x) for name in own for x in signals], chosen, repeats=2)
        rows.append((f"{' and '.join(chosen)}, against nolds", 50 * ours, 50 * other, other / ours))
    show("A window of 3 s at 256 Hz, on one core", ("Features", "cortigraph ms", "The other ms", "Ratio"), rows)
    timed = "import time; import antropy; print(time.process_time())"
    print(f"\nImporting antropy takes {float(subprocess.check_output([sys.executable, '-c', timed])):.1f} CPU s.")
    if "CORTIGRAPH_TEST_DATA" in os.environ:
        shutil.rmtree(output := base / "bonn", ignore_errors=True)
        sheet = Path(os.environ["CORTIGRAPH_TEST_DATA"]).absolute() / "bonn/recordings.tsv"
        run = cortigraph("run", sheet, output, "--cores", 1, "--config", "analyses=features")
        keep("bonn", list(read_rows(output / "group/classification.tsv")))
        jobs = {name: cost.cpu for name, cost in job_costs(output).items()}
        batches = [cost for name, cost in jobs.items() if name.startswith("features-")]
        x = 30 * pink_noise((1, 521), 173.61, rng, 2)[0]
        work = 50 * seconds(
            lambda: [signal_features(x, 173.61, chosen_features(["all"], ["hilbert_huang"])) for _ in range(100)]
        )
        row = (run.cpu, len(batches), sum(batches), work, jobs["classification"])
        show(
            "The 500 Bonn files, in CPU s",
            ("All", "Feature jobs", "Their cost", "The features alone", "Classification"),
            [row],
        )
