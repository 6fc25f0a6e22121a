"""Whether a column is a quantity, a category, or of no use for clustering."""

import re
from typing import Any

import numpy as np

from pyswarmkit._checks import Floats, warn
from pyswarmkit._frames.columns import Column
from pyswarmkit._frames.numbers import check_finite
from pyswarmkit._frames.text import FEW_LEVELS, interpreted

# A measurement in whole numbers repeats a value about half as often as two of its values are
# neighbors. After so many neighbors, the chance of no repeat is exp(-7), a thousandth.
_LEAST_NEIGHBORS = 14
_NAME_OF_A_KEY = re.compile(r"(^|[^A-Za-z])(id|Id|ID)$|[a-z](Id|ID)$")
# Zeros are many if there are so many times as many as of any other value.
_ZEROS_FACTOR = 10


def useful_columns(columns: list[Column], weights: Floats) -> tuple[dict[int, Column], list[Any]]:
    """Those that vary, by their places; and the names of identifiers, which draw a warning."""
    useful = {}
    empty = []
    identifiers = []
    for place, column in enumerate(map(_interpreted, columns)):
        values = column.values[~np.isnan(column.values) & (weights > 0)]
        if len(values) == 0:
            empty.append(column.name)
        elif _is_identifier(column):
            identifiers.append(column.name)
        elif values.min() < values.max():
            useful[place] = column
    if len(columns) == len(identifiers) == 1 and {";", "\t"} & set(str(identifiers[0])):
        raise ValueError(
            f"X has one column, {identifiers[0]!r:.200}, whose name holds several. Load the file "
            'with its own separator, such as sep=";".'
        )
    if len(empty) + len(identifiers) == len(columns):
        raise ValueError(
            f"X has no column to cluster by: {identifiers!r:.200} hold identifiers, and "
            f"{empty!r:.200} are empty. Add columns that describe the rows."
        )
    if identifiers:
        warn(
            f"The columns {identifiers!r:.400} of X are left out, as they seem to hold identifiers "
            "or free text. Drop them to silence this warning.",
            UserWarning,
        )
    if empty:
        warn(f"The columns {empty!r:.400} of X are left out, as they are empty.", UserWarning)
    return useful, identifiers


def has_many_zeros(column: Column, weights: Floats) -> bool:
    """Whether zero stands out among many values, as in money spent, and not as in small counts."""
    is_other = (np.abs(column.values) > 0) & (weights > 0)
    places = np.unique(column.values[is_other], return_inverse=True)[1]
    shares = np.bincount(places, weights[is_other])
    zeros = weights[column.values == 0].sum()
    return len(shares) > FEW_LEVELS and zeros > _ZEROS_FACTOR * shares.max()


def _interpreted(column: Column) -> Column:
    """Two numbers, such as 0 and 1, are the levels of a category."""
    column = interpreted(column)
    check_finite(column)
    if column.kind == "numbers" and len(np.unique(column.values[~np.isnan(column.values)])) == 2:
        return column.as_categories()
    return column


def _is_identifier(column: Column) -> bool:
    """Whether the column names its rows, as keys, row numbers, names and free text do."""
    values = column.values[~np.isnan(column.values)]
    if column.has_levels:
        n_unique = int(np.count_nonzero(column.counts() == 1))
        return len(values) > FEW_LEVELS and 2 * n_unique > len(values)
    if column.kind != "numbers" or len(values) < 3 or (values != values.round()).any():
        return False
    gaps = np.diff(np.sort(values))
    if _NAME_OF_A_KEY.search(str(column.name)):
        return int(np.count_nonzero(gaps)) >= min(FEW_LEVELS, len(gaps))
    n_neighbors = np.count_nonzero(gaps == gaps.min())
    return bool(gaps.min() > 0 and n_neighbors >= _LEAST_NEIGHBORS)
