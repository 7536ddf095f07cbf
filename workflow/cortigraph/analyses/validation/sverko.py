"""The experiments of Šverko (2023) on static measures: the sweep of the coupling, and the phase-reset signals."""

from collections.abc import Iterator
from functools import cache
from itertools import product

import numpy as np

from cortigraph.analyses.validation.phases import cpcc_edges
from cortigraph.connectivity.measures import MEASURES
from cortigraph.connectivity.sums import Sums
from cortigraph.drawing.colours import PALETTE
from cortigraph.drawing.style import Drawing, panels
from cortigraph.simulation import phase_reset
from cortigraph.simulation.kuramoto import kuramoto_phases

BANDS = {"delta": (0.5, 4), "theta": (4, 8), "alpha": (8, 13)}
BANDS |= {"low beta": (13, 18), "high beta": (18, 30), "gamma": (35, 45)}
_SWEPT = ("plv", "pli")


@cache
def coupling_sweep(runs: int = 1000, step: float = 0.1, samples: int = 2560) -> list[dict[str, object]]:
    """Two oscillators, by default for ten seconds, with natural frequencies within a tenth of 10 Hz."""
    rng, rows = np.random.default_rng(0), list[dict[str, object]]()
    for coupling in np.arange(0, 14 + step / 2, step).round(6):
        signals = np.exp(1j * kuramoto_phases((runs, 2), samples, coupling, rng).astype(np.float32))
        sums = Sums(signals, wanted={"sign_imag"})
        for name in _SWEPT:
            values = MEASURES[name].formula(sums)[:, 0, 1]
            rows.append({"coupling": coupling, "measure": name, "mean": values.mean(), "sd": values.std(ddof=1)})
    return rows


def sweep_figure() -> Iterator[Drawing]:
    figure, axes = panels(["mean", "standard deviation"], 3, 0.6, 2)
    for panel, column in zip(axes, ("mean", "sd"), strict=True):
        for name, colour in zip(_SWEPT, PALETTE, strict=False):
            points = [(row["coupling"], row[column]) for row in coupling_sweep() if row["measure"] == name]
            panel.plot(*zip(*points, strict=True), color=colour, label=MEASURES[name].label)
        panel.set(xlabel="coupling K", xlim=(0, 14), ylim=0)
    axes[0].legend()
    caption = "Over 1,000 pairs of Kuramoto oscillators at each coupling, after figure 3.1 of Šverko (2023)."
    yield Drawing("coupling_curves", "PLV and PLI against the coupling", caption, coupling_sweep(), figure)


def phase_resets(seed: int = 0) -> list[dict[str, object]]:
    """For each band: the correlations over the pairs, and the mean and deviation of the ratios."""
    rows = list[dict[str, object]]()
    signals = {source: phase_reset.phase_reset_signals(seed, source == "shared") for source in ("shared", "own")}
    for (source, data), (name, band) in product(signals.items(), BANDS.items()):
        edges = cpcc_edges(data, phase_reset.SFREQ, band)
        rows.append({"source": source, "band": name})
        for kind, (cpcc, peer) in (("abs", edges[:2]), ("im", edges[2:])):
            rows[-1] |= {f"r_{kind}": np.corrcoef(cpcc, peer)[0, 1]}
            rows[-1] |= {f"ratio_{kind}": (cpcc / peer).mean(), f"ratio_{kind}_sd": (cpcc / peer).std(ddof=1)}
    return rows
