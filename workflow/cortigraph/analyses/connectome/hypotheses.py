"""What each declared hypothesis names: its comparisons, its family of tests and its nodes."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import product
from math import prod

import numpy as np

from cortigraph import markers
from cortigraph.atlas import Atlas
from cortigraph.errors import InputError, listing, naming, suggestion
from cortigraph.graphs.thresholds import threshold_labels
from cortigraph.markers import FamilyKey
from cortigraph.markers.marker import Marker, axis_labels
from cortigraph.settings import Config, Hypothesis
from cortigraph.study.contrasts import Comparison, comparisons
from cortigraph.study.recording import Recording
from cortigraph.study.text import keyword

_SIDES = {"LH": ("LH", "left"), "RH": ("RH", "right")}
_SENSOR = re.compile(r"[a-z]{1,3}(\d{1,3}h?|z)", re.IGNORECASE)


@dataclass(frozen=True)
class Declared:
    """It is tested on the mean of a family over these `nodes`, or over the edges among them. Without any, on all.

    `has_parcels` says that the region names single parcels. Without a `space`, the sources go before the sensors.
    """

    name: str
    hypothesis: Hypothesis
    key: FamilyKey
    space: str | None
    nodes: tuple[str, ...]
    has_parcels: bool

    def sign(self, comparison: Comparison) -> int | None:
        """That of the expected difference in this comparison, or 0 for either. None if it is not about that one."""
        hypothesis, ways = self.hypothesis, _names(comparison)
        if hypothesis.condition and _plain(hypothesis.condition) != _plain(comparison.condition or ""):
            return None
        way = next((way for name, way in ways.items() if _plain(name) == _plain(hypothesis.contrast)), None)
        return way and way * {"higher": 1, "lower": -1, None: 0}[hypothesis.expect]

    def columns(self, nodes: Sequence[str]) -> np.ndarray:
        """Of its family's tests. Empty if any of its own nodes is not among these."""
        inside = np.isin([node.casefold() for node in nodes], [node.casefold() for node in self.nodes])
        if not self.nodes or inside.sum() < len(self.nodes):
            return np.zeros(0 if self.nodes else 1, int)
        first, second = np.triu_indices(len(nodes), 1)
        return np.flatnonzero(inside[first] & inside[second] if self.key.level == "edge" else inside)


def declared(config: Config, atlas: Atlas) -> list[Declared]:
    """One that cannot be tested is refused."""
    each = []
    for name, hypothesis in config.hypotheses.items():
        with naming(f"the hypothesis '{name}'"):
            space, nodes, has_parcels = _region(hypothesis, config, atlas)
            each.append(Declared(name, hypothesis, _key(hypothesis, config, len(nodes)), space, nodes, has_parcels))
    return each


def require_testable(config: Config, recordings: Sequence[Recording], atlas: Atlas) -> None:
    planned = [one for name, contrast in config.contrasts.items() for one in comparisons(name, contrast, recordings)]
    for test in declared(config, atlas):
        named = [comparison for comparison in planned if test.sign(comparison) is not None]
        with naming(f"the hypothesis '{test.name}'"):
            if not named:
                _one_of(test.hypothesis.contrast, "contrast", (name for one in planned for name in _names(one)))
                conditions = (comparison.condition for comparison in planned if comparison.condition)
                hint = suggestion(str(test.hypothesis.condition), conditions)
                raise InputError(f"its contrast is not run for that condition. {hint}")
            if test.hypothesis.expect and named[0].design.effects > 1:
                pairs = dict.fromkeys(f"'{one.contrast}'" for one in planned if one.follows == named[0].label)
                raise InputError(f"an F test has no direction. Leave out 'expect', or name a pair: {listing(pairs)}.")


def _names(comparison: Comparison) -> dict[str, int]:
    """Its own name, and one for each order of its levels, with the sign that this gives its difference."""
    design, names = comparison.design, {comparison.contrast: 1}
    for ways in product((1, -1), repeat=len(design.tested_factors)) if design.effects == 1 else ():
        pairs = (
            " vs ".join(design.factors[one][:2][::way]) for one, way in zip(design.tested_factors, ways, strict=True)
        )
        names[f"{comparison.declared_as}: {', '.join(pairs)}"] = prod(ways)
    return names


