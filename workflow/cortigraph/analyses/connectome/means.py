"""Each condition's mean over subjects, its graphs, and how much of them is leakage."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from cortigraph.analyses.connectome import names
from cortigraph.analyses.connectome.asymmetric import write_asymmetric_means
from cortigraph.analyses.connectome.nodes import common_nodes, node_indices, read_matrices
from cortigraph.analyses.connectome.uncoupled import explained, uncoupled_mean
from cortigraph.atlas import network_labels
from cortigraph.connectivity.measures import MEASURES
from cortigraph.errors import listing
from cortigraph.graphs.networks import membership, node_means
from cortigraph.graphs.thresholds import thresholded
from cortigraph.settings import Config, GraphSettings
from cortigraph.store.arrays import Arrays, Variables, write_arrays
from cortigraph.store.spaces import band_caution, filtered_out
from cortigraph.store.study import Entry, Results
from cortigraph.store.tables import write_table

_NETWORK_COLUMNS = ("condition", "band", "measure", "hemisphere", "network", "degree", "threshold", "caution")
_EXPLAINED_COLUMNS = ("condition", "band", "measure", "threshold", "explained_connectivity", "explained_degree")


def group_spaces(results: Results) -> list[str]:
    """The spaces that have a group mean."""
    return [space for space in results.config.connectivity.spaces if names.MEAN.format(space) in results.record.files]


def filtered_bands(entries: Iterable[Entry], config: Config) -> dict[str, list[str]]:
    """For each band that some of these recordings do not hold, their names."""
    found: dict[str, list[str]] = {}
    for entry in entries:
        for band in filtered_out(entry.facts, config.bands):
            found.setdefault(band, []).append(entry.name)
    return found


def write_means(everyone: Results, target: Path) -> list[str]:
    """Write the files, and return warnings."""
    warnings: list[str] = []
    rows: list[dict[str, Any]] = []
    shares: list[dict[str, Any]] = []
    for band, who in filtered_bands(everyone.usable, everyone.config).items():
        warnings.append(
            f"The band {band} was filtered out of {listing(who)}, and its results there say little of the brain."
        )
    for space in everyone.spaces:
        results = everyone.in_space(space)
        if lacking := [one.name for one in everyone.usable if space not in one.spaces(results.config)]:
            warnings.append(f"Group results between parcels lack {', '.join(lacking)}, with too few electrodes.")
        nodes, alike = common_nodes(results.usable, space, results.atlas)
        if not nodes:
            warnings.append("The recordings have different caps, so there is no group result between sensors.")
            continue
        if not alike:
            warnings.append(f"Group results between sensors use the {len(nodes)} channels that all recordings have.")
        labels, variables = _write_mean(results, target, space, nodes)
        write_asymmetric_means(results, target, space, nodes)
        if space == "source":
            rows += _network_rows(labels, variables["degree"][1], network_labels(results.atlas))
            lost = filtered_bands(results.usable, results.config)
            rows = [row | {"caution": band_caution(row["caution"], row["band"] in lost)} for row in rows]
            shares += _explained_rows(labels, variables) if "explained_degree" in variables else ()
            _write_leakage(results, target, nodes)
    write_table(target / names.NETWORKS, rows, _NETWORK_COLUMNS)
    write_table(target / names.NO_COUPLING, shares, _EXPLAINED_COLUMNS)
    return warnings


def _write_mean(results: Results, target: Path, space: str, nodes: list[str]) -> tuple[dict[str, Any], Variables]:
    """Returns what it wrote."""
    config, conditions = results.config, results.conditions
    shape = (len(conditions), len(config.connectivity.symmetric), len(config.bands))
    matrices = np.zeros((*shape, len(nodes), len(nodes)))
    log_power = np.zeros((len(conditions), len(config.bands), len(nodes)))
    for index, condition in enumerate(conditions):
        for entry, weight in results.weights(condition):
            matrices[index] += weight * read_matrices(entry, space, nodes)
            with Arrays(entry.files.of(names.SUMMARY, space)) as summary:
                log_power[index] += weight * np.log(summary["power"][:, node_indices(summary, nodes)])
                unit = summary.attribute("signal_unit")
    references = matrices.max(axis=(3, 4)).min(axis=0)
    thresholds, kept = _kept(matrices, references, config.graph)
    labels = {"condition": conditions, "measure": config.connectivity.symmetric, "band": list(config.bands)}
    first = tuple(labels)
    subjects = [len({entry.recording.subject for entry, _ in results.weights(one)}) for one in conditions]
    variables = {
        "connectivity": ((*first, "node_a", "node_b"), matrices),
        "kept": ((*first, "threshold", "node_a", "node_b"), kept),
        "degree": ((*first, "threshold", "node"), kept.sum(axis=-1)),
        "power": (("condition", "band", "node"), np.exp(log_power)),
        "subjects": (("condition",), np.array(subjects)),
    }
    if space == "sensor":
        with Arrays(results.usable[0].files.views) as views:
            variables["position"] = ("node", "axis"), views["position"][node_indices(views, nodes, "channel")]
    elif (uncoupled := uncoupled_mean(results)) is not None:
        its, edges = _kept(uncoupled[None], references, config.graph)[1][0], (..., *np.triu_indices(len(nodes), 1))
        variables |= {
            "uncoupled_connectivity": ((*first[1:], "node_a", "node_b"), uncoupled),
            "uncoupled_kept": ((*first[1:], "threshold", "node_a", "node_b"), its),
            "explained_connectivity": (first, explained(matrices[edges], uncoupled[edges])),
            "explained_degree": ((*first, "threshold"), explained(kept.sum(axis=-1), its.sum(axis=-1))),
        }
    labels |= {"threshold": thresholds, "node": nodes, "node_a": nodes, "node_b": nodes}
    write_arrays(target / names.MEAN.format(space), labels, variables, signal_unit=unit)
    return labels, variables


def _kept(matrices: np.ndarray, references: np.ndarray, settings: GraphSettings) -> tuple[list[str], np.ndarray]:
    """The thresholds' labels, and (conditions, measures, bands, thresholds, nodes, nodes)."""
    graphs = [
        thresholded(matrices[place], settings, float(references[place[1:]])) for place in np.ndindex(matrices.shape[:3])
    ]
    kept = np.array([[graph > 0 for graph in found.values()] for found in graphs])
    return list(graphs[0]), kept.reshape(*matrices.shape[:3], *kept.shape[1:])


