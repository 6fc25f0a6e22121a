"""Montes de Oca et al. (2006): evaluations to a goal, over the runs that reach it."""

from functools import cache
from typing import Any

from optproblems import cec2005

from benchmarks.reproduction.figures import Figure, read_figures
from benchmarks.reproduction.runs import Records, repeat, run_lengths, shifted_as
from pyswarmkit import benchmarks
from pyswarmkit._checks import Floats
from pyswarmkit.parts import FullyInformed

_BUDGET = 1_000_000
_TOPOLOGIES = {"1": "global", "2": "ring"}

_VARIANTS: dict[str, dict[str, Any]] = {
    "AHPSO": {"method": "hierarchical"},
    "Canonical": {"method": "canonical"},
    "FIPS": {"method": "canonical", "rule": FullyInformed(c2=0.729 * 4.1)},
    "Dec-IW": {"method": "decreasing_inertia"},
    "HPSOTVAC": {"method": "hpso_tvac"},
    "Inc-IW": {"method": "increasing_inertia"},
    "Sto-IW": {"method": "stochastic_inertia"},
}

# The function of the CEC 2005 suite that lends its shift, and half the width of the box.
_PLACES = {
    "griewank": (cec2005.F7, 600),
    "rastrigin": (cec2005.F9, 5.12),
    "rosenbrock": (cec2005.F6, 100),
    "schaffer_f6": (cec2005.F14, 100),
    "sphere": (cec2005.F1, 100),
}
# The paper adds a bias to each function, and states its goals as percentages of its size.
_BIASES = {"griewank": 130, "rastrigin": 330, "rosenbrock": 390, "schaffer_f6": 300, "sphere": 450}


def covers(figure: Figure) -> bool:
    return figure.paper == "montesdeoca2006"


def is_quick(figure: Figure) -> bool:
    return figure.function == "sphere"


def sample(figure: Figure, runs: int) -> Floats:
    # The hierarchy is a topology itself, so both tables print the same figures for it.
    topology = None if figure.variant == "AHPSO" else _TOPOLOGIES[figure.table]
    records = _records(figure.variant, topology, figure.function, figure.dim, runs)
    lengths = run_lengths(records, _target(figure))
    return lengths[lengths <= _BUDGET]


def _target(figure: Figure) -> float:
    return float(figure.goal.removesuffix("%")) / 100 * _BIASES[figure.function]


@cache
def _records(variant: str, topology: str | None, name: str, dim: int, runs: int) -> Records:
    suite_function, half_width = _PLACES[name]
    problem = {
        "fun": shifted_as(suite_function, getattr(benchmarks, name), dim),
        "bounds": [(-half_width, half_width)] * dim,
        "maxfev": _BUDGET,
        "target": min(_target(f) for f in read_figures() if covers(f) and f.function == name),
    }
    return repeat(_VARIANTS[variant] | {"topology": topology, "boundary": "none"}, problem, runs)
