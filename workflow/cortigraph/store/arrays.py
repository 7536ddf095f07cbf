"""Labelled arrays in netCDF files."""

from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any, Self

import netCDF4
import numpy as np

from cortigraph.errors import InputError
from cortigraph.store.checksums import intact
from cortigraph.store.names import FORMAT_VERSION

Variable = tuple[Sequence[str], np.ndarray]
Variables = dict[str, Variable]
_WORTH_PACKING = 2000


def write_arrays(
    path: Path,
    labels: Mapping[str, Any],
    variables: Mapping[str, Variable],
    packed: bool = False,
    single: Collection[str] = (),
    **attributes: Any,
) -> None:
    """`labels` gives the dimensions' coordinates, and each variable is its dimensions and its values.

    A file is worth being `packed`, without loss, if many of its values repeat. Noise takes long and hardly shrinks.
    Those named `single` take half the room. A factor of 1 has xarray and `Arrays` widen them to double precision.
    """
    path.parent.mkdir(parents=True, exist_ok=True)
    coordinates = {name: ((name,), np.asarray(values)) for name, values in labels.items()}
    with netCDF4.Dataset(path, "w") as file:
        file.set_fill_off()
        file.setncatts({"format_version": FORMAT_VERSION, **attributes})
        contents = []
        # Each change between defining and writing makes netCDF store all definitions again.
        for name, (dimensions, values) in {**coordinates, **variables}.items():
            values = np.asarray(values)
            for dimension, size in zip(dimensions, values.shape, strict=True):
                if dimension not in file.dimensions:
                    file.createDimension(dimension, size)
            kind: Any = {"U": str, "b": "i1", "i": "i4"}.get(values.dtype.kind, values.dtype)
            zlib = packed and kind is not str and values.size >= _WORTH_PACKING
            kind = "f4" if name in single else kind
            variable = file.createVariable(name, kind, dimensions, zlib=zlib, complevel=1, shuffle=False)
            if name in single:
                variable.scale_factor = 1.0
            contents.append((variable, values.astype(object) if kind is str else values))
        for variable, values in contents:
            variable[:] = values


class Arrays:
    """An open file. Only what is asked for is read."""

    def __init__(self, path: Path) -> None:
        self._file = netCDF4.Dataset(intact(path))
        self._file.set_auto_maskandscale(False)
        if self.attribute("format_version") > FORMAT_VERSION:
            raise InputError(f"{path}: written by a newer cortigraph. Upgrade to read it.")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._file.close()

    def __contains__(self, name: str) -> bool:
        return name in self._file.variables

    def __getitem__(self, name: str) -> np.ndarray:
        return self._read(name, slice(None))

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
        return np.asarray(self._read(name, index))

    def _read(self, name: str, index: Any) -> np.ndarray:
        variable = self._file[name]
        return variable[index].astype(float) if "scale_factor" in variable.ncattrs() else variable[index]
