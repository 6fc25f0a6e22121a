"""`PSOSearchCV`."""

import math
import os
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, Self

import numpy as np
from sklearn.base import clone, is_classifier
from sklearn.model_selection import RandomizedSearchCV
from sklearn.utils import check_random_state

from pyswarmkit._checks import check_count, check_real, warn
from pyswarmkit._engine.storage.files import CheckpointFile, locked
from pyswarmkit._model_selection.batches import Evaluator, SameFolds
from pyswarmkit._model_selection.checkpoint import SearchCheckpoint
from pyswarmkit._model_selection.history import SearchHistory
from pyswarmkit._model_selection.proposals import Proposals
from pyswarmkit._model_selection.space import Candidate, SearchSpace, as_dicts
from pyswarmkit._versioned import Versioned

# What the scores in a checkpoint depend on, beside the data.
_SETTINGS = (
    "estimator",
    "param_distributions",
    "initial_params",
    "scoring",
    "cv",
    "random_state",
    "error_score",
    "return_train_score",
)


class PSOSearchCV(Versioned, RandomizedSearchCV):
    """Search hyperparameters with a particle swarm, in place of ``RandomizedSearchCV``.

    It takes the same arguments and has the same attributes and methods. The first candidates are
    spread over the distributions. After that a swarm proposes many, and only those that a model of
    the scores finds most promising are fitted.

    Parameters
    ----------
    estimator : estimator
        The model to tune.
    param_distributions : dict or list of dicts
        From each parameter's name to a distribution of `scipy.stats`, a list, a range, any
        object with ``rvs``, or a ``Real``, ``Integer`` or ``Categorical`` of
        `pyswarmkit.variables`. In a list, numbers that are close count as similar, and all other
        items are categories. Of several dicts, each candidate comes from one. Each dict and
        category is tried, if `n_iter` allows.
    n_iter : int, default=10
        How many candidates to score. They are all different, so there are fewer if
        `param_distributions` has fewer.
    n_particles : int, optional
        How many of the swarm's candidates are scored at a time, as one parallel batch. By default
        ``sqrt(n_iter) / 2``, rounded, and from 2 to 16.
    initial_params : dict or list of dicts, optional
        Candidates to score first, such as known good ones. They count toward `n_iter`, and may
        lie outside `param_distributions`. ``{}`` is the estimator as it stands.
    maxtime : float, optional
        Seconds after which no further batch starts. The best candidate so far is then refitted.
    checkpoint : path, optional
        A file that takes the scores after each batch. If it exists, the search goes on from there
        until it has `n_iter` candidates in all. One from other data or settings is refused.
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

    References
    ----------
    - Expected improvement under a Gaussian process: Jones, Schonlau and Welch, :term:`Jones1998`.
    - Particle swarms: Kennedy and Eberhart, :term:`Kennedy1995`.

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
        initial_params: Mapping[str, Any] | Sequence[Mapping[str, Any]] | None = None,
        maxtime: float | None = None,
        checkpoint: str | os.PathLike[str] | None = None,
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
        self.initial_params = initial_params
        self.maxtime = maxtime
        self.checkpoint = checkpoint

    def fit(self, X: Any, y: Any = None, **params: Any) -> Self:
        """Search, then refit the best candidate if `refit` is set.

        Parameters
        ----------
        X, y : array_like
            The training data, as the estimator takes them.
        **params
            For the estimator's ``fit``, the scorer and the splitter, such as ``groups``.

        Returns
        -------
        self
        """
        # scikit-learn does not show the data to `_run_search`, so the checkpoint is opened here.
        with locked(self.checkpoint) as file:
            self._opened = None if file is None else self._open(file, [X, y, params])
            try:
                return super().fit(X, y, **params)
            finally:
                self.__dict__.pop("_opened", None)

    # Despite its underscore, this is the hook that scikit-learn documents for new searches.
    def _run_search(
        self, evaluate_candidates: Callable[..., dict[str, Any]], *, callback_ctx: Any = None
    ) -> None:
        size = None if self.n_particles is None else check_count("n_particles", self.n_particles, 2)
        seconds = math.inf if self.maxtime is None else check_real("maxtime", self.maxtime, 0)
        deadline = time.monotonic() + seconds
        seed = int(check_random_state(self.random_state).randint(2**32, dtype=np.uint32))
        folds = SameFolds(self.cv, is_classifier(self.estimator))
        # scikit-learn may send the search along with each fit, so it must not hold the folds.
        if (checkpoint := self.__dict__.pop("_opened", None)) is not None:
            seed = checkpoint.resume(seed, folds)
        space = SearchSpace(self.param_distributions, np.random.default_rng(seed))
        initial = self._initial_candidates(space)
        may_be_cut = checkpoint is not None or self.maxtime is not None
        proposals = Proposals(space, initial, self.n_iter, size, seed, may_be_cut)
        history = SearchHistory(self.refit, self.error_score)
        for batch in [] if checkpoint is None else checkpoint.batches(space, initial):
            history.add(batch)

        evaluator = Evaluator(evaluate_candidates, folds)
        with evaluator.reporting(callback_ctx, self, proposals.n_iter - len(history.candidates)):
            while candidates := proposals.propose(history.candidates, history.scores):
                history.add(evaluator.score(candidates))
                if checkpoint is not None:
                    checkpoint.save(history.batches, folds)
                if time.monotonic() >= deadline:
                    break
            else:
                self._warn_if_short(len(history.candidates))

        fits = history.report(folds.count)
        params = [candidate.params for candidate in history.candidates]
        results = super()._format_results(params, len(fits) // len(params), fits)
        evaluator.deliver(results, history.quickest)

    # Only this method sees how each fit went. The table and its warnings are made once, above.
    def _format_results(
        self, candidate_params: Any, n_splits: int, out: Any, more_results: Any = None
    ) -> dict[str, Any]:
        return {"n_splits": n_splits, "fits": out}

    def _open(self, file: CheckpointFile, data: Any) -> SearchCheckpoint:
        if isinstance(self.cv, Iterator):
            raise TypeError("With a checkpoint, cv must not be an iterator. Pass list(cv).")
        settings = {name: getattr(self, name) for name in _SETTINGS}
        return SearchCheckpoint(file, {"the data": data, **settings})

    def _initial_candidates(self, space: SearchSpace) -> list[Candidate]:
        given = self.initial_params
        candidates = {}
        for params in [] if given is None else as_dicts("initial_params", given):
            try:
                model = clone(self.estimator).set_params(**clone(dict(params), safe=False))
            except (TypeError, ValueError) as error:
                raise ValueError(f"initial_params does not suit the estimator: {error}") from None
            candidate = space.candidate_of(params, model.get_params())
            candidates[candidate.key] = candidate
        if len(candidates) > self.n_iter:
            raise ValueError(
                f"initial_params has {len(candidates)} candidates, more than n_iter={self.n_iter}."
            )
        return list(candidates.values())

    def _warn_if_short(self, n_tried: int) -> None:
        if n_tried < self.n_iter:
            warn(
                f"param_distributions gave only {n_tried} different candidates, fewer than "
                f"n_iter={self.n_iter}.",
                UserWarning,
            )

    def _migrate(self, state: dict[str, Any], version: int) -> dict[str, Any]:
        return {"initial_params": None, "maxtime": None, "checkpoint": None, **state}
