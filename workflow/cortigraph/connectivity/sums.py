"""The sums over time or segments that the measures are made of. Each is computed once, when first asked for.

With z the nodes' complex values, S[a, b] = z[a] conj(z[b]). All results are (..., nodes, nodes).
"""

from collections.abc import Callable, Collection, Iterator
from functools import cached_property, wraps
from typing import Any

import numpy as np

from cortigraph.connectivity.envelopes import power_covariance
from cortigraph.connectivity.pairwise import pairwise_sums

_GRAM_BLOCK = 1024
# Rounding in single precision leaves lags of about 1e-7 between copies of one signal.
_COLLINEAR = 1e-10


def _additive(compute: Callable[[Any], np.ndarray]) -> "cached_property[np.ndarray]":
    """A sum over all samples is that over the halves, so split-half estimates cost next to nothing."""

    @wraps(compute)
    def total(self: Any) -> np.ndarray:
        if not self.halves:
            return compute(self)
        first, second = (getattr(half, compute.__name__) for half in self.halves)
        if self.forward:
            second = -second if compute.__name__ == "sign_imag" else second.conj()
        return first + second

    return cached_property(total)


class Sums:
    """Over the last axis of `values`: (nodes, samples) of analytic signals, or (frequencies, nodes, segments).

    `components` consecutive nodes belong together, for the measures that can use several. The sums that take a pass
    over each pair are made together if they are `wanted`, and with `across` only between so many nodes and the rest.
    Analytic signals have a `rate` in Hz.
    """

    def __init__(
        self,
        values: np.ndarray,
        split: bool = False,
        components: int = 1,
        wanted: Collection[str] = (),
        across: int = 0,
        rate: float = 0,
    ) -> None:
        self.values, self.components, self.count = values, components, values.shape[-1]
        self.wanted, self.across, self.rate = wanted, across, rate
        parts = np.array_split(values, 2, axis=-1) if split else []
        self.halves = [Sums(part, False, components, wanted, rate=rate) for part in parts]
        self.forward: Sums | None = None
        self._pairwise: dict[str, np.ndarray] = {}

    def half_reversed(self) -> "Sums":
        """The sums if the second half ran backward: every lag in it turns round, and cancels that of the first.

        Power, leakage and length stay. Without coupling, these sums are as likely as the true ones. Running backward
        leaves a covariance of powers as it is, so that is taken between the halves instead.
        """
        other = Sums(self.values, components=self.components)
        other.halves, other.forward = self.halves, self
        return other

    @_additive
    def cross(self) -> np.ndarray:
        """Σ S"""
        return _hermitian(self.values, lambda z: z)

    @_additive
    def phase(self) -> np.ndarray:
        """Σ S / |S|"""
        return _hermitian(self.values, unit)

    @_additive
    def double_phase(self) -> np.ndarray:
        """Σ (S / |S|)²"""
        return _hermitian(self.values, lambda z: np.square(unit(z)), np.float32)

    @_additive
    def abs_imag(self) -> np.ndarray:
        """Σ |Im S|"""
        return self._over_pairs("abs_imag")

    @_additive
    def sign_imag(self) -> np.ndarray:
        """Σ sign(Im S)"""
        return self._over_pairs("sign_imag")

    @_additive
    def square_imag(self) -> np.ndarray:
        """Σ (Im S)², which is half of |S|² - Re S²"""
        return _products(self.values, _square_parts, _square_parts, [1, -1, -1]) / 2

    @_additive
    def orthogonal(self) -> np.ndarray:
        """Σ o, with o = |Im S| / |z[b]|: the envelope of a once its part in phase with b is removed."""
        return self._over_pairs("orthogonal")

    @_additive
    def square_orthogonal(self) -> np.ndarray:
        """Σ o²"""
        return _products(self.values, _square_parts, lambda z: _square_parts(unit(z)), [1, -1, -1]) / 2

    @_additive
    def envelope(self) -> np.ndarray:
        """Σ |z|, as (..., nodes)"""
        return np.sum([np.abs(part).sum(axis=-1, dtype=float) for part in _parts(self.values)], axis=0)

    @_additive
    def square_power(self) -> np.ndarray:
        """Σ |z|⁴, as (..., nodes)"""
        return np.sum(
            [np.square(np.square(np.abs(part), dtype=float)).sum(axis=-1) for part in _parts(self.values)], axis=0
        )

    @cached_property
    def envelope_covariance(self) -> np.ndarray:
        """Σ (o - its mean) (|z[b]| - its mean). Running backward leaves it as it is, so its sign is turned instead."""
        own, other = self.orthogonal / self.count, self.envelope / self.count
        if not self.forward:
            return self.abs_imag - self.count * own * other
        first, second = (
            half.abs_imag - own * half.envelope - other * half.orthogonal + half.count * own * other
            for half in self.halves
        )
        return first - second

    @cached_property
    def window_covariance(self) -> np.ndarray:
        """The covariance of the nodes' power over windows that leakage cannot give. See `envelopes`."""
        return self.forward._window_covariances[1] if self.forward else self._window_covariances[0]

    @cached_property
    def _window_covariances(self) -> tuple[np.ndarray, np.ndarray]:
        return power_covariance(self.values, self.rate)

    @cached_property
    def power(self) -> np.ndarray:
        """Σ |z|², as (..., nodes)"""
        return np.diagonal(self.cross, axis1=-2, axis2=-1).real

    @cached_property
    def coherency(self) -> np.ndarray:
        scale = 1 / np.sqrt(self.power.clip(1e-300))
        return self.cross * (scale[..., :, None] * scale[..., None, :])

    def ratio(self, above: np.ndarray, below: np.ndarray | float) -> np.ndarray:
        """For lagged measures: zero between copies of one signal, where both terms are only rounding."""
        with np.errstate(all="ignore"):
            return np.where(self._distinct & (below > 0), above / below, 0)

    @cached_property
    def _distinct(self) -> np.ndarray:
        return 1 - self.coherency.real**2 > _COLLINEAR

    def _over_pairs(self, name: str) -> np.ndarray:
        if name not in self._pairwise:
            self._pairwise |= pairwise_sums(self.values, {name, *self.wanted} - self._pairwise.keys(), self.across)
        return self._pairwise[name]


