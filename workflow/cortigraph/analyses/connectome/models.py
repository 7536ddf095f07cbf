"""A comparison's model, for all of its subjects or for those who have a value."""

from dataclasses import replace

import numpy as np

from cortigraph.errors import InputError
from cortigraph.settings import StatisticsSettings
from cortigraph.statistics.models import Model, between, general, paired
from cortigraph.study.contrasts import FEW, Comparison


def model_of(comparison: Comparison, settings: StatisticsSettings) -> Model:
    if matrix := comparison.matrix:
        effects, nuisance = (np.reshape(own, (-1, len(matrix.rows))).T for own in (matrix.effects, matrix.nuisance))
        model = general(effects, nuisance, matrix.each, comparison.is_between, settings)
        # A few variable subjects would leave their noise in everybody's residuals, where it looks like an effect.
        sizes = np.repeat(comparison.cell_sizes, matrix.each).clip(max=FEW)
        say = sizes**2.0 if model.weights is not None and np.ptp(sizes) else None
        return replace(model, explained=matrix.explained, spread=matrix.spread, say=say)
    first = np.array([bool(cell[0]) for cell in comparison.cells.values()], bool)
    if (len(first) if comparison.paired else min(first.sum(), (~first).sum())) < 2:
        raise InputError("fewer than two subjects are usable at each level.")
    covariates = np.array(comparison.covariates).reshape(len(first), -1)
    return paired(len(first), covariates, settings) if comparison.paired else between(first, covariates, settings)


def model_among(
    comparison: Comparison, settings: StatisticsSettings, known: np.ndarray
) -> tuple[Model, np.ndarray] | None:
    """That of the subjects all of whose rows are `known`, and their rows."""
    whole = np.array([own.all() for own in np.split(known, len(comparison.cells))])
    try:
        subjects = [subject for subject, has in zip(comparison.cells, whole, strict=True) if has]
        return model_of(comparison.among(subjects), settings), np.flatnonzero(whole.repeat(len(known) // len(whole)))
    except InputError:
        return None
