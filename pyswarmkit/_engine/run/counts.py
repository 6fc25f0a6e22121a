"""``result.scores``: the best value at each count of the `Repeated` variables."""

from typing import Any

import numpy as np
from scipy.optimize import OptimizeWarning

from pyswarmkit._checks import Floats, warn
from pyswarmkit._engine.problem.evaluations import Evaluations
from pyswarmkit._engine.problem.problem import Problem
from pyswarmkit.variables import Repeated

Scores = dict[tuple[int, ...], float]


def note_scores(scores: Scores, problem: Problem, table: Evaluations) -> None:
    """Lower `scores` by the feasible rows of `table`. A key has a count for each such variable."""
    assert problem.encoding is not None
    columns = [place.start for _, place in problem.encoding.repeated()]
    counts = problem.space.decode(table.rows)[:, columns].astype(np.intp).tolist()
    values = np.where(table.violations == 0, table.values, np.inf).tolist()
    for key, value in zip(map(tuple, counts), values, strict=True):
        if value < scores.get(key, np.inf):
            scores[key] = value


def as_reported(scores: Scores) -> dict[Any, float]:
    return {key if len(key) > 1 else key[0]: scores[key] for key in sorted(scores)}


def warn_of_greatest_count(problem: Problem, point: Floats) -> None:
    for name, variable, place in problem.encoding.parts if problem.encoding else ():
        if isinstance(variable, Repeated):
            least, most = variable.count
            if least < most == point[place.start]:
                warn(
                    f"The best point has {most} parts in {name!r}, the most that its count allows. "
                    "More may be better still: raise the limit, or charge a cost for each part.",
                    OptimizeWarning,
                )
