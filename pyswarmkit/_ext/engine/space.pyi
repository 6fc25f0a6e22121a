from numpy.typing import ArrayLike

from pyswarmkit._checks import Floats

class Space:
    dim: int
    full_dim: int
    n_integers: int
    def __init__(
        self, lower: Floats, upper: Floats, is_integer: ArrayLike, columns: ArrayLike, fixed: Floats
    ) -> None: ...
    def decode(self, rows: Floats) -> Floats: ...
