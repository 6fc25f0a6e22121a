"""`PSOFeatureSelector`."""

from collections.abc import Callable
from typing import Any, ClassVar, Self

import numpy as np
from sklearn import get_config
from sklearn.base import BaseEstimator, MetaEstimatorMixin, is_classifier
from sklearn.feature_selection import SelectorMixin
from sklearn.metrics import check_scoring
from sklearn.model_selection import check_cv
from sklearn.pipeline import Pipeline
from sklearn.utils import check_consistent_length, check_random_state, get_tags
from sklearn.utils.metadata_routing import MetadataRouter, MethodMapping, process_routing
from sklearn.utils.parallel import Parallel, delayed
from sklearn.utils.validation import check_is_fitted, validate_data

from pyswarmkit._checks import check_count
from pyswarmkit._frames.columns import as_frame
from pyswarmkit._frames.numbers import check_cells, other_columns, validate_numbers
from pyswarmkit._model_selection.elimination import TEST_ROWS, ladder, nested_scores
from pyswarmkit._model_selection.feature_swarm import Features, FeatureSwarm, Trial
from pyswarmkit._model_selection.folds import Folds, Params, Split, take_columns
from pyswarmkit._versioned import Versioned


class PSOFeatureSelector(Versioned, SelectorMixin, MetaEstimatorMixin, BaseEstimator):
    """Select features, and their number, by cross-validating an estimator.

    Recursive elimination within each fold finds how many features are worth keeping. A dimensional
    swarm then searches sets of every size, and replaces that answer if it finds a clearly better
    one. The estimator needs no ``coef_`` or ``feature_importances_``, and features that help only
    together are found.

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
        feature, but fewer with under nine features, and at most 300. The elimination takes up to
        half as many fits again.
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

    def fit(self, X: Any, y: Any = None, *, groups: Any = None, **params: Any) -> Self:
        """Search for the features.

        Parameters
        ----------
        X, y : array_like
            The training data. A data frame reaches the estimator as a frame of the chosen columns,
            with their types and missing cells. Any other `X` must be numbers.
        groups : array_like, optional
            For a splitter that needs them.
        **params
            Metadata, such as ``sample_weight``, for the estimator, the scorer and the splitter that
            request it. This needs ``sklearn.set_config(enable_metadata_routing=True)``.

        Returns
        -------
        self
        """
        if not hasattr(self.estimator, "fit"):
            raise TypeError(f"estimator must have a fit method, unlike {self.estimator!r:.80}.")
        tags = get_tags(self)
        if y is None and tags.target_tags.required:
            raise ValueError("The estimator requires y to be passed, but the target y is None.")
        if as_frame(X) is None:
            X = validate_numbers(self, X, allows_nan=tags.input_tags.allow_nan, accept_sparse="csr")
        else:
            validate_data(self, X, skip_check_array=True)
        y = None if y is None else np.asarray(y)
        check_consistent_length(X, y)
        n = X.shape[1]
        sizes = self._sizes(n)
        usual = min(3 * n, max(n * n // 3, 6), 300)
        n_iter = usual if self.n_iter is None else check_count("n_iter", self.n_iter, 1)
        if isinstance(self.scoring, list | tuple | set | dict):
            raise TypeError(f"scoring must be one score, not {self.scoring!r:.80}.")
        fit_params, score_params, split_params = self._routed(groups, params)
        scorer = check_scoring(self.estimator, self.scoring)
        folds = Folds(self.estimator, scorer, X, y, fit_params, score_params)
        splitter = check_cv(self.cv, y, classifier=is_classifier(self.estimator))
        if not (splits := list(splitter.split(X, y, **split_params))):
            raise ValueError("cv gives no split.")
        try:
            swarm = self._search(folds, splits, sizes, n_iter)
        except (TypeError, ValueError) as error:
            _blame_a_column(error, X, tags.input_tags.allow_nan)
            raise

        best = swarm.best
        if best.mean == -np.inf:
            raise ValueError("No set of features has a finite score. Check scoring and cv.")
        self.support_ = np.isin(np.arange(n), best.features)
        self.n_features_ = best.size
        self.score_ = best.mean
        self.n_iter_ = len(swarm.tried)
        self.scores_ = {size: swarm.records[size].mean for size in sorted(swarm.records)}
        return self

    def transform(self, X: Any) -> Any:
        """The selected columns of `X`. They stay a frame if any column of it is not of numbers."""
        check_is_fitted(self, "support_")
        frame = as_frame(X)
        if frame is None or not other_columns(frame):
            return super().transform(X)
        validate_data(self, X, reset=False, skip_check_array=True)
        return take_columns(X, np.flatnonzero(self.support_).tolist())

    def get_metadata_routing(self) -> Any:
        """Where the metadata of `fit` goes: to the estimator, the scorer and the splitter."""
        router = MetadataRouter(owner=type(self).__name__).add_self_request(self)
        scorer = check_scoring(self.estimator, self.scoring)
        splitter = check_cv(self.cv) if hasattr(self.cv, "split") else check_cv()
        router.add(estimator=self.estimator, method_mapping=_from_fit("fit"))
        router.add(scorer=scorer, method_mapping=_from_fit("score"))
        return router.add(splitter=splitter, method_mapping=_from_fit("split"))

    def _routed(self, groups: Any, params: Params) -> tuple[Params, Params, Params]:
        """The metadata of the estimator's fit, of the scorer and of the splitter."""
        if not get_config()["enable_metadata_routing"]:
            if params:
                raise ValueError(
                    f"fit takes {sorted(params)} only under metadata routing. Call "
                    "sklearn.set_config(enable_metadata_routing=True) first."
                )
            return {}, {}, {"groups": groups}
        given = {} if groups is None else {"groups": groups}
        routed = process_routing(self, "fit", **params, **given)
        return (
            routed.estimator.fit,
            routed.scorer.score,
            {"groups": groups, **routed.splitter.split},
        )

    def _search(self, folds: Folds, splits: list[Split], sizes: range, n_iter: int) -> FeatureSwarm:
        generator = self._generator()
        n_features = folds.X.shape[1]
        rungs = ladder(n_features, sizes, n_iter)
        with Parallel(self.n_jobs) as parallel:

            def score(sets: list[Features], ranks: bool) -> list[Trial]:
                results = parallel(
                    delayed(folds.fit_and_score)(
                        features, split, TEST_ROWS, generator.spawn(1)[0] if ranks else None
                    )
                    for features in sets
                    for split in splits
                )
                trials = []
                for features in sets:
                    scores, importances = zip(*results[: len(splits)], strict=True)
                    mean = np.mean(importances, axis=0) if ranks else None
                    trials.append(Trial(features, np.array(scores), mean))
                    del results[: len(splits)]
                return trials

            by_fold = parallel(
                delayed(nested_scores)(folds, split, rungs, generator.spawn(1)[0])
                for split in splits
            )
            unbiased = dict(zip(rungs, np.transpose(by_fold), strict=True))
            swarm = FeatureSwarm(score, n_features, sizes, unbiased, generator)
            shown = None
            for _ in swarm.run(n_iter):
                if self.verbose and swarm.best is not shown:
                    shown = swarm.best
                    print(f"{len(swarm.tried)} sets: {shown.size} features score {shown.mean:.6g}")
        return swarm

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
        tags = super().__sklearn_tags__()
        inner = get_tags(self.estimator)
        # A pipeline does not say whether one of its steps fills missing cells.
        is_pipeline = isinstance(self.estimator, Pipeline)
        tags.input_tags.allow_nan = inner.input_tags.allow_nan or is_pipeline
        tags.input_tags.sparse = inner.input_tags.sparse
        tags.target_tags.required = inner.target_tags.required
        return tags


def _from_fit(callee: str) -> Any:
    """A pipeline calls `fit_transform`, for which scikit-learn 1.6 needs a route of its own."""
    mapping = MethodMapping().add(caller="fit", callee=callee)
    return mapping.add(caller="fit_transform", callee=callee)


def _blame_a_column(error: Exception, X: Any, allows_nan: bool) -> None:
    """A frame goes to the estimator unchecked, whose own errors seldom name the column."""
    if as_frame(X) is None:
        return
    try:
        check_cells(X, allows_nan)
    except ValueError as fault:
        kind = TypeError if isinstance(error, TypeError) else ValueError
        raise kind(f"{error}\nThe estimator may need finite numbers. {fault}") from error
