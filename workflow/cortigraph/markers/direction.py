"""The measures whose matrices are not symmetric: direction, and coupling across frequencies.

Single edges are not tested. The direction of a lead edge is, and the rest are mostly its ghosts.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from cortigraph.connectivity.asymmetric import EVERY_MEASURE, asymmetric
from cortigraph.markers.levels import GLOBAL, NETWORK, NODAL, NODE, Level, network_pairs
from cortigraph.markers.marker import Marker, Values
from cortigraph.markers.sample import Sample
from cortigraph.report.wording import series
from cortigraph.settings import Config

_EVERY_DIAGONAL = -(2**16)


def asymmetric_matrices(sample: Sample) -> Values:
    return asymmetric(sample.bands, sample.config.connectivity.measures)


def _sent(matrices: np.ndarray) -> np.ndarray:
    """Each node's mean toward all others."""
    return (matrices * (1 - np.eye(count := matrices.shape[1]))).sum(axis=2) / (count - 1)


def _named(quantity: str, label: str, *levels: Level) -> tuple[Level, ...]:
    return tuple(replace(level, quantity=quantity, label=label) for level in levels)


def _methods(config: Config) -> str:
    measures = series(EVERY_MEASURE[name].description for name in config.connectivity.asymmetric)
    return f"Hann-windowed segments of {config.connectivity.segment_seconds:g} s also gave {measures}."


def _marker(name: str, band: str, file: str, levels: tuple[Level, ...]) -> Marker:
    def compute(sample: Sample) -> np.ndarray:
        matrices = sample.once(asymmetric_matrices)
        return matrices[name] - matrices["chance"] if name == "pac" and sample.matched else matrices[name]

    return Marker(
        name,
        "{band} {measure}",
        (band, "node_a", "node_b"),
        compute,
        _methods,
        levels=levels,
        wanted=lambda config: name in config.connectivity.measures,
        broadband=False,
        derived=True,
        measure=name,
        file=file,
    )


# The mean outflow of all nodes is zero.
_DIRECTED = _named(
    "outflow", "the net outflow by {band} {measure}", replace(NODE, select=_sent), replace(NETWORK, select=_sent)
) + _named("flow", "the net flow by {band} {measure}", Level("network", partial(network_pairs, diagonal=1, link="to")))
_NESTED = _named(
    "within",
    "{band} {measure} within nodes",
    *(replace(level, select=lambda matrices: matrices.diagonal(0, 1, 2)) for level in NODAL),
) + _named(
    "between",
    "{band} {measure} between nodes",
    replace(GLOBAL, select=_sent),
    Level("network", partial(network_pairs, diagonal=_EVERY_DIAGONAL, link="to")),
)
MARKERS = [
    _marker("trgc", "band", "directed", _DIRECTED),
    _marker("psi", "band", "directed", _DIRECTED),
    _marker("pac", "band_pair", "pac", _NESTED),
]
