"""A study's group means in one space, as the figures need them."""

import numpy as np

from cortigraph.analyses.connectome import names
from cortigraph.drawing.style import decibels
from cortigraph.errors import InputError, suggestion
from cortigraph.store.arrays import Arrays
from cortigraph.store.study import Results


def featured_band(results: Results, chosen: str | None) -> str:
    bands = list(results.config.bands)
    if chosen is not None and chosen not in bands:
        raise InputError(f"'figures.band' is no band of the stored results. {suggestion(chosen, bands)}")
    return chosen or next((band for band in bands if band.casefold() == "alpha"), bands[0])


class Means:
    """`graphs` is (conditions, measures, bands, nodes, nodes), NaN where the first threshold drops an edge."""

    def __init__(self, results: Results, space: str) -> None:
        self.space, self.bands = space, results.config.bands
        self.atlas = results.parcels(space)
        with Arrays(results.root / names.MEAN.format(space)) as stored:
            self.conditions, self.measures, self.nodes = map(stored.labels, ("condition", "measure", "node"))
            self.threshold = stored.labels("threshold")[0]
            self.graphs = np.where(stored.pick("kept", threshold=self.threshold), stored["connectivity"], np.nan)
            self.degree = stored.pick("degree", threshold=self.threshold)
            self.power, self.power_unit = decibels(stored["power"], stored.attribute("signal_unit"))
            self.positions = stored["position"] if space == "sensor" else np.empty((0, 3))
            counts = zip(self.conditions, stored["subjects"], strict=True)
            self.subjects = ", ".join(f"{condition}: n = {count}" for condition, count in counts)

    @property
    def rule(self) -> str:
        """The threshold in words."""
        kind, _, value = self.threshold.partition(" ")
        match kind:
            case "density":
                return f"the strongest {float(value) * 100:g}% of edges"
            case "absolute":
                return f"the edges of at least {value}"
            case "relative":
                return f"the edges of at least {float(value) * 100:g}% of the lowest maximum among the conditions"
        return "the spanning tree of the strongest edges"
