"""The dimensional swarm [Kiranyaz2010] on sets of features, whose dimension is their number.

Each size keeps its best set. A particle flies between sizes, drawn to its own best size and to
the swarm's. Where it lands it tries the record there, or the nearest, with features added, dropped
or swapped by their worth (FGBF). The first records come from recursive elimination.

The best of many noisy scores is lucky. So the answer is the elimination's set, at the size that
unbiased scores favor, unless the swarm finds one that is clearly better.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from pyswarmkit._checks import Floats
from pyswarmkit._model_selection.elimination import Ranking

Features = tuple[int, ...]

_N_PARTICLES = 4
# The size is the least whose unbiased score is within so many standard errors of the best. This is
# half way between taking the best, as RFECV does, and the rule of one standard error.
_SIZE_ERRORS = 0.5
# As in the paper.
_ACCELERATION = 1.49
# How many sets a particle draws before it gives up on finding a new one.
_N_DRAWS = 30


@dataclass(frozen=True)
class Trial:
    """A set, its score on each fold, and if asked for, the importance of each feature."""

    features: Features
    scores: Floats
    importances: Floats | None = None

    @property
    def size(self) -> int:
        return len(self.features)

    @property
    def mean(self) -> float:
        return float(np.fmax(self.scores.mean(), -np.inf))


def preferred(trials: list[Trial], n_errors: float = 1) -> Trial:
    """The smallest that is within so many standard errors of the best, fold by fold."""
    best = max(trials, key=lambda trial: (trial.mean, -trial.size))
    level = [trial for trial in trials if _ties(trial, best, n_errors)]
    return min(level, key=lambda trial: (trial.size, -trial.mean))


def _ties(trial: Trial, best: Trial, n_errors: float = 1) -> bool:
    if not np.isfinite(trial.mean + best.mean):
        return trial.mean >= best.mean
    gaps = best.scores - trial.scores
    return bool(gaps.mean() <= n_errors * _standard_error(gaps) + 1e-12 * abs(best.mean))


def _standard_error(scores: Floats) -> float:
    return float(scores.std(ddof=1)) / math.sqrt(len(scores)) if len(scores) > 1 else 0.0


class FeatureSwarm:
    """`score(sets, with_importances)` gives a `Trial` for each set. `records` are by size.

    `unbiased` holds the folds' scores at each size of the elimination, from the largest.
    """

    def __init__(
        self,
        score: Callable[[list[Features], bool], list[Trial]],
        n_features: int,
        sizes: range,
        unbiased: dict[int, Floats],
        generator: np.random.Generator,
    ) -> None:
        self.score = score
        self.n_features = n_features
        self.sizes = sizes
        self.unbiased = unbiased
        self.generator = generator
        self.eliminated: dict[int, Trial] = {}
        self.records: dict[int, Trial] = {}
        self.tried: set[Features] = set()
        # The log-odds of being added. A change that fails makes itself less likely.
        self.worth = np.zeros(n_features)

    @property
    def best(self) -> Trial:
        """The answer, once the elimination has ended."""
        base = self._unbiased_choice()
        records = list(self.records.values())
        better = [trial for trial in records if self._is_clearly_better(trial, base)]
        if better:
            return preferred(better)
        # The elimination skipped the sizes down to its next step.
        next_size = max((size for size in self.eliminated if size < base.size), default=0)
        parts = [t for t in records if t.size > next_size and set(t.features) < set(base.features)]
        return min([base, *(t for t in parts if _ties(t, base))], key=lambda trial: trial.size)

    def _unbiased_choice(self) -> Trial:
        allowed = [trial for trial in self.eliminated.values() if trial.size in self.sizes]
        unbiased = [Trial(trial.features, self.unbiased[trial.size]) for trial in allowed]
        return self.eliminated[preferred(unbiased, _SIZE_ERRORS).size]

    def _is_clearly_better(self, trial: Trial, base: Trial) -> bool:
        """By more than luck, after allowing for that which sets of its size have shown."""
        if not np.isfinite(trial.mean + base.mean):
            return trial.mean > base.mean
        gaps = trial.scores - base.scores
        gain = gaps.mean() - max(self._optimism(trial.size) - self._optimism(base.size), 0)
        return bool(gain > max(_standard_error(base.scores), 2 * _standard_error(gaps), 1e-12))

    def _optimism(self, size: int) -> float:
        """By how much the elimination's sets of about this size score above the unbiased score."""
        sizes = sorted(self.eliminated)
        with np.errstate(invalid="ignore"):
            excess = [self.eliminated[known].mean - self.unbiased[known].mean() for known in sizes]
        return float(np.interp(size, sizes, np.nan_to_num(excess, posinf=0, neginf=0)))

    def run(self, n_iter: int) -> Iterator[None]:
        """Yields after the elimination, and after each later round of scoring."""
        self._eliminate()
        yield
        by_score = sorted(self.records.values(), key=lambda trial: -trial.mean)
        own = [by_score[k % len(by_score)] for k in range(_N_PARTICLES)]
        sizes = np.array([trial.size for trial in own])
        velocities = np.zeros(_N_PARTICLES)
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

    def _eliminate(self) -> None:
        ranking = Ranking(self.n_features)
        for size in self.unbiased:
            features = ranking.keep(size)
            (trial,) = self.score([features], size > min(self.unbiased))
            self.tried.add(features)
            self.eliminated[size] = trial
            self._record(trial)
            ranking.update(trial.importances)
            self.worth[ranking.best_first()] = -np.log(1 + np.arange(size))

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
