from pyswarmkit._ext.swarm.particles import Particles
from pyswarmkit._ext.swarm.topologies import Topology

class RandomGraph(Topology):
    def __init__(
        self,
        particles: Particles,
        include_self: bool,
        degree: int,
        p_migrate: float,
        p_restructure: float,
    ) -> None: ...

class Completing(Topology):
    def __init__(self, particles: Particles, base: Topology, until: float) -> None: ...

class DirectedCompleting(Topology):
    def __init__(self, particles: Particles, include_self: bool, until: float) -> None: ...

class Tree(Topology):
    def __init__(
        self, particles: Particles, max_branching: int, min_branching: int, step: int, interval: int
    ) -> None: ...
