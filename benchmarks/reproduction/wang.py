"""Wang et al. (2014): final values, and evaluations to a goal with failures as the budget."""

from functools import cache
from typing import Any

import numpy as np
from optproblems import cec2005

from benchmarks.reproduction.figures import Figure
from benchmarks.reproduction.runs import Records, final_values, repeat, run_lengths, shifted_as
from pyswarmkit import benchmarks
from pyswarmkit._checks import Floats
from pyswarmkit.parts import Ring

_BUDGET_PER_VARIABLE = 10_000
_SETTINGS = {"n_particles": 50, "vmax": 0.2, "boundary": "none"}

_VARIANTS: dict[str, dict[str, Any]] = {
    "DFPSO": {"method": "dual_factors"},
    "GPSO": {"method": "decreasing_inertia"},
    "LPSO": {"method": "decreasing_inertia", "topology": "ring"},
    "FIPS_URing": {"method": "weighted_fips", "topology": Ring(include_self=False)},
    "FIPS_USquare": {"method": "weighted_fips"},
}

# Each function with half the width of its box.
_FUNCTIONS = {
    "F1": (benchmarks.sphere, 100),
    "F2": (benchmarks.schwefel_1_2, 100),
    "F3": (benchmarks.noisy_quartic, 1.28),
    "F4": (benchmarks.step, 100),
    "F5": (benchmarks.rosenbrock, 2),
    "F6": (benchmarks.ackley, 32),
    "F7": (benchmarks.noncontinuous_rastrigin, 5),
    "F8": (shifted_as(cec2005.F6, benchmarks.rosenbrock, 30), 100),
}


def covers(figure: Figure) -> bool:
    return figure.paper == "wang2014"


def is_quick(figure: Figure) -> bool:
    return figure.variant in ("DFPSO", "GPSO") and figure.dim == 30


def sample(figure: Figure, runs: int) -> Floats:
    records = _records(figure.variant, figure.function, figure.dim, runs)
    if figure.statistic == "value":
        return final_values(records)
    return np.minimum(run_lengths(records, float(figure.goal)), _BUDGET_PER_VARIABLE * figure.dim)


@cache
def _records(variant: str, name: str, dim: int, runs: int) -> Records:
    function, half_width = _FUNCTIONS[name]
    bounds = [(-half_width, half_width)] * dim
    problem = {"fun": function, "bounds": bounds, "maxfev": _BUDGET_PER_VARIABLE * dim}
    return repeat(_VARIANTS[variant] | _SETTINGS, problem, runs)
