"""`PSOSearchCV`."""

from collections.abc import Callable
from typing import Any

import numpy as np
from sklearn.model_selection import RandomizedSearchCV
from sklearn.utils import check_random_state

from pyswarmkit._checks import as_generator, check_count, warn
from pyswarmkit._search_cv.batches import Batches
from pyswarmkit._search_cv.flight import Flight
from pyswarmkit._search_cv.space import SearchSpace
from pyswarmkit._versioned import Versioned


class PSOSearchCV(Versioned, RandomizedSearchCV):
    """Search hyperparameters with a particle swarm, in place of ``RandomizedSearchCV``.

    It takes the same arguments and has the same attributes and methods. The first candidates are
    spread over the distributions, and later ones are drawn toward the best so far.

    Parameters
    ----------
    estimator : estimator
        The model to tune.
    param_distributions : dict or list of dicts
        From each parameter's name to a distribution of `scipy.stats`, a list, a range, or any
        object with ``rvs``. Neighbors in a list count as similar, so keep numbers in order. Of
        several dicts, each candidate comes from one.
    n_iter : int, default=10
        How many candidates to score. They are all different, so there are fewer if
        `param_distributions` has fewer.
    n_particles : int, optional
        The size of the swarm, and so of each batch of candidates that is scored in parallel.
        By default ``1.2 * sqrt(n_iter)``, rounded.
    scoring : str, callable, list or dict, optional
        As in `~sklearn.model_selection.RandomizedSearchCV`. Of several metrics, the swarm follows
        the one that `refit` names, or else the first.
    n_jobs : int, optional
        How many fits run at a time. The result does not depend on it.
    refit : bool, str or callable, default=True
        Whether to fit the best candidate on all the data, or how to choose it.
    cv : int, splitter or iterable, optional
        The folds; five by default. All candidates are scored on the same ones.
    verbose : int, default=0
        How much to print about each batch and fit.
    pre_dispatch : int or str, default="2*n_jobs"
        How many fits are queued at a time.
    random_state : int or `numpy.random.RandomState`, optional
        The seed of the search.
    error_score : float or "raise", default=nan
        The score of a fit that fails.
    return_train_score : bool, default=False
        Whether ``cv_results_`` also has the scores on the training folds.

    Attributes
    ----------
    cv_results_ : dict of arrays
        One row for each candidate, in the order in which they were tried.
    best_params_ : dict
        The candidate with the best mean score.
    best_score_ : float
        That score.
    best_estimator_ : estimator
        That candidate, fitted on all the data, if `refit` is set.

    Examples
    --------
    >>> from scipy.stats import loguniform
    >>> from sklearn.datasets import load_iris
    >>> from sklearn.svm import SVC
    >>> from pyswarmkit import PSOSearchCV
    >>> distributions = {"C": loguniform(1e-3, 1e3), "kernel": ["linear", "rbf"]}
    >>> search = PSOSearchCV(SVC(), distributions, n_iter=30, random_state=0)
    >>> print(search.fit(*load_iris(return_X_y=True)).best_score_ > 0.97)
    True
    """

    def __init__(
        self,
        estimator: Any,
        param_distributions: Any,
        *,
        n_iter: int = 10,
        n_particles: int | None = None,
        scoring: Any = None,
        n_jobs: int | None = None,
        refit: bool | str | Callable[..., int] = True,
        cv: Any = None,
        verbose: int = 0,
        pre_dispatch: int | str = "2*n_jobs",
        random_state: int | np.random.RandomState | None = None,
        error_score: float | str = np.nan,
        return_train_score: bool = False,
    ) -> None:
        super().__init__(
            estimator,
            param_distributions,
            n_iter=n_iter,
            scoring=scoring,
            n_jobs=n_jobs,
            refit=refit,
            cv=cv,
            verbose=verbose,
            pre_dispatch=pre_dispatch,
            random_state=random_state,
            error_score=error_score,
            return_train_score=return_train_score,
        )
        self.n_particles = n_particles

    # Despite its underscore, this is the hook that scikit-learn documents for new searches.
    def _run_search(self, evaluate_candidates: Callable[..., dict[str, Any]]) -> None:
        size = None if self.n_particles is None else check_count("n_particles", self.n_particles, 2)
        generator = as_generator("random_state", check_random_state(self.random_state))
        space = SearchSpace(self.param_distributions, generator)
        batches = Batches(evaluate_candidates, self.cv, self.refit, self.error_score)
        Flight(space, batches.score, self.n_iter, size, generator).run()
        batches.finish()
        if len(batches.tried) < self.n_iter:
            warn(
                f"param_distributions gave only {len(batches.tried)} different candidates, fewer "
                f"than n_iter={self.n_iter}.",
                UserWarning,
            )