def unit(values: np.ndarray) -> np.ndarray:
    return values * (1 / np.abs(values).clip(1e-20))


def _square_parts(values: np.ndarray) -> list[np.ndarray]:
    real, imag = values.real.astype(float), values.imag.astype(float)
    return [real**2 + imag**2, real**2 - imag**2, 2 * real * imag]


def _parts(values: np.ndarray) -> Iterator[np.ndarray]:
    return (values[..., first : first + _GRAM_BLOCK] for first in range(0, values.shape[-1], _GRAM_BLOCK))


def _blocks(values: np.ndarray) -> Iterator[tuple[tuple[int, ...], np.ndarray]]:
    return ((index, part) for index in np.ndindex(values.shape[:-2]) for part in _parts(values[index]))


def _empty(values: np.ndarray, kind: type) -> np.ndarray:
    return np.zeros((*values.shape[:-1], values.shape[-2]), kind)


def _hermitian(
    values: np.ndarray, transform: Callable[[np.ndarray], np.ndarray], precision: type = float
) -> np.ndarray:
    """By real products, since NumPy takes half the work for a matrix times its own transpose."""
    total, count = _empty(values, complex), values.shape[-2]
    for index, block in _blocks(values):
        block = transform(block)
        stacked: np.ndarray = np.concatenate([block.real, block.imag], dtype=precision)
        products = stacked @ stacked.T
        total[index].real += products[:count, :count] + products[count:, count:]
        total[index].imag += products[count:, :count] - products[:count, count:]
    return total


def _products(
    values: np.ndarray,
    left: Callable[[np.ndarray], list[np.ndarray]],
    right: Callable[[np.ndarray], list[np.ndarray]],
    signs: list[int],
) -> np.ndarray:
    total = _empty(values, float)
    for index, block in _blocks(values):
        ones = left(block)
        for one, other, sign in zip(ones, ones if right is left else right(block), signs, strict=True):
            total[index] += sign * (one @ other.T)
    return total
