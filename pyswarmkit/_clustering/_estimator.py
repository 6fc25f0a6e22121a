"""The scikit-learn estimator."""

from collections.abc import Callable
from copy import copy
from dataclasses import replace
from functools import partial
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import (
    BaseEstimator,
    ClassNamePrefixFeaturesOutMixin,
    ClusterMixin,
    TransformerMixin,
)
from sklearn.utils import Tags, check_random_state
from sklearn.utils.validation import check_is_fitted

from pyswarmkit._checks import (
    Seed,
    as_generator,
    check_choice,
    check_count,
    check_flag,
    check_real,
    warn,
)
from pyswarmkit._clustering._criteria.classic import as_criterion
from pyswarmkit._clustering._criteria.network import Networks, fitted
from pyswarmkit._clustering._criteria.score import score
from pyswarmkit._clustering._data.distributed import is_distributed
from pyswarmkit._clustering._data.metrics import METRICS, name_of
from pyswarmkit._clustering._data.parallel import threads_for_kernels_only
from pyswarmkit._clustering._data.reading import read
from pyswarmkit._clustering._data.subset import Subset
from pyswarmkit._clustering._data.table import Source
from pyswarmkit._clustering._mixed.encoding import Encoding
from pyswarmkit._clustering._mixed.reading import read_mixed
from pyswarmkit._clustering._models.hierarchy import Hierarchy
from pyswarmkit._clustering._models.labeller import Labeller
from pyswarmkit._clustering._search import diagnostics
from pyswarmkit._clustering._search.finish import finish
from pyswarmkit._clustering._search.pipeline import Pipeline
from pyswarmkit._clustering._search.settings import METHODS, SHAPES, Settings
from pyswarmkit._clustering._search.tracking import EarlierFit
from pyswarmkit._versioned import Versioned


