"""The study's atlas, as the steps after the head read it."""

from collections.abc import Iterable
from pathlib import Path

from cortigraph.atlas import Atlas, Parcel
from cortigraph.store.names import ATLAS
from cortigraph.store.tables import read_rows, write_table

_COLUMNS = ("node", "hemisphere", "network", "dipoles", "vertices")


def write_atlas(root: Path, atlas: Atlas, dipoles: Iterable[int], empty: Iterable[str]) -> None:
    rows = [
        vars(one) | {"node": one.name, "dipoles": count, "vertices": " ".join(map(str, one.vertices))}
        for one, count in zip(atlas, dipoles, strict=True)
    ]
    write_table(root / ATLAS, rows + [{"node": name, "dipoles": 0} for name in empty], _COLUMNS)


def stored_atlas(root: Path) -> Atlas:
    return tuple(
        Parcel(row["node"], row["hemisphere"], row["network"], tuple(map(int, row["vertices"].split())))
        for row in read_rows(root / ATLAS)
        if row["dipoles"] != "0"
    )
