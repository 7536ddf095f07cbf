"""Phase measures and pair classes on signals whose coupling is known."""

import numpy as np

from cortigraph.connectivity import connectivity
from cortigraph.connectivity.circular import CLASSES, pair_statistics
from cortigraph.connectivity.estimate import Signals
from cortigraph.connectivity.sums import Sums
from cortigraph.simulation.brain import ALPHA, in_band, lagged_rhythms, pink_noise
from cortigraph.simulation.kuramoto import SFREQ, kuramoto_signals


def cpcc_edges(data: np.ndarray, sfreq: float, band: tuple[float, float]) -> np.ndarray:
    """absCPCC, PLV, imCPCC and wPLI, as (4, pairs)."""
    matrices = connectivity(data, sfreq, band, ["abscpcc", "plv", "imcpcc", "wpli"])
    return np.array([matrix[np.triu_indices(len(data), 1)] for matrix in matrices.values()])


def cpcc_correlations(data: np.ndarray, sfreq: float, band: tuple[float, float]) -> tuple[float, float]:
    """r(absCPCC, PLV) and r(imCPCC, wPLI) over all pairs."""
    found = np.corrcoef(cpcc_edges(data, sfreq, band))
    return float(found[0, 1]), float(found[2, 3])


def kuramoto(runs: int = 20) -> list[dict[str, object]]:
    found = np.array([cpcc_correlations(kuramoto_signals(seed), SFREQ, ALPHA) for seed in range(runs)])
    return [
        {"measures": name, "runs": runs, "mean_r": values.mean(), "lowest_r": values.min()}
        for name, values in zip(("abscpcc, plv", "imcpcc, wpli"), found.T, strict=True)
    ]


def pair_class(kind: str, seconds: float, sfreq: float, rng: np.random.Generator) -> str:
    """The class of one simulated pair: a shared alpha rhythm in noise of a quarter to twice its power."""
    count = round(seconds * sfreq)
    delay = rng.uniform(0.012, 0.036) if kind == "lagged" else 0
    rhythms = lagged_rhythms([0, delay], count, sfreq, rng) * [[1], [rng.choice([-1, 1])]]
    if kind == "uniform":
        rhythms[1] = lagged_rhythms([0], count, sfreq, rng)[0]
    noise = pink_noise((2, count), sfreq, rng)
    data = rhythms + noise * np.sqrt(rng.uniform(0.25, 2)) / in_band(noise, sfreq).std()
    analytic, rate = Signals(data, sfreq, None, 2, ALPHA[1]).analytic(ALPHA)
    return CLASSES[pair_statistics(Sums(analytic), rate)["class"][0, 1]]


def pair_classes(runs: int = 200) -> list[dict[str, object]]:
    rng = np.random.default_rng(0)
    return [
        {
            "pair": kind,
            "seconds": seconds,
            "sfreq": sfreq,
            "runs": runs,
            "in_its_class": np.mean([pair_class(kind, seconds, sfreq, rng) == kind for _ in range(runs)]),
        }
        for kind in ("zero_lag", "uniform", "lagged")
        for seconds in (60, 600)
        for sfreq in (160, 1000)
    ]
