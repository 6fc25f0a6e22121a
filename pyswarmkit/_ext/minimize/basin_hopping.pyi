from pyswarmkit._checks import Floats
from pyswarmkit._ext.engine.rng import Random
from pyswarmkit._ext.engine.search import Search
from pyswarmkit._ext.minimize.elite_archive import EliteArchive
from pyswarmkit._ext.searches.lbfgs import LBFGS

class PopulationBasinHopping(Search):
    elites: EliteArchive
    successes: Floats
    def __init__(
        self,
        descent: LBFGS,
        elites: EliteArchive,
        successes: Floats,
        high: Floats,
        record: float,
        negligible: float,
        n_landings: int,
        n_hops: int,
        random: Random,
    ) -> None: ...
