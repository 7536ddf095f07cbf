"""How far two runs on the same recordings agree."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import product
from typing import Any

import numpy as np

from cortigraph.analyses.connectome import names
from cortigraph.analyses.connectome.nodes import node_indices, read_matrices
from cortigraph.cleaning.filters import downsample
from cortigraph.errors import InputError
from cortigraph.store.arrays import Arrays
from cortigraph.store.signals import read_signals
from cortigraph.store.study import Entry, Results
from cortigraph.store.tables import read_rows


@dataclass
class Agreement:
    """Rows of three tables. `pairs` are the recordings that both runs cleaned."""

    pairs: list[tuple[Entry, Entry]]
    bad_channels: list[dict[str, Any]] = field(default_factory=list)
    channels: list[dict[str, Any]] = field(default_factory=list)
    networks: list[dict[str, Any]] = field(default_factory=list)


def agreement(first: Results, second: Results) -> Agreement:
    """Bands are compared only where both their names and their limits agree."""
    others = {entry.name: entry for entry in second.entries if entry.facts}
    pairs = [(entry, others[entry.name]) for entry in first.entries if entry.facts and entry.name in others]
    if not pairs:
        raise InputError(f"{first.root} and {second.root} have no cleaned recording in common.")
    found = Agreement(pairs)
    bands = [name for name, band in first.config.bands.items() if second.config.bands.get(name) == band]
    both = all("connectome" in run.config.analyses for run in (first, second))
    mine, theirs = first.config.connectivity, second.config.connectivity
    for one, other in pairs:
        a, b = ({row["name"] for row in read_rows(entry.files.channels, status="bad")} for entry in (one, other))
        sets = {"only_a": a - b, "both": a & b, "only_b": b - a}
        counts = {key: len(members) for key, members in sets.items()}
        listed = {f"channels_{key}": " ".join(sorted(members)) or None for key, members in sets.items()}
        found.bad_channels.append({"recording": one.name, **counts, **listed})
        found.channels += _channel_rows(one, other)
        for space in (
            {*one.spaces(first.config)} & {*other.spaces(second.config)}
            if both and one.status == other.status == "ok"
            else ()
        ):
            measures = [name for name in mine.symmetric if name in theirs.symmetric]
            found.networks += _network_rows(one, other, space, bands, measures)
    found.networks.sort(key=lambda row: (row["recording"], row["space"]))
    return found


def correlation(one: np.ndarray, other: np.ndarray) -> float:
    return float(np.corrcoef(one, other)[0, 1]) if len(one) > 2 and one.std() * other.std() > 0 else np.nan


def _channel_rows(one: Entry, other: Entry) -> Iterator[dict[str, Any]]:
    """Over the time that is clean in both, at the lower of the two rates."""
    signals = [read_signals(entry.files, "sensor") for entry in (one, other)]
    sfreq, start = min(stored.sfreq for stored in signals), max(one.facts["start"], other.facts["start"])
    data, good = [], []
    for entry, stored in zip((one, other), signals, strict=True):
        resampled, rate = downsample(stored.data, stored.sfreq, sfreq, stored.stretches)
        mask = np.zeros(resampled.shape[1], bool)
        for first, last in stored.stretches:
            mask[round(first * rate / stored.sfreq) : round(last * rate / stored.sfreq)] = True
        times = np.arange(round((start - entry.facts["start"]) * sfreq), int((len(mask) - 1) * sfreq / rate) + 1)
        samples = np.round(times * rate / sfreq).astype(int)
        data.append(dict(zip(stored.nodes, resampled[:, samples], strict=True)))
        good.append(mask[samples])
    count = min(map(len, good))
    both = np.flatnonzero(good[0][:count] & good[1][:count])
    for channel in data[0]:
        if channel in data[1]:
            r = correlation(*(side[channel][both].astype(float) for side in data))
            yield {"recording": one.name, "condition": one.recording.condition, "channel": channel, "r": r}


def _network_rows(
    one: Entry, other: Entry, space: str, bands: list[str], measures: list[str]
) -> Iterator[dict[str, Any]]:
    with Arrays(one.files.of(names.GRAPH, space)) as first, Arrays(other.files.of(names.GRAPH, space)) as second:
        theirs = set(second.labels("node"))
        nodes = [node for node in first.labels("node") if node in theirs]
        for band, measure in product(bands if len(nodes) > 2 else (), measures):
            matrices = (read_matrices(entry, space, nodes, measure=measure, band=band) for entry in (one, other))
            degrees = (
                graph.pick("degree", measure=measure, band=band)[0, node_indices(graph, nodes)]
                for graph in (first, second)
            )
            yield {
                "recording": one.name,
                "space": space,
                "band": band,
                "measure": measure,
                "r_edges": correlation(*(matrix[np.triu_indices(len(nodes), 1)] for matrix in matrices)),
                "r_degree": correlation(*degrees),
            }
