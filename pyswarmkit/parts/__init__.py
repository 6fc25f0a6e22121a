"""The parts that methods are made of. Pass a composition as ``method=``.

Parts have scikit-learn's ``get_params`` and ``set_params``, so a grid search can reach into
them, as in ``method__rule__c1``.
"""

from pyswarmkit._engine.search.swarm_state import SwarmState
from pyswarmkit.parts._components import ComponentSearch
from pyswarmkit.parts._covariance import CovarianceSampling
from pyswarmkit.parts._inertia import LinearInertia, RandomInertia
from pyswarmkit.parts._local import LocalSearch
from pyswarmkit.parts._migration import FitnessMigration, PenaltyMigration
from pyswarmkit.parts._portfolio import Portfolio
from pyswarmkit.parts._rules import (
    BestNeighbor,
    DualFactors,
    FullyInformed,
    SelfOrganizing,
    Stereotyping,
)
from pyswarmkit.parts._swarms import PSO, MultiSwarm
from pyswarmkit.parts._topologies import (
    Completing,
    DirectedCompleting,
    Global,
    RandomGraph,
    Ring,
    Tree,
    VonNeumann,
)

__all__ = [
    "PSO",
    "BestNeighbor",
    "Completing",
    "ComponentSearch",
    "CovarianceSampling",
    "DirectedCompleting",
    "DualFactors",
    "FitnessMigration",
    "FullyInformed",
    "Global",
    "LinearInertia",
    "LocalSearch",
    "MultiSwarm",
    "PenaltyMigration",
    "Portfolio",
    "RandomGraph",
    "RandomInertia",
    "Ring",
    "SelfOrganizing",
    "Stereotyping",
    "SwarmState",
    "Tree",
    "VonNeumann",
]
