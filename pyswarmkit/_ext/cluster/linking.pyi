import numpy as np
from numpy.typing import ArrayLike, NDArray

from pyswarmkit._checks import Floats

def link(
    ties: Floats, sizes: ArrayLike, no_valley: float, caution: float, floor: float
) -> tuple[NDArray[np.intp], Floats]: ...
