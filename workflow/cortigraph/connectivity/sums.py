"""The sums over time or segments that the measures are made of. Each is computed once, when first asked for.

With z the nodes' complex values, S[a, b] = z[a] conj(z[b]). All results are (..., nodes, nodes).
"""

from collections.abc import Callable, Collection, Iterator
from functools import cached_property, reduce, wraps
from typing import Any

import numpy as np

from cortigraph.connectivity.envelopes import power_covariance
from cortigraph.connectivity.pairwise import folded_cross, pairwise_sums

_GRAM_BLOCK = 512
# Rounding in single precision leaves lags of about 1e-7 between copies of one signal.
_COLLINEAR = 1e-10
# Closer to a copy, a sum's own rounding in single precision would exceed a thousandth of what two nodes do not share.
_NEARLY_COLLINEAR = 1e-4


def _additive(compute: Callable[[Any], np.ndarray]) -> "cached_property[np.ndarray]":
    """A sum over all samples is that over the halves, so split-half estimates cost next to nothing."""

    @wraps(compute)
    def total(self: Any) -> np.ndarray:
        if not self.halves:
            return compute(self)
        first, second = (getattr(half, compute.__name__) for half in self.halves)
        if self.forward and compute.__name__ in ("imag", "sign_imag"):
            return first - second
        return first + (second.conj() if self.forward else second)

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
    def real(self) -> np.ndarray:
        """Σ Re S"""
        return self._cross[0]

    @_additive
    def imag(self) -> np.ndarray:
        """Σ Im S"""
        return self._cross[1]

    @cached_property
    def _cross(self) -> tuple[np.ndarray, np.ndarray]:
        return _hermitian(self.values, lambda z: z)

    @_additive
    def phase(self) -> np.ndarray:
        """Σ S / |S|"""
        real, imag = _hermitian(self.values, unit)
        return real + 1j * imag

    @_additive
    def double_phase(self) -> np.ndarray:
        """Σ (S / |S|)²"""
        real, imag = _hermitian(self.values, lambda z: np.square(unit(z)))
        return real + 1j * imag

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
        """Σ (Im S)²"""
        return self._over_pairs("square_imag")

    @_additive
    def orthogonal(self) -> np.ndarray:
        """Σ o, with o = |Im S| / |z[b]|: the envelope of a once its part in phase with b is removed."""
        return self._over_pairs("orthogonal")

    @_additive
    def square_orthogonal(self) -> np.ndarray:
        """Σ o²"""
        self._over_pairs("orthogonal")
        return self._pairwise["square_orthogonal"]

    @_additive
    def envelope(self) -> np.ndarray:
        """Σ |z|, as (..., nodes)"""
        return np.sum([np.abs(part).sum(axis=-1, dtype=float) for part in _parts(self.values)], axis=0)

    @_additive
    def square_power(self) -> np.ndarray:
        """Σ |z|⁴, as (..., nodes)"""
        powers = (np.square(np.abs(part)) for part in _parts(self.values))
        return np.sum([np.vecdot(power, power) for power in powers], axis=0, dtype=float)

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
        return np.diagonal(self.real, axis1=-2, axis2=-1)

    @cached_property
    def scale(self) -> np.ndarray:
        """What turns S into coherency."""
        if self.forward:
            return self.forward.scale
        scale = 1 / np.sqrt(self.power.clip(1e-300))
        return scale[..., :, None] * scale[..., None, :]

    @cached_property
    def coherency(self) -> np.ndarray:
        return (self.real + 1j * self.imag) * self.scale

    def ratio(self, above: np.ndarray, below: np.ndarray | float) -> np.ndarray:
        """For lagged measures: zero between copies of one signal, where both terms are only rounding."""
        with np.errstate(all="ignore"):
            quotient = np.ascontiguousarray(above / below)
        quotient.flat[self._copies] = quotient.flat[np.flatnonzero(below <= 0)] = 0
        return quotient

    @cached_property
    def _copies(self) -> np.ndarray:
        if self.forward:
            return self.forward._copies
        shared = self.real * self.scale
        return np.flatnonzero(np.square(shared, out=shared) >= 1 - _COLLINEAR)

    def _over_pairs(self, name: str) -> np.ndarray:
        if name not in self._pairwise:
            self._pairwise |= pairwise_sums(self.values, {name, *self.wanted} - self._pairwise.keys(), self.across)
        return self._pairwise[name]


def unit(values: np.ndarray) -> np.ndarray:
    # Without this cast, NumPy makes the sizes complex a few at a time.
    return values * (1 / np.maximum(np.abs(values), 1e-20)).astype(values.dtype)


def _parts(values: np.ndarray) -> Iterator[np.ndarray]:
    return (values[..., first : first + _GRAM_BLOCK] for first in range(0, values.shape[-1], _GRAM_BLOCK))


def _hermitian(values: np.ndarray, transform: Callable[[np.ndarray], np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """The real and the imaginary part. Double precision is taken only where two nodes are nearly copies."""
    for precision in (values.dtype, complex):
        parts = (folded_cross(np.ascontiguousarray(transform(part), precision)) for part in _parts(values))
        folded = reduce(np.add, parts, next(parts).astype(float))
        folded /= 2
        real = folded + folded.swapaxes(-1, -2)
        limit = np.sqrt((1 - _NEARLY_COLLINEAR) * real.diagonal(0, -2, -1))
        alike = np.abs(real) >= limit[..., None] * limit[..., None, :]
        if values.dtype == complex or np.count_nonzero(alike) <= limit.size:
            break
    return real, folded - folded.swapaxes(-1, -2)
