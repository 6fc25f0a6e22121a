"""Mohais et al. (2005): final values of the best sizes and probabilities of each topology."""

import math
from typing import Any

import numpy as np

from benchmarks.reproduction.figures import Figure
from benchmarks.reproduction.runs import final_values, repeat
from pyswarmkit import benchmarks
from pyswarmkit._checks import Floats
from pyswarmkit.parts import PSO, BestNeighbor, FullyInformed, RandomGraph, Ring, VonNeumann

_BUDGET = 20_000
_CHI = 0.729
_PHI = 4.1


def covers(figure: Figure) -> bool:
    return figure.paper == "mohais2005"


def is_quick(figure: Figure) -> bool:
    return True


def sample(figure: Figure, runs: int) -> Floats:
    function = getattr(benchmarks, figure.function)
    if figure.function == "griewank":
        function = function.shifted(np.full(figure.dim, 100))
    is_canonical = figure.variant == "von"
    method = PSO(
        BestNeighbor(*[_CHI * _PHI / 2] * 2) if is_canonical else FullyInformed(c2=_CHI * _PHI),
        inertia=_CHI,
        topology=_topology(figure.variant, figure.particles),
        boundary="none",
        vmax=0.25,
        n_particles=figure.particles,
    )
    problem = {"fun": function, "bounds": [function.bounds] * figure.dim, "maxfev": _BUDGET}
    return final_values(repeat({"method": method}, problem, runs))


def _topology(variant: str, n_particles: int) -> Any:
    match variant.removeprefix("fips_").split("-"):
        case ["static"]:
            return RandomGraph()
        case ["mig", probability]:
            return RandomGraph(p_migrate=float(probability))
        case ["rst", probability]:
            return RandomGraph(p_restructure=float(probability))
        case ["lb1" | "lb2" as name]:
            return Ring(reach=int(name[-1]), include_self=False)
    rows = max(k for k in range(1, math.isqrt(n_particles) + 1) if n_particles % k == 0)
    return VonNeumann(columns=n_particles // rows)
