"""What the turns that deal with noise know of the true value at their points."""

from collections.abc import Sequence

import numpy as np

from pyswarmkit._checks import Floats
from pyswarmkit._engine.plan.turn import Turn
from pyswarmkit._engine.search.launch import Found
from pyswarmkit._minimize.noise.search import NoisySearch


def fairest_value(turns: Sequence[Turn]) -> tuple[Found, float] | None:
    """A point with an unbiased value, and that value's standard error.

    The value is the mean of evaluations that played no part in choosing the point: the final
    repeats, or else those of a search that is still under way.
    """
    for turn in turns:
        values = finite_values(turn)
        if turn.is_polishing and values.size:
            violation = turn.batch.evaluated()[2].min()
            found = Found(turn.batch.rows([0])[0], float(values.mean()), violation)
            return found, _standard_error(values)
    searches = [search for search in noisy_searches(turns) if search.track.level < np.inf]
    if search := min(searches, key=lambda search: search.track.level, default=None):
        return Found(search.track.x, search.track.value, 0), search.standard_error
    return None


def _standard_error(values: Floats) -> float:
    n = values.size
    if n < 2:
        return np.nan
    # Unlike a sum of squares, hypot does not overflow.
    return float(np.hypot.reduce(values - values.mean()) / np.sqrt(n * (n - 1)))


def noisy_searches(turns: Sequence[Turn]) -> list[NoisySearch]:
    return [turn.batch.search for turn in turns if isinstance(turn.batch.search, NoisySearch)]


def finite_values(turn: Turn) -> Floats:
    values = turn.batch.evaluated()[1]
    return values[np.isfinite(values)]
