"""Check a frame of mixed columns and its weights, and encode it."""

from typing import Any

import numpy as np
from sklearn.utils.validation import validate_data

from pyswarmkit._clustering._data.distributed import is_distributed
from pyswarmkit._clustering._data.reading import leave_out_blanks, read_weights
from pyswarmkit._clustering._data.table import Table
from pyswarmkit._clustering._mixed.encoding import Encoding
from pyswarmkit._frames.columns import read_columns


def read_mixed(
    estimator: Any, X: Any, encoding: Encoding | None, sample_weight: Any, least_rows: int
) -> tuple[Table, Encoding]:
    """With no `encoding`, one is fitted. With no `least_rows`, the rows are not weighed."""
    if is_distributed(X):
        raise TypeError(
            'metric="mixed" takes X in memory, not a Dask collection. Fit a computed sample of it, '
            "and label the rest with map_partitions(model.predict)."
        )
    columns = list(read_columns(X))
    if not columns:
        raise ValueError(
            f"X has 0 feature(s) (shape={np.shape(X)}) while a minimum of 1 is required."
        )
    if not len(columns[0].values):
        raise ValueError("X is empty: it needs at least one row.")
    validate_data(estimator, X, reset=encoding is None, skip_check_array=True)
    weights = read_weights(sample_weight, len(columns[0].values), least_rows)
    encoding = encoding or Encoding.of(columns, weights, must_part=least_rows > 1)
    table = Table(encoding(columns), weights)
    if least_rows:
        leave_out_blanks(estimator, table, is_fit=False)
    return table, encoding
