from pyswarmkit._checks import Floats
from pyswarmkit._ext.engine.state import Stateful

class Volume(Stateful):
    count: int
    def __init__(self, points: Floats) -> None: ...

class Staircase(Volume): ...
