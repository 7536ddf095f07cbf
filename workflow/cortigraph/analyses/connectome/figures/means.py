"""A study's group means in one space, as the figures need them."""

import numpy as np

from cortigraph.analyses.connectome import names
from cortigraph.connectivity.measures import MEASURES
from cortigraph.drawing.colours import decibels
from cortigraph.errors import InputError, suggestion
from cortigraph.store.arrays import Arrays
from cortigraph.store.study import Results

NO_COUPLING = "no coupling"
_MAPS = ("connectivity", "degree")


def featured_band(results: Results, chosen: str | None) -> str:
    bands = list(results.config.bands)
    if chosen is not None and chosen not in bands:
        raise InputError(f"'figures.band' is no band of the stored results. {suggestion(chosen, bands)}")
    return chosen or next((band for band in bands if band.casefold() == "alpha"), bands[0])


class Means:
    """`graphs` is (conditions, measures, bands, nodes, nodes), NaN where the first threshold drops an edge.

    In source space, `uncoupled` is the same without conditions for independent dipoles, and `explained` has the share
    of each condition's `connectivity` and `degree` that they explain.
    """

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
            self.uncoupled: np.ndarray | None = None
            if "uncoupled_kept" in stored:
                kept = stored.pick("uncoupled_kept", threshold=self.threshold)
                self.uncoupled = np.where(kept, stored["uncoupled_connectivity"], np.nan)
                self.explained = {name: stored.pick(f"explained_{name}", threshold=self.threshold) for name in _MAPS}
            counts = zip(self.conditions, stored["subjects"], strict=True)
            self.subjects = ", ".join(f"{condition}: n = {count}" for condition, count in counts)

    def beside_uncoupled(self, measure: str) -> tuple[list[str], np.ndarray]:
        """The labels and the graphs (labels, bands, nodes, nodes) of the conditions, then of independent dipoles."""
        graphs = self.graphs[:, at := self.measures.index(measure)]
        if self.uncoupled is None:
            return self.conditions, graphs
        return [*self.conditions, NO_COUPLING], np.concatenate([graphs, self.uncoupled[None, at]])

    def shares(self, quantity: str, measure: str) -> list[list[str]]:
        """For each condition and band, in words."""
        found = () if self.uncoupled is None else self.explained[quantity][:, self.measures.index(measure)]
        return [[f"{share:.0%} explained" if np.isfinite(share) else "" for share in own] for own in found]

    def caution(self, measure: str, whole: str = "") -> str:
        """The end of a caption. `whole` names what independent dipoles explain, if the figure shows them."""
        text = " Leakage alone raises this measure, so it is no evidence of coupling." * bool(MEASURES[measure].caution)
        if whole and self.uncoupled is not None:
            return (
                f" '{NO_COUPLING.capitalize()}' is what independent dipoles give through the same heads and analysis, "
                f"and each percentage is the share of the variance over {whole} that they explain. The rest need "
                f"not be coupling, since real sources differ in strength.{text}"
            )
        return text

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
