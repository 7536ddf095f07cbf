"""Stored arrays and tables as xarray's and pandas's objects. A recording's jobs do without, since these load slowly."""

from collections.abc import Collection
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from cortigraph.store.arrays import Arrays, write_arrays
from cortigraph.store.checksums import intact
from cortigraph.store.migration import not_yet_written
from cortigraph.store.tables import MISSING, Row, text_of


def read_dataset(path: Path, names: Collection[str] | None = None) -> xr.Dataset:
    """The variables of these `names` that the file has, or all."""
    if not_yet_written(path):
        return xr.Dataset()
    with Arrays(path) as stored:
        wanted = {name: dims for name, dims in stored.variables().items() if names is None or name in names}
        used = dict.fromkeys(dim for dims in wanted.values() for dim in dims)
        labels = {dim: stored[dim] for dim in used if dim in stored}
        return xr.Dataset({name: (dims, stored[name]) for name, dims in wanted.items()}, labels, stored.attributes())


def read_values(path: Path, nodes: list[str], wanted: Collection[str] | None = None) -> dict[str, np.ndarray]:
    """At these nodes and without xarray, whose labels cost more than the reading."""
    if not_yet_written(path):
        return {}
    with Arrays(path) as stored:
        variables = {name: dims for name, dims in stored.variables().items() if wanted is None or name in wanted}
        values, axes = {name: stored[name] for name in variables}, {dim for dims in variables.values() for dim in dims}
        for dim in axes & {"node", "node_a", "node_b"}:
            if (own := stored.labels(dim)) != nodes:
                places = [own.index(node) for node in nodes]
                values |= {
                    name: values[name].take(places, dims.index(dim)) for name, dims in variables.items() if dim in dims
                }
    return values


def write_dataset(path: Path, dataset: xr.Dataset, **attributes: Any) -> None:
    labels = {str(dim): index.tolist() for dim, index in dataset.indexes.items()}
    variables: Any = {name: (array.dims, array.values) for name, array in dataset.items()}
    write_arrays(path, labels, variables, True, **attributes)


def at_nodes(dataset: xr.Dataset, nodes: list[str]) -> xr.Dataset:
    dims = (dim for dim in ("node", "node_a", "node_b") if dim in dataset.dims)
    return dataset.sel({dim: nodes for dim in dims if dataset[dim].values.tolist() != nodes})


def long_rows(dataset: xr.Dataset, *dims: str) -> list[Row]:
    """A row for each place. The last of these dimensions changes fastest."""
    return dataset.to_dataframe(dim_order=dims or None).reset_index().to_dict("records")


def read_frame(path: Path, numbers: Collection[str]) -> pd.DataFrame:
    """All other columns are text, in which n/a stays as it is."""
    kinds = {name: float if name in numbers else str for name in pd.read_csv(intact(path), sep="\t", nrows=0)}
    missing = {column: [MISSING] for column in numbers}
    frame = pd.read_csv(path, sep="\t", dtype=kinds, keep_default_na=False, na_values=missing)
    return frame.apply(lambda column: column if column.name in numbers else column.astype("category").map(text_of))


def rows_with(frame: pd.DataFrame, **wanted: str | None) -> pd.DataFrame:
    return frame[np.logical_and.reduce([frame[column] == (text or MISSING) for column, text in wanted.items()])]
