from pyswarmkit._ext.engine.state import Stateful
from pyswarmkit._ext.minimize.lbfgs import LBFGS
from pyswarmkit._ext.minimize.part_layout import PartLayout

class PartDescent(Stateful):
    def __init__(self, layout: PartLayout, lbfgs: LBFGS) -> None: ...
