import numpy as np
from numpy.typing import NDArray

from pyswarmkit._checks import Floats

def call_foreign(
    capsule: object, takes_data: bool, points: Floats
) -> tuple[Floats, NDArray[np.intc]]: ...
def summarize(table: Floats) -> Floats: ...
