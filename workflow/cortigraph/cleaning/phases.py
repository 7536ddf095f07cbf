"""The phase by which channels differ from the rest, as after a delay or a filter of their own.

Volume conduction mixes the sources without any lag. So in each band the channels get those phases under which their
cross-spectrum is most nearly real (after Weiss and Friedlander 1990). Patterns of channels then compete to explain
those phases. The brain's own lags are smooth over the scalp and differ from band to band, so they fit no pattern well.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cortigraph.cleaning.sharing import Sharing

_BANDS = ((2, 4), (5, 8), (9, 12), (13, 17), (18, 23), (24, 30), (31, 37), (38, 44))
_FLOOR = 1e-3
_MOST_STEPS, _MOST_PATTERNS = 12, 4
# What a pattern must explain for each channel, in units of the lag that an ordinary pair has. The bar is the lower
# one for a pattern that was not sought in the signals.
_EVIDENCE, _EXPECTED_EVIDENCE = 100, 25
# And of all that free phases explain.
_SHARE = 0.3
# Between its first channel and its last, in radians at any frequency from 3 to 25 Hz.
_LEAST_PHASE = 0.055
# Three quarters of the channels must fit the patterns to within this share of the smallest one.
_MOST_LEFT = 0.25
# Amplifiers sample so many channels in turn.
_BANKS = (8, 16, 32, 64)


@dataclass
class Pattern:
    """Each channel's phase is its `weights` times `phase`. A group has weights of 0 and 1, and a ramp has the channels'
    turns. `seconds` is how late a weight of 1 is, or None if the phase does not grow in proportion to frequency."""

    weights: np.ndarray
    seconds: float | None
    coefficients: np.ndarray

    def phase(self, hertz: np.ndarray) -> np.ndarray:
        return self.coefficients @ _shapes(hertz) if self.seconds is None else -2 * np.pi * hertz * self.seconds

    @property
    def matters(self) -> bool:
        """No filter grows along the file."""
        is_large = np.abs(self.phase(np.arange(3.0, 26))).max() * np.ptp(self.weights) > _LEAST_PHASE
        return bool(is_large and (self.weights.max() == 1 or self.seconds))


def phase_patterns(
    sharing: Sharing, rows: np.ndarray, turns: np.ndarray, groups: Sequence[np.ndarray]
) -> list[Pattern] | None:
    """`turns` is each row's place in the file. `groups` are masks of the rows that might well differ together.

    None means that the channels differ in their delays, but not as any few patterns would have them.
    """
    bands = [band for band in _BANDS if band[1] < sharing.spectra.shape[2] - 1]
    hertz, phases = np.mean(bands, axis=1), _free_phases(sharing, rows, bands)
    ramps = np.array([turns, *(turns % size for size in _BANKS if size < turns.max())], float)
    expected = [*groups, *file_groups(turns, _BANKS)]
    search = _Search(hertz, ramps, np.array([group for group in expected if 0 < group.sum() < len(rows)], float))
    # A ramp through the file would blur any group, so it is allowed for from the start. But it also mimics steps.
    for first in ([ramps[0]], []):
        if _stand_out(patterns := search.patterns(*phases, first), hertz, *phases):
            return patterns
    alone = _pattern(ramps[0], hertz, *phases)
    return [alone] if alone.matters and _stand_out([alone], hertz, *phases) else None


def file_groups(turns: np.ndarray, sizes: Sequence[int]) -> list[np.ndarray]:
    """Masks of every other channel of the file, of its bundles of these sizes, and of its first half."""
    bundles = [turns // size == at for size in sizes for at in np.unique(turns // size)]
    return [turns % 2 == 0, *bundles, *(turns.argsort().argsort() < (len(turns) + extra) // 2 for extra in (0, 1))]


def _stand_out(patterns: Sequence[Pattern], hertz: np.ndarray, information: np.ndarray, scores: np.ndarray) -> bool:
    """Groups can be fitted to delays that run evenly from early to late, but leave much of those over."""
    rest = _slopes(hertz, *_without(information, scores, [pattern.weights for pattern in patterns]))
    left = np.percentile(np.abs(rest - np.median(rest)), 75) * (hertz @ hertz)
    return all(left < _MOST_LEFT * abs(one.phase(hertz) @ hertz) * np.ptp(one.weights) for one in patterns)


def _free_phases(sharing: Sharing, rows: np.ndarray, bands: Sequence[tuple[int, int]]) -> tuple[np.ndarray, np.ndarray]:
    """Each band's (channels, channels) information on the phases, and its product with the likeliest ones.

    A band starts from the best of what those below suggest, so that a long delay is followed round the circle.
    """
    count, unit = len(rows), np.eye(len(rows))
    informations, scores, last = list[np.ndarray](), list[np.ndarray](), np.zeros(count)
    for low, high in bands:
        crosses, hertz = sharing.crosses((low, high), rows), np.arange(low, high + 1)[:, None]
        starts = [0 * hertz + last * 0, 0 * hertz + last]
        if scores:
            starts.append(
                hertz * _slopes(np.mean(bands[: len(scores)], axis=1), np.array(informations), np.array(scores))
            )
        phases = min(starts, key=lambda start: np.linalg.slogdet(_turned(crosses, start).real)[1])
        for _ in range(_MOST_STEPS):
            cross, last = _turned(crosses, phases), phases.mean(axis=0)
            precision = np.linalg.inv(cross.real)
            information, slope = precision * cross.real - unit, -(precision * cross.imag).sum(axis=1)
            if (step := np.linalg.solve(information + 0.1 * unit, slope)) @ slope < 1e-4 * count:
                break
            phases = phases + step.clip(-0.5, 0.5)
        # The lag that is left is the brain's and chance's, and is the unit in which this band counts.
        lag = max(np.linalg.slogdet(cross.real)[1] - np.linalg.slogdet(cross)[1], 1e-6) / (count * (count - 1) / 2)
        informations.append(information / lag)
        scores.append((information @ last + slope) / lag)
    return np.array(informations), np.array(scores)


def _turned(crosses: np.ndarray, phases: np.ndarray) -> np.ndarray:
    turns = np.exp(-1j * phases)
    return (turns[:, :, None] * crosses * turns[:, None].conj()).sum(axis=0) + _FLOOR * np.eye(phases.shape[1])


def _solved(information: np.ndarray, scores: np.ndarray) -> np.ndarray:
    """A channel that nothing predicts stays at zero."""
    ridge = 1e-3 * np.median(information.diagonal()) + 1e-9
    return np.linalg.solve(information + ridge * np.eye(len(scores)), scores)


def _slopes(hertz: np.ndarray, information: np.ndarray, scores: np.ndarray) -> np.ndarray:
    """Each channel's radians per Hz."""
    return _solved(np.tensordot(hertz**2, information, 1), hertz @ scores)


