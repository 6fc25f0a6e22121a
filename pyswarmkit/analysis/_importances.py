"""Which variables matter, by a model of the evaluations."""

import math
from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np
from sklearn.ensemble import ExtraTreesRegressor
from sklearn.model_selection import KFold

from pyswarmkit._checks import Floats, Seed, as_floats, as_generator, warn
from pyswarmkit._engine.problem.evaluations import RESERVED_NAME, column_names, is_table
from pyswarmkit.analysis._records import Row

_N_FOLDS = 5
_LEAST_ROWS = 2 * _N_FOLDS
_MOST_ROWS = 2000
_MOST_LEVELS = 50
_WILD_SHARE = 0.02
_N_TREES = 50
_N_PROBES = 500
# A search crowds about its best point. Rows that share a cell of so many steps count as one.
_N_STEPS = 20


def importances(evaluations: Any, *, output: str | None = None, rng: Seed = 0) -> list[Row]:
    """Say how much each variable matters to the value, over the points that were tried.

    A forest of extremely randomized trees learns the values. A variable's importance is how much
    the forest's prediction changes when that variable alone is drawn anew: its total Sobol index.

    Parameters
    ----------
    evaluations : dict of columns, data frame, result or PSOSearchCV
        The ``evaluations`` of a run with ``keep_evaluations=True``, that run's result, or a fitted
        search. Rows that failed are left out. A `Repeated` variable is judged by its count and
        its sums.
    output : str, optional
        The column to explain, such as "fun1" or "g0". By default "fun", or the mean test score
        that a search has maximized.
    rng : int or `numpy.random.Generator`, default=0
        The seed of the forests and the shuffles.

    Returns
    -------
    list of dict
        One for each variable, the most important first: ``variable``; ``importance``, its share of
        the sum over all; and ``stderr``, its standard deviation over five forests,
        which each leave out a fifth of the rows.

    Warns
    -----
    UserWarning
        If the forests predict the rows left out no better than the mean does.

    Examples
    --------
    >>> from pyswarmkit import minimize
    >>> from pyswarmkit.analysis import importances
    >>> bounds = {"idle": (0, 1), "width": (0, 1)}
    >>> result = minimize(
    ...     lambda x: x["width"] ** 2, bounds=bounds, maxfev=200, keep_evaluations=True, rng=0
    ... )
    >>> importances(result.evaluations)[0]["variable"]
    'width'
    """
    generator = as_generator("rng", rng)
    variables, values = _read(evaluations, output)
    is_known = np.isfinite(values)
    if is_known.sum() < _LEAST_ROWS:
        raise ValueError(
            f"evaluations must have {_LEAST_ROWS} rows with a value, but has {is_known.sum()}."
        )
    blocks = [_features(column)[is_known] for column in variables.values()]
    owners = np.repeat(np.arange(len(blocks)), [block.shape[1] for block in blocks])
    features = np.hstack(blocks)
    rows = _spread_out(features, generator)
    losses = _shuffling_losses(features[rows], _tamed(values[is_known][rows]), owners, generator)
    means = losses.mean(axis=0)
    total = means.sum() or 1.0
    errors = losses.std(axis=0, ddof=1)
    table = [
        {"variable": name, "importance": float(mean / total), "stderr": float(error / total)}
        for name, mean, error in zip(variables, means, errors, strict=True)
    ]
    return sorted(table, key=lambda row: -row["importance"])


def _read(given: Any, output: str | None) -> tuple[dict[Any, list[Any]], Floats]:
    """The column of each variable, and the values."""
    if hasattr(given, "param_distributions"):
        if not hasattr(given, "cv_results_"):
            raise ValueError("evaluations is a search that has not been fitted.")
        table = given.cv_results_
        names = dict.fromkeys(name for params in table["params"] for name in params)
        variables = {name: [params.get(name) for params in table["params"]] for name in names}
        metric = given.refit if isinstance(given.refit, str) else "score"
        output = output or f"mean_test_{metric}"
    else:
        table = _table(given)
        output = output or "fun"
        inputs = (
            name for name in table if name != output and not RESERVED_NAME.fullmatch(str(name))
        )
        variables = {name: table[name] for name in inputs}
    if output not in table:
        raise ValueError(f"output must be one of {list(table)!r:.300}, not {output!r}.")
    values = as_floats(f"The column {output!r} of evaluations", table[output])
    if not variables or any(len(column) != len(values) for column in variables.values()):
        raise ValueError(f"evaluations must have columns of variables, as long as {output!r}.")
    return variables, values


