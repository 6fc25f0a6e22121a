from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from pyswarmkit._checks import Floats
from pyswarmkit._ext.engine.space import Space

class PartLayout:
    n_levels: int
    def __init__(
        self,
        space: Space,
        groups: Sequence[Sequence[int]],
        low: Floats,
        high: Floats,
        is_unordered: NDArray[np.bool_],
    ) -> None: ...
