"""Reading the records of an experiment."""

from collections.abc import Iterable, Mapping
from typing import Any

from pyswarmkit._checks import Floats, as_floats

Row = dict[str, Any]
# A list of rows or a pandas data frame, which cannot be named without importing pandas.
Records = Any


def read_records(records: Records, *fields: str) -> list[Row]:
    """The rows, each of which must have a problem, a method and `fields`."""
    if hasattr(records, "columns") and hasattr(records, "to_dict"):
        records = records.to_dict("records")
    rows = list(records) if isinstance(records, Iterable) else []
    if not rows or not all(isinstance(row, Mapping) for row in rows):
        raise ValueError(
            f"records must be one or more records from run_experiment, as a list or a pandas "
            f"data frame, not {records!r:.80}."
        )
    for field in ("problem", "method", *fields):
        if not all(field in row for row in rows):
            raise ValueError(f"records must all have the field {field!r}.")
    return rows


def group_runs(rows: Iterable[Row]) -> dict[Any, dict[Any, list[Row]]]:
    """The rows by problem and then by method, each in the order of first appearance."""
    groups: dict[Any, dict[Any, list[Row]]] = {}
    for row in rows:
        groups.setdefault(row["problem"], {}).setdefault(row["method"], []).append(row)
    return groups


def read_history(name: str, history: Any) -> Floats:
    """Rows of (evaluations, best value)."""
    rows = as_floats(name, history)
    if rows.size and (rows.ndim != 2 or rows.shape[1] != 2):
        raise ValueError(f"{name} must have rows of (evaluations, value), not shape {rows.shape}.")
    return rows.reshape(-1, 2)
