"""Recursive feature elimination within each fold, which says how many features are worth keeping.

A set that was chosen on all rows scores too well on them, since its features were also picked for
their luck. Here each fold chooses from its training rows alone, so its test scores are unbiased.
"""

import math

import numpy as np

from pyswarmkit._checks import Floats
from pyswarmkit._model_selection.folds import Folds, Split

# The share of the features that each step keeps, if the budget allows.
_KEPT = 0.75
TRAINING_ROWS = 0
TEST_ROWS = 1


def ladder(n_features: int, sizes: range, n_iter: int) -> list[int]:
    """The sizes to step down through. They take at most half of the budget."""
    n_steps = math.ceil(math.log(sizes[0] / n_features) / math.log(_KEPT))
    steps = np.geomspace(n_features, sizes[0], max(min(n_steps + 1, n_iter // 2), 2))
    rungs = sorted({*steps.round().astype(int).tolist(), sizes[-1]}, reverse=True)
    if n_iter < len(rungs):
        rungs = list(dict.fromkeys([n_features, sizes[-1]][-n_iter:]))
    return rungs


class Ranking:
    """The features that are left, and their importances."""

    def __init__(self, n_features: int) -> None:
        self.features = np.arange(n_features)
        self.importances = np.zeros(n_features)

    def best_first(self) -> np.ndarray:
        return self.features[np.argsort(-self.importances[self.features], kind="stable")]

    def keep(self, size: int) -> tuple[int, ...]:
        self.features = np.sort(self.best_first()[:size])
        return tuple(self.features.tolist())

    def update(self, importances: Floats | None) -> None:
        """They are averaged with the last step's, as one shuffle is noisy."""
        if importances is not None:
            self.importances[self.features] = self.importances[self.features] / 2 + importances


def nested_scores(
    folds: Folds, split: Split, rungs: list[int], generator: np.random.Generator
) -> list[float]:
    """One fold's test score at each size."""
    ranking = Ranking(folds.X.shape[1])
    scores = []
    for size in rungs:
        ranks_on = TRAINING_ROWS if size > rungs[-1] else None
        score, importances = folds.fit_and_score(ranking.keep(size), split, ranks_on, generator)
        ranking.update(importances)
        scores.append(score)
    return scores
