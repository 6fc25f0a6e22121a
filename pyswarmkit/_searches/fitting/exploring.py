"""Look for another basin: draw many starts, and descend from the most promising."""

import numpy as np
from numpy.typing import NDArray

from pyswarmkit._checks import Floats
from pyswarmkit._searches.fitting.clues import Clues
from pyswarmkit._searches.fitting.descent import Descent
from pyswarmkit._searches.fitting.draws import Draws
from pyswarmkit._searches.fitting.gauge import Asking, Gauge
from pyswarmkit._searches.fitting.probing import wake
from pyswarmkit._searches.fitting.projection import Projection
from pyswarmkit._searches.replay import Steps

_ROUGH_TOL, _MOST_STEPS, _WAKINGS = 1e-6, 50, 3


def descend_from_lead(gauge: Gauge) -> Steps:
    assert gauge.launch.lead is not None
    yield from _descend(gauge, gauge.launch.lead, Projection(gauge))


def start_afresh(clues: Clues, gauge: Gauge) -> Steps:
    """A start that owes nothing to the best fit. Rounds of redrawing mend it bit by bit."""
    generator = gauge.launch.generator
    k = generator.integers(len(clues.axes))
    draws = Draws(gauge, clues, clues.axes[k], clues.landmarks[k])
    yield from wake(gauge, draws.sample(_WAKINGS))
    projection = Projection(gauge)
    n_others = max(len(projection.others), 1)
    count = _count(gauge, 4 + 2 * min(n_others, 10))
    x, distance = yield from _best_of(projection, draws.sample(count))
    for _ in range(generator.integers(min(n_others, 6) + 1)):
        is_redrawn = generator.random((count, len(x))) < 0.5 / n_others
        if projection.others.size:
            is_redrawn[np.arange(count), generator.choice(projection.others, count)] = True
        found = yield from _best_of(projection, np.where(is_redrawn, draws.sample(count, x), x))
        x, distance = found if found[1] < distance else (x, distance)
    yield from _descend(gauge, x, projection)


def vary_best(clues: Clues, gauge: Gauge) -> Steps:
    """Redraw a few parameters of the best fit, with an eye on what it leaves unexplained."""
    assert gauge.launch.lead is not None
    generator, projection, best = gauge.launch.generator, Projection(gauge), gauge.launch.lead
    k = generator.integers(len(clues.axes))
    axis = clues.axes[k]
    left = yield from gauge.look(
        best[np.newaxis], lambda v: axis.landmarks(clues.signal(gauge.misfit.softened(v[0])[0]))
    )
    draws = Draws(gauge, clues, axis, np.hstack([clues.landmarks[k], *[left.reshape(3, -1)] * 2]))
    chosen = _neighbors(gauge, projection.others if projection.others.size else projection.linear)
    count = _count(gauge, 8 * len(chosen))
    points = np.tile(best, (count, 1))
    is_redrawn = generator.random((count, len(chosen))) < 0.7
    is_redrawn[:, 0] = True
    points[:, chosen] = np.where(is_redrawn, draws.sample(count, best)[:, chosen], best[chosen])
    x, _ = yield from _best_of(projection, points)
    yield from _descend(gauge, x, projection)


def _neighbors(gauge: Gauge, among: NDArray[np.intp]) -> NDArray[np.intp]:
    """Each parameter in turn, with some next to it: one term's are mostly written together."""
    generator, first = gauge.launch.generator, gauge.launch.attempt % len(among)
    count = min(int(generator.integers(1, 4)), len(among))
    return among[(first + generator.choice([-1, 1]) * np.arange(count)) % len(among)]


def _count(gauge: Gauge, usual: int) -> int:
    """More draws as the search goes on; but at times few, as the best of many may mislead."""
    most = min(1.5 + gauge.launch.attempt / 4, 8)
    return int(usual * most ** gauge.launch.generator.uniform(-0.5, 1))


def _best_of(projection: Projection, points: Floats) -> Asking[tuple[Floats, float]]:
    points, distances = yield from projection.complete(points, only_best=True)
    projection.gauge.journal.has_stepped = True
    return points[distances.argmin()], float(distances.min())


def _descend(gauge: Gauge, x: Floats, projection: Projection) -> Steps:
    descent, rival = Descent(gauge, x, projection), gauge.misfit.distance(gauge.launch.rival)
    if (yield from descent.run(_ROUGH_TOL, _MOST_STEPS, rival)):
        gauge.journal.findings = {}
