from pyswarmkit._ext.engine.state import Stateful

class Ends(Stateful):
    def __init__(self, capacity: int, width: int) -> None: ...
