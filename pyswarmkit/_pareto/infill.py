"""Choose the next points of a front from a model, by the hypervolume that they promise.

Candidates are bred from the front for a few generations on the model. The hypervolume is estimated
along random rays from the reference point [Deng2019]. The numbers were chosen on the design set of
``benchmarks.pareto.few_evaluations``.
"""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from pyswarmkit._checks import Floats
from pyswarmkit._pareto.surrogate import Surrogate

_N_RAYS = 64
_N_CANDIDATES = 150
_N_GENERATIONS = 3
# The model is fitted to this many points near the front, and two more for each variable.
_N_FITTED = 100
# No point is chosen this near to another.
_LEAST_GAP = 0.01
# The reference point lies beyond the front by a random share of its range between these. A near
# one fills the front in, and a far one extends it.
_MARGINS = 0.1, 3.0
# Moves have a random spread between these.
_SPREADS = 0.02, 0.2


@dataclass(frozen=True)
class Rays:
    directions: Floats
    reference: float

    def reaches(self, scaled: Floats) -> Floats:
        """How far each point dominates each ray."""
        reaches = np.full((len(scaled), len(self.directions)), np.inf)
        for room, direction in zip(self.reference - scaled.T, self.directions.T, strict=True):
            np.minimum(reaches, np.outer(room, 1 / direction), out=reaches)
        return reaches


def infill(points: Floats, values: Floats, count: int, generator: np.random.Generator) -> Floats:
    """`count` new points in the unit box. Some row of `values` must be finite."""
    (_, dim) = points.shape
    width = values.shape[1]
    scaled = _scaled(values)
    directions = np.abs(generator.normal(size=(_N_RAYS, width))) + 1e-9
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    rays = Rays(directions, 1 + float(_between(*_MARGINS, generator.random(1))[0]))
    reaches = rays.reaches(scaled)
    front = reaches.max(axis=0)
    parents = points[reaches.argmax(axis=0)]
    near = np.argsort(cdist(points, parents).min(axis=1), kind="stable")[: _N_FITTED + 2 * dim]
    model = Surrogate(points[near] - 0.5, scaled[near])

    candidates = np.empty((0, dim))
    reaches = np.empty((0, _N_RAYS))
    for _ in range(_N_GENERATIONS):
        bred = _bred(parents, generator)
        bred = bred[cdist(bred, points).min(axis=1) > _LEAST_GAP]
        candidates = np.vstack([candidates, bred])
        reaches = np.vstack([reaches, rays.reaches(model(bred - 0.5))])
        parents = candidates[reaches.argmax(axis=0)] if len(candidates) else parents

    chosen = generator.random((count, dim))
    for row in chosen:
        if not len(candidates):
            break
        leads = reaches - front
        gains = np.maximum(leads, 0) @ (np.maximum(front, 0) / rays.reference) ** (width - 1)
        best = gains.argmax() if gains.max() > 0 else leads.max(axis=1).argmax()
        row[:] = candidates[best]
        front = np.maximum(front, reaches[best])
        is_apart = np.linalg.norm(candidates - row, axis=1) > _LEAST_GAP
        candidates = candidates[is_apart]
        reaches = reaches[is_apart]
    return chosen


def _scaled(values: Floats) -> Floats:
    """From 0 to 1 over the points that none dominates. A failed point is worst in everything."""
    is_finite = np.isfinite(values).all(axis=1, keepdims=True)
    values = np.where(is_finite, values, values.max(axis=0, where=is_finite, initial=-np.inf))
    values = values / np.maximum(np.abs(values).max(axis=0), 1e-300)
    values -= values.min(axis=0)
    is_no_better = np.ones((len(values),) * 2, bool)
    for column in values.T:
        is_no_better &= column[:, np.newaxis] >= column
    is_dominated = (is_no_better & ~is_no_better.T).any(axis=1)
    # A front of one point has no range, and one huge value would swamp the model.
    ranges = np.maximum(values[~is_dominated].max(axis=0), np.median(values, axis=0) / 10)
    ranges = np.where(ranges > 0, ranges, 1)
    return np.minimum(values, 1e3 * ranges) / ranges


def _bred(parents: Floats, generator: np.random.Generator) -> Floats:
    """A third are blended with another parent. Each moves a random share of its variables."""
    count = _N_CANDIDATES
    dim = parents.shape[1]
    first, second = parents[generator.integers(len(parents), size=(2, count))]
    is_blended, blends, shares, spreads = generator.random((4, count, 1))
    blends = (is_blended < 1 / 3) * (blends - 0.25)
    is_moved = generator.random((count, dim)) < _between(1 / dim, 1, shares)
    moves = is_moved * _between(*_SPREADS, spreads) * generator.normal(size=(count, dim))
    return np.clip(first + blends * (second - first) + moves, 0, 1)


def _between(low: float, high: float, shares: Floats) -> Floats:
    return low * (high / low) ** shares
