from pyswarmkit._checks import Floats
from pyswarmkit._ext.engine.rng import Random
from pyswarmkit._ext.engine.search import Search
from pyswarmkit._ext.searches.colony import Colony
from pyswarmkit._ext.searches.descent import Descent

class HoppingSwarm(Search):
    colony: Colony
    successes: Floats
    def __init__(
        self,
        descent: Descent,
        colony: Colony,
        successes: Floats,
        high: Floats,
        record: float,
        n_landings: int,
        n_hops: int,
        random: Random,
    ) -> None: ...
