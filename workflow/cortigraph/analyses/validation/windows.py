"""The comparison of windows in chapter 5 of Šverko (2023), and the cluster test's error rate.

Two sinusoids lead by a quarter cycle, are in phase, and lag by a quarter cycle, for 4 s each at 256 Hz.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy import fft, ndimage
from scipy.optimize import brentq
from scipy.signal import hilbert

from cortigraph.drawing.colours import PALETTE
from cortigraph.drawing.style import Drawing, canvas, lines, width
from cortigraph.dynamic import fixed, rici, sstd
from cortigraph.settings import Band, StatisticsSettings
from cortigraph.statistics import between, cluster_test, paired

SFREQ, THIRD = 256, 1024
IDEAL = np.repeat([1, 0, 1], THIRD)
# The thesis's error energies: table 5.2, and table 5.3 with each band's limits and carrier.
TABLE_5_2 = {
    "narrow wpli": 250.93,
    "wide wpli": 176.74,
    "sstd wpli": 116.35,
    "narrow imcpcc": 35.09,
    "wide imcpcc": 103.09,
    "sstd imcpcc": 28.93,
    "rici imcpcc": 25.95,
}
TABLE_5_3 = {
    "delta": ((0.5, 4), 2, (42.57, 113.27, 50.71, 37.85)),
    "theta": ((4, 8), 6, (29.99, 123.04, 39.91, 28.64)),
    "alpha": ((8, 13), 10, (48.41, 134.23, 45.78, 44.32)),
    "low beta": ((13, 18), 15, (31.88, 117.71, 33.13, 30.62)),
    "high beta": ((18, 30), 24, (79.9, 184.83, 78.81, 77.43)),
    "gamma": ((35, 45), 40, (50.6, 168.42, 49.79, 47.19)),
}
# Table 5.1: the mean in each interval, then the standard deviation.
TABLE_5_1 = {
    "narrow wpli": (0.9989, 0.4142, 0.9982, 0.0111, 0.2697, 0.0267),
    "wide wpli": (0.9848, 0.2980, 0.9813, 0.0347, 0.2835, 0.0414),
    "sstd wpli": (0.9990, 0.2812, 0.9969, 0.0065, 0.1839, 0.0262),
    "narrow imcpcc": (0.9157, 0.0943, 0.9146, 0.0573, 0.0686, 0.0548),
    "wide imcpcc": (0.8601, 0.1222, 0.8587, 0.1085, 0.1448, 0.1162),
    "sstd imcpcc": (0.9106, 0.0652, 0.9072, 0.0441, 0.0637, 0.0528),
    "rici imcpcc": (0.9181, 0.0650, 0.9187, 0.0427, 0.0533, 0.0421),
}


def three_intervals(seed: int | None, carrier: float = 10, band: Band | None = None) -> np.ndarray:
    """The two signals, with noise of deviation 0.1 and 0.3 unless `seed` is None: white, or confined to `band`."""
    phase = 2 * np.pi * carrier * np.arange(3 * THIRD) / SFREQ
    signals = np.sin([phase, phase + np.repeat([np.pi / 2, 0, -np.pi / 2], THIRD)])
    if seed is None:
        return signals
    rng, frequencies = np.random.default_rng(seed), fft.rfftfreq(3 * THIRD, 1 / SFREQ)
    noise = rng.standard_normal(signals.shape)
    if band:
        inside = (frequencies >= band[0]) & (frequencies <= band[1])
        noise = fft.irfft(inside * np.exp(2j * np.pi * rng.random((2, len(frequencies)))))
        noise /= noise.std(axis=1, keepdims=True)
    return signals + noise * [[0.1], [0.3]]


def estimates(
    signals: np.ndarray, carrier: float = 10, measures: tuple[str, ...] = ("wpli", "imcpcc")
) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """Each method's course and window widths."""
    (x, y), found = hilbert(signals), {}
    for measure in measures:
        found[f"narrow {measure}"], found[f"wide {measure}"] = (
            fixed(x, y, size, measure=measure) for size in (10, 500)
        )
        found[f"sstd {measure}"] = sstd(x, y, measure=measure)
    return found | {"rici imcpcc": rici(x, y, round(SFREQ / carrier))}


def error_energies(seeds: int = 20) -> list[dict[str, object]]:
    runs, rows = [estimates(three_intervals(seed)) for seed in range(seeds)], []
    for method, published in TABLE_5_2.items():
        courses = np.array([run[method][0] for run in runs])
        energies, thirds = ((courses - IDEAL) ** 2).sum(axis=1), courses.reshape(seeds, 3, -1)
        row = {
            "method": method,
            "energy": energies.mean(),
            "energy_sd": energies.std(ddof=1),
            "thesis_energy": published,
        }
        ours = np.r_[thirds.mean(axis=(0, 2)), thirds.std(axis=2).mean(axis=0)]
        for index, (own, theirs) in enumerate(zip(ours, TABLE_5_1[method], strict=True)):
            name = f"{('mean', 'sd')[index // 3]}_{index % 3 + 1}"
            row |= {name: own, f"thesis_{name}": theirs}
        rows.append(row)
    return rows


