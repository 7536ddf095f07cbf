"""A comparison's model, for all of its subjects or for those who have a value."""

from dataclasses import replace
from itertools import compress

import numpy as np

from cortigraph.errors import InputError
from cortigraph.settings import StatisticsSettings
from cortigraph.statistics.models import Model, between, general, paired
from cortigraph.study.contrasts import FEW, Comparison


def model_of(comparison: Comparison, settings: StatisticsSettings) -> Model:
    """Two plain groups can exchange their subjects whatever their variances, which other designs cannot."""
    design, matrix = comparison.design, comparison.matrix
    effects, nuisance = (np.reshape(columns, (-1, len(matrix.rows))).T for columns in (matrix.effects, matrix.nuisance))
    if design.two_levels and design.is_between:
        return between(effects[:, 0] > 0, nuisance[:, 1:], settings)
    if design.two_levels:
        return paired(len(effects), nuisance, settings)
    model = general(effects, nuisance, matrix.each, design.is_between, settings)
    # A few variable subjects would leave their noise in everybody's residuals, where it looks like an effect.
    sizes = np.repeat(comparison.cell_sizes, matrix.each).clip(max=FEW)
    weights = sizes**2.0 if model.weights is not None and np.ptp(sizes) else None
    return replace(model, explained=matrix.explained, spread=matrix.spread, nuisance_weights=weights)


def model_among(
    comparison: Comparison, settings: StatisticsSettings, known: np.ndarray
) -> tuple[Model, np.ndarray] | None:
    """That of the subjects all of whose rows are `known`, and their rows."""
    complete = np.array([rows.all() for rows in np.split(known, len(comparison.cells))])
    try:
        model = model_of(comparison.among({*compress(comparison.cells, complete)}), settings)
    except InputError:
        return None
    return model, np.flatnonzero(complete.repeat(len(known) // len(complete)))
