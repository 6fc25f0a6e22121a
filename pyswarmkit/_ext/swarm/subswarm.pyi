from pyswarmkit._checks import Floats
from pyswarmkit._ext.engine.space import Space
from pyswarmkit._ext.swarm.rules import Rule
from pyswarmkit._ext.swarm.topologies import Topology

class Inertia:
    def __init__(self, start: float, end: float, span: float, per_component: bool) -> None: ...

class Boundary:
    def __init__(self, space: Space, lower: Floats, upper: Floats) -> None: ...

class Clip(Boundary): ...
class Reflect(Boundary): ...

class Subswarm:
    topology: Topology
    def __init__(
        self, rule: Rule, inertia: Inertia, boundary: Boundary, vmax: Floats | None
    ) -> None: ...
