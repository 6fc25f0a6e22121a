from pyswarmkit._ext.engine.state import Stateful

class Frame(Stateful):
    def __init__(self, width: int) -> None: ...
