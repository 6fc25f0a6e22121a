from collections.abc import Sequence

from pyswarmkit._checks import Floats

class Separation:
    def __init__(self, layers: Sequence[Floats]) -> None: ...
