import numpy as np

from pyswarmkit._ext.engine.state import Stateful

class Random(Stateful):
    def __init__(self, generator: np.random.Generator) -> None: ...
