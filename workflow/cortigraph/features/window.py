"""One window of one signal, with what several features need computed once; and the register of the features."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from cortigraph.errors import InputError
from cortigraph.features import kernels
from cortigraph.settings import Band, FeatureParameters

_MAX_SAMPLES = 8192
_LEAST_POINTS = 30


@dataclass
class Window:
    """`x` is in microvolts. `whole_sd` is the standard deviation of its recording, where that is asked for."""

    x: np.ndarray
    sfreq: float
    parameters: FeatureParameters
    bands: Mapping[str, Band]
    whole_sd: float | None = None

    @cached_property
    def sd(self) -> float:
        return float(self.x.std()) if np.ptp(self.x) else 0.0

    @cached_property
    def z(self) -> np.ndarray:
        return (self.x - self.x.mean()) / self.sd

    @property
    def span(self) -> int:
        """How many samples lie between the first and the last coordinate of an embedded point."""
        return (self.parameters.dimension - 1) * self.parameters.lag

    @property
    def theiler(self) -> int:
        """Points no farther apart in time than this are no neighbours (Theiler 1986)."""
        return self.span if self.parameters.theiler is None else self.parameters.theiler

    @property
    def squared_radius(self) -> float:
        return self.parameters.radius**2 * self.parameters.dimension

    @cached_property
    def distances(self) -> np.ndarray:
        """Squared, between all embedded points of the standardised signal."""
        return self.distances_to(self)

    def distances_to(self, other: "Window") -> np.ndarray:
        if not self.span + 2 * self.theiler + _LEAST_POINTS <= len(self.x) <= _MAX_SAMPLES:
            least = self.span + 2 * self.theiler + _LEAST_POINTS
            raise InputError(
                f"with this embedding, phase-space features need windows of {least} to {_MAX_SAMPLES:,} samples, and "
                f"not {len(self.x):,}. Change 'features.window_seconds'."
            )
        one, two = self.z.astype(np.float32), other.z.astype(np.float32)
        return kernels.squared_distances(one, two, self.parameters.dimension, self.parameters.lag)

    @cached_property
    def dimension(self) -> float:
        return kernels.correlation_dimension(self.distances, self.theiler)

    @cached_property
    def recurrence(self) -> np.ndarray:
        return kernels.recurrence(self.distances, self.squared_radius, True)

    @cached_property
    def entropies(self) -> np.ndarray:
        return kernels.entropies(
            self.z, self.parameters.entropy_dimension, np.array(self.parameters.entropy_radii, float)
        )

    @cached_property
    def largest_entropies(self) -> np.ndarray:
        return np.fmax.reduce(
            kernels.entropies(self.z, self.parameters.entropy_dimension, np.arange(1, 11) / 20), axis=1
        )


@dataclass
class Pair:
    one: Window
    other: Window

    @cached_property
    def recurrence(self) -> np.ndarray:
        return kernels.recurrence(self.one.distances_to(self.other), self.one.squared_radius, False)


Parts = Callable[[FeatureParameters, Mapping[str, Band]], Iterable[object]]


@dataclass(frozen=True)
class Feature:
    """With `parts`, the formula gives one value for each. It sees a flat window only with `when_flat`."""

    formula: Callable[[Any], Any]
    parts: Parts | None
    of_pairs: bool
    when_flat: bool


FEATURES: dict[str, Feature] = {}


def feature(parts: Parts | None = None, of_pairs: bool = False, when_flat: bool = False) -> Callable[[Any], Any]:
    """This is all that a new feature needs. Its name is the function's."""

    def register(formula: Any) -> Any:
        FEATURES[formula.__name__] = Feature(formula, parts, of_pairs, when_flat)
        return formula

    return register
