"""From a connectivity matrix to a graph, and from a graph to numbers."""

from cortigraph.graphs.metrics import graph_metrics
from cortigraph.graphs.thresholds import by_density, by_value, spanning_tree

__all__ = ["by_density", "by_value", "graph_metrics", "spanning_tree"]
