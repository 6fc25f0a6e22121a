import numpy as np
from numpy.typing import NDArray

from pyswarmkit._checks import Floats
from pyswarmkit._ext.engine.space import Space
from pyswarmkit._ext.searches.inverse_hessian import InverseHessian

class SearchDirection:
    def __init__(
        self,
        space: Space,
        width: Floats,
        is_open: NDArray[np.bool_],
        inverse_hessian: InverseHessian,
    ) -> None: ...
