import numpy as np
from numpy.typing import ArrayLike, NDArray

from pyswarmkit._checks import Floats

class Mixture:
    count: int
    doubt: float
    log_density: float
    log_likelihood: float
    def __init__(self, rows: Floats, weights: Floats) -> None: ...
    def fit(
        self, labels: ArrayLike | None, max_steps: int, tolerance: float
    ) -> tuple[NDArray[np.int32], Floats, Floats, Floats]: ...
