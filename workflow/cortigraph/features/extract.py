"""The chosen features of a window's channels and pairs."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from cortigraph.errors import InputError, suggestion
from cortigraph.features import complexity, linear, phase_space
from cortigraph.features.window import FEATURES, Pair, Window
from cortigraph.settings import Band, FeatureParameters, default_bands

# Importing a module registers its features. This is their order.
_MODULES = [module.__name__ for module in (linear, complexity, phase_space)]


def chosen_features(names: Iterable[str], without: Iterable[str] = ()) -> list[str]:
    """`all` stands for every feature, less those `without` that are not named themselves."""
    names, without = ([name.casefold() for name in given] for given in (names, without))
    for name in (name for name in (*names, *without) if name not in ("all", *FEATURES)):
        raise InputError(f"'{name}' is no feature. {suggestion(name, FEATURES)}")
    ordered = sorted(FEATURES, key=lambda name: _MODULES.index(FEATURES[name].formula.__module__))
    return [name for name in ordered if name in names or ("all" in names and name not in without)]


class Extractor:
    """`columns` gives each value's signal (a channel, or a pair as `one_other`), its feature, and its own name."""

    def __init__(
        self,
        names: Sequence[str],
        channels: Sequence[str],
        pairs: Sequence[Sequence[str]],
        parameters: FeatureParameters,
        bands: Mapping[str, Band],
    ) -> None:
        self.parameters, self.bands = parameters, bands
        self.columns: list[tuple[str, str, str]] = []
        self._tasks: list[tuple[Sequence[str], str, slice]] = []
        for signals in [*([channel] for channel in channels), *pairs]:
            for name in (name for name in names if FEATURES[name].of_pairs == (len(signals) == 2)):
                parts = FEATURES[name].parts
                own = [f"{name}_{part}" for part in parts(parameters, bands)] if parts else [name]
                self._tasks.append((signals, name, slice(len(self.columns), len(self.columns) + len(own))))
                self.columns += [("_".join(signals), name, column) for column in own]
        self._paired = {channel for pair in pairs for channel in pair}

    def __call__(
        self, data: Mapping[str, np.ndarray], sfreq: float, whole_sd: Mapping[str, float] | None = None
    ) -> np.ndarray:
        """A channel that `data` lacks or that holds NaN, and any value that is undefined, gives NaN."""
        whole_sd = whole_sd or {}
        values, usable = np.full(len(self.columns), np.nan), {name for name, x in data.items() if np.isfinite(x).all()}
        windows: dict[str, Window] = {}
        current: Sequence[str] = ()
        with np.errstate(all="ignore"):
            for signals, name, place in (task for task in self._tasks if usable.issuperset(task[0])):
                if signals is not current:
                    # A matrix of distances is kept only while a pair may still need it.
                    windows, current = {key: one for key, one in windows.items() if key in self._paired}, signals
                    sides = [
                        windows.setdefault(
                            key, Window(data[key], sfreq, self.parameters, self.bands, whole_sd.get(key))
                        )
                        for key in signals
                    ]
                    subject = Pair(*sides) if len(sides) == 2 else sides[0]
                if FEATURES[name].when_flat or all(side.sd for side in sides):
                    values[place] = FEATURES[name].formula(subject)
        return np.where(np.isfinite(values), values, np.nan)


def signal_features(
    x: np.ndarray,
    sfreq: float,
    names: Iterable[str] = ("all",),
    parameters: FeatureParameters | None = None,
    bands: Mapping[str, Band] | None = None,
) -> dict[str, float]:
    """Compute the features of one window.

    Args:
        x: Its samples.
        sfreq: The sampling rate in Hz.
        names: The features to compute.
        parameters: The section `features.parameters`.
        bands: The bands of the features of power, by name. By default, they are those of the setting `bands`.

    Returns:
        Each value by its name, in the unit of `x`. What is undefined is NaN.

    Example:
        >>> signal_features(np.arange(100), 100, ["mean", "first_difference"])
        {'mean': 49.5, 'first_difference': 1.0}
    """
    return _features({"x": x}, sfreq, names, parameters, bands)


def pair_features(
    x: np.ndarray,
    y: np.ndarray,
    sfreq: float,
    names: Iterable[str] = ("all",),
    parameters: FeatureParameters | None = None,
) -> dict[str, float]:
    """Compute the features of two simultaneous windows.

    Args:
        x: The samples of one.
        y: Those of the other.
        sfreq: The sampling rate in Hz.
        names: The features to compute.
        parameters: The section `features.parameters`.

    Returns:
        Each value by its name. What is undefined is NaN.

    Example:
        >>> x = np.random.default_rng(0).standard_normal(768)
        >>> pair_features(x, 2 * x, 256, ["synchronisation_likelihood"])
        {'synchronisation_likelihood': 1.0}
    """
    return _features({"x": x, "y": y}, sfreq, names, parameters, None)


def _features(
    data: dict[str, np.ndarray],
    sfreq: float,
    names: Iterable[str],
    parameters: FeatureParameters | None,
    bands: Mapping[str, Band] | None,
) -> dict[str, float]:
    data = {key: np.ascontiguousarray(x, float) for key, x in data.items()}
    if any(x.ndim != 1 or len(x) != len(data["x"]) or len(x) < 8 for x in data.values()):
        raise InputError("a window is one row of at least 8 samples, and a pair's two are of one length.")
    chosen, signals = chosen_features([names] if isinstance(names, str) else names), list(data)
    channels, pairs = (signals, []) if len(data) == 1 else ([], [signals])
    extractor = Extractor(chosen, channels, pairs, parameters or FeatureParameters(), bands or default_bands())
    return {column[2]: value for column, value in zip(extractor.columns, extractor(data, sfreq).tolist(), strict=True)}
