"""The scikit-learn estimator."""

from collections.abc import Callable
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import (
    BaseEstimator,
    ClassNamePrefixFeaturesOutMixin,
    ClusterMixin,
    TransformerMixin,
)
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils import Tags, check_random_state
from sklearn.utils.validation import check_is_fitted, validate_data

from pyswarmkit._blas import single_threaded_blas
from pyswarmkit._checks import (
    Floats,
    Seed,
    as_generator,
    check_count,
    check_flag,
    check_weights,
    warn,
)
from pyswarmkit._clustering._auto import auto
from pyswarmkit._clustering._criteria import as_criterion
from pyswarmkit._clustering._partition import Partition
from pyswarmkit._clustering._rows import Labels, Rows, finish, safe_scale
from pyswarmkit._clustering._sample import COMPARED_ROWS, Sample, distinct_rows
from pyswarmkit._clustering._search import Search
from pyswarmkit._versioned import Versioned

# These are read in place, a block at a time. Any other type is converted to the first.
_DTYPES = [np.dtype(np.float64)] + [np.dtype(code) for code in np.typecodes["AllInteger"] + "ef?"]
_LARGEST_WEIGHT = 1e250


class MDPSOClustering(
    Versioned, ClassNamePrefixFeaturesOutMixin, TransformerMixin, ClusterMixin, BaseEstimator
):
    """Clustering by centers, like k-means, that also finds the number of clusters.

    A multi-dimensional particle swarm searches over the count and the centers together, on a
    sample of the rows. Lloyd's algorithm then finishes the best set of centers on all rows.

    Parameters
    ----------
    min_clusters : int, default 1
        The least count to consider.
    max_clusters : int, optional
        The greatest count to consider; equal to `min_clusters`, it fixes the count. The default
        is twice the square root of the number of distinct rows, within 10 to 256, and at least
        twice `min_clusters`. An answer at the limit raises a ``ConvergenceWarning``.
    criterion : str or callable, default "auto"
        What ranks the counts: ``"auto"``, ``"bic"``, ``"calinski_harabasz"``,
        ``"davies_bouldin"``, ``"kiranyaz"``, ``"simplified_silhouette"``, or a function
        ``criterion(X, labels)`` of the sampled rows for which lower is better. If it has a
        ``sample_weight`` parameter, it is also given the weights of those rows.
    n_particles : int, default 8
        The size of the swarm.
    max_iter : int, default 100
        The most iterations of the swarm. It stops sooner once its answer has settled.
    fgbf : bool, default True
        Whether to use fractional global best formation, which merges the centers of several
        particles into new candidates.
    random_state : int, RandomState or Generator, optional
        The seed. With an integer, the result is the same for any number of threads.
    verbose : bool, default False
        Whether to show a progress bar with the best count and score.

    Attributes
    ----------
    n_clusters_ : int
        The number of clusters found.
    cluster_centers_ : ndarray of shape (n_clusters, n_features)
        The centers, in ascending order; float32 if `X` was, and otherwise float64.
    labels_ : ndarray of shape (n_samples,)
        The nearest center of each row.
    inertia_ : float
        The weighted sum of squared distances from the rows to their centers.
    scores_ : dict
        From each count that the swarm visited to the criterion of its best centers, lower
        being better. Counts far from the answer are searched only roughly.
    n_iter_ : int
        The number of iterations of the swarm.
    n_features_in_ : int
        The number of columns seen in `fit`.
    feature_names_in_ : ndarray of shape (n_features,)
        Their names, if `X` had names that are all strings.

    See Also
    --------
    minimize_md : The same search, for a function of a vector of unknown length.

    Examples
    --------
    >>> from sklearn.datasets import make_blobs
    >>> from pyswarmkit import MDPSOClustering
    >>> X, _ = make_blobs(600, n_features=5, centers=7, random_state=0)
    >>> model = MDPSOClustering(random_state=0).fit(X)
    >>> model.n_clusters_
    7
    >>> model.transform(X).shape
    (600, 7)
    """

    def __init__(
        self,
        min_clusters: int = 1,
        max_clusters: int | None = None,
        *,
        criterion: str | Callable[..., float] = "auto",
        n_particles: int = 8,
        max_iter: int = 100,
        fgbf: bool = True,
        random_state: Seed = None,
        verbose: bool = False,
    ) -> None:
        self.min_clusters = min_clusters
        self.max_clusters = max_clusters
        self.criterion = criterion
        self.n_particles = n_particles
        self.max_iter = max_iter
        self.fgbf = fgbf
        self.random_state = random_state
        self.verbose = verbose

    def fit(self, X: ArrayLike, y: Any = None, sample_weight: ArrayLike | None = None) -> Self:
        """Find the count and the centers.

        Parameters
        ----------
        X : array-like or sparse matrix of shape (n_samples, n_features)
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
        search = self._configure()
        # As elsewhere in scikit-learn, None means NumPy's global state.
        seed = check_random_state(None) if self.random_state is None else self.random_state
        rng = as_generator("random_state", seed)
        data = self._check_data(X, reset=True)
        if data.shape[0] < search.min_clusters:
            raise ValueError(
                f"X has too few rows: n_samples={data.shape[0]} is below "
                f"min_clusters={search.min_clusters}."
            )
        rows = Rows(
            data, check_weights(sample_weight, data.shape[0], _LARGEST_WEIGHT), safe_scale(data)
        )
        with single_threaded_blas():
            outcome = search.run(rows, rng)
            finished = finish(rows, outcome.centers, _float_type(data))
        self.cluster_centers_, self.labels_, self.inertia_ = finished
        self.n_clusters_ = len(self.cluster_centers_)
        self.scores_, self.n_iter_ = outcome.scores, outcome.n_iter
        if outcome.limit_reached is not None:
            warn(
                f"Found {self.n_clusters_} clusters with an upper limit of "
                f"{outcome.limit_reached}. There may be more: raise max_clusters.",
                ConvergenceWarning,
            )
        return self

    def predict(self, X: ArrayLike) -> Labels:
        """The index of the nearest center, for each row of `X`."""
        rows, centers = self._beside_centers(X)
        return rows.assign(centers).labels

    def transform(self, X: ArrayLike) -> NDArray[Any]:
        """The distance from each row of `X` to each center."""
        rows, centers = self._beside_centers(X)
        distances = np.empty((rows.n_rows, len(centers)), dtype=_float_type(rows.X))
        for span, squares in rows.squared_distances(centers):
            distances[span] = np.sqrt(squares) / rows.scale
        return distances

    def score(self, X: ArrayLike, y: Any = None, sample_weight: ArrayLike | None = None) -> float:
        """How well the centers describe `X` as clusters. Higher is better.

        This is minus the ``"auto"`` criterion, whichever criterion was fitted with. Unlike
        inertia it does not reward more clusters, so it can compare models in ``GridSearchCV``.
        One cluster scores -1, and clusters that `X` gives no evidence for score less.
        """
        rows, centers = self._beside_centers(X, sample_weight)
        rng = np.random.default_rng(0)
        sample = Sample(rows, *distinct_rows(rows, COMPARED_ROWS, rng), rng)
        return -float(auto(Partition(sample, sample.project(centers)), held_out=True))

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags

    @property
    def _n_features_out(self) -> int:
        return self.n_clusters_

    def _configure(self) -> Search:
        least = check_count("min_clusters", self.min_clusters, 1)
        most = self.max_clusters
        return Search(
            min_clusters=least,
            max_clusters=None if most is None else check_count("max_clusters", most, least),
            criterion=as_criterion(self.criterion),
            n_particles=check_count("n_particles", self.n_particles, 1),
            max_iter=check_count("max_iter", self.max_iter, 1),
            without=frozenset() if check_flag("fgbf", self.fgbf) else frozenset({"fgbf"}),
            verbose=check_flag("verbose", self.verbose),
        )

    def _check_data(self, X: ArrayLike, reset: bool) -> Any:
        try:
            return validate_data(self, X, accept_sparse="csr", dtype=_DTYPES, reset=reset)
        except ValueError as error:
            if "could not convert string" not in str(error):
                raise
            raise ValueError(
                f"X must hold numbers only, but it has text ({error}). "
                "Drop or encode the text columns."
            ) from None

    def _beside_centers(
        self, X: ArrayLike, sample_weight: ArrayLike | None = None
    ) -> tuple[Rows, Floats]:
        """New rows and the fitted centers, on one safe scale."""
        check_is_fitted(self, "cluster_centers_")
        data = self._check_data(X, reset=False)
        scale = safe_scale(data, self.cluster_centers_)
        rows = Rows(data, check_weights(sample_weight, data.shape[0], _LARGEST_WEIGHT), scale)
        return rows, self.cluster_centers_.astype(np.float64) * scale


def _float_type(data: Any) -> type[np.floating[Any]]:
    return np.float32 if data.dtype == np.float32 else np.float64
