"""The files of the measures that are not symmetric: a recording's, and each condition's mean."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from cortigraph.analyses.connectome import names
from cortigraph.analyses.connectome.nodes import node_indices
from cortigraph.settings import Config, band_pairs
from cortigraph.store.arrays import Arrays, write_arrays
from cortigraph.store.study import Results

FILES = {"trgc": names.DIRECTED, "psi": names.DIRECTED, "pac": names.PAC, "chance": names.PAC}


def dimensions(name: str) -> tuple[str, ...]:
    return "band_pair" if FILES[name] == names.PAC else "band", "node_a", "node_b"


def read_matrix(stored: Arrays, name: str, nodes: Sequence[str]) -> np.ndarray:
    order = node_indices(stored, nodes, "node_a")
    return stored[name][..., order[:, None], order]


def write_asymmetric(
    start: str, space: str, config: Config, nodes: Sequence[str], found: Mapping[str, np.ndarray], **first: Any
) -> None:
    """The files' paths begin with `start`. `first` labels the axes before the bands."""
    for ending in dict.fromkeys(FILES[name] for name in found):
        variables = {name: ((*first, *dimensions(name)), own) for name, own in found.items() if FILES[name] == ending}
        bands = {"band_pair": list(band_pairs(config.bands))} if ending == names.PAC else {"band": list(config.bands)}
        write_arrays(Path(start + ending.format(space)), first | bands | {"node_a": nodes, "node_b": nodes}, variables)


def write_asymmetric_means(results: Results, target: Path, space: str, nodes: Sequence[str]) -> None:
    measures, found = results.config.connectivity.asymmetric, {}
    for name in (*measures, *["chance"] * ("pac" in measures)):
        means: list[Any] = [0] * len(results.conditions)
        for at, condition in enumerate(results.conditions):
            for entry, weight in results.weights(condition):
                with Arrays(entry.files.of(FILES[name], space)) as stored:
                    means[at] += weight * read_matrix(stored, name, nodes)
        found[name] = np.array(means)
    write_asymmetric(f"{target}/group/", space, results.config, nodes, found, condition=results.conditions)
