from pyswarmkit._ext.engine.state import Stateful
from pyswarmkit._ext.searches.lbfgs import LBFGS
from pyswarmkit._ext.searches.part_layout import PartLayout

class PartDescent(Stateful):
    def __init__(self, layout: PartLayout, lbfgs: LBFGS) -> None: ...
