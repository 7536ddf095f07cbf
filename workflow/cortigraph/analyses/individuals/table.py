"""The stored markers of whole recordings as a table, with a row for each subject."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cortigraph.analyses.connectome.dataset import Families, common_nodes, load
from cortigraph.analyses.connectome.filters import Filtered
from cortigraph.errors import InputError
from cortigraph.markers import FamilyKey
from cortigraph.settings import Config
from cortigraph.store.study import Entry, Results
from cortigraph.study.recording import Recording

# So many subjects' matrices are in memory at a time.
_AT_ONCE = 24
# Lengths that differ by less than this factor move no marker.
LIKE_LENGTHS = 1.25


@dataclass
class Table:
    """`values` is (subjects, columns), and a column is a family's key and a feature."""

    columns: list[tuple[FamilyKey, str]]
    values: np.ndarray


@dataclass
class Stored:
    """The markers of these recordings in one space, in which they have the `common` nodes."""

    results: Results
    entries: dict[str, Entry]
    space: str
    common: tuple[list[str], bool]

    @property
    def config(self) -> Config:
        return self.results.config

    @cached_property
    def filtered(self) -> Filtered:
        return Filtered(self.entries, self.config, False)

    def of(self, recordings: Sequence[Recording]) -> list[Entry]:
        return [self.entries[recording.name] for recording in recordings]

    def seconds(self, recordings: Sequence[Recording]) -> float:
        """The length whose bias the mean of these recordings has."""
        lengths = np.array([entry.number("clean_seconds") for entry in self.of(recordings)])
        return float(np.mean(lengths.clip(max=self.config.connectivity.seconds or np.inf) ** -0.5) ** -2)

    def table(self, rows: Sequence[Sequence[Recording]], wanted: Callable[[FamilyKey, bool], bool]) -> Table:
        """Each row is the mean of its recordings, or NaN without any. `wanted` is also told if there are networks."""
        parts: dict[tuple[FamilyKey, str], np.ndarray] = {}
        having, atlas = [at for at, row in enumerate(rows) if row], self.results.parcels(self.space)
        for some in (having[start : start + _AT_ONCE] for start in range(0, len(having), _AT_ONCE)):
            entries = [entry for at in some for entry in self.of(rows[at])]
            dataset = self.filtered.masked(load(entries, self.space, self.config, atlas, common=self.common))
            weights = [{recording.name: 1 / len(rows[at]) for recording in rows[at]} for at in some]
            families = Families(dataset, weights, self.config)
            for key in families.all_keys():
                if wanted(key, bool(families.nodes.networks)) and not self.filtered.bars(key):
                    features, values = families.values(key)
                    if (key, features[0]) not in parts:
                        block = np.full((len(features), len(rows)), np.nan, np.float32)
                        parts |= {(key, feature): column for feature, column in zip(features, block, strict=True)}
                    for feature, column in zip(features, values.T, strict=True):
                        parts[key, feature][some] = column
        return Table(list(parts), np.column_stack(list(parts.values())))


def in_each_space(results: Results, members: Iterable[Iterable[Recording]]) -> list[Stored]:
    """Those that all of these usable recordings have, the sources first."""
    entries, found = results.named([recording.name for recording in own] for own in members), []
    for space in sorted(results.spaces, key=lambda space: space != "source"):
        if all(space in entry.spaces(results.config) for entry in entries.values()):
            found.append(Stored(results, entries, space, common_nodes(entries.values(), space, results.parcels(space))))
    if not (found := [stored for stored in found if stored.common[0]]):
        raise InputError("its recordings have neither sources nor electrodes in common.")
    return found


def usable(results: Results) -> list[Recording]:
    """A few recordings of a cap too small for sources do not take them from all others."""
    with_sources = results.in_space("source").usable if "source" in results.spaces else []
    return [
        entry.recording for entry in (with_sources if 2 * len(with_sources) > len(results.usable) else results.usable)
    ]


def is_coarse(key: FamilyKey, has_networks: bool) -> bool:
    """The whole brain and the networks, or else the single nodes."""
    return key.level in ("global", "network" if has_networks else "node")


def about(key: FamilyKey, space: str, feature: str) -> dict[str, str | None]:
    return {"space": space, **key._asdict(), "feature": feature}
