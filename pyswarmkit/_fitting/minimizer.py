"""`PSOMinimizer`: `minimize` as a scikit-learn estimator."""

from collections.abc import Callable, Mapping
from copy import copy
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator
from sklearn.exceptions import ConvergenceWarning
from sklearn.metrics import r2_score
from sklearn.utils import RegressorTags, Tags
from sklearn.utils.metaestimators import available_if
from sklearn.utils.validation import check_is_fitted, column_or_1d

from pyswarmkit._checks import (
    Floats,
    Seed,
    as_floats,
    as_generator,
    check_count,
    check_flag,
    check_weights,
    warn,
)
from pyswarmkit._engine.evaluation.workers import check_workers
from pyswarmkit._engine.plan.endings import Ending
from pyswarmkit._engine.problem.objectives import as_args
from pyswarmkit._engine.problem.options import (
    BoundsLike,
    ConstraintsLike,
    MethodLike,
    Options,
    TopologyLike,
)
from pyswarmkit._engine.run.solve import solve
from pyswarmkit._ext.engine.objective import as_reals
from pyswarmkit._fitting.losses import ModelLoss, check_model, read_loss
from pyswarmkit._fitting.regression import fit_model
from pyswarmkit._fitting.residuals import as_pairs
from pyswarmkit._frames.numbers import validate_numbers
from pyswarmkit._minimize.choice import make_plan
from pyswarmkit._versioned import Versioned

_WARNED_OF = (Ending.NOT_FINITE, Ending.INFEASIBLE, Ending.UNSETTLED)


def _has_model(estimator: "PSOMinimizer") -> bool:
    return estimator.model is not None


