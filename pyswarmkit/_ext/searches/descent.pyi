from collections.abc import Callable

from pyswarmkit._checks import Floats
from pyswarmkit._ext.engine.search import Search
from pyswarmkit._ext.searches.heading import Heading

class Descent(Search):
    def __init__(
        self,
        heading: Heading,
        start: Floats,
        jac: Callable[[Floats], Floats] | None,
        *,
        stride: float,
        rival: float,
        patience: float,
        precision: float,
        tol: float,
        window: int,
        most_steps: int,
        n_abreast: int = 1,
    ) -> None: ...