def _plain(text: str) -> str:
    return "".join(text.casefold().split())


def _one_of(text: str | None, what: str, choices: Iterable[str]) -> str | None:
    """The choice that is meant. None if there are none."""
    spellings = {_plain(choice): choice for choice in choices}
    if text and not spellings:
        raise InputError(f"it can have no '{what}'." if what != "contrast" else "the study has no 'contrasts'.")
    if spellings and not text:
        raise InputError(f"it needs a '{what}': {listing(spellings.values())}.")
    if text and _plain(text) not in spellings:
        raise InputError(f"the study has no {what} '{text}'. {suggestion(text, spellings.values())}")
    return text and spellings[_plain(text)]


def _key(hypothesis: Hypothesis, config: Config, nodes: int) -> FamilyKey:
    everything = [(marker, level) for marker in markers.chosen(config) for level in marker.levels]
    names = (level.quantity or marker.name for marker, level in everything)
    quantity = str(_one_of(keyword(hypothesis.quantity), "quantity", names))
    fitting = [(marker, level) for marker, level in everything if (level.quantity or marker.name) == quantity]
    measures = (
        name for marker, _ in fitting for name in _labels(marker, "measure", config) or [marker.measure or ""] if name
    )
    measure = _one_of(hypothesis.measure, "measure", measures)
    levels = {level.name: (marker, level) for marker, level in fitting if marker.measure in (None, measure)}
    if not (wanted := set(levels) & ({"edge", "node"} if nodes else {"global"})):
        raise InputError(f"'{quantity}' {'takes no' if nodes else 'needs a'} 'region'.")
    marker, level = levels[wanted.pop()]
    if level.name == "edge" and nodes < 2:
        raise InputError("the 'region' of a connection needs at least two nodes.")
    if not level.varies(np.arange(9.0)[:, None], config):
        raise InputError(f"the graphs' threshold fixes the mean '{quantity}'. Give a 'region'.")
    threshold = marker.threshold or (threshold_labels(config.graph)[0] if "threshold" in marker.dims else None)
    key = FamilyKey(
        _one_of(hypothesis.band, "band", _labels(marker, "band", config)), measure, threshold, level.name, quantity
    )
    if key.caution:
        raise InputError(f"leakage and power alone move {measure}, so it can give no finding. Choose a lagged measure.")
    if marker.needs_matching and config.statistics.values != "matched":
        raise InputError(f"'{quantity}' can give a finding only with 'statistics.values: matched'.")
    return key


def _labels(marker: Marker, start: str, config: Config) -> list[str]:
    return next(iter(axis_labels((dim for dim in marker.dims if dim.startswith(start)), config, []).values()), [])


def _region(hypothesis: Hypothesis, config: Config, atlas: Atlas) -> tuple[str | None, tuple[str, ...], bool]:
    places: dict[str, list[str]] = {}
    for parcel in atlas if hypothesis.space != "sensor" else ():
        for name in (parcel.network, *(f"{side} {parcel.network}" for side in _SIDES[parcel.hemisphere]), parcel.name):
            places.setdefault(name, []).append(parcel.name)
    region, known = hypothesis.region, set(map(_plain, places))
    sensors = region and all(_SENSOR.fullmatch(text) and _plain(text) not in known for text in region)
    space = hypothesis.space or ("sensor" if sensors or (region and not places) else "source" if region else None)
    if space and space not in config.connectivity.spaces:
        raise InputError(f"it needs {space} among 'connectivity.spaces'.")
    if space == "sensor":
        return space, region, False
    names = [str(_one_of(text, "network or parcel", places)) for text in region]
    nodes = tuple(dict.fromkeys(node for name in names for node in places[name]))
    return space, nodes, any(places[name] == [name] for name in names)
