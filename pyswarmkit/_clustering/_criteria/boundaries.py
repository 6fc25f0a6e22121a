"""Whether the boundary between two clusters of any shape is emptier than chance would leave it."""

import numpy as np
from scipy.special import xlogy

from pyswarmkit._checks import Floats
from pyswarmkit._ext.cluster.assignment import Assigner

_N_WIDTHS = 24
# Chance reaches so many standard errors. A small cluster has few points to show more with, and
# offers few places for a lucky gap, so it is asked for less: this much for each point.
_CHANCE, _CHANCE_PER_POINT = (3.5, 5), 0.1


def margin_over_chance(one: Floats, other: Floats) -> float:
    """Positive if the boundary is emptier than the emptiest that a search finds by chance."""
    smaller, larger = sorted((one, other), key=len)
    chance = np.clip(_CHANCE_PER_POINT * len(smaller), *_CHANCE)
    return _emptiness(smaller, larger) - float(chance)


def _emptiness(smaller: Floats, larger: Floats) -> float:
    """By how many standard errors a band along the boundary holds too few points.

    A point's place is its distance from the other cluster, so the band follows every bend.
    Bands of many widths are compared with the next one in the smaller cluster, once and twice
    as wide.
    """
    own = _distances(smaller, larger)
    both = np.sort(np.concatenate([own, _distances(larger, smaller)]))
    edges = both[np.unique(np.geomspace(1, len(both) // 2 + 1, _N_WIDTHS).astype(np.intp)) - 1]
    widths, factors = 2 * edges - both[0], np.array([[1], [2]])
    inside = np.searchsorted(both, edges)
    beside = np.searchsorted(own, edges + factors * widths) - np.searchsorted(own, edges)
    expected = (inside + beside) / (1 + factors) + 1e-9
    deviances = 2 * (
        xlogy(inside, inside / expected) + xlogy(beside, beside / (factors * expected))
    )
    return float(np.sqrt(deviances[inside < expected].max(initial=0)))


def _distances(points: Floats, others: Floats) -> Floats:
    """From each point to the nearest of the others, in ascending order."""
    return np.sqrt(np.sort(Assigner(points, np.ones(len(points))).assign_to(others)[1]))
