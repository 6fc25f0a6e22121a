"""Check X and its weights, wherever they are held."""

from typing import Any

import numpy as np
from scipy.sparse import issparse
from sklearn.utils.validation import validate_data

from pyswarmkit._checks import Floats, check_weights
from pyswarmkit._clustering._data.distributed import DistributedTable, is_distributed, stand_in
from pyswarmkit._clustering._data.metrics import check_distances, check_radians
from pyswarmkit._clustering._data.table import DTYPES, NARROW, Source, Table
from pyswarmkit._frames.numbers import validate_numbers

_LARGEST_WEIGHT = 1e250


def read(
    estimator: Any,
    X: Any,
    metric: str,
    sample_weight: Any = None,
    least_rows: int = 0,
    reset: bool = False,
) -> Source:
    """With no `least_rows`, a Dask collection is not computed, and its length stays unknown."""
    if is_distributed(X) and hasattr(X, "dims"):
        # An xarray only wraps its Dask array.
        X = getattr(X, "data", X)
    takes_nan = metric in ("euclidean", "cosine")
    if metric == "precomputed" and (is_distributed(X) or issparse(X)):
        raise TypeError('metric="precomputed" takes a dense array as X, not sparse or Dask data.')
    source: Table | DistributedTable
    if is_distributed(X):
        validate_data(estimator, stand_in(X), reset=reset)
        source = DistributedTable(X, takes_nan)
    else:
        source = Table(_validate(estimator, X, reset, takes_nan), None)
    _check_metric(source, metric, reset)
    if not least_rows:
        return source
    if isinstance(source, DistributedTable):
        source.measure()
    source.weights = read_weights(sample_weight, source.n_rows, least_rows)
    leave_out_blanks(estimator, source, reset)
    return source


def read_weights(sample_weight: Any, n_rows: int, least_rows: int) -> Floats | None:
    if n_rows < least_rows:
        raise ValueError(
            f"X has too few rows: n_samples={n_rows} is below min_clusters={least_rows}."
        )
    if is_distributed(sample_weight):
        sample_weight = sample_weight.compute()
    return check_weights(sample_weight, n_rows, _LARGEST_WEIGHT)


def _check_metric(source: Source, metric: str, is_fit: bool) -> None:
    if metric == "haversine" and source.n_features != 2:
        raise ValueError(
            'metric="haversine" takes two columns, latitude and longitude, but X has '
            f"n_features = {source.n_features}."
        )
    if not isinstance(source, Table):
        return
    if metric == "haversine":
        check_radians(source.X)
    elif metric == "precomputed":
        check_distances(source.X, source.largest, is_fit)
    elif source.has_nan and source.stays_sparse:
        raise ValueError(f"Sparse X of more than {NARROW} columns must not contain NaN.")


def leave_out_blanks(estimator: Any, source: Source, is_fit: bool) -> None:
    """Rows with no values get no weight. In a fit, a column with none is refused."""
    if not source.has_nan:
        return
    blank_rows, is_blank_column = source.blanks()
    if is_fit and is_blank_column.any():
        names = getattr(estimator, "feature_names_in_", np.arange(source.n_features))
        raise ValueError(
            f"X has columns with no values: {names[is_blank_column][:9].tolist()}. Drop them."
        )
    if len(blank_rows):
        source.weights = np.ones(source.n_rows) if source.weights is None else source.weights.copy()
        source.weights[blank_rows] = 0
        if not source.weights.any():
            raise ValueError("X has no values in any row of positive sample_weight.")


def _validate(estimator: Any, X: Any, reset: bool, takes_nan: bool) -> Any:
    return validate_numbers(
        estimator,
        X,
        allows_nan=takes_nan,
        other_remedy='pass metric="mixed"',
        accept_sparse="csr",
        dtype=DTYPES,
        reset=reset,
    )
