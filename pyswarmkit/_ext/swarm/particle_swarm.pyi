from pyswarmkit._checks import Floats
from pyswarmkit._ext.engine.objective import ComponentScores
from pyswarmkit._ext.engine.search import Search, Slack
from pyswarmkit._ext.engine.space import Space
from pyswarmkit._ext.swarm.migration import Migration
from pyswarmkit._ext.swarm.particles import Particles
from pyswarmkit._ext.swarm.subswarm import Subswarm
from pyswarmkit._ext.swarm.topologies import Topology

class ParticleSwarm(Search):
    particles: Particles
    has_started: bool
    n_idle: int
    def __init__(
        self,
        space: Space,
        positions: Floats,
        subswarms: list[Subswarm],
        migration: Migration | None,
        slack: Slack | None,
        scores: ComponentScores | None,
        width: Floats,
        tol: float,
        patience: float,
        *,
        is_steered: bool = False,
    ) -> None: ...
    def positions(self) -> Floats: ...
    def slack_level(self) -> float: ...
    def has_moved_ahead(self) -> bool: ...
    def move_ahead(self) -> None: ...
    def topologies(self) -> list[Topology]: ...
