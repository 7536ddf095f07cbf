"""The markers of several recordings in one space as one dataset, and the families of tests in it."""

from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby, product, zip_longest
from operator import attrgetter
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any

import numpy as np
import xarray as xr

from cortigraph import markers
from cortigraph.analyses.connectome import names
from cortigraph.atlas import Atlas, network_labels
from cortigraph.markers import FamilyKey, declaration
from cortigraph.markers.levels import Nodes, Tests
from cortigraph.markers.marker import Marker, Values, axis_labels
from cortigraph.markers.power import POWER
from cortigraph.parallel import Each, in_turn
from cortigraph.rhythms.describe import known_mean
from cortigraph.settings import Config
from cortigraph.store.arrays import Arrays
from cortigraph.store.datasets import read_values
from cortigraph.store.study import Entry, Results
from cortigraph.study.contrasts import Comparison
from cortigraph.study.design import Row

_MIN_COMMON = 8
# A larger array lies on the disk, so that a large study's matrices need not fit in memory.
_MOST_BYTES = 2**25


def load(
    entries: Collection[Entry],
    space: str,
    config: Config,
    atlas: Atlas,
    matched: str | None = None,
    common: tuple[list[str], bool] | None = None,
    each: Each = in_turn,
) -> xr.Dataset:
    """From the file that `matched` gives with a recording's {name}, or else from the recordings' own results.

    It is empty if they have no nodes in common. The graph measures need the same nodes in all. A part of a study
    is given the `common` nodes of the whole.
    """
    nodes, alike = common or common_nodes(entries, space, atlas)
    chosen = [marker for marker in markers.chosen(config) if nodes and (alike or "threshold" not in marker.dims)]

    def read(entry: Entry) -> Iterator[tuple[str, np.ndarray]]:
        if matched:
            yield from read_values(entry.files.root / matched.format(name=entry.name), nodes, wanted).items()
        for file, related in () if matched else groupby(chosen, attrgetter("file")):
            stored = read_values(entry.files.of(names.RECORDING, space, file), nodes)
            for marker in (marker for marker in related if marker.name in stored or (stored and marker.from_file)):
                yield marker.name, marker.from_file(stored) if marker.from_file else stored[marker.name]

    wanted = [marker.name for marker in chosen]
    values = each("recordings read", lambda entry: dict(read(entry)), entries)
    return stacked([entry.name for entry in entries], values, config, Nodes(nodes, network_labels(atlas)))


def load_comparison(
    results: Results, comparison: Comparison, matched: bool = True, each: Each = in_turn
) -> dict[str, xr.Dataset]:
    """For each space in which the comparison's recordings have nodes in common."""
    config, entries, datasets = results.config, results.named(comparison.members).values(), {}
    for space in (space for space in results.spaces if all(space in entry.spaces(config) for entry in entries)):
        file = names.MATCHED.format(name="{name}", label=comparison.matched_as, space=space) if matched else None
        datasets[space] = load(entries, space, config, results.parcels(space), file, each=each)
    return {space: dataset for space, dataset in datasets.items() if dataset}


def has_same_values(
    root: Path, comparison: Comparison, other: Comparison, spaces: Iterable[str], matched: bool
) -> bool:
    """If one dataset serves both. Matching gives equal files one inode."""
    recordings, others = ({name for names in one.members for name in names} for one in (comparison, other))
    if recordings != others or comparison.design.is_between != other.design.is_between:
        return False
    pairs = (
        [root / names.MATCHED.format(name=name, label=one.matched_as, space=space) for one in (comparison, other)]
        for name, space in product(recordings if matched else (), spaces)
    )
    return all(first.exists() and second.exists() and first.samefile(second) for first, second in pairs)


