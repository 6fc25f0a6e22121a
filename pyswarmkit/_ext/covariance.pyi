from pyswarmkit._checks import Floats
from pyswarmkit._ext.rng import Random
from pyswarmkit._ext.search import Search, Slack
from pyswarmkit._ext.space import Space

class CovarianceSearch(Search):
    sigma: float
    generation: int
    def __init__(
        self,
        space: Space,
        mean: Floats,
        width: Floats,
        sigma: float,
        size: int,
        is_diagonal: bool,
        slack: Slack,
        tol: float,
        rival: float,
        random: Random,
    ) -> None: ...
