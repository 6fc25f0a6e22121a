"""The dimensional swarm [Kiranyaz2010] on sets of features, whose dimension is their number.

Each size keeps its best set. A particle flies between sizes, drawn to its own best size and to
the swarm's. Where it lands it tries the record there, or the nearest, with features added, dropped
or swapped by their worth (FGBF). The first records come from recursive elimination by permutation
importance, which needs no further fits and sees features that help only together.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from pyswarmkit._checks import Floats

Features = tuple[int, ...]

_N_PARTICLES = 4
# As in the paper.
_ACCELERATION = 1.49
# The share of the features that each step of the elimination keeps, if the budget allows.
_KEPT = 0.75
# How many sets a particle draws before it gives up on finding a new one.
_N_DRAWS = 30


@dataclass(frozen=True)
class Trial:
    """A set, its score on each fold, and if asked for, what shuffling each feature costs."""

    features: Features
    scores: Floats
    importances: Floats | None = None

    @property
    def size(self) -> int:
        return len(self.features)

    @property
    def mean(self) -> float:
        return float(np.fmax(self.scores.mean(), -np.inf))


def preferred(trials: list[Trial]) -> Trial:
    """The smallest that is within a standard error of the best, fold by fold."""
    best = max(trials, key=lambda trial: (trial.mean, -trial.size))

    def ties(trial: Trial) -> bool:
        if not np.isfinite(trial.mean + best.mean):
            return trial.mean == best.mean
        gaps = best.scores - trial.scores
        error = gaps.std(ddof=1) / math.sqrt(len(gaps)) if len(gaps) > 1 else 0
        return bool(gaps.mean() <= error + 1e-12 * abs(best.mean))

    return min(filter(ties, trials), key=lambda trial: (trial.size, -trial.mean))


class FeatureSwarm:
    """`score(sets, with_importances)` gives a `Trial` for each set. `records` are by size."""

    def __init__(
        self,
        score: Callable[[list[Features], bool], list[Trial]],
        n_features: int,
        sizes: range,
        generator: np.random.Generator,
    ) -> None:
        self.score, self.n_features, self.sizes, self.generator = (
            score,
            n_features,
            sizes,
            generator,
        )
        self.records: dict[int, Trial] = {}
        self.tried: set[Features] = set()
        # The log-odds of being added. A change that fails makes itself less likely.
        self.worth = np.zeros(n_features)

    @property
    def best(self) -> Trial:
        return preferred([*self.records.values()])

    def run(self, n_iter: int) -> Iterator[None]:
        """Yields after each round of scoring."""
        yield from self._eliminate(n_iter)
        by_score = sorted(self.records.values(), key=lambda trial: -trial.mean)
        own = [by_score[k % len(by_score)] for k in range(_N_PARTICLES)]
        sizes, velocities = np.array([trial.size for trial in own]), np.zeros(_N_PARTICLES)
        while (n_left := n_iter - len(self.tried)) > 0:
            guides = np.array([[trial.size for trial in own], [self.best.size] * _N_PARTICLES])
            pulls = _ACCELERATION * self.generator.random(guides.shape) * (guides - sizes)
            # The noise keeps a swarm that agrees on a size trying those beside it.
            velocities = velocities / 2 + pulls.sum(axis=0) / 2
            velocities += self.generator.normal(size=_N_PARTICLES)
            sizes = np.clip(sizes + velocities.round().astype(int), self.sizes[0], self.sizes[-1])
            moves = {
                p: move for p in range(_N_PARTICLES)[:n_left] if (move := self._move(sizes[p]))
            }
            if not moves:
                return
            trials = self.score([features for _, features in moves.values()], False)
            for (p, (parent, _)), trial in zip(moves.items(), trials, strict=True):
                self._learn(parent, trial)
                own[p] = preferred([own[p], trial])
            yield

    def _eliminate(self, n_iter: int) -> Iterator[None]:
        """It takes at most half of the budget, but ends at an allowed size."""
        least = self.sizes[0]
        n_steps = math.ceil(math.log(least / self.n_features) / math.log(_KEPT))
        steps = np.geomspace(self.n_features, least, max(min(n_steps + 1, n_iter // 2), 2))
        features, importances = np.arange(self.n_features), np.zeros(self.n_features)
        ladder = sorted({*steps.round().astype(int).tolist(), self.sizes[-1]}, reverse=True)
        if n_iter < len(ladder):
            ladder = [self.n_features, self.sizes[-1]][-n_iter:]
        for size in dict.fromkeys(ladder):
            features = np.sort(features[np.argsort(-importances[features], kind="stable")[:size]])
            self.tried.add(chosen := tuple(features.tolist()))
            (trial,) = self.score([chosen], size > least)
            self._record(trial)
            if trial.importances is not None:
                # Averaged with the last step's, as one shuffle is noisy.
                importances[features] = importances[features] / 2 + np.nan_to_num(trial.importances)
            order = np.argsort(-importances[features], kind="stable")
            self.worth[features[order]] = -np.log(1 + np.arange(size))
            yield

    def _move(self, size: int) -> tuple[Trial, Features] | None:
        """The record to start from, and a new set of about this size."""
        for attempt in range(_N_DRAWS):
            if 2 * attempt >= _N_DRAWS:
                size = self.sizes[self.generator.integers(len(self.sizes))]
            nearest = min(abs(known - size) for known in self.records)
            near = [t for known, t in self.records.items() if abs(known - size) <= max(nearest, 1)]
            parent = max(near, key=lambda trial: trial.mean)
            keys = self.worth + (1 + attempt / 5) * self.generator.gumbel(size=self.n_features) / 2
            order = np.argsort(-keys)
            is_inside = np.isin(order, parent.features)
            n_swapped = (size == parent.size) + attempt // 10
            n_kept = max(min(size, parent.size) - n_swapped, size - int((~is_inside).sum()), 0)
            chosen = [*order[is_inside][:n_kept], *order[~is_inside][: size - n_kept]]
            if (features := tuple(sorted(map(int, chosen)))) not in self.tried:
                self.tried.add(features)
                return parent, features
        return None

    def _learn(self, parent: Trial, trial: Trial) -> None:
        added = [*set(trial.features) - set(parent.features)]
        dropped = [*set(parent.features) - set(trial.features)]
        step = (1 if preferred([parent, trial]) is trial else -1) / (len(added) + len(dropped))
        self.worth[added] += step
        self.worth[dropped] -= step
        self._record(trial)

    def _record(self, trial: Trial) -> None:
        if trial.size in self.sizes and trial.mean >= self.records.get(trial.size, trial).mean:
            self.records[trial.size] = trial
