"""How often a paired study's strongest lead edges return in random halves of its subjects.

python -m benchmarks.halves OUTPUT BAND, on a finished run with one paired contrast. Ten subjects are too few for a
study-wide edge, so here an edge counts if it holds within its own band and measure.
"""

import sys
from functools import cache
from pathlib import Path

import numpy as np
from scipy.spatial.distance import cdist

from benchmarks.measuring import show
from cortigraph.analyses.connectome.dataset import Families, load_comparison
from cortigraph.analyses.connectome.leads import BandLeads
from cortigraph.analyses.connectome.match import read_lags
from cortigraph.analyses.connectome.measure import ranges_of, signals_to_measure
from cortigraph.analyses.validation.lead_edges import NEAR_MM
from cortigraph.cortex import parcel_centres
from cortigraph.statistics import paired, permutation_test
from cortigraph.store.study import Results
from cortigraph.study import load_config
from cortigraph.study.contrasts import comparisons

HALVES = 40
MEASURES = ("imcoh", "wpli", "dwpli")


def main(root, band):
    results = Results(root)
    config, entries = load_config([root / "group/config.yaml"]), {entry.name: entry for entry in results.usable}
    ((name, contrast),) = config.contrasts.items()
    (comparison,) = comparisons(name, contrast, [entry.recording for entry in results.entries], set(entries))
    families = Families(load_comparison(results, comparison)["source"], rows := comparison.rows(), config)
    edges = {one.key.measure: one.values for one in families if (one.key.level, one.key.band) == ("edge", band)}
    lags = {name: read_lags(root, comparison.label, name, band) for name in entries}
    distances = cdist(*[parcel_centres(results.atlas)] * 2)

    @cache
    def read(name):
        return signals_to_measure(entries[name].files, "source", config, ranges_of(entries[name].files).bands)

    def leads(chosen):
        model = paired(len(chosen), None, config.statistics)
        outcomes = {measure: permutation_test(edges[measure][chosen], model) for measure in MEASURES}
        signs = {measure: np.sign(one.t) * (one.p_max <= config.statistics.alpha) for measure, one in outcomes.items()}
        return BandLeads(config, band, model, [rows[at] for at in chosen], lags, read).find(signs)

    def near(lead, others):
        return any(
            (distances[lead.ends, ends] <= NEAR_MM).all() for one in others for ends in (one.ends, one.ends[::-1])
        )

    rng, count = np.random.default_rng(0), len(rows)
    halves = [leads(own) for _ in range(HALVES // 2) for own in np.array_split(rng.permutation(count), 2)]
    rows = [
        (
            measure,
            *(families.nodes.names[end] for end in lead.ends),
            len(lead.explains),
            np.mean([near(lead, half[measure]) for half in halves]),
        )
        for measure, found in leads(np.arange(count)).items()
        for lead in found
    ]
    show(f"Lead edges, and their share of {HALVES} halves", ("Measure", "Node", "Node", "Explains", "Returns"), rows)
    rows = [
        (
            measure,
            np.mean([bool(half[measure]) for half in halves]),
            np.mean([near(lead, halves[at ^ 1][measure]) for at, half in enumerate(halves) for lead in half[measure]]),
        )
        for measure in MEASURES
    ]
    show("The halves", ("Measure", "With a lead edge", "Lead edges that the other half has too"), rows)


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2])
