import numpy as np
from numpy.typing import NDArray

from pyswarmkit._checks import Floats

class Communities:
    def __init__(self, indices: NDArray[np.int32], weights: Floats) -> None: ...
    def find(
        self, start: NDArray[np.int32], resolution: float, generator: np.random.Generator
    ) -> NDArray[np.int32]: ...
