"""Check X and its weights, wherever they are held."""

from typing import Any

import numpy as np
from sklearn.utils.validation import validate_data

from pyswarmkit._checks import check_weights
from pyswarmkit._clustering._data.distributed import DistributedTable, is_distributed, stand_in
from pyswarmkit._clustering._data.table import DTYPES, Source, Table

_LARGEST_WEIGHT = 1e250


def read(
    estimator: Any, X: Any, sample_weight: Any = None, least_rows: int = 0, reset: bool = False
) -> Source:
    """With no `least_rows`, a Dask collection is not computed, and its length stays unknown."""
    source: Table | DistributedTable
    if is_distributed(X):
        validate_data(estimator, stand_in(X), reset=reset)
        source = DistributedTable(X)
        if not least_rows:
            return source
        source.measure()
    else:
        source = Table(_validate(estimator, X, reset), None)
    if source.n_rows < least_rows:
        raise ValueError(
            f"X has too few rows: n_samples={source.n_rows} is below min_clusters={least_rows}."
        )
    if is_distributed(sample_weight):
        sample_weight = sample_weight.compute()
    source.weights = check_weights(sample_weight, source.n_rows, _LARGEST_WEIGHT)
    return source


def _validate(estimator: Any, X: Any, reset: bool) -> Any:
    try:
        return validate_data(estimator, X, accept_sparse="csr", dtype=DTYPES, reset=reset)
    except ValueError as error:
        if (text := _first_text(X)) is None:
            raise
        raise ValueError(
            f"X must hold numbers only, but it has text, such as {text!r:.40}. "
            "Drop or encode the text columns."
        ) from error


def _first_text(X: Any) -> str | None:
    try:
        cells = np.asarray(X)
    except ValueError:
        return None
    for cell in cells.flat if cells.dtype.kind in "OU" else ():
        try:
            if isinstance(cell, str):
                float(cell)
        except ValueError:
            return str(cell)
    return None
