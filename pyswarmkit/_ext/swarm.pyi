from pyswarmkit._checks import Floats
from pyswarmkit._ext.migration import Migration
from pyswarmkit._ext.objective import ComponentScores
from pyswarmkit._ext.search import Search, Slack
from pyswarmkit._ext.space import Space
from pyswarmkit._ext.subswarm import Subswarm
from pyswarmkit._ext.topologies import Topology

class ParticleSwarm(Search):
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
    ) -> None: ...
    def topologies(self) -> list[Topology]: ...
