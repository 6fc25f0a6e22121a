import numpy as np
from numpy.typing import NDArray

from pyswarmkit._checks import Floats
from pyswarmkit._ext.swarm.particles import Particles
from pyswarmkit._ext.swarm.subswarm import Subswarm
from pyswarmkit._ext.swarm.topologies import Topology

class SteeredTopology(Topology):
    def __init__(self, particles: Particles) -> None: ...
    def set_graph(self, matrix: NDArray[np.uint8]) -> None: ...

class SteeredSubswarm(Subswarm):
    def set_velocities(self, velocities: Floats) -> None: ...
    def scale_velocities(self, factors: Floats) -> None: ...
