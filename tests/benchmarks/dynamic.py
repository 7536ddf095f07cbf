"""The RICI kernel against the rule word for word, its growth with length, and all pairs of a recording."""

import numpy as np
from scipy.signal import hilbert

from benchmarks.dense import simulate
from benchmarks.kernels import seconds
from benchmarks.measuring import apart, cortigraph, job_costs, show
from cortigraph.analyses.validation.windows import three_intervals
from cortigraph.dynamic import rici
from support.slow_rici import slow_rici


def windows(base):
    pair = hilbert(three_intervals(0))
    rici(*pair, 26)
    slow, fast = seconds(slow_rici, *pair, 26, 512), seconds(rici, *pair, 26, 512, repeats=5)
    rows = [("word for word", 3072, slow, slow / fast), ("kernel", 3072, fast, 1.0)]
    for times in (10, 100):
        longer = seconds(rici, *np.tile(pair, times), 26, 512, repeats=3)
        rows.append(("kernel", 3072 * times, longer, longer / fast))
    show("RICI for one pair", ("Code", "Samples", "CPU s", "Over the kernel"), rows)

    apart(simulate, folder := base / "windows", "biosemi64", 250, 1)
    rows = []
    for step in ("0.05", "null"):
        settings = ["analyses=dynamic", "bands={alpha: [8, 13]}", "dynamic.all_pairs=true"]
        cortigraph(
            "run", folder / "sheet.tsv", folder / step, "group", "--config", *settings, f"dynamic.step_seconds={step}"
        )
        job = job_costs(folder / step)["dynamic"]
        rows.append((step.replace("null", "every sample"), job.cpu, job.megabytes))
    show("All 4,950 pairs of one minute at 250 Hz, in one band, stored", ("Step s", "CPU s", "Peak MB"), rows)
