from collections.abc import Callable

from pyswarmkit._checks import Floats
from pyswarmkit._ext.engine.batch import Batch
from pyswarmkit._ext.engine.search import Search
from pyswarmkit._ext.engine.space import Space
from pyswarmkit._ext.pareto.archive import Archive
from pyswarmkit._ext.pareto.flock import Flock
from pyswarmkit._ext.pareto.scout import Scout

class ParetoSwarm(Search):
    def __init__(
        self,
        space: Space,
        sample: Floats,
        size: int,
        archive: Archive,
        make_flock: Callable[[int], Flock],
        make_scout: Callable[[Flock], Scout],
        repair: Callable[[Floats], Floats] | None,
    ) -> None: ...
    def offer_pending(self, batch: Batch, archive: Archive) -> None: ...