def stacked(recordings: Sequence[str], values: Iterable[Values], config: Config, nodes: Nodes) -> xr.Dataset:
    """It has each marker that any recording has, and NaN for those that lack it."""
    arrays: dict[Marker, np.ndarray] = {}
    for at, of_recording in enumerate(values):
        for marker in (marker for marker in markers.chosen(config) if marker.name in of_recording):
            array = of_recording[marker.name]
            if marker not in arrays:
                arrays[marker] = _missing((len(recordings), *array.shape), np.result_type(array, np.float32))
            arrays[marker][at] = array
    labels = axis_labels({"node", *(dim for marker in arrays for dim in marker.dims)}, config, nodes.names)
    variables = {marker.name: (("recording", *marker.dims), array) for marker, array in arrays.items()}
    networks = {"network": ("node", nodes.networks)} if nodes.networks else {}
    return xr.Dataset(variables, {"recording": list(recordings), **labels, **networks})


def _missing(shape: tuple[int, ...], dtype: np.dtype) -> np.ndarray:
    if np.prod(shape) * dtype.itemsize <= _MOST_BYTES:
        return np.full(shape, np.nan, dtype)
    with TemporaryFile(dir=".") as file:
        (array := np.memmap(file, dtype, "w+", shape=shape)).fill(np.nan)
    return array


def common_nodes(entries: Collection[Entry], space: str, atlas: Atlas) -> tuple[list[str], bool]:
    """The nodes of all these recordings, and whether none has more. Different caps have none in common,
    since one name is another place on each."""
    if space == "source":
        return [parcel.name for parcel in atlas], True
    if len({entry.facts["cap"] for entry in entries}) != 1:
        return [], False
    montages = set()
    for entry in entries:
        with Arrays(entry.files.of(names.SUMMARY, space)) as summary:
            montages.add(tuple(summary.labels("node")))
    common = [node for node in min(montages) if all(node in montage for montage in montages)]
    return common if len(common) >= _MIN_COMMON else [], len(montages) == 1


@dataclass
class Family:
    """Tests that are corrected together.

    `values` is (subjects, tests), and `power` has the band's power in dB at the nodes of each test. A result counts
    only if the `twin` values show it too.
    """

    key: FamilyKey
    features: list[str]
    values: np.ndarray
    power: np.ndarray
    twin: np.ndarray | None = None

    def mean(self, columns: np.ndarray) -> "Family":
        """Each subject's, over those of these tests that they have."""
        values, power = (known_mean(array[:, columns])[:, None] for array in (self.values, self.power))
        twin = None if self.twin is None else known_mean(self.twin[:, columns])[:, None]
        return Family(self.key, ["mean"], values, power, twin)