class PSOMinimizer(Versioned, BaseEstimator):
    """Minimize an objective, or fit a nonlinear model to data, as a scikit-learn estimator.

    With a `model` it is a regressor, with `predict` and `score`; with an `objective`, `score` is
    minus its value. For the squared, Huber and Poisson losses of a model
    it searches as `curve_fit` does, and warns of parameters that end on a bound or that the
    data cannot determine.

    Parameters
    ----------
    objective : callable, optional
        ``fit()`` minimizes ``objective(x)``, and ``fit(X, y)`` minimizes
        ``objective(x, X, y)``. Give this or `model`.
    bounds : sequence or `scipy.optimize.Bounds`, optional
        As in `minimize`, but a dict only for an `objective`. Give this or `x0`.
    model : callable, optional
        ``model(x, X)`` predicts the targets of the 2-D array `X` from the parameters `x`.
        They may be complex.
    loss : {"squared", "absolute", "huber", "poisson"} or callable, default="squared"
        The loss of a model, averaged over the samples. ``loss(y_true, y_pred)`` returns each
        sample's loss, or one number; scikit-learn's metrics do, and get any ``sample_weight``.
        "poisson" is the deviance of counts whose means the model predicts.
    method : str or part, default="auto"
        As in `minimize`. A search can reach a part's parameters, as in ``method__rule__c1``.
    huber_delta : float, default=1.0
        The residual, in the units of `y`, beyond which the Huber loss grows linearly.
    x0, constraints, integrality, n_particles, topology, maxfev, tol
        As in `minimize`.
    max_iter : int, optional
        `minimize`'s ``maxiter``.
    options : dict, optional
        Any other keywords of `minimize`.
    n_jobs : int, optional
        `minimize`'s ``workers``.
    random_state : int, Generator or RandomState, optional
        The seed.
    verbose : bool, default=False
        Show a progress bar with the best value.

    Attributes
    ----------
    x_ : ndarray
        The best point, or the model's parameters.
    fun_ : float
        The objective, or the mean loss, at `x_`.
    covariance_ : ndarray
        That of a model's parameters: infinite for those that the data cannot determine, and 0 for
        pinned ones and integers. It is NaN for the absolute loss and your own, and if
        the search was stopped before it had measured its best fit.
    standard_errors_ : ndarray
        The roots of its diagonal.
    result_ : `scipy.optimize.OptimizeResult`
        As `minimize` returns it.
    n_iter_ : int
        The iterations run.
    n_features_in_, feature_names_in_
        As in scikit-learn, if there is a model.

    References
    ----------
    - Variable projection: Golub and Pereyra, :term:`Golub1973`, and :term:`Kaufman1975`.
    - The steps of the descent: Moré and Sorensen, :term:`More1983`.
    - Other losses and objectives: see `minimize`.

    Examples
    --------
    >>> import numpy as np
    >>> from pyswarmkit import PSOMinimizer
    >>> def wave(x, X):
    ...     return x[0] * np.sin(x[1] * X[:, 0])
    >>> X = np.linspace(0, 6, 80).reshape(-1, 1)
    >>> y = wave([2.0, 7.5], X)
    >>> fit = PSOMinimizer(model=wave, bounds=[(0, 5), (0, 20)], random_state=0).fit(X, y)
    >>> fit.x_.round(4)
    array([2. , 7.5])
    """

    def __init__(
        self,
        objective: Any = None,
        bounds: BoundsLike | None = None,
        model: Callable[..., Any] | None = None,
        loss: str | Callable[..., Any] = "squared",
        method: MethodLike = "auto",
        *,
        huber_delta: float = 1.0,
        x0: ArrayLike | None = None,
        constraints: ConstraintsLike = (),
        integrality: ArrayLike | None = None,
        n_particles: int | None = None,
        topology: TopologyLike | None = None,
        maxfev: int | None = None,
        max_iter: int | None = None,
        tol: float | None = None,
        options: Mapping[str, Any] | None = None,
        n_jobs: int | None = None,
        random_state: Seed = None,
        verbose: bool | int = False,
    ) -> None:
        self.objective = objective
        self.bounds = bounds
        self.model = model
        self.loss = loss
        self.method = method
        self.huber_delta = huber_delta
        self.x0 = x0
        self.constraints = constraints
        self.integrality = integrality
        self.n_particles = n_particles
        self.topology = topology
        self.maxfev = maxfev
        self.max_iter = max_iter
        self.tol = tol
        self.options = options
        self.n_jobs = n_jobs
        self.random_state = random_state
        self.verbose = verbose

    def fit(self, X: Any = None, y: Any = None, sample_weight: ArrayLike | None = None) -> Self:
        """Run the search.

        Parameters
        ----------
        X, y : array_like, optional
            The data. A model needs both; an objective gets them as they are.
        sample_weight : array_like of shape (n_samples,), optional
            Each sample's weight in the loss of a model.

        Returns
        -------
        self
        """
        if (self.objective is None) == (self.model is None):
            raise ValueError("Give either objective or model.")
        if self.model is not None:
            loss = self._model_loss(self.model, X, y, sample_weight)
            self.result_, self.covariance_ = fit_model(
                loss, self.loss, self.huber_delta, self._options(())
            )
            self.standard_errors_ = np.sqrt(np.diag(self.covariance_))
        elif sample_weight is not None:
            raise ValueError("sample_weight needs a model; an objective weighs its own data.")
        else:
            args = () if X is None and y is None else (X, y)
            self.result_ = solve(self.objective, self._options(args), make_plan)
        self.x_ = self.result_.x
        self.fun_ = self.result_.fun
        self.n_iter_ = self.result_.nit
        if self.result_.status in (ending.status for ending in _WARNED_OF):
            warn(self.result_.message, ConvergenceWarning)
        return self

    @available_if(_has_model)
    def predict(self, X: ArrayLike) -> Floats:
        """The model's predictions for `X` with the fitted parameters."""
        check_is_fitted(self, "x_")
        assert self.model is not None
        rows = validate_numbers(self, X, dtype=np.float64, reset=False)
        returned = self.model(self.x_.copy(), rows)
        is_complex = np.iscomplexobj(returned)
        predicted = np.asarray(returned) if is_complex else as_reals(returned, "model")
        return predicted.ravel() if predicted.shape == (len(rows), 1) else predicted

    def score(self, X: Any = None, y: Any = None, sample_weight: ArrayLike | None = None) -> float:
        """How good `x_` is for these data. Higher is better.

        For a model this is the coefficient of determination, R², of its predictions. For an
        objective it is minus its value, with `X` and `y` passed on as in `fit`.
        """
        if self.model is None:
            return self._objective_score(X, y, sample_weight)
        predicted = self.predict(X)
        if np.iscomplexobj(y):
            y, predicted = (
                as_pairs(z, "model").reshape(len(predicted), -1) for z in (y, predicted)
            )
        return float(r2_score(y, predicted, sample_weight=sample_weight))

    def _objective_score(self, X: Any, y: Any, sample_weight: ArrayLike | None) -> float:
        check_is_fitted(self, "x_")
        if sample_weight is not None:
            raise ValueError("sample_weight needs a model; an objective weighs its own data.")
        options = self._options(() if X is None and y is None else (X, y))
        x = copy(self.x_)
        if options.vectorized and isinstance(x, Mapping):
            x = [x]
        elif options.vectorized:
            x = x[np.newaxis] if options.vectorized == "rows" else x[:, np.newaxis]
        assert self.objective is not None
        value = self.objective(x, *as_args(options.args))
        if options.jac is True or options.returns_constraints:
            value = value[0]
        return -as_reals(value, "objective").item()

    def _options(self, args: tuple[Any, ...]) -> Options:
        check_workers("n_jobs", self.n_jobs)
        named = Options(
            x0=self.x0,
            method=self.method,
            bounds=self.bounds,
            constraints=self.constraints,
            integrality=self.integrality,
            n_particles=self.n_particles,
            topology=self.topology,
            maxfev=self.maxfev,
            tol=self.tol,
            args=args,
            maxiter=None if self.max_iter is None else check_count("max_iter", self.max_iter, 0),
            workers=self.n_jobs,
            rng=self._seed(),
            disp=check_flag("verbose", self.verbose),
        )
        return named.merged({}, self.options)

    def _seed(self) -> Seed:
        """An integer passes as it is, so that a checkpoint can tell one seed from another."""
        if self.random_state is None:
            return None
        generator = as_generator("random_state", self.random_state)
        return self.random_state if isinstance(self.random_state, int) else generator

    def _model_loss(self, model: Any, X: Any, y: Any, sample_weight: Any) -> ModelLoss:
        check_model(model)
        loss = read_loss(self.loss, self.huber_delta)
        if isinstance(self.options, Mapping) and self.options.get("vectorized"):
            raise ValueError("options cannot make a model vectorized: it gets one x at a time.")
        if isinstance(self.options, Mapping) and self.options.get("returns_constraints"):
            raise ValueError("options cannot set returns_constraints: a model returns predictions.")
        if isinstance(self.bounds, Mapping):
            raise TypeError("bounds cannot be a dict for a model, whose parameters are an array.")
        # scikit-learn refuses complex numbers, so it checks their sizes.
        given = np.asarray(y)
        is_complex = given.dtype.kind == "c"
        y = np.abs(given) if is_complex else y
        X, y = validate_numbers(self, X, y, dtype=np.float64, multi_output=True, y_numeric=True)
        if y.shape[1:] == (1,):
            y = column_or_1d(y, warn=True)
        y = given.reshape(y.shape) if is_complex else as_floats("y", y)
        if self.loss == "poisson" and (is_complex or y.min() < 0):
            raise ValueError('loss="poisson" needs counts as y, which are real and not negative.')
        return ModelLoss(model, loss, X, y, check_weights(sample_weight, len(X)))

    def _migrate(self, state: dict[str, Any], version: int) -> dict[str, Any]:
        """Format 1 has no error bars, nor the data to find them from."""
        if version > 1 or state.get("model") is None or "x_" not in state:
            return state
        unknown = np.full((len(state["x_"]),) * 2, np.nan)
        return state | {"covariance_": unknown, "standard_errors_": np.diag(unknown).copy()}

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        if self.model is not None:
            tags.estimator_type = "regressor"
            tags.target_tags.required = True
            # How well it fits is up to the user's model.
            tags.regressor_tags = RegressorTags(poor_score=True)
        else:
            tags.no_validation = True
        return tags
