"""X for an estimator that takes only numbers. A refusal names the column, cause and remedy."""

from typing import Any

import narwhals as nw
import numpy as np
from scipy.sparse import issparse
from sklearn.utils.validation import validate_data

from pyswarmkit._frames.columns import Column, as_frame, read_columns, read_series
from pyswarmkit._frames.text import spelled

_REMEDIES = {
    "dates": "Drop it, or convert it to a number such as the days since some date",
    "durations": "Drop it, or convert it to a number of days or seconds",
    "categories": "Encode it as numbers, or drop it",
    "text": "Encode it as numbers, or drop it",
}


def validate_numbers(
    estimator: Any, X: Any, *y: Any, allows_nan: bool = False, other_remedy: str = "", **checks: Any
) -> Any:
    """scikit-learn's `validate_data`, which takes `y` and the `checks`.

    `other_remedy` says what else the user can do about a column that is not of numbers.
    """
    X = with_numbers(X, other_remedy)
    finite = "allow-nan" if allows_nan else True
    try:
        return validate_data(estimator, X, *y, ensure_all_finite=finite, **checks)
    except ValueError:
        if _is_table(X):
            check_cells(X, allows_nan, other_remedy)
        raise


def with_numbers(X: Any, other_remedy: str = "") -> Any:
    """X itself or, if it is a frame with columns of other types, a copy with those converted."""
    if (frame := as_frame(X)) is None:
        return X
    for place in other_columns(frame):
        series = frame[:, place]
        numbers = as_numbers(read_series(series), other_remedy).values
        frame = frame.with_columns(
            nw.new_series(series.name, numbers, backend=frame.implementation)
        )
    return frame.to_native()


def other_columns(frame: "nw.DataFrame[Any]") -> list[int]:
    """The places of the columns whose type is neither a number nor a boolean."""
    dtypes = frame.schema.dtypes()
    return [i for i, dtype in enumerate(dtypes) if not (dtype.is_numeric() or dtype == nw.Boolean)]


def check_cells(X: Any, allows_nan: bool, other_remedy: str = "") -> None:
    """Refuse the first column that does not hold finite numbers."""
    for column in read_columns(X):
        numbers = as_numbers(column, other_remedy)
        check_finite(numbers)
        if not allows_nan and (missing := np.flatnonzero(np.isnan(numbers.values))).size:
            raise column.error(
                f"NaN, for a missing cell, first in row {missing[0]}",
                "Drop those rows, or fill the cells with an imputer.",
            )


def check_finite(column: Column) -> None:
    if (infinite := np.flatnonzero(np.isinf(column.values))).size:
        raise column.error(
            f"infinity, first in row {infinite[0]}", "Replace it with a number, or with NaN."
        )


def as_numbers(column: Column, other_remedy: str = "") -> Column:
    if column.has_levels:
        column = spelled(column)
    if column.kind == "numbers":
        return column
    cause: str = column.kind
    if column.has_levels:
        words = [level for level in column.levels if isinstance(level, str)] or column.levels
        cause = f"{column.kind}, such as {words[0]!r:.40}"
    remedy = _REMEDIES[column.kind] + (f", or {other_remedy}." if other_remedy else ".")
    raise ValueError(f"X must hold numbers only, but column {column.name!r} has {cause}. {remedy}")


def _is_table(X: Any) -> bool:
    """Whether X has columns to blame. scikit-learn explains a wrong shape or type well enough."""
    if as_frame(X) is not None:
        return True
    try:
        cells = np.asarray(X)
    except ValueError:
        return False
    return not issparse(X) and cells.ndim == 2 and cells.dtype.kind != "c"
