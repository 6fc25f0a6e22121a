"""`curve_fit`: scipy's call, with a search for the best of the model's minima."""

from collections.abc import Callable
from functools import partial
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import qr
from scipy.optimize import Bounds, OptimizeResult, OptimizeWarning

from pyswarmkit._checks import (
    Floats,
    Seed,
    as_generator,
    check_callable,
    check_count,
    check_flag,
    warn,
)
from pyswarmkit._engine.problem.options import (
    Options,
    WorkersLike,
)
from pyswarmkit._fitting.arguments import Data, read_data, read_parameters, read_rho, read_solver
from pyswarmkit._fitting.least_squares import LeastSquares
from pyswarmkit._fitting.plan import Outcome
from pyswarmkit._fitting.residuals import OUT_OF_RANGE, Curve, CurveJacobian, Residuals
from pyswarmkit._fitting.searches.data_features import DataFeatures
from pyswarmkit._fitting.searches.first_descent import ScipyDescent
from pyswarmkit._fitting.searches.misfit import Misfit
from pyswarmkit._fitting.searches.refinement import Fit
from pyswarmkit._fitting.uncertainty import covariance, variance_of, warn_of_bounds, warn_of_rivals

# A model that was written for scipy has only ever seen values near its guess.
_EXCUSED = (*OUT_OF_RANGE, AssertionError, IndexError, RuntimeError)
# MINPACK's codes.
_CONVERGED = 1
_NOT_CONVERGED = 5


def curve_fit(
    f: Callable[..., Any],
    xdata: Any,
    ydata: ArrayLike,
    p0: ArrayLike | None = None,
    sigma: ArrayLike | None = None,
    absolute_sigma: bool = False,
    check_finite: bool | None = None,
    bounds: Any = (-np.inf, np.inf),
    method: Literal["lm", "trf", "dogbox"] | None = None,
    jac: Callable[..., Any] | str | None = None,
    *,
    full_output: bool = False,
    nan_policy: Literal["raise", "omit"] | None = None,
    rng: Seed = None,
    maxfev: int | None = None,
    workers: WorkersLike | None = None,
    **kwargs: Any,
) -> tuple[Any, ...]:
    """Fit a function to data by least squares, looking beyond the nearest minimum.

    The arguments and returns are those of `scipy.optimize.curve_fit`. The search begins with
    scipy's own descent, so its fit is never worse, and ends there if only noise is left.
    Otherwise it goes on until other starts agree.

    Parameters
    ----------
    f : callable
        ``f(xdata, *params)`` predicts `ydata`. It is called with values far from `p0` only if
        that gives no fair fit, and never outside `bounds`. Away from `p0`, NaN or an error such as
        `ValueError` only rules the values out.
    xdata : array_like or object
        Passed to `f`: usually of shape ``(n,)``, or ``(k, n)`` for k predictors.
    ydata : array_like
        The data, real or complex. Real and imaginary parts count as separate residuals.
    p0 : array_like, optional
        A guess. Without one, the signature of `f` tells how many parameters there are.
    sigma : array_like, optional
        The standard deviations of `ydata`, or their covariance matrix. Complex deviations give
        those of the two parts.
    absolute_sigma : bool, default=False
        Whether `sigma` is in the units of `ydata`. Otherwise `pcov` is scaled by the residuals.
    check_finite : bool, optional
        Whether to refuse NaN and infinity in `xdata`. By default, unless there is a `nan_policy`.
    bounds : tuple or `scipy.optimize.Bounds`, optional
        ``(lows, highs)``, each a number or one for each parameter. Equal ends pin a parameter.
    method : {"lm", "trf", "dogbox"}, optional
        The solver of the first descent.
    jac : callable or str, optional
        ``jac(xdata, *params)`` returns the derivatives of `f`, a column for each parameter.
    full_output : bool, default=False
        Also return `infodict`, `mesg` and `ier`.
    nan_policy : {"raise", "omit"}, optional
        What to do with samples that hold NaN.
    rng : int or `numpy.random.Generator`, optional
        The seed. It fixes the result, for any number of `workers`.
    maxfev : int, optional
        The most calls of `f` in the search. By default 10,000 for each parameter.
    workers : int, Executor or map-like callable, optional
        As in `minimize`. They pay if a call of `f` takes milliseconds.
    **kwargs
        Options of scipy's solver for the first descent. ``loss`` and ``f_scale`` choose a robust
        loss for the whole search, as in `scipy.optimize.least_squares`.

    Returns
    -------
    popt : ndarray
        The best parameters.
    pcov : ndarray
        Their covariance; ``np.sqrt(np.diag(pcov))`` are the standard errors.
    infodict : dict
        ``nfev``, the calls of `f`, and ``fvec``, the weighted residuals. ``alternatives`` has a
        row for each distinct set of parameters that was found to fit as well. For "lm" also
        ``fjac``, ``ipvt`` and ``qtf``, the pivoted QR factorization of the Jacobian.
    mesg : str
        Why the search ended.
    ier : int
        1 if `popt` is at a minimum, and otherwise 5.

    Raises
    ------
    RuntimeError
        If no descent reached a minimum.

    Warns
    -----
    `scipy.optimize.OptimizeWarning`
        Naming the parameters that end on a bound or that the data cannot determine; if the
        best fit found is not at a minimum; if its residuals are plainly not noise, while other
        starts did not confirm it; and naming other parameters that fit as well.

    See Also
    --------
    PSOMinimizer : The same search as a scikit-learn estimator.

    References
    ----------
    - Variable projection: Golub and Pereyra, :term:`Golub1973`, and :term:`Kaufman1975`.
    - The steps of the descent: Moré and Sorensen, :term:`More1983`.

    Examples
    --------
    >>> import numpy as np
    >>> from pyswarmkit import curve_fit
    >>> def peak(x, height, center, width):
    ...     return height * np.exp(-(((x - center) / width) ** 2))
    >>> x = np.linspace(400, 700, 150)
    >>> y = peak(x, 8, 589, 12) + np.random.default_rng(0).normal(0, 0.1, 150)
    >>> popt, pcov = curve_fit(peak, x, y, rng=0)
    >>> popt.round()
    array([  8., 589.,  12.])
    """
    check_callable("f", f)
    is_absolute = check_flag("absolute_sigma", absolute_sigma)
    is_full = check_flag("full_output", full_output)
    rng = as_generator("rng", rng)
    names, start, box = read_parameters(f, p0, bounds)
    solver = read_solver(method, jac, box, kwargs)
    # As in scipy, 0 asks for the default.
    if maxfev is not None and (maxfev := check_count("maxfev", maxfev, 0) or None):
        solver.setdefault("maxfev" if solver["method"] == "lm" else "max_nfev", min(maxfev, 2**30))
    data = read_data(xdata, ydata, sigma, check_finite, nan_policy)
    if solver["method"] == "lm" and 1 < data.y.size * (1 + np.iscomplexobj(data.y)) < len(start):
        raise TypeError(
            f"The number of func parameters={len(start)} exceeds that of the data, {data.y.size}."
        )
    rho, threshold = read_rho(solver)
    curve = Curve(f, data.x, data.y, start)
    fitter = _least_squares(curve, data, partial(Misfit, "f", rho=rho, threshold=threshold))
    is_transposed = bool(solver.pop("col_deriv", False))
    jacobian = CurveJacobian(jac, curve, fitter.residuals, is_transposed) if callable(jac) else None
    if jacobian:
        jacobian(start)

    limits = Bounds(box.low, box.high)
    options = Options(start, jac=jacobian, bounds=limits, maxfev=maxfev, rng=rng, workers=workers)
    result, outcome = fitter.search(options, ScipyDescent(solver))
    code = _verdict(result, outcome)
    fit = outcome.fit or fitter.measure(result.x, options)

    variance = 1.0 if is_absolute else variance_of(result.fun, fitter.misfit.n_residuals, box)
    pcov, is_unknown = covariance(fit, box, variance, names)
    if is_unknown.any() and solver["method"] == "lm":
        pcov.fill(np.inf)
    warn_of_bounds(result.x, box, names)
    # Where a parameter is undetermined, countless others fit as well.
    rivals = [] if is_unknown.any() else list(outcome.rivals)
    warn_of_rivals(rivals, names)
    if not is_full:
        return result.x, pcov
    info = {"nfev": result.nfev + 1, "fvec": fitter.residuals(result.x)}
    info["alternatives"] = np.reshape(rivals, (-1, len(names)))
    if fit and solver["method"] == "lm":
        info |= _factorization(fit, fitter.misfit.n_residuals)
    return result.x, pcov, info, result.message, code


