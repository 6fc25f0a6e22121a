from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyswarmkit._checks import Floats

def overlaps(
    one: NDArray[np.int32], other: NDArray[np.int32], weights: Floats
) -> tuple[NDArray[np.int32], NDArray[np.int32], Floats]: ...

class References:
    def __init__(
        self,
        labels: NDArray[np.int32],
        starts: NDArray[np.intp],
        separations: Floats,
        weights: Floats,
    ) -> None: ...
    def compare(
        self, labels: NDArray[np.int32], count: int
    ) -> tuple[Floats, Floats, Floats, Floats]: ...

def adjusted_rand(shared: Any, one: Any, other: Any) -> Any: ...
