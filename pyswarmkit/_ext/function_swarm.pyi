import numpy as np

from pyswarmkit._checks import Floats
from pyswarmkit._ext.dimensional import DimensionalSwarm
from pyswarmkit._ext.objective import ComponentScores, Objective

class FunctionSwarm(DimensionalSwarm):
    def __init__(
        self,
        objective: Objective,
        components: ComponentScores | None,
        dimensions: tuple[int, int],
        lower: Floats,
        upper: Floats,
        n_particles: int,
        maxfev: int,
        generator: np.random.Generator,
    ) -> None: ...
