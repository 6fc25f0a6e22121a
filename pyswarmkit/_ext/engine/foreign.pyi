from pyswarmkit._ext.engine.objective import Objective

class ForeignObjective(Objective):
    def __init__(self, owner: object, capsule: object, takes_data: bool, max_dim: int) -> None: ...
