"""Evaluations as a table: those that a run has made, and those that the user already had."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, Self

import numpy as np

from pyswarmkit._checks import Floats

# The columns that are not variables, in the user's form of the table.
RESERVED_NAME = re.compile(r"fun\d*|g\d+|violation|failure")


class Evaluations(NamedTuple):
    """One row for each evaluation. A table has no columns where there is nothing to hold.

    Attributes
    ----------
    rows
        The free variables.
    values, violations
        What the engine ranks a point by.
    vectors, margins
        The several values, and the margins of constraints, that `fun` has returned.
    """

    rows: Floats
    values: Floats
    violations: Floats
    vectors: Floats
    margins: Floats

    @classmethod
    def none(cls, dim: int) -> Self:
        blank = np.empty((0, 0))
        return cls(np.empty((0, dim)), np.empty(0), np.empty(0), blank, blank)

    @classmethod
    def joined(cls, tables: Sequence["Evaluations"]) -> Self:
        """Evaluations that have all failed have no vectors or margins, and get NaN."""
        rows, values, violations, vectors, margins = zip(*tables, strict=True)
        return cls(
            np.vstack(rows),
            np.concatenate(values),
            np.concatenate(violations),
            _stacked(vectors),
            _stacked(margins),
        )

    @property
    def size(self) -> int:
        return len(self.values)

    def take(self, which: np.ndarray | slice) -> Self:
        return type(self)(*(part[which] for part in self))

    def finite(self) -> Self:
        return self.take(self.values < np.inf)


def numbered(stem: str, count: int) -> list[str]:
    """The names of columns in the user's form of the table."""
    return [f"{stem}{k}" for k in range(count)]


def is_table(given: Any) -> bool:
    """Whether it has the user's form: a dict of columns, or a data frame."""
    return isinstance(given, Mapping) or hasattr(given, "columns")


def column_names(table: Any) -> list[Any]:
    return list(getattr(table, "columns", table))


def _stacked(tables: Sequence[Floats]) -> Floats:
    width = max(table.shape[1] for table in tables)
    return np.vstack(
        [table if table.shape[1] else np.full((len(table), width), np.nan) for table in tables]
    )