class Families:
    """Those of a dataset. Each of the `rows` weighs one subject's recordings."""

    def __init__(self, dataset: xr.Dataset, rows: Sequence[Row], config: Config) -> None:
        self.dataset, self.rows, self.config = dataset, rows, config
        self.labels: dict[Hashable, list[Any]] = {name: axis.values.tolist() for name, axis in dataset.coords.items()}
        self.nodes = Nodes(self.labels["node"], self.labels.get("network", []))
        self._places = {name: at for at, name in enumerate(self.labels["recording"])}
        self._latest: dict[str, tuple[object, np.ndarray]] = {}

    def __iter__(self) -> Iterator[Family]:
        return self.each()

    def each(self, wanted: Callable[[FamilyKey], object] | None = None) -> Iterator[Family]:
        """All that are testable."""
        return filter(self.testable, (self[key] for key in self.all_keys() if not wanted or wanted(key)))

    def all_keys(self) -> Iterator[FamilyKey]:
        """The markers of one file take turns by measure, or else by band."""
        present = (marker for marker in markers.declared() if marker.name in self.dataset)
        for _, related in groupby(present, lambda marker: (marker.file, marker.measure)):
            for _, key in sorted((item for marker in related for item in self._keys(marker)), key=lambda item: item[0]):
                yield key

    def __getitem__(self, key: FamilyKey) -> Family:
        power, marker = np.full((2, len(self.rows), len(self.nodes.names)), np.nan), key.marker
        if key.measure:
            power[:] = [self._values(POWER.name, key._replace(band=band)) for band in key.bands(self.config)]
        twin = self._tests(key, self._values(marker.twin, key), power)[1] if marker.twin else None
        return Family(key, *self._tests(key, self._values(marker.name, key), power), twin)

    def values(self, key: FamilyKey) -> tuple[list[str], np.ndarray]:
        """Only a family's features and values."""
        no_power = np.zeros((2, 1, len(self.nodes.names)))
        return self._tests(key, self._values(key.marker.name, key), no_power)[:2]

    def beside(self, key: FamilyKey, other: FamilyKey) -> np.ndarray | None:
        """For each test of a family, another's marker as a mean over that test's nodes. None if it is not by node."""
        if other.marker.name not in self.dataset or other.marker.dims[-1:] != ("node",):
            return None
        values = self._values(other.marker.name, other)
        ends = np.array([values, values]) / (1 if key.level == "global" else 2)
        return self._tests(key, self._values(key.marker.name, key), ends)[2]

    def share_of_edges(self, key: FamilyKey, edges: np.ndarray) -> np.ndarray:
        """For each test of a family, the share of its edges, or of its nodes' edges, that are among these."""
        count = len(self.nodes.names)
        matrix = np.zeros((1, count, count))
        matrix[0, *np.array(np.triu_indices(count, 1))[:, edges]] = 1
        matrix += matrix.swapaxes(1, 2)
        shares = matrix if "node_a" in key.marker.dims else matrix.mean(axis=2)
        return self._tests(key, shares, np.zeros((2, 1, count)))[1][0]

    def _tests(self, key: FamilyKey, values: np.ndarray, power: np.ndarray) -> Tests:
        level = declaration(key)[1]
        return level.reduce(level.select(values), power, self.nodes)

    def testable(self, family: Family) -> bool:
        """If it has values, and those can vary."""
        return bool(np.isfinite(family.values).any()) and declaration(family.key)[1].varies(family.values, self.config)

    def _keys(self, marker: Marker) -> Iterator[tuple[int, FamilyKey]]:
        """Each after the number of its turn."""
        axes = {dim.partition("_")[0]: self.labels[dim] for dim in marker.dims}
        measures, bands = axes.get("measure", [marker.measure]), axes.get("band", [None])
        thresholds = [marker.threshold] if marker.threshold else axes.get("threshold", [None])
        levels = [level for level in marker.levels if level.name != "network" or self.nodes.networks]
        for measure, threshold, band, level in product(measures, thresholds, bands, levels):
            turn = measures.index(measure) if "measure" in axes else bands.index(band) if band else -1
            yield turn, FamilyKey(band, measure, threshold, level.name, level.quantity or marker.name)

    @cached_property
    def _terms(self) -> list[tuple[np.ndarray, ...]]:
        """For the first recording of each row, then the second, and so on: the rows, recordings and weights."""
        rows = (
            [(at, self._places[name], float(weight)) for name, weight in row.items()]
            for at, row in enumerate(self.rows)
        )
        return [tuple(map(np.array, zip(*filter(None, turn), strict=True))) for turn in zip_longest(*rows)]

    def _values(self, name: str, key: FamilyKey) -> np.ndarray:
        """For each row, the weighted sum of its recordings' values. The levels of a marker ask for the same in turn."""
        array, labels = (
            self.dataset.variables[name],
            key._asdict() | dict.fromkeys(("band_pair", "band_ratio"), key.band),
        )
        axes = {dim: self.labels[dim] for dim in array.dims if dim in labels}
        labels |= {"threshold": axes["threshold"][0]} if key.marker.threshold and "threshold" in axes else {}
        place = {dim: axis.index(labels[str(dim)]) for dim, axis in axes.items()}
        if self._latest.get(name, (None,))[0] != place:
            values = array.values[tuple(place.get(dim, slice(None)) for dim in array.dims)]
            self._latest[name] = place, self._weighed(values)
        return self._latest[name][1]

    def _weighed(self, values: np.ndarray) -> np.ndarray:
        (rows, recordings, weights), *further = self._terms
        total = np.empty((len(self.rows), *values.shape[1:]))
        if not further and len(rows) == len(total):
            return np.multiply(values[recordings].T, weights, out=total.T).T
        total[:], total[rows] = 0, (values[recordings].T * weights).T
        least = 1e-12 * np.abs(total)
        for rows, recordings, weights in further:
            total[rows] += (values[recordings].T * weights).T
        # Equal values that were summed in another order differ by rounding, which is no effect.
        return total * (np.abs(total) > least)
