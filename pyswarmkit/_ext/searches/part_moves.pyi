from pyswarmkit._ext.engine.rng import Random
from pyswarmkit._ext.searches.part_layout import PartLayout

class PartMoves:
    def __init__(self, layout: PartLayout, random: Random) -> None: ...
