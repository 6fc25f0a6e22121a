from pyswarmkit._checks import Floats

class DimensionalSwarm:
    min_dim: int
    max_dim: int
    best_dim: int
    nit: int
    nfev: int
    def step(self, inertia: float) -> None: ...
    def best(self, dim: int) -> tuple[Floats, float, float]: ...
    def scores(self) -> dict[int, float]: ...
