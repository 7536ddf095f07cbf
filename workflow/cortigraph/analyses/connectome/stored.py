"""The group's stored results, as the report and the figures read them."""

from collections.abc import Callable, Hashable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from cortigraph.analyses.connectome import names
from cortigraph.analyses.connectome.findings import Finding
from cortigraph.errors import InputError, suggestion
from cortigraph.store.datasets import at_nodes, read_dataset, read_frame, read_values
from cortigraph.store.study import Entry, Results


def group_spaces(results: Results) -> list[str]:
    """The spaces that have a group mean, the sources first."""
    return [space for space in ("source", "sensor") if names.MEAN.format(space) in results.record.files]


def condition_means(
    results: Results,
    ending: str,
    wanted: list[str] | None = None,
    nodes: list[str] | None = None,
    scale: Callable[[np.ndarray], np.ndarray] = np.asarray,
) -> xr.Dataset:
    """Of the recordings' files with this ending, on that `scale`. Each subject counts once."""
    like, means = at_nodes(read_dataset(results.usable[0].files.of(ending), wanted), nodes or []), []
    for condition in results.conditions:
        sums: dict[Hashable, Any] = dict.fromkeys(like, 0)
        for entry, weight in results.weights(condition):
            for name, values in read_values(entry.files.of(ending), nodes or [], wanted).items():
                sums[name] += weight * scale(values)
        means.append(like.copy(data=sums).drop_attrs())
    return xr.concat(means, pd.Index(results.conditions, name="condition"))


def signal_unit(results: Results, space: str) -> str:
    return str(read_dataset(results.in_space(space).usable[0].files.of(names.SUMMARY, space), []).signal_unit)


def featured_band(results: Results, chosen: str | None) -> str:
    bands = list(results.config.bands)
    if chosen is not None and chosen not in bands:
        raise InputError(f"'figures.band' is no band of the stored results. {suggestion(chosen, bands)}")
    return chosen or next((band for band in bands if band.casefold() == "alpha"), bands[0])


def read_tests(root: Path, table: str = names.CONTRASTS) -> pd.DataFrame:
    return read_frame(root / table, ("difference", "d", "t", "F", "p", "p_max", "p_study", "p_power"))


def read_pairs(entry: Entry, space: str) -> pd.DataFrame:
    return read_frame(entry.files.of(names.PAIRS, space), names.PAIR_NUMBERS)


def edge_tests(root: Path, label: str, finding: Finding) -> xr.Dataset:
    """Those of the finding's band and measure, in the comparison with this `label`."""
    path = root / names.EDGES.format(label=label, space=finding.space)
    return read_dataset(path, ["difference", "d", "p_study", "cluster"]).sel(measure=finding.measure, band=finding.band)


def edges_of(root: Path, label: str, finding: Finding, alpha: float) -> list[list[str]]:
    """The ends of a lead edge, or of all edges of a cluster or a set."""
    if finding.node_a and finding.node_b:
        return [[finding.node_a, finding.node_b]]
    tests = edge_tests(root, label, finding)
    significant = (tests.p_study <= alpha) & (tests.d * finding.d > 0)
    inside = tests.cluster == finding.cluster if finding.cluster else significant
    return tests.node_a.values[np.argwhere(np.triu(inside))].tolist()
