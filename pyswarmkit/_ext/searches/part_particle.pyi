from typing import Any

from pyswarmkit._ext.engine.search import Slack
from pyswarmkit._ext.engine.state import Stateful
from pyswarmkit._ext.searches.part_descent import PartDescent
from pyswarmkit._ext.searches.part_moves import PartMoves

class PartParticle(Stateful):
    def __init__(
        self,
        moves: PartMoves,
        descent: PartDescent,
        slack: Slack,
        tuning: dict[str, Any],
        capacity: int,
    ) -> None: ...
