from pyswarmkit._checks import Floats
from pyswarmkit._ext.engine.rng import Random
from pyswarmkit._ext.engine.search import Search
from pyswarmkit._ext.engine.space import Space

class ComponentSearch(Search):
    def __init__(
        self,
        space: Space,
        base: Floats,
        value: float,
        violation: float,
        low: Floats,
        high: Floats,
        first_rounds: int,
        max_rounds: int,
        random: Random,
    ) -> None: ...
