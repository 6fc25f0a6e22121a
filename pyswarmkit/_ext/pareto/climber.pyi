from pyswarmkit._ext.engine.state import Stateful
from pyswarmkit._ext.pareto.flock import Flock

class Climber(Stateful):
    def __init__(self, flock: Flock) -> None: ...
