from typing import Any

from pyswarmkit._checks import Floats
from pyswarmkit._ext.engine.rng import Random
from pyswarmkit._ext.engine.search import Search, Slack
from pyswarmkit._ext.searches.lbfgs import LBFGS
from pyswarmkit._ext.searches.part_layout import PartLayout

MOVES: dict[str, int]

class RepeatedSwarm(Search):
    def __init__(
        self,
        layout: PartLayout,
        descents: list[LBFGS],
        starts: Floats,
        slack: Slack,
        random: Random,
        tuning: dict[str, Any],
        *,
        tol: float,
        patience: float,
        covers_counts: bool,
    ) -> None: ...
    def expect_noise(self) -> None: ...
    def offer(self, x: Floats, value: float, violation: float) -> None: ...
