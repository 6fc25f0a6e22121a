"""The table of named methods, and the keywords that adjust a method."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

from scipy.optimize import OptimizeWarning

from pyswarmkit._checks import check_choice, suggestion, warn
from pyswarmkit.parts import (
    PSO,
    BestNeighbor,
    ComponentSearch,
    CovarianceSampling,
    DualFactors,
    FitnessMigration,
    FullyInformed,
    Global,
    LinearInertia,
    LocalSearch,
    MultiSwarm,
    PenaltyMigration,
    Portfolio,
    RandomGraph,
    RandomInertia,
    SelfOrganizing,
    Stereotyping,
    Tree,
)
from pyswarmkit.parts._method import Method

# Montes de Oca and Wang let particles be evaluated anywhere; here they reflect unless asked.
_MONTES = PSO(topology=Global(), boundary="reflect", vmax=0.5, n_particles=20)
_CANONICAL = replace(_MONTES, rule=BestNeighbor(0.729 * 2.05, 0.729 * 2.05), inertia=0.729)
_RANKED_FIPS = PSO(FullyInformed("rank"))
_STEREOTYPING = PSO(Stereotyping())
_DIVERSE_SWARM = PSO(
    FullyInformed("rank"),
    topology=RandomGraph(p_restructure=0.1),
    boundary="reflect",
    initial_velocity="half_difference",
    n_particles=24,
)

METHODS: dict[str, Method | Portfolio] = {
    "auto": Portfolio(
        [LocalSearch(), ComponentSearch(), CovarianceSampling(), _DIVERSE_SWARM],
        shares=[0.4, 0.03, 1, 0.2],
    ),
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

# What other libraries call our keywords.
_OTHER_NAMES = {
    "seed": "rng",
    "random_state": "rng",
    "popsize": "n_particles",
    "swarmsize": "n_particles",
    "w": "inertia",
    "omega": "inertia",
    "n_jobs": "workers",
    "iters": "maxiter",
    "verbose": "disp",
}


def configure(
    method: Any, options: Mapping[str, Any], keywords: Collection[str]
) -> Method | Portfolio:
    """The checked method with `options` applied. `keywords` are the caller's other options."""
    if method is None or isinstance(method, str):
        method = METHODS[check_choice("method", (method or "auto").lower(), METHODS)]
    if not isinstance(method, Method | Portfolio):
        raise TypeError(
            f"method must be a name, or a PSO, MultiSwarm, Portfolio or search from "
            f"pyswarmkit.parts, not {method!r:.80}."
        )
    configured = method._configured(options)
    known = {key.rpartition("__")[2] for key in (configured.get_params() if options else ())}
    for name in options:
        if name not in known:
            meant = _OTHER_NAMES.get(name, name)
            hint = suggestion(meant, [*keywords, *known])
            warn(f"Unknown solver options: {name}.{hint}", OptimizeWarning)
    return configured
