"""Each condition's mean over subjects, its graphs, and how much of them the sources give without any coupling."""

from collections.abc import Collection
from functools import reduce
from operator import add
from pathlib import Path

import numpy as np
import xarray as xr

from cortigraph import markers
from cortigraph.analyses.connectome import names
from cortigraph.analyses.connectome.dataset import common_nodes
from cortigraph.analyses.connectome.measure import ranges_of, signals_to_measure
from cortigraph.analyses.connectome.stored import condition_means, group_spaces, signal_unit
from cortigraph.connectivity.measures import MEASURES
from cortigraph.connectivity.uncoupled import uncoupled
from cortigraph.errors import listing
from cortigraph.graphs.thresholds import threshold_labels, thresholded
from cortigraph.markers import direction
from cortigraph.markers.sample import Sample
from cortigraph.settings import GraphSettings, updated
from cortigraph.store.datasets import long_rows, read_dataset, write_dataset
from cortigraph.store.spaces import band_caution
from cortigraph.store.study import Results, filtered_bands
from cortigraph.store.tables import Row, write_table
from cortigraph.stretches import first_samples

_NETWORK_COLUMNS = ("condition", "band", "measure", "hemisphere", "network", "degree", "threshold", "caution")
_EXPLAINED_COLUMNS = ("condition", "band", "measure", "threshold", "explained_connectivity", "explained_degree")
_GRAPH = ("condition", "measure", "band", "threshold")
_MATRIX = ["node_a", "node_b"]
MOST_RECORDINGS = 12
_MOST_SECONDS = 300


def write_means(everyone: Results, target: Path) -> list[str]:
    """Write the files, and return warnings."""
    networks, shares, config = list[Row](), list[Row](), everyone.config
    warnings = [
        f"The band {band} was filtered out of {listing(lacking)}, and its results there say little of the brain."
        for band, lacking in filtered_bands(everyone.usable, config).items()
    ]
    for space in everyone.spaces:
        results = everyone.in_space(space)
        if lacking := [entry.name for entry in everyone.usable if space not in entry.spaces(config)]:
            warnings.append(f"Group results between parcels lack {', '.join(lacking)}, with too few electrodes.")
        nodes, alike = common_nodes(results.usable, space, results.atlas)
        if not nodes:
            warnings.append("The recordings have different caps, so there is no group result between sensors.")
            continue
        if not alike:
            warnings.append(f"Group results between sensors use the {len(nodes)} channels that all recordings have.")
        means = _write_mean(results, target, space, nodes)
        if space == "source":
            networks = _network_rows(results, means["degree"])
            shares = long_rows(means[[*_EXPLAINED_COLUMNS[-2:]]], *_GRAPH) if "explained_degree" in means else []
            _write_leakage(results, target)
    write_table(target / names.NETWORKS, networks, _NETWORK_COLUMNS)
    write_table(target / names.NO_COUPLING, shares, _EXPLAINED_COLUMNS)
    return warnings


def write_level_means(levels: Results, target: Path, label: str, spaces: Collection[str]) -> None:
    """Of a contrast's levels, beside what the whole study's sources give without coupling."""
    for space in (space for space in group_spaces(levels) if space in spaces):
        pooled = read_dataset(levels.root / names.MEAN.format(space), ["power", "uncoupled_connectivity"])
        uncoupled = pooled.get("uncoupled_connectivity")
        means = _means(levels, space, pooled["node"].values.tolist(), None if uncoupled is None else uncoupled.values)
        write_dataset(
            target / names.LEVEL_MEANS.format(label=label, space=space), means, signal_unit=pooled.signal_unit
        )


def _write_mean(results: Results, target: Path, space: str, nodes: list[str]) -> xr.Dataset:
    for file in {marker.file for marker in markers.chosen(results.config, direction.MARKERS)}:
        directed = condition_means(results, names.RECORDING.format(space, file), nodes=nodes)
        write_dataset(target / "group" / names.RECORDING.format(space, file), directed)
    means = _means(results, space, nodes, uncoupled_mean(results) if space == "source" else None)
    write_dataset(target / names.MEAN.format(space), means, signal_unit=signal_unit(results, space))
    return means


