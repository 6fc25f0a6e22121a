"""Kiranyaz (2010): MD-PSO with and without FGBF, on functions with a dimensional bias."""

from functools import cache

import numpy as np
from joblib import Parallel, delayed

import pyswarmkit
from benchmarks.reproduction.figures import Figure
from pyswarmkit import benchmarks
from pyswarmkit._checks import Floats

_DIMENSIONS = (2, 100)
# A run stops at this score, which the table prints as 0.
_CUT_OFF = 1e-4


def covers(figure: Figure) -> bool:
    return figure.paper == "kiranyaz2010"


def is_quick(figure: Figure) -> bool:
    return figure.variant == "MDPSO_FGBF" and figure.dim == 20


def sample(figure: Figure, runs: int) -> Floats:
    outcomes = _outcomes(figure.variant, figure.function, figure.dim, figure.particles, runs)
    return np.array([outcome[figure.statistic] for outcome in outcomes]) - figure.ideal


@cache
def _outcomes(
    variant: str, name: str, dim: int, n_particles: int, runs: int
) -> list[dict[str, float]]:
    function = getattr(benchmarks, name).with_dimensional_bias(dim)
    results = Parallel()(
        delayed(pyswarmkit.minimize_md)(
            function,
            function.bounds,
            _DIMENSIONS,
            component_fun=function.components if variant == "MDPSO_FGBF" else None,
            n_particles=n_particles,
            target=_CUT_OFF,
            rng=seed,
        )
        for seed in range(runs)
    )
    return [
        {"value": 0 if r.success else r.fun, "iterations": r.nit, "dimension": len(r.x)}
        for r in results
    ]
