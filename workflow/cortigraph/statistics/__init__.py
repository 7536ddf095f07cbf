"""Permutation tests between conditions and groups."""

from cortigraph.statistics.clusters import Cluster, cluster_test
from cortigraph.statistics.models import Model, between, paired
from cortigraph.statistics.permutation import Outcome, permutation_test

__all__ = ["Cluster", "Model", "Outcome", "between", "cluster_test", "paired", "permutation_test"]