def _means(results: Results, space: str, nodes: list[str], uncoupled: np.ndarray | None) -> xr.Dataset:
    means, settings = condition_means(results, names.MATRICES.format(space), nodes=nodes), results.config.graph
    references = means["connectivity"].max(_MATRIX).min("condition")
    means["kept"] = _kept(means["connectivity"], references, settings)
    means["degree"] = means["kept"].sum("node_b").rename(node_a="node")
    levels = condition_means(results, names.SUMMARY.format(space), ["power"], nodes, np.log)
    means["power"] = np.exp(levels.power)
    subjects = ({entry.recording.subject for entry, _ in results.weights(name)} for name in results.conditions)
    means["subjects"] = "condition", list(map(len, subjects))
    if space == "sensor":
        positions = read_dataset(results.usable[0].files.views, ["position"]).position
        means["position"] = positions.sel(channel=nodes).rename(channel="node")
    elif uncoupled is not None:
        means["uncoupled_connectivity"] = ("measure", "band", *_MATRIX), uncoupled
        means["uncoupled_kept"] = _kept(means["uncoupled_connectivity"], references, settings)
        edges, degree = (..., *np.triu_indices(len(nodes), 1)), means["uncoupled_kept"].values.sum(axis=-1)
        means["explained_connectivity"] = _GRAPH[:3], explained(means["connectivity"].values[edges], uncoupled[edges])
        means["explained_degree"] = _GRAPH, explained(means["degree"].values, degree)
    return means


def _kept(matrices: xr.DataArray, references: xr.DataArray, settings: GraphSettings) -> xr.DataArray:
    """Whether each threshold keeps each edge."""
    return xr.apply_ufunc(
        lambda matrix, reference: np.array(list(thresholded(matrix, settings, reference).values())) > 0,
        matrices,
        references,
        input_core_dims=[_MATRIX, []],
        output_core_dims=[["threshold", *_MATRIX]],
        vectorize=True,
    ).assign_coords(threshold=threshold_labels(settings))


def _network_rows(results: Results, degree: xr.DataArray) -> list[Row]:
    lost, parcels = filtered_bands(results.usable, results.config), {parcel.name: parcel for parcel in results.atlas}
    frame = degree.to_dataframe().reset_index()
    for column in ("hemisphere", "network"):
        frame[column] = [getattr(parcels[node], column) for node in frame["node"]]
    means = frame.groupby([*_GRAPH, "hemisphere", "network"], sort=False)["degree"].mean()
    rows = means.reset_index().to_dict("records")
    return [row | {"caution": band_caution(MEASURES[row["measure"]].caution, row["band"] in lost)} for row in rows]


def _write_leakage(results: Results, target: Path) -> None:
    """The filters depend on the data, so a montage's leakage is the mean over its recordings."""
    montages: dict[tuple[str, ...], list[Path]] = {}
    for entry in results.usable:
        channels = read_dataset(entry.files.filters, ["parcel_filter"])["channel"].values
        montages.setdefault((entry.facts["cap"], *channels), []).append(entry.files.filters)
    means = [reduce(add, (read_dataset(path, ["leakage"]) for path in each)) / len(each) for each in montages.values()]
    labels = [f"{number}: {cap}, {len(channels)} channels" for number, (cap, *channels) in enumerate(montages, 1)]
    leakage = xr.concat(means, "montage").assign(montage=labels, recordings=("montage", [*map(len, montages.values())]))
    write_dataset(target / names.LEAKAGE, leakage)


def uncoupled_mean(results: Results) -> np.ndarray:
    """(measures, bands, nodes, nodes), over some recordings of each condition."""
    config, matrices = results.config, []
    usable = sorted(results.usable, key=lambda entry: entry.recording.condition)
    for seed, at in enumerate(np.unique(np.linspace(0, len(usable) - 1, MOST_RECORDINGS).round().astype(int))):
        own_bands, rng = ranges_of(usable[at].files).bands, np.random.default_rng(seed)
        signals = signals_to_measure(usable[at].files, "source", config, own_bands)
        stretches = first_samples(signals.stretches, round(_MOST_SECONDS * signals.sfreq))
        bands = Sample(signals, stretches, updated(config, bands=own_bands or config.bands), True, ()).bands
        matrices.append([uncoupled(band, config.connectivity.symmetric, rng) for band in bands.values()])
    return np.mean(matrices, axis=0).swapaxes(0, 1)


def explained(real: np.ndarray, uncoupled: np.ndarray) -> np.ndarray:
    """The squared correlation along the last axis, or 0 where it is negative. NaN if either is constant."""
    real, uncoupled = (values - values.mean(axis=-1, keepdims=True) for values in (real, uncoupled))
    sizes = (real**2).sum(axis=-1) * (uncoupled**2).sum(axis=-1)
    return (real * uncoupled).sum(axis=-1).clip(0) ** 2 / np.where(sizes > 0, sizes, np.nan)