class MDPSOClustering(
    Versioned, ClassNamePrefixFeaturesOutMixin, TransformerMixin, ClusterMixin, BaseEstimator
):
    """Clustering that finds the number of clusters, and their shape.

    The particles of a swarm look at a sample of the rows in different geometries, at different
    scales and through different models, and propose clusters at many counts. The answer is built
    from the clusters with the best evidence and agreement. Cells of `X` may be missing.

    Parameters
    ----------
    min_clusters : int, default 1
        The least count to consider.
    max_clusters : int, optional
        The greatest count to consider; equal to `min_clusters`, it fixes the count. An answer at
        the limit raises a ``ConvergenceWarning``. Only ``shape="round"`` has a default: twice the
        square root of the number of distinct rows, within 10 to 256.
    method : {"auto", "kiranyaz"}, default "auto"
        ``"kiranyaz"`` is the published method, for research: particles fly sets of centers and
        minimize `criterion` itself, by default the paper's index. Its clusters are round.
    min_cluster_size : float, optional
        The least weight of a cluster: its number of rows, unless they are weighted. The rows of
        smaller groups join other clusters, or are noise if ``outliers=True``.
    shape : {"auto", "round", "elliptical", "connected"}, optional
        ``"round"`` gives each cluster a center, as k-means does, and ``"elliptical"`` a
        covariance too. ``"connected"`` links several centers into a cluster of any form.
        With ``"auto"`` the data decide. That is the default, except that a fixed count or a
        `criterion` other than ``"auto"`` gives ``"round"``.
    metric : {"euclidean", "mixed", "cosine", "haversine", "precomputed"}, default "euclidean"
        ``"mixed"`` takes a data frame as it comes: numbers in any units, categories, text,
        booleans, dates and missing cells.
        ``"cosine"`` clusters the directions of the rows, as suits embeddings and TF-IDF.
        ``"haversine"`` takes latitude and longitude in radians. With ``"precomputed"``, `fit`
        takes a square matrix of distances, and the other methods distances to the fitted rows.
    outliers : bool, default False
        Whether rows that are far from every cluster get the label -1.
    criterion : str or callable, default "auto"
        What ranks the counts: ``"auto"``, ``"bic"``, ``"calinski_harabasz"``,
        ``"davies_bouldin"``, ``"kiranyaz"``, ``"simplified_silhouette"``, or a function
        ``criterion(X, labels)`` of the sampled rows for which lower is better. If it has a
        ``sample_weight`` parameter, it is also given the weights of those rows.
    n_particles : int, default 8
        The size of the swarm. Unless the shape is round, each particle brings another view of the
        rows or another model.
    max_iter : int, default 100
        The most iterations of the swarm. It stops sooner once its answer has settled.
    fgbf : bool, default True
        Whether to use fractional global best formation, which combines the best clusters of
        several particles.
    warm_start : bool, default False
        Whether a refit begins from the last fit, and carries `cluster_ids_` over from it.
    random_state : int, RandomState or Generator, optional
        The seed. With an integer, the result is the same for any number of threads.
    verbose : bool, default False
        Whether to show a progress bar with the count so far.

    Attributes
    ----------
    n_clusters_ : int
        The number of clusters found.
    shape_ : str
        The most general model that a cluster needs: ``"round"``, ``"elliptical"`` or
        ``"connected"``.
    cluster_centers_ : ndarray of shape (n_clusters, n_features)
        The clusters' means, in ascending order; float32 if `X` was, and otherwise float64.
        Under ``metric="mixed"`` they are in the encoded columns: use
        `pyswarmkit.analysis.describe_clusters` to see them in your own.
    cluster_ids_ : ndarray of shape (n_clusters,)
        A lasting number for each cluster: ``cluster_ids_[labels_]`` is what to store. Under
        `warm_start` a cluster that survives keeps its number, and a new one gets one never used.
    labels_ : ndarray of shape (n_samples,)
        The cluster of each row, or -1 for noise and for a row with no values. If `X` was a Dask
        collection, this is a lazy Dask array.
    stability_ : ndarray of shape (n_clusters,)
        From 0 to 1, how well each cluster recurs in other samples and views of the rows: a mean
        Jaccard index. It is NaN in a model that was pickled before release 1.3.
    inertia_ : float
        The weighted sum of squared distances from the rows to their centers.
    scores_ : dict
        From each count that the swarm visited to the criterion of its best partition, lower
        being better. Counts far from the answer are searched only roughly.
    n_iter_ : int
        The number of iterations of the swarm.
    n_features_in_ : int
        The number of columns seen in `fit`.
    feature_names_in_ : ndarray of shape (n_features,)
        Their names, if `X` had names that are all strings.

    See Also
    --------
    minimize_md : The search of round clusters, for a function of a vector of unknown length.

    References
    ----------
    The swarm is that of :term:`Kiranyaz2010`. The linkage is learned as in
    :term:`NunezIglesias2013`, and its tree is cut as in :term:`Campello2013`.

    Examples
    --------
    >>> from sklearn.datasets import make_blobs, make_moons
    >>> from pyswarmkit import MDPSOClustering
    >>> X, _ = make_blobs(600, n_features=5, centers=7, random_state=0)
    >>> model = MDPSOClustering(random_state=0).fit(X)
    >>> model.n_clusters_
    7
    >>> model.transform(X).shape
    (600, 7)
    >>> model.cut(3).cluster_centers_.shape
    (3, 5)
    >>> model.fit(make_moons(500, noise=0.05, random_state=0)[0]).shape_
    'connected'
    >>> model.n_clusters_
    2
    """

    _encoding: Encoding | None = None

    def __init__(
        self,
        min_clusters: int = 1,
        max_clusters: int | None = None,
        *,
        method: str = "auto",
        min_cluster_size: float | None = None,
        shape: str | None = None,
        metric: str = "euclidean",
        outliers: bool = False,
        criterion: str | Callable[..., float] = "auto",
        n_particles: int = 8,
        max_iter: int = 100,
        fgbf: bool = True,
        warm_start: bool = False,
        random_state: Seed = None,
        verbose: bool = False,
    ) -> None:
        self.min_clusters = min_clusters
        self.max_clusters = max_clusters
        self.method = method
        self.min_cluster_size = min_cluster_size
        self.shape = shape
        self.metric = metric
        self.outliers = outliers
        self.criterion = criterion
        self.n_particles = n_particles
        self.max_iter = max_iter
        self.fgbf = fgbf
        self.warm_start = warm_start
        self.random_state = random_state
        self.verbose = verbose

    def fit(self, X: ArrayLike, y: Any = None, sample_weight: ArrayLike | None = None) -> Self:
        """Find the clusters.

        Parameters
        ----------
        X : array-like, sparse matrix or Dask collection of shape (n_samples, n_features)
            The rows to cluster.
        y : ignored
            Present for scikit-learn's conventions.
        sample_weight : array-like of shape (n_samples,), optional
            Non-negative weights. A weight of 3 acts as three copies of the row.

        Returns
        -------
        self
            The fitted estimator.
        """
        settings = self._settings()
        # As elsewhere in scikit-learn, None means NumPy's global state.
        seed = check_random_state(None) if self.random_state is None else self.random_state
        rng = as_generator("random_state", seed)
        earlier = self._earlier_fit(settings)
        # The columns are noted on a copy, so that bad data leaves a fitted estimator whole.
        draft = copy(self)
        source = draft._read_to_fit(X, sample_weight, settings, is_refit=earlier is not None)
        if draft._encoding is not None:
            settings = replace(settings, categories=draft._encoding.levels)
        with threads_for_kernels_only():
            subset = settings.draw_subset(source, rng)
            start = None if earlier is None else earlier.labels_of(subset)
            outcome = Pipeline(subset, settings, self._networks()).run(rng, start)
            hierarchy = finish(source, subset, outcome, settings)
            draft._take_level(hierarchy, len(hierarchy.labeller.clusters.centers))
            draft._number_clusters(earlier, subset, start)
        draft.scores_ = outcome.scores
        draft.n_iter_ = outcome.n_iter
        self.__dict__ = draft.__dict__
        names = getattr(self, "feature_names_in_", None)
        for doubt in diagnostics.doubts(self.n_clusters_, outcome, subset, settings, names):
            warn(*doubt)
        return self

    def cut(self, n_clusters: int) -> Self:
        """A fitted copy at another level of the same tree. There is no new search, and levels nest.

        Parameters
        ----------
        n_clusters : int
            From 1 to the number of the tree's leaves, which is about 64, or twice `n_clusters_`
            if that is more. `min_cluster_size` does not hold below the fitted level.

        Returns
        -------
        MDPSOClustering
            Its clusters keep their `cluster_ids_` if they are unchanged.
        """
        hierarchy = self._fitted_hierarchy()
        n_clusters = check_count("n_clusters", n_clusters, 1, len(hierarchy.means))
        model = copy(self)
        if hasattr(self, "_sklearn_output_config"):
            # set_output changes this dict in place.
            model._sklearn_output_config = dict(self._sklearn_output_config)
        model._take_level(hierarchy, n_clusters)
        model._keep_ids(self, hierarchy.same_clusters(model._labeller, self._labeller))
        return model

    def predict(self, X: ArrayLike) -> Any:
        """The cluster of each row of `X`; with ``outliers=True``, -1 for noise."""
        return self._apply(Labeller.labels, X, one_column=True, dtype=np.int32)

    def predict_proba(self, X: ArrayLike) -> Any:
        """The probability that each row of `X` belongs to each cluster. Each row sums to 1.

        Under every shape it is the posterior of one model, in which a cluster is a mixture of one
        or more Gaussians. The cluster that `predict` gives is never less likely than another.
        """
        return self._apply(Labeller.probabilities, X)

    def score_samples(self, X: ArrayLike) -> Any:
        """How typical each row of `X` is of its cluster. Higher is more typical.

        This is minus the row's distance from the cluster in standard deviations, as a root mean
        square over all directions. A usual row has about -1, and a row with no values NaN.
        """
        return self._apply(Labeller.typicality, X, one_column=True)

    def transform(self, X: ArrayLike) -> Any:
        """The distance from each row of `X` to each cluster, in the sense of `shape_`.

        That is the distance to a round cluster's center, the Mahalanobis distance to an ellipse
        with an allowance for its size, or that to the nearest point of a connected cluster.
        """
        return self._apply(Labeller.distances, X)

    def score(self, X: ArrayLike, y: Any = None, sample_weight: ArrayLike | None = None) -> float:
        """How well the predicted labels describe `X`, from -1 to 1. Higher is better.

        One cluster scores 0. More score higher if, in the graph of nearest neighbors, valleys
        part them. That favors no shape, so it can compare models in ``GridSearchCV``.
        """
        check_is_fitted(self, "cluster_centers_")
        source = self._read(X, sample_weight, least_rows=1)
        with threads_for_kernels_only():
            return score(source, self._labeller.units, self._labeller.labels)

    def __getstate__(self) -> dict[str, Any]:
        """Deleting lazy `labels_` frees a pickle of the Dask collection, so its leaves go too."""
        state = super().__getstate__()
        hierarchy = state.get("_hierarchy")
        if hierarchy and "labels_" not in state and is_distributed(hierarchy.leaves):
            state["_hierarchy"] = hierarchy.without_rows()
        return state

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        is_precomputed = self.metric == "precomputed"
        is_mixed = self.metric == "mixed"
        tags.input_tags.sparse = not (is_precomputed or is_mixed)
        tags.input_tags.string = is_mixed
        tags.input_tags.pairwise = is_precomputed
        tags.input_tags.positive_only = is_precomputed
        tags.input_tags.allow_nan = self.metric in ("euclidean", "cosine", "mixed")
        tags.transformer_tags.preserves_dtype = ["float64"] if is_mixed else ["float64", "float32"]
        return tags

    @property
    def _n_features_out(self) -> int:
        return self.n_clusters_

    def _settings(self) -> Settings:
        least = check_count("min_clusters", self.min_clusters, 1)
        most = self.max_clusters
        most = None if most is None else check_count("max_clusters", most, least)
        criterion = as_criterion(self.criterion)
        is_own_criterion = isinstance(self.criterion, str) and self.criterion == "auto"
        if check_choice("method", self.method, METHODS) == "kiranyaz":
            if self.shape not in (None, "round"):
                raise ValueError(f'method="kiranyaz" needs shape="round", not {self.shape!r:.80}.')
            if is_own_criterion:
                criterion = as_criterion("kiranyaz")
            is_own_criterion = False
        usual_shape = "auto" if is_own_criterion and least != most else "round"
        size = self.min_cluster_size
        return Settings(
            method=self.method,
            min_clusters=least,
            max_clusters=most,
            min_cluster_size=0 if size is None else check_real("min_cluster_size", size, 0),
            shape=usual_shape if self.shape is None else check_choice("shape", self.shape, SHAPES),
            criterion=None if is_own_criterion else criterion,
            metric=check_choice("metric", self.metric, METRICS),
            outliers=check_flag("outliers", self.outliers),
            n_particles=check_count("n_particles", self.n_particles, 1),
            max_iter=check_count("max_iter", self.max_iter, 1),
            without=frozenset() if check_flag("fgbf", self.fgbf) else frozenset({"fgbf"}),
            verbose=check_flag("verbose", self.verbose),
        )

    def _networks(self) -> Networks:
        return fitted()

    def _earlier_fit(self, settings: Settings) -> EarlierFit | None:
        if not check_flag("warm_start", self.warm_start) or not hasattr(self, "_labeller"):
            return None
        if settings.metric == "precomputed":
            raise ValueError(
                'warm_start=True cannot refit under metric="precomputed": a new matrix does not '
                "say how far its rows are from the fitted ones."
            )
        if (metric := self._fitted_metric()) != settings.metric:
            raise ValueError(f"warm_start=True needs the metric of the last fit, {metric!r}.")
        return EarlierFit(self._labeller, self._hierarchy)

    def _fitted_hierarchy(self) -> Hierarchy:
        check_is_fitted(self, "cluster_centers_")
        if self._hierarchy is None:
            raise ValueError("This model was fitted before release 1.2, and has no tree: refit it.")
        return self._hierarchy

    def _take_level(self, hierarchy: Hierarchy, count: int) -> None:
        self._hierarchy: Hierarchy | None = hierarchy
        self._labeller, self.cluster_centers_, self.labels_, self.inertia_ = hierarchy.cut(count)
        self.n_clusters_ = count
        self.shape_ = self._labeller.clusters.shape
        self.stability_ = hierarchy.stability(self._labeller)

    def _number_clusters(self, earlier: EarlierFit | None, subset: Subset, start: Any) -> None:
        if earlier is None:
            self.cluster_ids_ = np.arange(self.n_clusters_)
            self._n_ids = self.n_clusters_
        else:
            self._keep_ids(self, earlier.predecessors(subset, start, self._labeller))

    def _keep_ids(self, before: "MDPSOClustering", predecessors: Any) -> None:
        """`predecessors` holds each cluster's place in the model `before`, or -1 if it is new."""
        ids = before.cluster_ids_[predecessors]
        new = np.flatnonzero(predecessors < 0)
        ids[new] = before._n_ids + np.arange(len(new))
        self.cluster_ids_ = ids
        self._n_ids = before._n_ids + len(new)

    def _fitted_metric(self) -> str:
        return name_of(self._labeller.units) if self._encoding is None else "mixed"

    def _read_to_fit(
        self, X: Any, sample_weight: Any, settings: Settings, is_refit: bool
    ) -> Source:
        """A refit keeps the columns of the last fit, and their encoding."""
        least = settings.min_clusters
        if settings.metric != "mixed":
            self._encoding = None
            return read(self, X, settings.metric, sample_weight, least, reset=not is_refit)
        known = self._encoding if is_refit else None
        source, self._encoding = read_mixed(self, X, known, sample_weight, least)
        return source

    def _read(self, X: Any, sample_weight: Any = None, least_rows: int = 0) -> Source:
        if self._encoding is not None:
            return read_mixed(self, X, self._encoding, sample_weight, least_rows)[0]
        return read(self, X, self._fitted_metric(), sample_weight, least_rows)

    def _apply(
        self, method: Callable[..., Any], X: ArrayLike, one_column: bool = False, dtype: Any = None
    ) -> Any:
        check_is_fitted(self, "cluster_centers_")
        labeller = self._labeller
        source = self._read(X)
        like = np.empty(0 if one_column else (0, self.n_clusters_), dtype or source.float_type)
        with threads_for_kernels_only():
            return source.map_rows(partial(method, labeller), labeller.units, like)

    def _migrate(self, state: dict[str, Any], version: int) -> dict[str, Any]:
        """Format 1 knew only round clusters, 2 no tree and 3 no stability.

        Refits get today's defaults.
        """
        defaults = {"method": "auto", "shape": None, "metric": "euclidean", "outliers": False}
        state = {**defaults, "min_cluster_size": None, "warm_start": False, **state}
        if "cluster_centers_" not in state:
            return state
        if version == 1:
            mean_scatter = state["inertia_"] / len(state["labels_"])
            labeller = Labeller.of_centers(state["cluster_centers_"], mean_scatter)
            state |= {"shape_": "round", "_labeller": labeller}
        count = state["n_clusters_"]
        if version <= 2:
            state |= {"_hierarchy": None, "cluster_ids_": np.arange(count), "_n_ids": count}
        return state | {"stability_": np.full(count, np.nan)}