def _explained_rows(labels: dict[str, Any], variables: Variables) -> Iterator[dict[str, Any]]:
    (dimensions, degree), (_, edges) = variables["explained_degree"], variables["explained_connectivity"]
    for place in np.ndindex(degree.shape):
        row = {name: labels[name][at] for name, at in zip(dimensions, place, strict=True)}
        yield row | {"explained_connectivity": edges[place[:3]], "explained_degree": degree[place]}


def _network_rows(labels: dict[str, Any], degree: np.ndarray, members: list[str]) -> Iterator[dict[str, Any]]:
    means, networks = node_means(degree, members), membership(members)[0]
    dimensions = ("condition", "measure", "band", "threshold")
    for *place, index in np.ndindex(means.shape):
        hemisphere, _, network = networks[index].partition(" ")
        row = {name: labels[name][at] for name, at in zip(dimensions, place, strict=True)}
        row["caution"] = MEASURES[row["measure"]].caution
        yield row | {"hemisphere": hemisphere, "network": network, "degree": means[(*place, index)]}


def _write_leakage(results: Results, target: Path, nodes: list[str]) -> None:
    """The filters depend on the data, so a montage's leakage is the mean over its recordings."""
    totals: dict[tuple[str, ...], np.ndarray] = {}
    counts: dict[tuple[str, ...], int] = {}
    for entry in results.usable:
        with Arrays(entry.files.filters) as filters:
            montage = (entry.facts["cap"], *filters.labels("channel"))
            totals[montage] = totals.get(montage, 0) + filters["leakage"]
            counts[montage] = counts.get(montage, 0) + 1
    labels = [f"{number}: {cap}, {len(channels)} channels" for number, (cap, *channels) in enumerate(totals, 1)]
    write_arrays(
        target / names.LEAKAGE,
        {"montage": labels, "node": nodes, "sender": nodes},
        {
            "leakage": (
                ("montage", "node", "sender"),
                np.array([totals[one] / counts[one] for one in totals]),
            ),
            "recordings": (("montage",), np.array(list(counts.values()))),
        },
    )
