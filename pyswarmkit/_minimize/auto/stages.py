"""The stages of ``method="auto"``, and each one's share of the evaluations.

A stage that does not suit a problem is left out. Stored runs rely on their order: a new stage needs
a row in ``_engine/storage/old_plans.py``.
"""

from pyswarmkit._engine.search.method import Method
from pyswarmkit._minimize.auto.curvature import Curvature
from pyswarmkit._minimize.auto.descents import BasinHopping, QuasiNewton
from pyswarmkit._minimize.auto.log_scale import LogScaleSearch
from pyswarmkit._minimize.auto.modeling import ScreenedSampling, ScreenedSwarm, TrustRegionSearch
from pyswarmkit._minimize.discrete.stages import DiscreteSearch
from pyswarmkit._minimize.scipy_solvers.default import ScipyDefault
from pyswarmkit.parts import ComponentSearch, FullyInformed, Portfolio, RandomGraph

# A graph that keeps changing slows the swarm's convergence, so that it explores for longer.
_SWARM = ScreenedSwarm(
    FullyInformed("rank"),
    topology=RandomGraph(p_restructure=0.1),
    boundary="reflect",
    initial_velocity="half_difference",
    n_particles=24,
)

STAGES: list[tuple[Method, float]] = [
    (QuasiNewton(), 0.4),
    (ComponentSearch(), 0.03),
    (ScreenedSampling(spread=0.1), 1),
    (BasinHopping(), 2),
    (_SWARM, 0.2),
    (TrustRegionSearch(), 0.3),
    (LogScaleSearch(), 1),
    (DiscreteSearch(), 0.5),
    # These run once, at the start and at the end, so their shares do not matter.
    (ScipyDefault(), 1),
    (Curvature(), 1),
]
# A solver of scipy that the user has named has only these beside it.
_BESIDE_A_SOLVER = (QuasiNewton, ComponentSearch, ScreenedSampling, ScreenedSwarm)


def auto_portfolio(is_beside_solver: bool = False) -> Portfolio:
    kinds = _BESIDE_A_SOLVER if is_beside_solver else Method
    return Portfolio._of([pair for pair in STAGES if isinstance(pair[0], kinds)])