def _table(given: Any) -> dict[Any, list[Any]]:
    if isinstance(given, Mapping) and "nfev" in given:
        if "evaluations" not in given:
            raise ValueError("evaluations is a result without them. Pass keep_evaluations=True.")
        given = given["evaluations"]
    if not is_table(given):
        raise TypeError(
            f"evaluations must be a dict of columns, a data frame or a search, not {given!r:.80}."
        )
    return {name: list(given[name]) for name in column_names(given)}


def _features(column: list[Any]) -> Floats:
    """From 0 to 1: numbers on a linear or a log scale, and other values one-hot."""
    if all(isinstance(value, Real) and math.isfinite(value) for value in column):
        numbers = np.array(column, dtype=float)
        scales = [_as_shares(numbers)]
        if numbers.min() > 0:
            scales.append(_as_shares(np.log(numbers)))
        # The scale on which the points are spread more widely is likely the one that was searched.
        return max(scales, key=lambda shares: len(np.unique(_cells(shares))))[:, np.newaxis]
    if all(isinstance(value, np.ndarray) and value.shape == column[0].shape for value in column):
        return _as_shares(np.reshape(column, (len(column), -1)).astype(float))
    if all(isinstance(value, Mapping) and value.keys() == column[0].keys() for value in column):
        return _features_of_parts(column)
    _, levels, counts = np.unique(list(map(repr, column)), return_inverse=True, return_counts=True)
    commonest = np.argsort(-counts, kind="stable")[:_MOST_LEVELS]
    return (levels[:, np.newaxis] == commonest).astype(float)


def _features_of_parts(column: list[Mapping[Any, Any]]) -> Floats:
    """The count of a `Repeated` variable, and the sum over its parts of each numeric field."""
    blocks = [_features([np.size(next(iter(parts.values()), ())) for parts in column])]
    for name in column[0]:
        fields = [np.asarray(parts[name]) for parts in column]
        is_numeric = all(field.dtype.kind in "biuf" for field in fields)
        blocks.append(
            _features([field.sum() for field in fields] if is_numeric else list(map(str, fields)))
        )
    return np.hstack(blocks)


def _as_shares(numbers: Floats) -> Floats:
    """Halves cannot overflow."""
    offsets = numbers / 2 - numbers.min() / 2
    return offsets / (offsets.max() or 1)


def _cells(shares: Floats) -> Floats:
    return np.round(_N_STEPS * shares)


def _tamed(values: Floats) -> Floats:
    """A few disasters or penalties must not hide all other differences."""
    low, high = np.quantile(values, [_WILD_SHARE, 1 - _WILD_SHARE], method="nearest")
    return _as_shares(values.clip(low, high) if low < high else values)


def _spread_out(features: Floats, generator: np.random.Generator) -> np.ndarray:
    """The rows to learn from: one of each cell, unless too few cells are taken."""
    rows = np.unique(_cells(features), axis=0, return_index=True)[1]
    if len(rows) < _LEAST_ROWS:
        rows = np.arange(len(features))
    return generator.permutation(rows)[:_MOST_ROWS]


def _shuffling_losses(
    features: Floats, values: Floats, owners: np.ndarray, generator: np.random.Generator
) -> Floats:
    """For each fold's forest and each variable, the mean squared change in the prediction."""
    losses = np.zeros((_N_FOLDS, owners.max() + 1))
    errors = np.zeros(_N_FOLDS)
    for fold, (train, test) in enumerate(KFold(_N_FOLDS).split(features)):
        forest = ExtraTreesRegressor(_N_TREES, random_state=generator.integers(2**32))
        forest.fit(features[train], values[train])
        errors[fold] = np.mean((forest.predict(features[test]) - values[test]) ** 2)
        points = _crossed(features, owners, generator)
        donors = _crossed(features, owners, generator)
        predicted = forest.predict(points)
        for variable in range(losses.shape[1]):
            shuffled = np.where(owners == variable, donors, points)
            losses[fold, variable] = np.mean((forest.predict(shuffled) - predicted) ** 2)
    if errors.mean() >= values.var():
        warn(
            "The evaluations show no pattern that a model can learn, so these importances mean "
            "little. More evaluations may help.",
            UserWarning,
        )
    return losses


def _crossed(features: Floats, owners: np.ndarray, generator: np.random.Generator) -> Floats:
    """Points that take each variable from another random row."""
    rows = generator.integers(len(features), size=(_N_PROBES, owners.max() + 1))
    return np.take_along_axis(features, rows[:, owners], axis=0)
