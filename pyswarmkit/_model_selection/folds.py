"""Fit and score an estimator on some of the features, and say what each is worth to it."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import narwhals as nw
import numpy as np
from scipy import sparse
from sklearn.base import clone
from sklearn.pipeline import Pipeline

from pyswarmkit._checks import Floats
from pyswarmkit._frames.columns import as_frame

Split = tuple[Any, Any]
Params = dict[str, Any]

# More features than this are shuffled in groups, as each shuffle costs a prediction.
_MOST_SHUFFLES = 128


@dataclass
class Folds:
    """The data, which stay a frame if they are one, and all that a fit and a score need."""

    estimator: Any
    scorer: Callable[..., float]
    X: Any
    y: Any
    fit_params: Params
    score_params: Params

    def fit_and_score(
        self,
        features: Sequence[int],
        split: Split,
        ranks_on: int | None = None,
        generator: np.random.Generator | None = None,
    ) -> tuple[float, Floats | None]:
        """The test score, and the features' importances on the part `ranks_on` of the split."""
        X = take_columns(self.X, features)
        train, test = split
        model = clone(self.estimator).fit(
            _take_rows(X, train), _take_rows(self.y, train), **self._of_rows(self.fit_params, train)
        )
        score = self._score(model, _take_rows(X, test), test)
        if ranks_on is None or generator is None:
            return score, None
        rows = split[ranks_on]
        importances = _linear_importances(model, _take_rows(X, rows))
        if importances is None:
            importances = self._permutation_importances(model, _take_rows(X, rows), rows, generator)
        return score, np.nan_to_num(importances)

    def _score(self, model: Any, X: Any, rows: Any) -> float:
        params = self._of_rows(self.score_params, rows)
        return float(self.scorer(model, X, _take_rows(self.y, rows), **params))

    def _of_rows(self, params: Params, rows: Any) -> Params:
        """Metadata with an entry for each sample is split with the samples."""
        return {
            name: _take_rows(value, rows) if _length(value) == self.X.shape[0] else value
            for name, value in params.items()
        }

    def _permutation_importances(
        self, model: Any, X: Any, rows: Any, generator: np.random.Generator
    ) -> Floats:
        """What the score loses when a feature is shuffled. This sees features that act together."""
        n_rows, n_features = X.shape
        both = _side_by_side(X, _take_rows(X, generator.permutation(n_rows)))
        score = self._score(model, X, rows)
        losses = np.empty(n_features)
        n_groups = min(n_features, _MOST_SHUFFLES)
        for group in np.array_split(generator.permutation(n_features), n_groups):
            losses[group] = score - self._score(model, both(group), rows)
        return losses


def take_columns(X: Any, features: Sequence[int]) -> Any:
    if (frame := as_frame(X)) is not None:
        return frame[:, list(features)].to_native()
    return X[:, list(features)]


def _take_rows(values: Any, rows: Any) -> Any:
    if values is None:
        return None
    if (frame := as_frame(values)) is not None:
        return frame[np.arange(len(frame))[rows]].to_native()
    return values[rows] if sparse.issparse(values) else np.asarray(values)[rows]


def _length(value: Any) -> int | None:
    if isinstance(value, list):
        return len(value)
    return value.shape[0] if getattr(value, "shape", ()) else None


def _side_by_side(X: Any, shuffled: Any) -> Callable[[Any], Any]:
    """A function that gives X with some columns taken from `shuffled`."""
    frame = as_frame(X)
    other = as_frame(shuffled)
    if frame is not None and other is not None:
        # pandas would align the rows again by their index.
        frame = nw.maybe_reset_index(frame)
        other = nw.maybe_reset_index(other)
        return lambda group: frame.with_columns(other[:, int(j)] for j in group).to_native()
    both = sparse.hstack([X, shuffled], "csr") if sparse.issparse(X) else np.hstack([X, shuffled])
    places = np.arange(X.shape[1])
    return lambda group: both[:, places + len(places) * np.isin(places, group)]


def _linear_importances(model: Any, X: Any) -> Floats | None:
    """The variance that each feature adds to a linear model's output, or None for another model.

    Shuffling would estimate the same, with much noise if the features are many.
    """
    last = model[-1] if isinstance(model, Pipeline) else model
    if (coefficients := getattr(last, "coef_", None)) is None:
        return None
    if isinstance(model, Pipeline) and len(model) > 1:
        if not _keeps_columns(model[:-1]):
            return None
        X = model[:-1].transform(X)
    if sparse.issparse(coefficients):
        coefficients = coefficients.toarray()
    if np.shape(coefficients)[-1] != X.shape[1]:
        return None
    if sparse.issparse(X):
        X = sparse.csr_array(X, dtype=np.float64)
        variances = X.power(2).mean(axis=0) - X.mean(axis=0) ** 2
    else:
        variances = np.asarray(X, dtype=np.float64).var(axis=0)
    return np.square(coefficients).reshape(-1, X.shape[1]).sum(axis=0) * variances


def _keeps_columns(steps: Pipeline) -> bool:
    """Whether each column comes out in its place, as from a scaler or an imputer."""
    with suppress(AttributeError, ValueError):
        numbered = [f"x{j}" for j in range(steps.n_features_in_)]
        names = getattr(steps, "feature_names_in_", numbered)
        return list(steps.get_feature_names_out(names)) == list(names)
    return False
