from pyswarmkit._ext.engine.state import Stateful

class Odds(Stateful):
    def __init__(self) -> None: ...
