from numpy.typing import ArrayLike

from pyswarmkit._ext.engine.state import Stateful
from pyswarmkit._ext.swarm.particles import Particles

class Topology(Stateful):
    size: int
    def populate(self, members: ArrayLike) -> None: ...
    def graph(self) -> dict[int, list[int]]: ...

class Global(Topology):
    def __init__(self, particles: Particles, include_self: bool) -> None: ...

class Ring(Topology):
    def __init__(self, particles: Particles, include_self: bool, reach: int) -> None: ...

class VonNeumann(Topology):
    def __init__(self, particles: Particles, include_self: bool, columns: int) -> None: ...

class Adjacency(Topology):
    def __init__(self, particles: Particles, matrix: ArrayLike) -> None: ...
