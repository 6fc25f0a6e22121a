from pyswarmkit._ext.engine.state import Stateful
from pyswarmkit._ext.swarm.topologies import Topology

class Migration(Stateful): ...

class FitnessMigration(Migration):
    def __init__(self, topologies: list[Topology], interval: int) -> None: ...

class PenaltyMigration(Migration):
    def __init__(
        self, topologies: list[Topology], window: int, limit: int, ratio: float, cap: float
    ) -> None: ...
