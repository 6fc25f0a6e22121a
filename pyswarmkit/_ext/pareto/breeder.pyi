from pyswarmkit._ext.pareto.flock import Flock

class Breeder:
    def __init__(self, flock: Flock) -> None: ...
