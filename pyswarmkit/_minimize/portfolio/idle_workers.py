"""Which stage of a portfolio gets the workers that its running searches leave idle."""

from collections.abc import Sequence

from pyswarmkit._checks import Floats
from pyswarmkit._engine.plan.turn import Turn
from pyswarmkit._engine.search.method import Method
from pyswarmkit._minimize.portfolio import tuning


def idle_stage(
    stages: Sequence[Method], shares: Floats, clocks: Floats, turns: Sequence[Turn], has_base: bool
) -> int | None:
    """The stage whose clock will be earliest once its running searches have been charged.

    `has_base` says whether any point has been evaluated.
    """
    expected_clocks = {}
    for place, stage in enumerate(stages):
        if not stage._takes_turns():
            continue
        running = [turn for turn in turns if turn.stage == place]
        if len(running) >= stage._most_at_once() or (stage._needs_base() and not has_base):
            continue
        uncharged = sum(t.batch.n_tried - t.n_charged + t.batch.n_admitted for t in running)
        expected_clocks[place] = clocks[place] + tuning.EXPECTED_COST * uncharged / shares[place]
    return min(expected_clocks, key=expected_clocks.__getitem__, default=None)
