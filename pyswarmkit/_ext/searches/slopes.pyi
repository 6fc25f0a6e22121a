from pyswarmkit._ext.engine.space import Space

class Differences:
    def __init__(self, space: Space) -> None: ...
