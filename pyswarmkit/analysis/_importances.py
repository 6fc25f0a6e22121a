"""Which variables matter, by a model of the evaluations."""

from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np
from scipy.stats import rankdata
from sklearn.ensemble import ExtraTreesRegressor
from sklearn.model_selection import KFold

from pyswarmkit._checks import Floats, Seed, as_floats, as_generator, warn
from pyswarmkit._engine.problem.evaluations import RESERVED_NAME
from pyswarmkit.analysis._records import Row

_N_FOLDS = 5
_LEAST_ROWS = 2 * _N_FOLDS
_MOST_ROWS = 2000
_MOST_LEVELS = 50
_N_TREES = 50
_N_SHUFFLES = 3
# A search crowds about its best point. Rows that share a cell of so many steps count as one.
_N_STEPS = 20


def importances(evaluations: Any, *, output: str | None = None, rng: Seed = 0) -> list[Row]:
    """Say how much each variable matters to the value, over the points that were tried.

    A forest of extremely randomized trees learns the ranks of the values. A variable's importance
    is how much worse it predicts rows that it has not seen when that variable is shuffled.

    Parameters
    ----------
    evaluations : dict of columns, data frame, result or PSOSearchCV
        The ``evaluations`` of a run with ``keep_evaluations=True``, that run's result, or a fitted
        search. Rows that failed are left out. A `Repeated` variable counts by its number of parts.
    output : str, optional
        The column to explain, such as "fun1" or "g0". By default "fun", or the mean test score
        that a search has maximized.
    rng : int or `numpy.random.Generator`, default=0
        The seed of the forests and the shuffles.

    Returns
    -------
    list of dict
        One for each variable, the most important first: ``variable``; ``importance``, its share of
        the sum over all; and ``stderr``, the standard error of that over five folds.

    Warns
    -----
    UserWarning
        If the forest predicts no better than the mean does.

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
    losses = _shuffling_losses(features[rows], rankdata(values[is_known][rows]), owners, generator)
    means = np.maximum(losses.mean(axis=0), 0)
    total = means.sum() or 1.0
    errors = losses.std(axis=0, ddof=1) / np.sqrt(_N_FOLDS)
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
    if not (isinstance(given, Mapping) or hasattr(given, "columns")):
        raise TypeError(
            f"evaluations must be a dict of columns, a data frame or a search, not {given!r:.80}."
        )
    return {name: list(given[name]) for name in getattr(given, "columns", given)}


def _features(column: list[Any]) -> Floats:
    """Numbers as the ranks of their distinct values, so that any scale will do; others one-hot."""
    if all(isinstance(value, Real) for value in column):
        return rankdata(np.nan_to_num(column, nan=-np.inf), "dense")[:, np.newaxis].astype(float)
    if all(isinstance(value, np.ndarray) and value.shape == column[0].shape for value in column):
        return np.reshape(column, (len(column), -1)).astype(float)
    if all(isinstance(value, Mapping) for value in column):
        # The parts of a Repeated variable count by their number.
        lengths = [np.size(next(iter(value.values()), ())) for value in column]
        if len(set(lengths)) > 1:
            return _features(lengths)
    _, levels, counts = np.unique(list(map(repr, column)), return_inverse=True, return_counts=True)
    commonest = np.argsort(-counts, kind="stable")[:_MOST_LEVELS]
    return (levels[:, np.newaxis] == commonest).astype(float)


def _spread_out(features: Floats, generator: np.random.Generator) -> np.ndarray:
    """The rows to learn from: one of each cell, unless too few cells are taken."""
    cells = np.floor(_N_STEPS * features / (features.max(axis=0) + 1))
    rows = np.unique(cells, axis=0, return_index=True)[1]
    if len(rows) < _LEAST_ROWS:
        rows = np.arange(len(features))
    return generator.permutation(rows)[:_MOST_ROWS]


def _shuffling_losses(
    features: Floats, ranks: Floats, owners: np.ndarray, generator: np.random.Generator
) -> Floats:
    """For each fold and variable, the rise in the mean squared error."""
    losses = np.zeros((_N_FOLDS, owners.max() + 1))
    errors = np.zeros(_N_FOLDS)
    for fold, (train, test) in enumerate(KFold(_N_FOLDS).split(features)):
        forest = ExtraTreesRegressor(_N_TREES, random_state=generator.integers(2**32))
        forest.fit(features[train], ranks[train])
        errors[fold] = np.mean((forest.predict(features[test]) - ranks[test]) ** 2)
        test = np.tile(test, _N_SHUFFLES)
        for variable in range(losses.shape[1]):
            donors = features[generator.integers(len(features), size=len(test))]
            shuffled = np.where(owners == variable, donors, features[test])
            error = np.mean((forest.predict(shuffled) - ranks[test]) ** 2)
            losses[fold, variable] = error - errors[fold]
    if errors.mean() >= ranks.var():
        warn(
            "The evaluations show no pattern that a model can learn, so these importances mean "
            "little. More evaluations may help.",
            UserWarning,
        )
    return losses
