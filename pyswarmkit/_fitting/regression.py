"""Fit `PSOMinimizer`'s model, by least squares where the loss and the options allow it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from scipy.optimize import Bounds, OptimizeResult

from pyswarmkit._checks import Floats
from pyswarmkit._engine.plan.endings import Ending
from pyswarmkit._engine.problem.bounds import FAR, Box, read_box
from pyswarmkit._engine.problem.constraints import read_constraints
from pyswarmkit._engine.problem.options import Options
from pyswarmkit._engine.run.solve import solve
from pyswarmkit._fitting.least_squares import LeastSquares
from pyswarmkit._fitting.losses import ModelLoss
from pyswarmkit._fitting.residuals import OUT_OF_RANGE, Residuals
from pyswarmkit._fitting.searches.data_features import DataFeatures
from pyswarmkit._fitting.searches.misfit import LOSSES, Misfit
from pyswarmkit._fitting.searches.poisson import PoissonMisfit, neyman_scales
from pyswarmkit._fitting.uncertainty import (
    active_gradients,
    covariance,
    variance_of,
    warn_of_bounds,
    warn_of_rivals,
)
from pyswarmkit._minimize.choice import make_plan

# Each of these asks for something that only the general search does.
_GENERAL = ("jac", "hess", "hessp", "popsize", "init", "polish", "noisy", "evaluated")
# The losses that can be written as sums of squares.
_AS_SQUARES = ("squared", "huber", "poisson")
# Error bars are measured after these endings. After others the user wants no further call of the
# model, or there is no fit to describe.
_OVER = (Ending.CONVERGED.status, Ending.MAXITER.status, Ending.UNSETTLED.status)


def fit_model(
    loss: ModelLoss, name: object, delta: float, options: Options
) -> tuple[OptimizeResult, Floats]:
    """The result and the covariance, which is NaN where it is not defined."""
    if isinstance(options.bounds, Iterator):
        options = replace(options, bounds=list(options.bounds))
    fitter = _least_squares(loss, name, delta, options) if name in _AS_SQUARES else None
    if fitter is None or _needs_general_search(options):
        result = solve(loss, options, make_plan)
        fit = None
        rivals: Sequence[Floats] = ()
        is_over = result.status in (*_OVER, Ending.MAXFEV.status)
    else:
        result, outcome = fitter.search(options)
        fit = outcome.fit
        is_over = outcome.fit is not None or result.status in _OVER
        rivals = outcome.rivals
        if result.status == Ending.NOT_FINITE.status and options.on_error == "raise":
            # If errors were excused all along, this shows one.
            loss(result.x)
    box = _free_box(options, result.x)
    names = [f"x[{j}]" for j in range(len(result.x))]
    unknown = np.full((len(result.x),) * 2, np.nan)
    is_inside = (result.x == box.clip(result.x)).all()
    if not (is_over and is_inside):
        return result, unknown
    warn_of_bounds(result.x, box, names)
    if fitter is None:
        return result, unknown
    within = replace(options, bounds=Bounds(box.low, box.high), jac=None)
    fit = fit or fitter.measure(result.x, within)
    constraints = read_constraints(options.constraints, False, options.constraint_tol)
    ties = active_gradients(constraints, result.x, box) if constraints else unknown[:0]
    # Each active constraint takes a degree of freedom from the parameters.
    n_data = fitter.misfit.n_residuals + len(ties)
    variance = variance_of(fit.scatter if fit else 0.0, n_data, box)
    if name == "poisson":
        # Counts have the variance of their means, so none is estimated from the residuals.
        variance = 1.0
    matrix, is_unknown = covariance(fit, box, variance, names, ties)
    warn_of_rivals(() if is_unknown.any() else rivals, names)
    return result, matrix


def _least_squares(loss: ModelLoss, name: object, delta: float, options: Options) -> LeastSquares:
    y = loss.y
    roots = None
    if name == "poisson":
        weights = ((1.0 if loss.weights is None else loss.weights) * np.ones_like(y).T).T
        roots = neyman_scales(y, weights)
    elif loss.weights is not None:
        weights = loss.weights / loss.weights.max()
        roots = (np.sqrt(weights / weights.mean()) * np.ones_like(y).T).T
    # Errors that the user asked to skip must reach the engine, which counts them.
    excused = OUT_OF_RANGE if options.on_error == "raise" else ()
    residuals = Residuals(loss.predict, y, roots, excused=excused)
    targets = residuals.weighted(y)
    if name == "poisson":
        misfit: Misfit = PoissonMisfit(y, weights)
    elif name == "huber":
        threshold = delta if roots is None else delta * roots.ravel()
        misfit = Misfit("model", targets, LOSSES["huber"], threshold, 0.5 / y.size)
    else:
        misfit = Misfit("model", targets, share=1 / y.size)
    return LeastSquares(residuals, misfit, DataFeatures(loss.X, y, loss.is_complex))


def _needs_general_search(options: Options) -> bool:
    is_auto = options.method is None or str(options.method).lower() == "auto"
    if not is_auto or options.constraints or options.parameters or options.restarts:
        return True
    if options.keep_evaluations:
        return True
    if options.integrality is not None and np.any(options.integrality):
        return True
    return any(getattr(options, name) is not None for name in _GENERAL)


def _free_box(options: Options, x: Floats) -> Box:
    """The bounds, with integers pinned where they are."""
    given = (-FAR, FAR) if options.bounds is None else options.bounds
    box = read_box("bounds", given).broadcast(len(x))
    is_integer = np.full(len(x), False if options.integrality is None else options.integrality)
    return Box(x, x).where(is_integer.astype(bool), box)
