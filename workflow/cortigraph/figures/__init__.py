"""Figures from stored results, each with its caption and the numbers that it shows."""