def band_energies(seeds: int = 20) -> list[dict[str, object]]:
    """The thesis does not give this noise's size. For `energy` it is that of the white noise. For `fitted_energy` it
    is `fitted_noise` times that, at which the narrow window has the thesis's error."""
    rows: list[dict[str, object]] = []
    for name, (band, carrier, published) in TABLE_5_3.items():
        plain = three_intervals(None, carrier)
        noises = np.array([three_intervals(seed, carrier, band) for seed in range(seeds)]) - plain
        size = _fitted_size(plain, noises, published[0])
        full, fitted = (
            [estimates(signals, carrier, ("imcpcc",)) for signals in plain + factor * noises] for factor in (1, size)
        )
        for method, theirs in zip(full[0], published, strict=True):
            energy, fitted_energy = (_energy([run[method][0] for run in runs]) for runs in (full, fitted))
            row = {"band": name, "method": method, "energy": energy, "thesis_energy": theirs}
            rows.append(row | {"fitted_noise": size, "fitted_energy": fitted_energy})
    return rows


def _energy(courses: Sequence[np.ndarray]) -> float:
    return float(((np.array(courses) - IDEAL) ** 2).sum(axis=1).mean())


def _fitted_size(plain: np.ndarray, noises: np.ndarray, target: float) -> float:
    def excess(size: float) -> float:
        return _energy([fixed(x, y, 10)[0] for x, y in hilbert(plain + size * noises)]) - target

    return brentq(excess, 0, 2, xtol=1e-4)


def window_figures() -> Iterator[Drawing]:
    for name, seed in (("ideal", None), ("noisy", 0)):
        signals, times = three_intervals(seed), np.arange(3 * THIRD) / SFREQ
        found, figure = estimates(signals), canvas(0.75 * width() + lines(3))
        axes = figure.subplots(5, 1, sharex=True)
        for signal, colour, label in zip(signals, ("0.6", PALETTE[7]), "xy", strict=True):
            axes[0].plot(times, signal, color=colour, linewidth=0.4, label=label)
        for method, (course, widths) in found.items():
            window, measure = method.split()
            colour = PALETTE[("rici", "narrow", "wide", "sstd").index(window)]
            style = {
                "color": colour,
                "linewidth": 0.6,
                "label": {"narrow": "10 samples", "wide": "500 samples"}.get(window, window.upper()),
            }
            axes[3 if window == "rici" else 1 if measure == "wpli" else 2].plot(times, course, **style)
            if method in ("sstd imcpcc", "rici imcpcc"):
                axes[4].plot(times, widths, **style)
        for panel, label in zip(axes, ("signals", "wPLI", "imCPCC", "imCPCC", "window (samples)"), strict=True):
            panel.set(ylabel=label, xlim=(0, 12))
            panel.legend(loc="center left", bbox_to_anchor=(1, 0.5), fontsize="small")
        axes[4].set(xlabel="time (s)", yscale="log", yticks=[10, 100, 1000], yticklabels=["10", "100", "1000"])
        rows = [
            {"time": time, "x": signals[0, at], "y": signals[1, at]}
            | {
                f"{method} {part}": pair[index][at]
                for method, pair in found.items()
                for index, part in enumerate(("value", "width"))
            }
            for at, time in enumerate(times)
        ]
        caption = (
            f"After figure {'5.7' if seed is None else '5.9'} of Šverko (2023). The ideal is 1, 0 and 1, for 4 s each."
        )
        yield Drawing(f"windows_{name}", f"Windows compared on {name} signals", caption, rows, figure)


def cluster_null_rates(studies: int = 1000) -> list[dict[str, object]]:
    """How often anything is found in skewed courses that are smooth over time and hold no effect."""
    rng = np.random.default_rng(0)
    rows: list[dict[str, object]] = []
    for design in ("paired subjects", "trials of two kinds"):
        found = 0
        for seed in range(studies):
            settings = StatisticsSettings(permutations=200, seed=seed)
            values = np.abs(ndimage.gaussian_filter1d(rng.standard_normal((2, 12, 2, 3, 40)), 2))
            if design == "paired subjects":
                clusters = cluster_test(values[0] - values[1], paired(12, None, settings))
            else:
                clusters = cluster_test(np.concatenate(values), between(np.arange(24) < 9, None, settings))
            found += any(cluster.p_all <= 0.05 for cluster in clusters)
        rows.append({"design": design, "studies": studies, "rate": found / studies})
    return rows
