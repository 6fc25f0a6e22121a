import numpy as np
from numpy.typing import NDArray

from pyswarmkit._checks import Floats
from pyswarmkit._ext.engine.space import Space
from pyswarmkit._ext.searches.curvature import Curvature

class Heading:
    def __init__(
        self, space: Space, width: Floats, is_open: NDArray[np.bool_], curvature: Curvature
    ) -> None: ...
