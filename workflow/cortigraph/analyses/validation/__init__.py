"""Experiments on known truth, too long for the tests. Each returns the rows of one table."""
