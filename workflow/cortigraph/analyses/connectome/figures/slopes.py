"""Table 4.4 of Šverko (2023): how absCPCC grows with PLV, and imCPCC with wPLI."""

from itertools import product

import numpy as np

from cortigraph.analyses.connectome import names
from cortigraph.drawing.latex import latex_table
from cortigraph.drawing.style import Drawing
from cortigraph.store.study import Results
from cortigraph.store.tables import number, read_rows

_LINES = {"absCPCC on PLV": ("resultant", "abscpcc"), "imCPCC on wPLI": ("wpli", "imcpcc")}


def slope_table(results: Results, space: str) -> Drawing:
    bands, conditions = list(results.config.bands), results.conditions
    # The sums of 1, x and y, each times 1 and x.
    sums = np.zeros((len(bands), len(conditions), len(_LINES), 2, 3))
    for entry in results.usable:
        rows = list(read_rows(entry.files.of(names.PAIRS, space)))
        own = np.array([[[1, *(number(row[name]) for name in line)] for line in _LINES.values()] for row in rows])
        own = own.reshape(len(bands), -1, len(_LINES), 3)
        sums[:, conditions.index(entry.recording.condition)] += np.einsum("bpli,bplj->blij", own[..., :2], own)
    slopes = (np.linalg.pinv(sums[..., :2]) @ sums[..., 2:])[..., 1, 0]
    return Drawing(
        "cpcc_slopes",
        "Slopes of CPCC on PLV and wPLI",
        f"Of the least-squares line through the pairs of all of a condition's recordings, in {space} space "
        "(Šverko 2023).",
        [
            dict(zip(("band", "condition", "line"), labels, strict=True)) | {"slope": slope}
            for labels, slope in zip(product(bands, conditions, _LINES), slopes.ravel(), strict=True)
        ],
        latex=latex_table(
            "Band",
            conditions,
            list(_LINES),
            ([band, *(f"{value:.2f}" for value in row.ravel())] for band, row in zip(bands, slopes, strict=True)),
        ),
        section="phases",
    )