def _least_squares(curve: Curve, data: Data, misfit: Callable[[Floats], Misfit]) -> LeastSquares:
    y = curve.real(np.broadcast_to(data.y, curve.shape), "ydata")
    residuals = Residuals(curve, y, *data.weighting(curve.is_complex), excused=_EXCUSED)
    targets = residuals.weighted(y)
    n_rows = int(np.prod(curve.shape))
    if (size := np.abs(targets).max()) and not 1e-140 < size < 1e140:
        raise ValueError(
            f"ydata over sigma is of size {size:.3g}, too extreme to square. Scale it."
        )
    features = DataFeatures(data.predictors(n_rows), y.reshape(n_rows, -1), curve.is_complex)
    return LeastSquares(residuals, misfit(targets), features)


def _verdict(result: OptimizeResult, outcome: Outcome) -> int:
    """Raise where scipy would have nothing to return either."""
    if not np.isfinite(result.fun):
        raise RuntimeError("Optimal parameters not found: f was not finite at any point tried.")
    if result.success or outcome.is_at_minimum:
        return _CONVERGED
    if not outcome.has_met_minimum:
        raise RuntimeError(f"Optimal parameters not found: {result.message}")
    warn(f"The best fit found is not at a minimum. {result.message}", OptimizeWarning)
    return _NOT_CONVERGED


def _factorization(fit: Fit, n_residuals: int) -> dict[str, np.ndarray]:
    """As MINPACK leaves it, with the triangle transposed."""
    rotation, triangle, order = qr(fit.factor[:-1, :-1], pivoting=True)
    fjac = np.zeros((len(order), max(n_residuals, len(order))))
    fjac[:, : len(order)] = triangle.T
    return {"fjac": fjac, "ipvt": order, "qtf": rotation.T @ fit.factor[:-1, -1]}
