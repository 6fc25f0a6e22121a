"""``result.evaluations``: every evaluation, as a dict of columns."""

from typing import Any

import numpy as np

from pyswarmkit._checks import Floats
from pyswarmkit._engine.problem.evaluations import Evaluations, numbered
from pyswarmkit._engine.problem.problem import Problem
from pyswarmkit._engine.run.run import Run


def evaluation_columns(run: Run) -> dict[Any, np.ndarray]:
    """The user's earlier rows come first, so that one table can grow from run to run."""
    problem = run.problem
    uncounted = [Evaluations(*turn.batch.uncounted()) for turn in run.turns]
    table = Evaluations.joined([problem.earlier, run.ledger.own(), *uncounted])
    columns = _variables(problem, problem.space.decode(table.rows))
    if problem.vectors is None:
        columns["fun"] = table.values
    columns |= _numbered("fun", table.vectors) | _numbered("g", table.margins)
    if problem.constraints is not None:
        columns["violation"] = table.violations
    if failures := run.ledger.failures:
        errors = [failures.get(row.tobytes(), "") for row in table.rows]
        columns["failure"] = np.where(np.isnan(table.values), errors, "").astype(object)
    return columns


def _variables(problem: Problem, points: Floats) -> dict[Any, np.ndarray]:
    if problem.encoding is None:
        return _numbered("x", points)
    decoded = problem.encoding.decode_all(points)
    return {name: _column([row[name] for row in decoded]) for name, _, _ in problem.encoding.parts}


def _numbered(stem: str, table: Floats) -> dict[Any, np.ndarray]:
    return dict(zip(numbered(stem, table.shape[1]), table.T.copy(), strict=True))


def _column(values: list[Any]) -> np.ndarray:
    """Of objects, unless all are numbers of one type. So choices stay the user's own."""
    if {type(value) for value in values} in ({float}, {int}, {bool}):
        return np.array(values)
    return np.fromiter(values, dtype=object, count=len(values))
