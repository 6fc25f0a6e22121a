"""The table of published swarms, and the keywords that adjust a method."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from scipy.optimize import OptimizeWarning

from pyswarmkit._checks import suggestion, warn
from pyswarmkit._engine.problem.options import KEYWORDS
from pyswarmkit._engine.search.method import Method
from pyswarmkit._minimize.discrete.binary import BinaryPSO
from pyswarmkit.parts import (
    PSO,
    BestNeighbor,
    DualFactors,
    FitnessMigration,
    FullyInformed,
    Global,
    LinearInertia,
    MultiSwarm,
    PenaltyMigration,
    Portfolio,
    RandomInertia,
    SelfOrganizing,
    Stereotyping,
    Tree,
)

# Montes de Oca and Wang let particles be evaluated anywhere; here they reflect unless asked.
_MONTES = PSO(topology=Global(), boundary="reflect", vmax=0.5, n_particles=20)
_CANONICAL = replace(_MONTES, rule=BestNeighbor(0.729 * 2.05, 0.729 * 2.05), inertia=0.729)
_RANKED_FIPS = PSO(FullyInformed("rank"))
_STEREOTYPING = PSO(Stereotyping())

METHODS: dict[str, Method] = {
    "standard": PSO(),
    "canonical": _CANONICAL,
    "decreasing_inertia": replace(
        _MONTES, rule=BestNeighbor(2, 2), inertia=LinearInertia(0.9, 0.4)
    ),
    "increasing_inertia": replace(
        _MONTES, rule=BestNeighbor(2, 2), inertia=LinearInertia(0.4, 0.9)
    ),
    "stochastic_inertia": replace(
        _MONTES, rule=BestNeighbor(1.494, 1.494), inertia=RandomInertia()
    ),
    "hpso_tvac": replace(_MONTES, rule=SelfOrganizing(), inertia=0),
    "hierarchical": replace(_CANONICAL, topology=Tree()),
    "fips": PSO(FullyInformed("equal")),
    "weighted_fips": PSO(FullyInformed("fitness")),
    "ranked_fips": _RANKED_FIPS,
    "stereotyping": _STEREOTYPING,
    "dual_factors": PSO(
        DualFactors(), RandomInertia(0, 1, per_component=True), Global(), "reflect", vmax=0.2
    ),
    "mpso1": MultiSwarm([_RANKED_FIPS, _STEREOTYPING], FitnessMigration()),
    "mpso2": MultiSwarm([_RANKED_FIPS, _STEREOTYPING], PenaltyMigration()),
}
# These run only on bits.
FOR_BITS: dict[str, Method] = {"binary": BinaryPSO()}

# What other libraries call our keywords.
_OTHER_NAMES = {
    "random_state": "rng",
    "swarmsize": "n_particles",
    "w": "inertia",
    "omega": "inertia",
    "n_jobs": "workers",
    "iters": "maxiter",
    "verbose": "disp",
}


def configure(method: Method | Portfolio, options: Mapping[str, Any]) -> Method | Portfolio:
    """The checked method with `options` applied."""
    configured = method._configured(options)
    if options.keys() <= configured.get_params(deep=False).keys():
        return configured
    known = {key.rpartition("__")[2] for key in configured.get_params()}
    for name in options:
        if name not in known:
            meant = _OTHER_NAMES.get(name, name)
            hint = suggestion(meant, [key for key in (*KEYWORDS, *known) if key != name])
            warn(f"Unknown solver options: {name}.{hint}", OptimizeWarning)
    return configured
