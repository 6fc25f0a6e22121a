from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyswarmkit._checks import Floats

CEILING: float

def link(
    graph: Any,
    leaves: NDArray[np.int32],
    layers: Sequence[Floats],
    record: list[tuple[int, int, bytes]] | None = None,
) -> tuple[NDArray[np.intp], Floats, Floats]: ...
def prune(children: NDArray[np.intp], gains: Floats, n: int) -> NDArray[np.int32]: ...
