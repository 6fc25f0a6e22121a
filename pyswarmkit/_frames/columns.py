"""The columns of a frame or an array, each as numbers or as levels."""

import math
from collections.abc import Iterator
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal
from numbers import Real
from typing import Any, Literal, NamedTuple

import narwhals as nw
import numpy as np
from numpy.typing import NDArray
from scipy.sparse import issparse

from pyswarmkit._checks import Floats

Kind = Literal["numbers", "dates", "durations", "categories", "text"]
_MICROSECONDS = 1e6


class Column(NamedTuple):
    """A missing cell is NaN in `values`.

    Dates and durations are in seconds. For categories and text, a value is a place in `levels`.
    """

    name: Any
    kind: Kind
    values: Floats
    levels: tuple[Any, ...] = ()

    @property
    def has_levels(self) -> bool:
        return self.kind in ("categories", "text")

    def counts(self) -> NDArray[np.intp]:
        """How many rows have each level."""
        places = self.values[~np.isnan(self.values)].astype(np.intp)
        return np.bincount(places, minlength=len(self.levels))

    def look_up(self, numbers: Any) -> Floats:
        """For each row, the one of `numbers` that stands at the place of its level."""
        places = np.nan_to_num(self.values, nan=-1).astype(np.intp)
        return np.append(numbers, np.nan)[places]

    def as_categories(self) -> "Column":
        if self.has_levels:
            return self
        levels, places = np.unique(self.values, return_inverse=True)
        values = np.where(np.isnan(self.values), np.nan, places)
        return Column(self.name, "categories", values, tuple(levels[~np.isnan(levels)].tolist()))

    def in_own_units(self, number: float) -> Any:
        """One of the `values`, or a median of them, as the user wrote such cells."""
        if math.isnan(number):
            return None if self.has_levels else math.nan
        if self.has_levels:
            return self.levels[int(number)]
        if self.kind == "dates":
            return np.datetime64(round(number), "s").item()
        return timedelta(seconds=number) if self.kind == "durations" else number

    def error(self, cause: str, remedy: str) -> ValueError:
        return ValueError(f"Column {self.name!r} of X contains {cause}. {remedy}")


def as_frame(X: Any) -> "nw.DataFrame[Any] | None":
    """None for anything else, and for a frame whose names repeat, which is read as an array."""
    try:
        frame = nw.from_native(X, pass_through=True)
    except nw.exceptions.DuplicateError:
        return None
    if isinstance(frame, nw.LazyFrame):
        raise TypeError("X is a lazy frame. Pass X.collect(), or X.compute() if it is Dask's.")
    return frame if isinstance(frame, nw.DataFrame) else None


def read_columns(X: Any) -> Iterator[Column]:
    """The columns of an array are named by their places."""
    if (frame := as_frame(X)) is not None:
        yield from map(read_series, frame.iter_columns())
        return
    if issparse(X):
        raise TypeError("X must be a data frame or a dense array here, but it is sparse.")
    cells = np.asarray(X, dtype=object if isinstance(X, list | tuple) else None)
    if cells.ndim != 2:
        raise ValueError(
            f"X must be a data frame or a 2-D array, but it has shape {cells.shape}. "
            "Reshape your data, with a row for each sample."
        )
    names = getattr(X, "columns", range(cells.shape[1]))
    for name, column in zip(names, cells.T, strict=True):
        yield _read_cells(name, column)


def read_series(series: "nw.Series[Any]") -> Column:
    if series.dtype.is_nested():
        raise _nested(series.name)
    if series.dtype in (nw.Categorical, nw.Enum):
        return _with_levels(series.name, series.to_list())
    return _read_cells(series.name, series.to_numpy())


def seconds_of(cell: date | time | timedelta) -> float:
    """Since 1970 or since midnight. A date that names no time zone is taken to be in UTC."""
    if isinstance(cell, timedelta):
        return cell.total_seconds()
    if isinstance(cell, time):
        return 3600 * cell.hour + 60 * cell.minute + cell.second + cell.microsecond / _MICROSECONDS
    moment = cell if isinstance(cell, datetime) else datetime.combine(cell, time())
    return (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()


def _read_cells(name: Any, cells: NDArray[Any]) -> Column:
    code = cells.dtype.kind
    if code in "fiu":
        return Column(name, "numbers", cells.astype(np.float64))
    if code == "b":
        return Column(name, "categories", cells.astype(np.float64), (False, True))
    if code in "Mm":
        ticks = cells.astype(f"{code}8[us]").astype(np.int64)
        seconds = np.where(np.isnat(cells), np.nan, ticks / _MICROSECONDS)
        return Column(name, "dates" if code == "M" else "durations", seconds)
    if code == "c":
        raise ValueError(f"Complex data not supported: split column {name!r} of X into its parts.")
    return _typed(_with_levels(name, cells.tolist()))


def _with_levels(name: Any, cells: list[Any]) -> Column:
    places: dict[Any, int] = {}
    try:
        codes = [places.setdefault(cell, len(places)) for cell in cells]
    except TypeError:
        raise _nested(name) from None
    # Sorted, so that the order of the rows does not matter.
    levels = sorted((level for level in places if not _is_missing(level)), key=str)
    numbers = np.full(len(places), np.nan)
    numbers[[places[level] for level in levels]] = np.arange(len(levels))
    return Column(name, "categories", numbers[np.array(codes, dtype=np.intp)], tuple(levels))


def _typed(column: Column) -> Column:
    """A column of Python objects gets the kind that they all have."""
    levels = column.levels

    def are_all(kind: Any) -> bool:
        return all(isinstance(level, kind) for level in levels)

    if levels and are_all(bool | np.bool_):
        return column
    if are_all(Real | Decimal):
        return Column(column.name, "numbers", column.look_up([float(level) for level in levels]))
    if are_all(date) or are_all(timedelta | time):
        seconds = column.look_up([seconds_of(level) for level in levels])
        return Column(column.name, "dates" if are_all(date) else "durations", seconds)
    return column._replace(kind="text")


def _is_missing(cell: Any) -> bool:
    if isinstance(cell, str):
        return not cell.strip()
    try:
        return cell is None or bool(cell != cell)
    except TypeError:
        # pandas.NA has no truth value.
        return True


def _nested(name: Any) -> ValueError:
    return ValueError(
        f"Column {name!r} of X contains lists or records. Drop it, or split it into columns."
    )
