"""What a comparison reads: the matched values or the recordings' own results, and the signals behind them."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from cortigraph.analyses.connectome import names
from cortigraph.analyses.connectome.asymmetric import FILES, read_matrix
from cortigraph.analyses.connectome.families import SPECTRAL, Families
from cortigraph.analyses.connectome.graphs import read_quantity
from cortigraph.analyses.connectome.nodes import common_nodes, node_indices
from cortigraph.analyses.connectome.spectra import DIMENSIONS
from cortigraph.atlas import network_labels
from cortigraph.connectivity.connectome import fixed_length
from cortigraph.connectivity.lags import Lags
from cortigraph.connectivity.measures import MEASURES
from cortigraph.rhythms.describe import to_compare
from cortigraph.settings import Config, ConnectivitySettings
from cortigraph.store.arrays import Arrays, Variables
from cortigraph.store.names import RecordingFiles
from cortigraph.store.records import read_record
from cortigraph.store.signals import StoredSignals, read_for_bands
from cortigraph.store.study import Entry, Results
from cortigraph.study.design import Row

_STORED = {"power_db": names.SUMMARY, "connectivity": names.MATRICES} | FILES
_STORED |= dict.fromkeys(SPECTRAL, names.SPECTRUM)
_ROWS = ("direction", "other_direction")


def read_families(
    results: Results, rows: Sequence[Row], entries: Mapping[str, Entry], space: str, label: str | None
) -> Families:
    """Of the values that were matched for the comparison with this `label`, or else of the stored ones."""
    nodes, alike = common_nodes(list(entries.values()), space, results.atlas)

    def path(name: str, quantity: str) -> Path:
        if label:
            return results.root / names.MATCHED.format(name=name, label=label, space=space)
        return entries[name].files.of(_STORED.get(quantity, names.GRAPH), space)

    return families_in(path, results.config, rows, nodes, network_labels(results.parcels(space)), alike)


def families_in(
    path: Callable[[str, str], Path],
    config: Config,
    rows: Sequence[Row],
    nodes: list[str],
    labels: list[str],
    alike: bool,
) -> Families:
    """`path` gives the file with a recording's quantity. Graph measures need `alike` sets of nodes."""

    def read(name: str, quantities: Sequence[str], measure: str | None, band: str | None) -> list[np.ndarray]:
        chosen = {key: value for key, value in (("measure", measure), ("band", band)) if value is not None}
        if quantities[0] in SPECTRAL:
            return _markers(path(name, quantities[0]), quantities, nodes, len(config.bands))
        with Arrays(path(name, quantities[0])) as stored:
            if quantities[0] == "connectivity":
                order = node_indices(stored, nodes, "node_a")
                return [stored.pick("connectivity", **chosen)[order[:, None], order]]
            if quantities[0] in FILES:
                return [read_matrix(stored, quantities[0], nodes)]
            if quantities[0] == "power_db":
                power = stored["power_db"] if "power_db" in stored else 10 * np.log10(stored["power"])
                return [power[:, node_indices(stored, nodes)]]
            return [read_quantity(stored, quantity, **chosen) for quantity in quantities]

    with Arrays(path(next(iter(rows[0])), "degree")) as example:
        thresholds = example.labels("threshold") if alike and "threshold" in example else []
    return Families(config, rows, read, nodes, labels, thresholds)


def _markers(path: Path, quantities: Sequence[str], nodes: list[str], bands: int) -> list[np.ndarray]:
    """NaN for results that were kept from a release without them."""
    if path.exists():
        with Arrays(path) as stored:
            found = {name: stored[name] for name in DIMENSIONS if name in stored}
            order, found = node_indices(stored, nodes), to_compare(found) if "excess" in found else found
        if found:
            return [found[name][..., order] for name in quantities]
    return [np.full((bands, len(nodes))[-len(DIMENSIONS[name]) :], np.nan) for name in quantities]


def read_compared(root: Path, space: str, settings: ConnectivitySettings, name: str) -> StoredSignals:
    multivariate = any(MEASURES[measure].multivariate for measure in settings.symmetric)
    signals = read_for_bands(files := RecordingFiles(root, name), space, multivariate)
    own = record.facts.get("bands") if (record := read_record(files.record("connectivity"))) else None
    bands = own and {band: tuple(limits) for band, limits in own.items()}
    return replace(signals, stretches=fixed_length(signals.stretches, signals.sfreq, settings.seconds), bands=bands)


def lag_variables(bands: Iterable[str], lags: Sequence[Sequence[Lags]]) -> Variables:
    """From those of each band and subsample."""
    parts = [np.array([one.imaginary for one in own]) for own in lags]
    covariances, filters = ([[getattr(one, key) for one in own] for own in lags] for key in ("covariance", "filters"))
    return {
        "lag_basis": (("row", "direction"), lags[0][0].basis),
        "lag_imaginary": (("subsample", "half", "part", *_ROWS), np.concatenate(parts, axis=2)),
        "part_band": (("part",), np.repeat(list(bands), [own.shape[2] for own in parts])),
        "lag_covariance": (("band", "subsample", *_ROWS), np.array(covariances)),
        "lag_filters": (("band", "subsample", "filter", "node", "direction"), np.array(filters)),
    }


def read_lags(root: Path, label: str, name: str, band: str) -> list[Lags]:
    with Arrays(root / names.MATCHED.format(name=name, label=label, space="source")) as stored:
        imaginary, basis = stored["lag_imaginary"][:, :, stored["part_band"] == band], stored["lag_basis"]
        rest = (stored.pick(key, band=band) for key in ("lag_covariance", "lag_filters"))
        return [Lags(basis, *own) for own in zip(imaginary, *rest, strict=True)]
