from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from pyswarmkit._checks import Floats
from pyswarmkit._ext.engine.batch import Batch
from pyswarmkit._ext.engine.objective import Objective
from pyswarmkit._ext.engine.records import History, Recent
from pyswarmkit._ext.engine.search import Best
from pyswarmkit._ext.engine.space import Space
from pyswarmkit._ext.engine.state import Stateful

class Engine(Stateful):
    best: Best
    history: History
    recent: Recent
    latest: Batch | None
    ledger: object
    target: float
    nfev: int
    nit: int
    n_open: int
    n_barred: int
    maxfev: int
    maxiter: int
    counts_iterations: bool
    in_user_code: bool
    is_steering: bool
    def __init__(
        self,
        space: Space,
        constraints: Callable[[Floats], tuple[Floats, Floats, NDArray[np.bool_]]] | None,
        target: float,
        n_recent: int,
    ) -> None: ...
    def remember(self, rows: Floats, values: Floats, violations: Floats) -> None: ...
    def reached_target(self) -> bool: ...
    def is_out_of_budget(self) -> bool: ...
    def is_at_limit(self) -> bool: ...
    def can_step(self, batch: Batch) -> bool: ...
    def hand_out(self, batch: Batch, most: int) -> NDArray[np.intp]: ...
    def digest(self, batch: Batch) -> None: ...
    def advance(
        self, batch: Batch, objective: Objective, seconds: float, one_by_one: bool
    ) -> None: ...
