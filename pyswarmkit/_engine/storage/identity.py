"""What must be the same for a stored run to go on, under the names that users know."""

from collections.abc import Callable, Mapping
from numbers import Integral
from typing import Any

import numpy as np

from pyswarmkit._engine.plan.plan import Plan
from pyswarmkit._engine.problem.problem import Problem
from pyswarmkit._engine.search.part import Part

# The settings that a resumed run may raise.
BUDGETS = ("maxiter", "maxfev")
# How the names end of the user's own rules, topologies and inertias.
FUNCTION_SUFFIX = "__function"
# The settings that older files lack, with the values that their runs had.
SINCE_FORMAT_4 = {"evaluated": None, "keep_evaluations": False}


def describe(plan: Plan, seed: Any, digest: Callable[[Any], str]) -> dict[str, Any]:
    """Arrays and mappings stand as their `digest`."""
    problem = plan.problem
    limits = plan.limits
    corners = problem.space.decode(np.array([problem.limits.low, problem.limits.high]))
    settings = {
        "integrality": _Numbers(np.flatnonzero(problem.is_integer)),
        "bounds": _Numbers(corners, problem.limits.low, problem.limits.high),
        "x0": _Numbers(problem.guesses),
        "init_bounds": _Numbers(problem.start.low, problem.start.high),
        "constraints": _describe_constraints(problem),
        "bounds__variables": _describe_variables(problem),
        "returns_constraints": bool(problem.constraints and problem.constraints.are_returned),
        "evaluated": _Numbers(*problem.earlier) if problem.earlier.size else None,
        "keep_evaluations": problem.keeps_evaluations,
        "init": problem.design,
        "batch_size": limits.batch_size,
        "noisy": False,
        "jac": problem.jac is not None,
        "rng": int(seed) if isinstance(seed, Integral) else None,
        **{name: repr(getattr(limits, name)) for name in (*BUDGETS, "target", "tol")},
        **plan.description(),
    }
    for k, stage in enumerate(plan.stages):
        for name, value in {"": stage, **stage.get_params()}.items():
            is_function = name.endswith(FUNCTION_SUFFIX)
            described = {"function": value} if is_function else _describe_value(value)
            settings[f"method__{k}__{name}"] = described
    return {
        name: digest(value) if isinstance(value, _Numbers | Mapping) else value
        for name, value in settings.items()
    }


def _describe_variables(problem: Problem) -> Mapping[str, Any] | None:
    if problem.encoding is None:
        return None
    parts = problem.encoding.parts
    return {"variables": [(name, type(v).__name__, vars(v)) for name, v, _ in parts]}


def _describe_constraints(problem: Problem) -> "_Numbers | None":
    """Their numbers, and unless they are noisy their margins at one lopsided point."""
    if problem.constraints is None:
        return None
    point = problem.decode(problem.start.at(np.linspace(0.37, 0.71, problem.dim)))[np.newaxis]
    first, second = (problem.constraints.margins(point) for _ in range(2))
    # Few digits, so that another platform's rounding is no difference.
    digits = [f"{m:.5g}" for m in first.flat if np.array_equal(first, second, equal_nan=True)]
    return _Numbers(*problem.constraints.description(), np.array(digits, dtype=float))


def _describe_value(value: Any) -> Any:
    if isinstance(value, Part):
        return type(value).__name__
    if isinstance(value, np.ndarray):
        return _Numbers(value)
    return len(value) if isinstance(value, tuple) else callable(value) or value


class _Numbers(list[np.ndarray]):
    """Arrays of floats without negative zeros."""

    def __init__(self, *arrays: np.ndarray) -> None:
        super().__init__(np.asarray(array + 0.0, "<f8") for array in arrays)
