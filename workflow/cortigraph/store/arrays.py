"""Labelled arrays in netCDF files."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Self

import netCDF4
import numpy as np

from cortigraph.errors import InputError
from cortigraph.store.checksums import intact
from cortigraph.store.names import FORMAT_VERSION

Variable = tuple[Sequence[str], np.ndarray]
Variables = dict[str, Variable]


def write_arrays(path: Path, labels: Mapping[str, Any], variables: Mapping[str, Variable], **attributes: Any) -> None:
    """`labels` gives the dimensions' coordinates, and each variable is its dimensions and its values."""
    path.parent.mkdir(parents=True, exist_ok=True)
    coordinates = {name: ((name,), np.asarray(values)) for name, values in labels.items()}
    with netCDF4.Dataset(path, "w") as file:
        file.setncatts({"format_version": FORMAT_VERSION, **attributes})
        for name, (dimensions, values) in {**coordinates, **variables}.items():
            values = np.asarray(values)
            for dimension, size in zip(dimensions, values.shape, strict=True):
                if dimension not in file.dimensions:
                    file.createDimension(dimension, size)
            if values.dtype.kind == "U":
                file.createVariable(name, str, dimensions)[:] = values.astype(object)
            else:
                kind = {"b": "i1", "i": "i4"}.get(values.dtype.kind, values.dtype)
                file.createVariable(name, kind, dimensions)[:] = values


class Arrays:
    """An open file. Only what is asked for is read."""

    def __init__(self, path: Path) -> None:
        self._file = netCDF4.Dataset(intact(path))
        self._file.set_auto_mask(False)
        if self.attribute("format_version") > FORMAT_VERSION:
            raise InputError(f"{path}: written by a newer cortigraph. Upgrade to read it.")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._file.close()

    def __contains__(self, name: str) -> bool:
        return name in self._file.variables

    def __getitem__(self, name: str) -> np.ndarray:
        return self._file[name][:]

    def attribute(self, name: str) -> Any:
        return self._file.getncattr(name)

    def attributes(self) -> dict[str, Any]:
        return {name: self.attribute(name) for name in self._file.ncattrs()}

    def labels(self, dimension: str) -> list[str]:
        return list(self[dimension])

    def variables(self) -> dict[str, tuple[str, ...]]:
        """The dimensions of each variable that is no coordinate."""
        return {name: one.dimensions for name, one in self._file.variables.items() if name not in self._file.dimensions}

    def pick(self, name: str, **chosen: str) -> np.ndarray:
        dimensions = self._file[name].dimensions
        index = tuple(self.labels(one).index(chosen[one]) if one in chosen else slice(None) for one in dimensions)
        return np.asarray(self._file[name][index])
