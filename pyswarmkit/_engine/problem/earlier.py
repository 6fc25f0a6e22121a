"""Read ``evaluated``: points and values that are already paid for."""

from collections.abc import Mapping
from itertools import count, takewhile
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.optimize import OptimizeWarning

from pyswarmkit._checks import Floats, as_floats, warn
from pyswarmkit._engine.problem.evaluations import Evaluations, column_names, is_table, numbered
from pyswarmkit._engine.problem.returned import check_margins, joined

if TYPE_CHECKING:
    from pyswarmkit._engine.problem.problem import Problem


def read_earlier(evaluated: Any, problem: "Problem") -> Evaluations:
    """The rows that lie within the bounds, in the user's order."""
    points, values, margins = _parts(evaluated, problem)
    points = _read_points(points, problem)
    if len(points) == 0 and np.size(values) == 0:
        return Evaluations.none(problem.dim)
    values = _read_table("values", values, len(points))
    if (values.shape[1] > 1) != (problem.vectors is not None):
        expected = "one value" if problem.vectors is None else "a value of each objective"
        raise ValueError(f"evaluated must have {expected} for a point, not {values.shape[1]}.")
    if margins is not None:
        check_margins("evaluated", margins)
        values = joined(values, _read_table("constraints", margins, len(points)))
    is_inside = _is_inside(points, problem)
    if not is_inside.any():
        return Evaluations.none(problem.dim)
    return _judged(points[is_inside], np.ascontiguousarray(values[is_inside]), problem)


def best_first(table: Evaluations) -> Floats:
    """The rows that have values. With several objectives, the least dominated come first."""
    table = table.finite()
    merits = table.values
    if table.vectors.shape[1]:
        columns = np.ascontiguousarray(table.vectors.T)
        merits = np.array([(columns <= row[:, None]).all(axis=0).sum() for row in table.vectors])
    return table.rows[np.lexsort((merits, table.violations))]


def _parts(evaluated: Any, problem: "Problem") -> tuple[Any, Any, Any]:
    """The points, the values, and the returned margins or None."""
    has_margins = problem.constraints is not None and problem.constraints.are_returned
    if is_table(evaluated):
        values = _columns(evaluated, "fun") if problem.vectors else _column(evaluated, "fun")
        return evaluated, values, _columns(evaluated, "g") if has_margins else None
    if not isinstance(evaluated, tuple | list) or len(evaluated) != 2 + has_margins:
        form = "(points, values, constraints)" if has_margins else "(points, values)"
        raise TypeError(
            f"evaluated must be {form}, or a table such as result.evaluations, not "
            f"{evaluated!r:.80}."
        )
    return evaluated[0], evaluated[1], evaluated[2] if has_margins else None


def _column(table: Any, name: Any) -> list[Any]:
    names = column_names(table)
    if name not in names:
        raise ValueError(f"evaluated lacks the column {name!r}. It has {names!r:.200}.")
    return list(table[name])


def _columns(table: Any, stem: str) -> Any:
    """All the numbered columns of this stem, side by side. There must be a first."""
    n_found = len(list(takewhile(lambda k: f"{stem}{k}" in column_names(table), count())))
    return _rows(table, numbered(stem, max(n_found, 1)))


def _rows(table: Any, names: list[Any]) -> list[tuple[Any, ...]]:
    columns = [_column(table, name) for name in names]
    if len(set(map(len, columns))) > 1:
        raise ValueError(f"The columns {names!r:.200} of evaluated differ in length.")
    return list(zip(*columns, strict=True))


def _read_points(points: Any, problem: "Problem") -> Floats:
    dim = problem.space.full_dim
    if encoding := problem.encoding:
        if is_table(points):
            names = [name for name, _, _ in encoding.parts]
            points = [dict(zip(names, row, strict=True)) for row in _rows(points, names)]
        return encoding.encode_all("evaluated", points)
    # A frame that holds only the points may have any names.
    is_whole_table = is_table(points) and {"fun", "fun0"} & set(column_names(points))
    if is_whole_table or isinstance(points, Mapping):
        points = _columns(points, "x")
    if isinstance(points, list | tuple):
        for row, point in enumerate(points):
            if np.size(point) != dim:
                raise ValueError(f"Row {row} of evaluated has {np.size(point)} numbers, not {dim}.")
    points = as_floats("evaluated", points)
    if points.ndim == 1 and (dim == 1 or points.size == 0):
        points = points.reshape(-1, dim)
    if points.ndim != 2 or points.shape[1] != dim:
        raise ValueError(f"The points of evaluated must have shape (n, {dim}), not {points.shape}.")
    for row in np.flatnonzero(~np.isfinite(points).all(axis=1)).tolist():
        raise ValueError(f"Row {row} of evaluated has a point that is not finite: {points[row]}.")
    return points


def _read_table(what: str, given: Any, n_points: int) -> Floats:
    table = as_floats(f"The {what} of evaluated", given)
    if table.ndim not in (1, 2) or len(table) != n_points or table.size == 0:
        raise ValueError(f"evaluated has {n_points} points, but {what} of shape {table.shape}.")
    return table.reshape(n_points, -1)


def _is_inside(points: Floats, problem: "Problem") -> np.ndarray:
    """Bounds are often narrowed after a first study, so other rows are no error."""
    free = points[:, problem.columns]
    is_inside = (points == problem.bounds.clip(points)).all(axis=1)
    is_inside &= (free == problem.rounded(free)).all(axis=1)
    if not is_inside.all():
        outside = np.flatnonzero(~is_inside).tolist()
        warn(
            f"The rows {outside!r:.80} of evaluated ({len(outside)} in all) are left out, as they "
            "lie outside the bounds or have a fraction for an integer.",
            OptimizeWarning,
        )
    return is_inside


def _judged(points: Floats, outputs: Floats, problem: "Problem") -> Evaluations:
    values = outputs[:, 0]
    vectors = np.empty((len(points), 0))
    margins = np.empty((len(points), 0))
    if problem.outputs is not None:
        values, vectors = problem.outputs.tabulate(outputs)
    if isinstance(vectors, tuple):
        vectors, margins = vectors
    violations = np.nan_to_num(-margins.min(axis=1, initial=0), nan=np.inf, posinf=np.inf)
    if problem.constraints is not None:
        violations += problem.constraints.judge(points)[1]
    return Evaluations(points[:, problem.columns], values, violations + 0.0, vectors, margins)
