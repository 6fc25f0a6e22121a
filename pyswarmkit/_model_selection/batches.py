"""Cross-validation of one batch of candidates, by scikit-learn's ``evaluate_candidates``.

That function treats each call as a whole search: it draws the folds anew, numbers the tasks for
callbacks from 0, warns of failed fits, and raises if all fits of that call failed.
"""

import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np
from sklearn.exceptions import FitFailedWarning
from sklearn.model_selection import PredefinedSplit, check_cv
from sklearn.utils.parallel import Parallel

from pyswarmkit._model_selection.space import Candidate
from pyswarmkit._warning_filters import ignoring

# scikit-learn's record of one candidate on one fold: scores, times and any traceback.
Fit = dict[str, Any]


@dataclass(frozen=True)
class ScoredBatch:
    """`fits` runs through the folds of each candidate in turn.

    If no fit succeeded, scikit-learn returns none of them, but only its `complaint`.
    """

    candidates: list[Candidate]
    fits: list[Fit]
    complaint: str = ""


class SameFolds:
    """A splitter's first folds, for ever. Scores on different shuffles cannot be compared.

    The `stored` folds of a checkpoint take their place, or else `refusal` is raised.
    """

    def __init__(self, cv: Any, is_classifier: bool) -> None:
        self._cv = cv
        self._is_classifier = is_classifier
        # scikit-learn has used an iterator up, and keeps its folds itself.
        self.is_spent = isinstance(cv, Iterator) and not hasattr(cv, "split")
        self.folds: list[Any] = []
        self._stored: list[Any] = []

    def resume(self, stored: list[Any], refusal: Exception) -> None:
        self._stored = stored
        self._refusal = refusal

    @property
    def count(self) -> int:
        """0 while unknown."""
        return len(self.folds or self._stored)

    def split(self, X: Any, y: Any, **params: Any) -> list[Any]:
        if self.folds:
            return self.folds
        splitter = check_cv(self._cv, y, classifier=self._is_classifier)
        if self._stored:
            self._check_stored(splitter, lambda: list(splitter.split(X, y, **params)))
            self.folds = self._stored
            return self.folds
        folds = list(splitter.split(X, y, **params))
        # scikit-learn refuses any other number, and that must not pass for failed fits.
        if len(folds) == splitter.get_n_splits(X, y, **params):
            self.folds = folds
        return folds

    def _check_stored(self, splitter: Any, split: Callable[[], list[Any]]) -> None:
        """Unless it is random, a splitter that its settings may not identify must repeat them."""
        is_usual = type(splitter).__module__.startswith("sklearn.")
        if is_usual and not isinstance(splitter, PredefinedSplit):
            return
        if not _are_same(folds := split(), self._stored) and _are_same(folds, split()):
            raise self._refusal


def _are_same(folds: list[Any], others: list[Any]) -> bool:
    pairs = zip(chain(*folds), chain(*others), strict=True)
    return len(folds) == len(others) and all(np.array_equal(*pair) for pair in pairs)


class Evaluator:
    """Call `score` for each batch, then `deliver`."""

    def __init__(self, evaluate: Callable[..., dict[str, Any]], folds: SameFolds) -> None:
        self._evaluate = evaluate
        self._folds = folds
        self._options: dict[str, Any] = {"cv": None if folds.is_spent else folds}
        self._results: dict[str, Any] = {}

    @contextmanager
    def reporting(self, context: Any, search: Any, n_candidates: int) -> Iterator[None]:
        """Tell callbacks of one search and each of its fits. They exist from scikit-learn 1.9."""
        if context is None:
            yield
            return
        task = context.subcontext("search", max_subtasks=max(n_candidates, 0) * search.n_splits_)
        task.call_on_fit_task_begin(estimator=search)
        self._options["callback_ctx"] = _NumberedOn(task)
        yield
        del self._options["callback_ctx"]
        task.call_on_fit_task_end(estimator=search)

    def score(self, candidates: list[Candidate]) -> ScoredBatch:
        try:
            with ignoring(FitFailedWarning):
                self._results = self._evaluate([c.params for c in candidates], **self._options)
        except ValueError as error:
            if not self._says_all_failed(error):
                raise
            return ScoredBatch(candidates, [], str(error))
        n_fits = len(candidates) * self._results["n_splits"]
        return ScoredBatch(candidates, self._results["fits"][-n_fits:])

    def deliver(self, results: dict[str, Any], spare: Candidate) -> None:
        """Put `results` into the dict that becomes ``cv_results_``.

        scikit-learn only makes one after a fit. If all came from a checkpoint, `spare` is refitted.
        """
        if not self._results and (complaint := self.score([spare]).complaint):
            raise ValueError(f"A candidate that succeeded in the checkpoint now fails.{complaint}")
        self._results.clear()
        self._results.update(results)

    def _says_all_failed(self, error: ValueError) -> bool:
        """Any other error comes from the folds, or out of a parallel task."""
        frames = traceback.walk_tb(error.__traceback__)
        is_from_task = any(isinstance(frame.f_locals.get("self"), Parallel) for frame, _ in frames)
        return not is_from_task and (self._folds.is_spent or bool(self._folds.folds))


class _NumberedOn:
    """A callback context whose subtasks are numbered on from one batch to the next."""

    def __init__(self, context: Any) -> None:
        self._context = context

    def subcontext(self, *, task_id: int, **options: Any) -> Any:
        return self._context.subcontext(**options)
