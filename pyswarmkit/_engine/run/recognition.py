"""Whether `fun` and the constraints still give what a stored run has recorded of them."""

from collections.abc import Callable
from typing import Any

import numpy as np

from pyswarmkit._checks import Floats
from pyswarmkit._engine.run.result import standing
from pyswarmkit._engine.run.run import Run

# What a task returns for one point, or None if it failed.
Evaluate = Callable[[Floats], Any]

# Another platform may round otherwise by this much.
_ROUNDING = 1e-9


def changed_argument(run: Run, evaluate: Evaluate) -> str | None:
    """The name of the one that has changed. One that is noisy cannot tell, and passes."""
    best, _ = standing(run)
    if best is None or not np.isfinite(best.value):
        return None
    problem = run.problem
    x = problem.decode(best.x)
    # That of the constraints that fun returns.
    lack = [0.0]

    def value_at_best() -> Floats:
        value, _, margins = _outputs(run, evaluate, x)
        lack[0] = -margins.min(initial=0)
        return value

    if _differs(value_at_best, np.array([best.value])):
        return "fun"
    witness = run.ledger.witness
    if witness.size:
        at = problem.decode(witness.rows[0])
        stored = np.concatenate([witness.values, witness.vectors[0], witness.margins[0]])
        if _differs(lambda: np.concatenate(_outputs(run, evaluate, at)), stored):
            return "fun"
    if (constraints := problem.constraints) is None:
        return None

    def violation_at_best() -> Floats:
        return constraints.judge(x[np.newaxis])[1] + lack[0]

    def violation_again() -> Floats:
        if constraints.are_returned:
            value_at_best()
        return violation_at_best()

    if _differs(violation_at_best, np.array([best.violation]), violation_again, _ROUNDING):
        return "constraints"
    return None


def _outputs(run: Run, evaluate: Evaluate, x: Floats) -> tuple[Floats, Floats, Floats]:
    """The value that ranks the point, the several values, and the margins, each flat."""
    returned = evaluate(x)
    nothing = np.empty(0)
    if returned is None or run.problem.outputs is None:
        return np.array([np.nan if returned is None else returned]), nothing, nothing
    value, vectors = run.problem.outputs.tabulate([returned])
    vectors, margins = vectors if isinstance(vectors, tuple) else (vectors, nothing)
    return value, vectors.ravel(), margins.ravel()


def _differs(
    measure: Callable[[], Floats],
    stored: Floats,
    measure_again: Callable[[], Floats] | None = None,
    floor: float = 0,
) -> bool:
    """Whether any number differs from the stored one, and in the same way twice."""
    first = measure()
    if np.isnan(first[0]):
        return False
    if first.shape != stored.shape:
        return True
    is_changed = ~np.isclose(first, stored, rtol=_ROUNDING, atol=floor, equal_nan=True)
    if not is_changed.any():
        return False
    second = (measure_again or measure)()
    return second.shape == first.shape and bool((is_changed & (first == second)).any())
