from pyswarmkit._checks import Floats
from pyswarmkit._ext.engine.space import Space
from pyswarmkit._ext.engine.state import Stateful

class Best(Stateful):
    x: Floats
    value: float
    violation: float
    exists: bool
    def __init__(self, dim: int) -> None: ...

class Search(Stateful):
    space: Space
    best: Best
    needs_gil: bool
    finished: bool
    is_mid_iteration: bool
    calls_user_code: bool
    vectors: Floats | None
    margins: Floats | None
    n_chosen: int
    def __init__(self, space: Space, capacity: int) -> None: ...
    @property
    def capacity(self) -> int: ...
    def proposal(self) -> Floats: ...
    def batch_points(self) -> Floats: ...
    def receive(self, values: Floats, violations: Floats) -> None: ...
    def needs_steering(self) -> bool: ...
    def findings(self) -> dict[str, Floats] | None: ...
    def close(self) -> None: ...

class ScriptedSearch(Search):
    violations: Floats

class Slack(Stateful):
    level: float
    def __init__(self, has_equalities: bool, shrink: float) -> None: ...
