from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyswarmkit._checks import Floats

EVIDENCE: np.dtype[Any]

def measure_clusters(
    graph: Any, labels: NDArray[np.int32], layers: Sequence[Floats]
) -> NDArray[Any]: ...
def cut_shares(indices: NDArray[np.int32], labels: NDArray[np.int32], count: int) -> Floats: ...
