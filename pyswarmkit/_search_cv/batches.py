"""Cross-validation in batches, with the outcome that scoring all candidates at once has.

scikit-learn's ``evaluate_candidates`` treats each call as a whole search: it draws the folds
anew, repeats its warnings, and raises if all fits of that call failed.
"""

import math
import warnings
from collections.abc import Callable
from numbers import Real
from typing import Any

import numpy as np
from scipy.stats import rankdata
from sklearn.exceptions import FitFailedWarning

from pyswarmkit._checks import warn
from pyswarmkit._search_cv.space import Candidate


class SameFolds:
    """A splitter's first folds, for ever. Scores on different shuffles cannot be compared."""

    def __init__(self, splitter: Any) -> None:
        self._splitter = splitter
        self._folds: list[Any] | None = None

    def split(self, *args: Any, **kwargs: Any) -> list[Any]:
        if self._folds is None:
            self._folds = list(self._splitter.split(*args, **kwargs))
        return self._folds


class Batches:
    """Call `score` for each batch, then `finish`."""

    def __init__(
        self, evaluate: Callable[..., dict[str, Any]], cv: Any, refit: Any, error_score: Any
    ) -> None:
        self._evaluate, self._refit, self._error_score = evaluate, refit, error_score
        # A count or a list of folds gives the same folds each time as it is.
        self._cv = SameFolds(cv) if hasattr(cv, "split") else None
        self._results: dict[str, Any] = {}
        self._failure: ValueError | None = None
        self._is_recorded: list[bool] = []
        self.tried: list[dict[str, Any]] = []

    def score(self, candidates: list[Candidate]) -> list[float]:
        """The mean test score of each, in the metric that `refit` names or else the first."""
        batch = [candidate.params for candidate in candidates]
        self.tried += batch
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "One or more of the .* scores are non-finite")
                self._results = self._evaluate(batch, cv=self._cv)
        except ValueError as error:
            if self._error_score == "raise" or "fits failed" not in str(error):
                raise
            self._failure = error
            self._is_recorded += [False] * len(batch)
            return [self._error_score] * len(batch)
        self._is_recorded += [True] * len(batch)
        return list(self._results[self._followed()][-len(batch) :])

    def finish(self) -> None:
        """Enter the batches that failed whole into the dict that becomes ``cv_results_``."""
        if self._failure is not None:
            if not self._results:
                raise self._failure
            warn(
                f"{self._is_recorded.count(False)} candidates were in batches of which no fit "
                f"succeeded, and score {self._error_score}. In the last of these:{self._failure}",
                FitFailedWarning,
            )
            self._insert_failures()
        if not np.isfinite(means := self._results[self._followed()]).all():
            warn(f"One or more of the test scores are non-finite: {means}", UserWarning)

    def _followed(self) -> str:
        means = [key for key in self._results if key.startswith("mean_test_")]
        return named if (named := f"mean_test_{self._refit}") in means else means[0]

    def _insert_failures(self) -> None:
        results = self._results
        for key in [key for key in results if key.startswith(("split", "mean_", "std_"))]:
            # 0 times NaN is NaN, which is the deviation of scores that are NaN.
            score = 0 * self._error_score if key.startswith("std_") else self._error_score
            is_time = key.endswith(("_fit_time", "_score_time"))
            column = np.full(len(self.tried), math.nan if is_time else score, dtype=float)
            column[self._is_recorded] = results[key]
            results[key] = column
        for key in [key for key in results if key.startswith("rank_")]:
            means = results[key.replace("rank_", "mean_", 1)]
            results[key] = rankdata(np.where(np.isnan(means), np.inf, -means), "min").astype("i4")
        results["params"] = self.tried
        for name in {name: None for params in self.tried for name in params}:
            results[f"param_{name}"] = _parameter_column(name, self.tried)


def _parameter_column(name: str, candidates: list[dict[str, Any]]) -> np.ma.MaskedArray:
    values = {row: params[name] for row, params in enumerate(candidates) if name in params}
    are_numbers = all(isinstance(value, Real) for value in values.values())
    dtype = np.array(list(values.values())).dtype if are_numbers else object
    column = np.ma.masked_all(len(candidates), dtype)
    for row, value in values.items():
        column[row] = value
    return column
