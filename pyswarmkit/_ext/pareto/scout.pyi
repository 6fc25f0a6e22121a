from collections.abc import Callable

from pyswarmkit._checks import Floats
from pyswarmkit._ext.engine.search import Search
from pyswarmkit._ext.engine.state import Stateful
from pyswarmkit._ext.pareto.flock import Flock

class Scout(Stateful):
    def __init__(
        self,
        flock: Flock,
        make_sampler: Callable[[Floats, float], Search],
        low: Floats,
        high: Floats,
    ) -> None: ...
