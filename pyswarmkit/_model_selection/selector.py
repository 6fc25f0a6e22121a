"""`PSOFeatureSelector`."""

from collections.abc import Callable
from functools import partial
from typing import Any, ClassVar, Self

import numpy as np
from scipy.sparse import hstack, issparse
from sklearn.base import BaseEstimator, MetaEstimatorMixin, clone, is_classifier
from sklearn.feature_selection import SelectorMixin
from sklearn.metrics import check_scoring
from sklearn.model_selection import check_cv
from sklearn.utils import check_random_state, get_tags
from sklearn.utils.parallel import Parallel, delayed
from sklearn.utils.validation import check_is_fitted, validate_data

from pyswarmkit._checks import Floats, check_count
from pyswarmkit._model_selection.feature_swarm import Features, FeatureSwarm, Trial
from pyswarmkit._versioned import Versioned

# More features than this are shuffled in groups, as each shuffle costs a prediction.
_MOST_SHUFFLES = 128


class PSOFeatureSelector(Versioned, SelectorMixin, MetaEstimatorMixin, BaseEstimator):
    """Select features, and their number, by cross-validating an estimator.

    A dimensional swarm searches sets of every size. Of the best set of each size it selects the
    smallest whose score is within a standard error of the highest. The estimator needs no
    ``coef_`` or ``feature_importances_``, and features that help only together are found.

    Parameters
    ----------
    estimator : estimator
        It is cloned, and first fitted to all features.
    scoring : str or callable, optional
        One score, where greater is better. By default the estimator's own.
    cv : int, splitter or iterable, default=5
        As in `sklearn.model_selection.cross_val_score`. All sets get the same splits.
    min_features : int, default=1
        The fewest features to select.
    max_features : int, optional
        The most features to select.
    n_iter : int, optional
        The most sets to score, each with one fit for each split. By default three for each
        feature, but fewer with under nine features, and at most 300.
    n_jobs : int, optional
        How many fits run at once. It does not change the result.
    random_state : int or `numpy.random.RandomState`, optional
        The seed.
    verbose : int, default=0
        Print a line whenever the selection changes.

    Attributes
    ----------
    support_ : ndarray of bool
        Which features are selected.
    n_features_ : int
        How many those are.
    score_ : float
        Their mean score. It is optimistic, as it has guided the search.
    scores_ : dict
        The best mean score for each number of features that was tried.
    n_iter_ : int
        How many sets were scored.
    n_features_in_, feature_names_in_
        As in scikit-learn.

    References
    ----------
    - The dimensional swarm and FGBF: :term:`Kiranyaz2010`.

    Examples
    --------
    Here the class depends on whether two of eight features agree in sign:

    >>> import numpy as np
    >>> from sklearn.neighbors import KNeighborsClassifier
    >>> from pyswarmkit import PSOFeatureSelector
    >>> X = np.random.default_rng(0).normal(size=(200, 8))
    >>> y = X[:, 2] * X[:, 5] > 0
    >>> selector = PSOFeatureSelector(KNeighborsClassifier(), cv=3, random_state=0).fit(X, y)
    >>> selector.get_support(indices=True)
    array([2, 5])
    """

    # With metadata routing, a pipeline passes the groups on unasked, as it does to a splitter.
    __metadata_request__fit: ClassVar = {"groups": True}

    def __init__(
        self,
        estimator: Any,
        *,
        scoring: str | Callable[..., float] | None = None,
        cv: Any = 5,
        min_features: int = 1,
        max_features: int | None = None,
        n_iter: int | None = None,
        n_jobs: int | None = None,
        random_state: Any = None,
        verbose: int = 0,
    ) -> None:
        self.estimator = estimator
        self.scoring = scoring
        self.cv = cv
        self.min_features = min_features
        self.max_features = max_features
        self.n_iter = n_iter
        self.n_jobs = n_jobs
        self.random_state = random_state
        self.verbose = verbose

    def fit(self, X: Any, y: Any = None, *, groups: Any = None) -> Self:
        """Search for the features.

        Parameters
        ----------
        X, y : array_like
            The training data. `X` must be numbers, and reaches the estimator as an array or as
            sparse rows.
        groups : array_like, optional
            For a splitter that needs them.

        Returns
        -------
        self
        """
        if not hasattr(self.estimator, "fit"):
            raise TypeError(f"estimator must have a fit method, unlike {self.estimator!r:.80}.")
        tags = get_tags(self)
        if y is None and tags.target_tags.required:
            raise ValueError("The estimator requires y to be passed, but the target y is None.")
        X = validate_data(
            self, X, accept_sparse="csr", ensure_all_finite=not tags.input_tags.allow_nan
        )
        y, n = None if y is None else np.asarray(y), X.shape[1]
        sizes = self._sizes(n)
        usual = min(3 * n, max(n * n // 3, 6), 300)
        n_iter = usual if self.n_iter is None else check_count("n_iter", self.n_iter, 1)
        if isinstance(self.scoring, list | tuple | set | dict):
            raise TypeError(f"scoring must be one score, not {self.scoring!r:.80}.")
        fit = partial(_fit_and_score, self.estimator, check_scoring(self.estimator, self.scoring))
        splitter = check_cv(self.cv, y, classifier=is_classifier(self.estimator))
        if not (splits := list(splitter.split(X, y, groups))):
            raise ValueError("cv gives no split.")
        generator = self._generator()

        with Parallel(self.n_jobs) as parallel:

            def score(sets: list[Features], shuffles: bool) -> list[Trial]:
                results = parallel(
                    delayed(fit)(
                        X[:, features], y, split, generator.spawn(1)[0] if shuffles else None
                    )
                    for features in sets
                    for split in splits
                )
                tables = np.reshape(results, (len(sets), len(splits), -1))
                return [
                    Trial(features, table[:, 0], table[:, 1:].mean(axis=0) if shuffles else None)
                    for features, table in zip(sets, tables, strict=True)
                ]

            swarm, shown = FeatureSwarm(score, n, sizes, generator), None
            for _ in swarm.run(n_iter):
                if self.verbose and swarm.records and swarm.best is not shown:
                    shown = swarm.best
                    print(f"{len(swarm.tried)} sets: {shown.size} features score {shown.mean:.6g}")

        best = swarm.best
        if best.mean == -np.inf:
            raise ValueError("No set of features has a finite score. Check scoring and cv.")
        self.support_ = np.isin(np.arange(n), best.features)
        self.n_features_, self.score_, self.n_iter_ = best.size, best.mean, len(swarm.tried)
        self.scores_ = {size: swarm.records[size].mean for size in sorted(swarm.records)}
        return self

    def _generator(self) -> np.random.Generator:
        seed = self.random_state
        if not (seed is None or isinstance(seed, np.random.RandomState)):
            seed = check_count("random_state", seed, 0, 2**32 - 1)
        return np.random.default_rng(check_random_state(seed).randint(2**31 - 1))

    def _sizes(self, n_features: int) -> range:
        least = check_count("min_features", self.min_features, 1)
        if least > n_features:
            raise ValueError(f"min_features is {least}, but X has {n_features} feature(s).")
        if self.max_features is None:
            return range(least, n_features + 1)
        return range(
            least, min(check_count("max_features", self.max_features, least), n_features) + 1
        )

    def _get_support_mask(self) -> np.ndarray:
        check_is_fitted(self, "support_")
        return self.support_

    def __sklearn_tags__(self) -> Any:
        tags, inner = super().__sklearn_tags__(), get_tags(self.estimator)
        tags.input_tags.allow_nan = inner.input_tags.allow_nan
        tags.input_tags.sparse = inner.input_tags.sparse
        tags.target_tags.required = inner.target_tags.required
        return tags


def _fit_and_score(
    estimator: Any,
    scorer: Callable[..., float],
    X: Any,
    y: Any,
    split: tuple[Any, Any],
    generator: np.random.Generator | None,
) -> Floats:
    """The score and, with a `generator`, what it loses when each feature is shuffled."""
    (X_train, y_train), (X_test, y_test) = ((X[at], y if y is None else y[at]) for at in split)
    model = clone(estimator).fit(X_train, y_train)
    score, n = float(scorer(model, X_test, y_test)), X.shape[1]
    if generator is None:
        return np.array([score])
    losses, shuffled = np.empty(n), X_test[generator.permutation(X_test.shape[0])]
    both = hstack([X_test, shuffled], "csr") if issparse(X) else np.hstack([X_test, shuffled])
    for group in np.array_split(generator.permutation(n), min(n, _MOST_SHUFFLES)):
        columns = np.arange(n)
        columns[group] += n
        losses[group] = score - float(scorer(model, both[:, columns], y_test))
    return np.append(score, losses)