def _without(information: np.ndarray, scores: np.ndarray, known: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    if not known:
        return information, scores
    shared = np.array(known) @ information
    weights = np.linalg.pinv(shared @ np.transpose(known), hermitian=True) @ shared
    return information - shared.swapaxes(1, 2) @ weights, scores - np.einsum(
        "bk,bkn->bn", scores @ np.transpose(known), weights
    )


@dataclass
class _Search:
    """`ramps` and `expected` groups are (patterns, channels)."""

    hertz: np.ndarray
    ramps: np.ndarray
    expected: np.ndarray

    def patterns(self, information: np.ndarray, scores: np.ndarray, chosen: list[np.ndarray]) -> list[Pattern]:
        def without(at: int) -> tuple[np.ndarray, np.ndarray]:
            return _without(information, scores, chosen[:at] + chosen[at + 1 :])

        while len(chosen) <= _MOST_PATTERNS and (best := self.best(*without(len(chosen)))) is not None:
            chosen.append(best)
        # The first ones were chosen before the others were known.
        for at in range(len(chosen))[::-1]:
            chosen[at : at + 1] = [] if (best := self.best(*without(at))) is None else [best]
        patterns = (_pattern(weights, self.hertz, *without(at)) for at, weights in enumerate(chosen))
        return [pattern for pattern in patterns if pattern.matters]

    def best(self, information: np.ndarray, scores: np.ndarray) -> np.ndarray | None:
        count, least = scores.shape[1], 1e-6 * np.einsum("bnn->b", information)[:, None] / scores.shape[1]

        def gains(patterns: np.ndarray) -> np.ndarray:
            return ((scores @ patterns.T) ** 2 / ((patterns @ information * patterns).sum(axis=2) + least)).sum(axis=0)

        free, unit = np.array(list(map(_solved, information, scores))), np.eye(count)
        strongest = np.linalg.svd((free - free.mean(axis=1, keepdims=True)) * np.sqrt(least), False)[2][0]
        orders = (key.argsort().argsort() for key in (_slopes(self.hertz, information, scores), strongest))
        groups = np.vstack([unit, self.expected, *(np.tri(count - 1, count)[:, order] for order in orders)])
        group = _improved(groups[gains(groups).argmax()].copy(), information, scores, least)
        known = np.vstack([self.ramps, self.expected])
        # Noise leaves a few channels in doubt, which an expected pattern settles.
        # With the ramp through the file, that through each bank can add up to a group, which is the simpler.
        ranks = gains(known)
        ranks[1 : len(self.ramps)] /= 1.05
        weights, bar = known[ranks.argmax()], _EXPECTED_EVIDENCE
        if gains(group[None])[0] > 1.03 * gains(known).max() + 5 * count:
            weights, bar = group, _EVIDENCE
        if weights.max() == 1 and 2 * weights.sum() > count:
            weights = 1 - weights
        is_clear = gains(weights[None])[0] > max(bar * count, _SHARE * (free * scores).sum())
        return weights if is_clear and _pattern(weights, self.hertz, information, scores).matters else None


def _improved(group: np.ndarray, information: np.ndarray, scores: np.ndarray, least: np.ndarray) -> np.ndarray:
    """One channel at a time joins or leaves, for as long as that gains."""
    while True:
        signs, shared = 1 - 2 * group, information @ group
        score, size = (scores @ group)[:, None], (shared @ group)[:, None] + least
        sizes = size + 2 * signs * shared + information.diagonal(axis1=1, axis2=2)
        gains = ((score + signs * scores) ** 2 / sizes).sum(axis=0)
        if not gains.max() > (1 + 1e-9) * (score**2 / size).sum():
            return group
        group[gains.argmax()] += signs[gains.argmax()]


def _pattern(weights: np.ndarray, hertz: np.ndarray, information: np.ndarray, scores: np.ndarray) -> Pattern:
    """A delay is the simpler explanation, so a filter must fit clearly better."""
    sizes = np.sqrt((weights @ information @ weights).clip(1e-9))
    phases, shapes = scores @ weights / sizes, (_shapes(hertz) * sizes).T
    slope = hertz * sizes @ phases / ((hertz * sizes) ** 2).sum()
    coefficients = np.linalg.lstsq(shapes, phases)[0]
    delay, curve = (((phases - fit) ** 2).sum() for fit in (slope * hertz * sizes, shapes @ coefficients))
    is_delay = delay - curve < 0.005 * phases @ phases + 8 * len(weights)
    return Pattern(weights, -slope / (2 * np.pi) if is_delay else None, coefficients)


def _shapes(hertz: np.ndarray) -> np.ndarray:
    """The phase of a high-pass, and those of low-passes. Above the fitted bands, they go on straight."""
    inside = hertz.clip(max=42) / 42
    beyond = hertz / 42 - inside
    return np.array([hertz / (hertz**2 + 1), *(inside**power + power * beyond for power in (1, 2, 3))])
