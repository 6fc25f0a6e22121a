"""The simplest search: a list of points."""

from dataclasses import dataclass

from pyswarmkit._checks import Floats
from pyswarmkit._engine.search.launch import Launch
from pyswarmkit._engine.search.method import Method
from pyswarmkit._ext.engine.search import ScriptedSearch
from pyswarmkit._ext.engine.space import Space


class ListedPoints(ScriptedSearch):
    def __init__(self, space: Space, points: Floats) -> None:
        super().__init__(space, len(points))
        self._points = points

    def ask(self) -> Floats:
        return self._points

    def tell(self, values: Floats) -> None:
        self.finished = True


@dataclass
class Listed(Method):
    """Evaluates ``memory["points"]`` as they are."""

    def _is_repaired(self) -> bool:
        return False

    def _launch(self, launch: Launch) -> ListedPoints:
        return ListedPoints(launch.problem.space, launch.memory["points"])
