from pyswarmkit._checks import Floats
from pyswarmkit._ext.engine.rng import Random
from pyswarmkit._ext.engine.state import Stateful

class Particles(Stateful):
    count: int
    horizon: float
    iteration: int
    def __init__(self, velocities: Floats, horizon: float, random: Random) -> None: ...
