"""Which candidates to score next."""

import math
from collections.abc import Callable, Hashable, Iterable, Sequence

import numpy as np

from pyswarmkit._checks import check_memory
from pyswarmkit._optimize.swarm import Swarm
from pyswarmkit._search_cv.space import Candidate, SearchSpace
from pyswarmkit.parts import PSO, BestNeighbor

# There are only a few iterations, so the swarm must contract much faster than the standard one.
_METHOD = PSO(
    BestNeighbor(1.2, 1.8),
    inertia=0.4,
    topology="global",
    boundary="reflect",
    initial_velocity="half_difference",
)
# Iterations without a new candidate after which a swarm gives way to a new one.
_MOST_IDLE = 3
_LEAST_CANDIDATE_BYTES = 1000


class Flight:
    """Spends `n_iter` different candidates. `score` rates a batch of them, higher being better."""

    def __init__(
        self,
        space: SearchSpace,
        score: Callable[[list[Candidate]], Sequence[float]],
        n_iter: int,
        n_particles: int | None,
        generator: np.random.Generator,
    ) -> None:
        self._space, self._score, self._generator = space, score, generator
        self._n_iter = int(min(n_iter, space.size))
        check_memory(f"n_iter={n_iter}", float(self._n_iter) * _LEAST_CANDIDATE_BYTES)
        self._n_particles = min(n_particles or round(1.2 * math.sqrt(self._n_iter)), self._n_iter)
        self._scores: dict[Hashable, float] = {}
        self._n_repeats = 0

    def run(self) -> None:
        if self._space.size == self._n_iter:
            self._score_new(self._space.all_candidates())
            return
        while not self._is_over():
            self._fly(self._new_swarm())

    def _is_over(self) -> bool:
        """Distributions may have fewer likely values than `n_iter`, which only repeats reveal."""
        return len(self._scores) == self._n_iter or self._n_repeats > 1000 + 20 * self._n_iter

    def _new_swarm(self) -> Swarm:
        """A swarm that starts on a Latin hypercube."""
        n, dim = self._n_particles, self._space.dim
        cells = self._generator.permuted(np.tile(np.arange(n), (dim, 1)), axis=1).T
        return Swarm(
            [(0, 1)] * dim,
            (cells + self._generator.random((n, dim))) / n,
            method=_METHOD,
            n_particles=n,
            tol=0,
            rng=self._generator,
        )

    def _fly(self, swarm: Swarm) -> None:
        while not (swarm.done or self._is_over()):
            batch = [self._space.candidate_at(point) for point in swarm.ask()]
            self._score_new(batch)
            losses = [-self._scores.get(candidate.key, math.nan) for candidate in batch]
            swarm.tell(losses)
            # On a plateau the swarm has nothing to follow, and would gather at a random place.
            is_lost = swarm.result.nit == 0 and len(np.unique(losses)) == 1
            if is_lost or self._n_repeats >= _MOST_IDLE * self._n_particles:
                return

    def _score_new(self, candidates: Iterable[Candidate]) -> None:
        """Score those that have no score yet, as far as the budget goes."""
        unscored = {each.key: each for each in candidates if each.key not in self._scores}
        new = list(unscored.values())[: self._n_iter - len(self._scores)]
        if new:
            self._scores.update(zip([each.key for each in new], self._score(new), strict=True))
        self._n_repeats = 0 if new else self._n_repeats + self._n_particles
