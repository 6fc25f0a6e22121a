"""Changes to a table that should leave its clusters alone.

Each returns the changed table, and for each of its rows the row that it came from.
"""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from scipy.stats import ortho_group

from pyswarmkit._checks import Floats

Changed = tuple[Floats, np.ndarray]


def unchanged(X: Floats, rng: Generator) -> Changed:
    return X, np.arange(len(X))


def each_row_three_times(X: Floats, rng: Generator) -> Changed:
    """With noise of a thousandth of each column's deviation."""
    origins = np.arange(len(X)).repeat(3)
    return rng.normal(X[origins], X.std(axis=0) / 1000), origins


def rounded_and_rotated(X: Floats, rng: Generator) -> Changed:
    """To a tenth of the mean deviation."""
    step = X.std(axis=0).mean() / 10
    turn = ortho_group.rvs(X.shape[1], random_state=rng) if X.shape[1] > 1 else np.eye(1)
    return step * (X / step).round() @ turn, np.arange(len(X))


def a_mostly_empty_column(X: Floats, rng: Generator) -> Changed:
    """Of noise with a tenth of the mean deviation, in a tenth of the rows."""
    column = np.full(len(X), np.nan)
    rows = rng.permutation(len(X))[: len(X) // 10 + 1]
    column[rows] = rng.normal(0, X.std(axis=0).mean() / 10, len(rows))
    return np.column_stack([X, column]), np.arange(len(X))


CHANGES: dict[str, Callable[[Floats, Generator], Changed]] = {
    change.__name__: change
    for change in (unchanged, each_row_three_times, rounded_and_rotated, a_mostly_empty_column)
}
