"""Jordan, Helwig and Wanka (2008): final values on the traditional functions."""

from dataclasses import replace
from typing import Any

from benchmarks.reproduction.figures import Figure
from benchmarks.reproduction.runs import final_values, repeat
from pyswarmkit import benchmarks
from pyswarmkit._checks import Floats
from pyswarmkit.parts import (
    PSO,
    FitnessMigration,
    FullyInformed,
    MultiSwarm,
    PenaltyMigration,
    Stereotyping,
)

BUDGET = 300_000

_FR = PSO(FullyInformed("rank"))
_ST = PSO(Stereotyping())
_FU = PSO(FullyInformed("equal"))
_DIRCG = PSO(topology="directed_completing")
# The paper gives no coefficients for stfr. These, the standard ones, fit its figures.
_PULL = 1.496172

VARIANTS: dict[str, Any] = {
    "regular": "standard",
    "st": "stereotyping",
    "fu": "fips",
    "fw": "weighted_fips",
    "fr": "ranked_fips",
    "stfr": PSO(Stereotyping(FullyInformed("rank", c1=_PULL, c2=_PULL))),
    "cg": PSO(topology="completing"),
    "stcg": replace(_ST, topology="completing"),
    "frcg": replace(_FR, topology="completing"),
    "dircg": _DIRCG,
    "M1-2": "mpso1",
    "M1-3a": MultiSwarm([_FR, _ST, _DIRCG], FitnessMigration()),
    "M1-3b": MultiSwarm([_FR, _ST, _FU], FitnessMigration()),
    "M2-2": "mpso2",
    "M2-3a": MultiSwarm([_FR, _ST, _DIRCG], PenaltyMigration()),
    "M2-3b": MultiSwarm([_FR, _ST, _FU], PenaltyMigration()),
}

_STARTS = {
    "sphere": (50, 100),
    "rosenbrock": (15, 30),
    "ackley": (16, 32),
    "griewank": (300, 600),
    "michalewicz": (2.355, 3.14),
    "rastrigin": (2.56, 5.12),
    "schwefel": (-250, 250),
    "schaffer_f6": (50, 100),
}


def covers(figure: Figure) -> bool:
    return figure.paper == "jordan2008" and figure.function in _STARTS


def is_quick(figure: Figure) -> bool:
    return figure.variant in ("regular", "st", "fr", "M2-2")


def sample(figure: Figure, runs: int) -> Floats:
    function = getattr(benchmarks, figure.function)
    problem = {
        "fun": function,
        "bounds": [function.bounds] * figure.dim,
        "init_bounds": [_STARTS[figure.function]] * figure.dim,
        "maxfev": BUDGET,
    }
    records = repeat({"method": VARIANTS[figure.variant]}, problem, runs)
    return final_values(records) - function.minimum(figure.dim)
