from collections.abc import Callable

import numpy as np

from pyswarmkit._checks import Floats
from pyswarmkit._ext.cluster.assignment import Assigner
from pyswarmkit._ext.swarm.dimensional import DimensionalSwarm

class IndexSwarm(DimensionalSwarm):
    def __init__(
        self,
        data: Assigner,
        index: Callable[[Floats], float] | None,
        scale: float,
        counts: tuple[int, int],
        n_particles: int,
        fgbf: bool,
        generator: np.random.Generator,
    ) -> None: ...
    def offer(self, centers: Floats) -> None: ...
