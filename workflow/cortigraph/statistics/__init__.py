"""Permutation tests between conditions and groups."""

from cortigraph.statistics.permutation import Model, Outcome, between, paired, permutation_test

__all__ = ["Model", "Outcome", "between", "paired", "permutation_test"]
