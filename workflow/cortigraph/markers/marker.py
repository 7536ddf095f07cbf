"""All that the analysis needs to know of a quantity."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from cortigraph.graphs.thresholds import threshold_labels
from cortigraph.markers.levels import NODAL, Level
from cortigraph.markers.sample import Sample
from cortigraph.settings import Config, band_pairs, band_ratios

if TYPE_CHECKING:
    from cortigraph.markers import FamilyKey

Values = dict[str, np.ndarray]
_AXES: dict[str, Callable[[Config], Iterable[str]]] = {
    "threshold": lambda config: threshold_labels(config.graph),
    "measure": lambda config: config.connectivity.symmetric,
    "band": lambda config: config.bands,
    "band_pair": lambda config: band_pairs(config.bands),
    "band_ratio": band_ratios,
}


@dataclass(frozen=True, eq=False)
class Marker:
    name: str
    """In files, and in the column `quantity`."""
    label: str
    """For sentences and axes. It may hold {band} and {measure}."""
    dims: tuple[str, ...]
    """Any of threshold, measure, and band, band_pair or band_ratio. Then node, or node_a and node_b, or neither."""
    compute: Callable[[Sample], np.ndarray]
    methods: Callable[[Config], str] = lambda _: ""
    """Its sentences in the methods text."""
    unit: str = ""
    levels: tuple[Level, ...] = NODAL
    """Where it is tested."""
    depends_on: frozenset[str] = frozenset()
    """The sections `spectra` and `graph` of the config, if they can change it."""
    wanted: Callable[[Config], bool] = lambda _: True
    primary: Callable[["FamilyKey", Config], bool] = lambda *_: False
    """Whether its tests over the whole brain and by network are primary ones."""
    test_class: str | None = None
    """The class of the former, if it has a share of the error rate to itself."""
    is_level: bool = False
    """Whether it is in dB of the signals' own unit."""
    broadband: bool = True
    """Whether it depends on all frequencies that a recording's filters have left, and not on its band alone."""
    needs_matching: bool = True
    """Whether a recording's length can move it. Then it gives no finding under `statistics.values: stored`."""
    may_be_missing: bool = False
    """Whether a test uses the subjects who have a value. Otherwise it needs them all."""
    twin: str | None = None
    """Another marker, which must differ in the same direction for a result to count."""
    kind: str | None = None
    """A name that it shares with the markers whose findings are told with its own."""
    derived: bool = False
    """Whether a finding of the marker that it is made of comes first."""
    caveat: str = ""
    """What to tell the reader if no other marker of its kind has a finding."""
    place: str | None = None
    """Where a single value for the whole recording is from, if it is no mean over all nodes."""
    measure: str | None = None
    """For the column of this name, if it is no dimension."""
    threshold: str | None = None
    """The same, for a graph measure that is equal under all thresholds."""
    file: str = "markers"
    """The ending of the file with a whole recording's values."""
    from_file: Callable[[Mapping[str, np.ndarray]], np.ndarray] | None = None
    """Needed if that file holds it in another form than is tested."""


def axis_labels(dims: Iterable[str], config: Config, nodes: list[str]) -> dict[str, list[str]]:
    """Of those dimensions that markers can have."""
    known = (dim for dim in dims if dim in (*_AXES, "node", "node_a", "node_b"))
    return {dim: list(_AXES[dim](config)) if dim in _AXES else nodes for dim in known}
