"""Which candidates to score next: those of the largest expected improvement, as in EGO [Jones1998].

Here a short particle swarm seeks them, and a batch is taken from all the points that it visits.
"""

import math
from collections.abc import Iterable, Iterator
from itertools import chain, islice

import numpy as np

from pyswarmkit._checks import Floats, check_memory
from pyswarmkit._minimize.swarm import Swarm
from pyswarmkit._model_selection.space import Candidate, SearchSpace
from pyswarmkit._model_selection.surrogate import Surrogate, merits
from pyswarmkit.parts import PSO, BestNeighbor

# The swarm has few steps, so it contracts fast. A ring keeps several regions in play.
_METHOD = PSO(
    BestNeighbor(1.2, 1.8), inertia=0.4, topology="ring", boundary="clip", initial_velocity="zero"
)
_N_STEPS = 5
_BATCH_SIZES = (2, 16)
_SWARM_SIZES = (60, 400)
# Most particles start beside one of this many best candidates.
_N_LEADERS = 5
# The radius, in quantiles, of the search around a start from the user.
_NEARBY = 0.03
# The opening does not grow for ever, as a huge n_iter may only mean "until maxtime".
_OPENING_SHARE = 0.2
_MOST_OPENING_PER_AXIS = 15
# The surrogate's cost grows with the cube of the first and the square of the second.
_MOST_MODELED = 200
_MOST_SCREENED = 200
_LEAST_CANDIDATE_BYTES = 1000


class Proposals:
    """Spends `n_iter` different candidates: an opening, then the swarm's most promising.

    What it proposes depends only on the seed and on the scores so far, so a search that is resumed
    goes on as it would have. The opening is one batch, unless the search `may_be_cut` short.
    """

    def __init__(
        self,
        space: SearchSpace,
        initial: list[Candidate],
        n_iter: int,
        n_particles: int | None,
        seed: int,
        may_be_cut: bool,
    ) -> None:
        self._space = space
        self._seed = seed
        self._may_be_cut = may_be_cut
        self.n_iter = int(min(n_iter, space.size + len(initial)))
        check_memory(f"n_iter={n_iter}", float(self.n_iter) * _LEAST_CANDIDATE_BYTES)
        self._batch_size = n_particles or int(
            np.clip(round(math.sqrt(self.n_iter) / 2), *_BATCH_SIZES)
        )
        self._n_initial = len(initial)
        self._is_whole = space.size <= self.n_iter
        generator = np.random.default_rng([seed, 0, 1])
        if not self._is_whole:
            points = list(self._spread(self.n_iter - len(initial), generator))
        else:
            points = list(space.all_points())
            if may_be_cut:
                generator.shuffle(points)
        opening = _untried(chain(initial, map(space.candidate_at, points)), [])
        self._opening = list(islice(opening, self.n_iter))

    def propose(self, tried: list[Candidate], scores: list[float]) -> list[Candidate]:
        """The next batch, which is empty at the end."""
        size = max(min(self._batch_size, self.n_iter - len(tried)), 0)
        if (n_left := len(self._opening) - len(tried)) > 0:
            size = min(size, n_left) if self._may_be_cut else n_left
            return list(islice(_untried(self._opening, tried), size))
        if self._is_whole or size == 0:
            return []
        generator = np.random.default_rng([self._seed, len(tried)])
        batch = self._screened(tried, scores, min(size, _MOST_SCREENED), generator)
        blind = self._new(self._blind(size, generator), tried + batch)
        return batch + list(islice(blind, size - len(batch)))

    def _new(self, points: Iterable[Floats], tried: list[Candidate]) -> Iterator[Candidate]:
        return _untried(map(self._space.candidate_at, points), tried)

    def _spread(self, budget: int, generator: np.random.Generator) -> Floats:
        """Enough to try each category, and each listed number too if that is cheap."""
        space = self._space
        n_axes = space.n_parameters + 1
        n_listed = space.n_to_cover(with_numbers=True)
        n_points = max(
            min(round(_OPENING_SHARE * budget), _MOST_OPENING_PER_AXIS * n_axes),
            min(n_axes, math.ceil(budget / 2)),
            self._batch_size,
            n_listed if n_listed <= budget / 3 else space.n_to_cover(with_numbers=False),
        )
        return space.spread(min(n_points, budget), generator)

    def _screened(
        self, tried: list[Candidate], scores: list[float], size: int, generator: np.random.Generator
    ) -> list[Candidate]:
        """Up to `size` new candidates, out of all the points that a swarm visits."""
        is_placed = [candidate.point is not None for candidate in tried]
        points = np.array([candidate.point for candidate in tried if candidate.point is not None])
        values = merits(np.compress(is_placed, scores), len(self._opening))
        # On a plateau there is nothing to follow.
        if len(np.unique(values)) < 2:
            return []
        order = np.argsort(-values, kind="stable")
        best, rest = np.split(order, [_MOST_MODELED // 2])
        modeled = np.r_[best, generator.permutation(rest)[: _MOST_MODELED // 2]]
        surrogate = Surrogate(self._space.features, points[modeled], values[modeled])
        starts = self._starts(points[order[:_N_LEADERS]], size, generator)
        screen = surrogate.screen(_fly(surrogate, starts, generator))
        batch: list[Candidate] = []
        # The model takes a lone good score for luck, but the user has vouched for this one.
        if order[0] < sum(is_placed[: self._n_initial]):
            nearby = generator.normal(points[order[0]], _NEARBY, starts.shape).clip(0, 1)
            batch += islice(self._new(surrogate.screen(nearby), tried), 1)
        for candidate in islice(self._new(screen, tried + batch), size - len(batch)):
            batch.append(candidate)
            screen.book_latest()
        return batch

    def _starts(self, leaders: Floats, size: int, generator: np.random.Generator) -> Floats:
        """A third anywhere. The others are beside a leader, with about one axis drawn anew.

        It is by such draws that a leader tries another category, however far along the axis.
        """
        n = int(np.clip(4 * size, *_SWARM_SIZES))
        radii = np.exp(generator.uniform(math.log(0.01), math.log(0.2), (n, 1)))
        near = generator.normal(generator.choice(leaders, n), radii).clip(0, 1)
        is_redrawn = generator.random(near.shape) < 1 / (self._space.n_parameters + 1)
        is_redrawn[: n // 3] = True
        return np.where(is_redrawn, generator.random(near.shape), near)

    def _blind(self, size: int, generator: np.random.Generator) -> Iterator[Floats]:
        """Distributions may have fewer likely values than `n_iter`, which only repeats reveal."""
        yield from self._space.spread(size, generator)
        for _ in range(1000 + 20 * self.n_iter):
            yield generator.random(self._space.dim)


def _fly(surrogate: Surrogate, starts: Floats, generator: np.random.Generator) -> Floats:
    """The points that a swarm visits as it seeks the largest expected improvement."""
    n, dim = starts.shape
    swarm = Swarm([(0, 1)] * dim, starts, method=_METHOD, n_particles=n, tol=0, rng=generator)
    visited: list[Floats] = []
    while len(visited) < _N_STEPS and not swarm.done:
        visited.append(swarm.ask())
        swarm.tell(-surrogate.screen(visited[-1]).improvements())
    return np.vstack(visited)


def _untried(candidates: Iterable[Candidate], tried: list[Candidate]) -> Iterator[Candidate]:
    seen = {candidate.key for candidate in tried}
    for candidate in candidates:
        if candidate.key not in seen:
            seen.add(candidate.key)
            yield candidate
