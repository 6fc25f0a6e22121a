"""Read the arguments of `curve_fit` as scipy does."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.linalg import LinAlgError, cholesky
from scipy.optimize import Bounds, least_squares, leastsq

from pyswarmkit._checks import Floats, as_floats, check_choice, check_flag, check_real, suggestion
from pyswarmkit._engine.problem.bounds import FAR, Box, read_box
from pyswarmkit._fitting.searches.misfit import LOSSES, Rho

_POSITIONAL = (inspect.Parameter.POSITIONAL_ONLY, inspect.Parameter.POSITIONAL_OR_KEYWORD)
# The arguments of scipy's solvers that are not the user's to give.
_OURS = {"fun", "func", "x0", "args", "kwargs", "Dfun", "full_output", "bounds", "workers"}
_KEYWORDS = {
    name: set(inspect.signature(solver).parameters) - _OURS
    for name, solver in (("lm", leastsq), ("trf", least_squares), ("dogbox", least_squares))
}


def read_parameters(f: Callable[..., Any], p0: Any, bounds: Any) -> tuple[list[str], Floats, Box]:
    """Their names, their start and their bounds."""
    try:
        listed = list(inspect.signature(f).parameters.values())
    except (TypeError, ValueError):
        listed = []
    names = [parameter.name for parameter in listed if parameter.kind in _POSITIONAL][1:]
    if p0 is None:
        if not names:
            raise ValueError("Unable to determine number of fit parameters from f. Give p0.")
        box = _read_bounds(bounds, len(names))
        beside = np.where(box.low > -FAR, box.low + 1, np.where(box.high < FAR, box.high - 1, 1))
        return names, np.where(box.is_open, beside, 0.5 * (box.low + box.high)), box
    start = as_floats("p0", p0).ravel()
    if start.size == 0 or not (np.abs(start) < FAR).all():
        raise ValueError(f"p0 must hold a finite number for each parameter, not {p0!r:.80}.")
    rest = next((each.name for each in listed if each.kind is each.VAR_POSITIONAL), "p")
    names = (names + [f"{rest}[{k}]" for k in range(start.size)])[: start.size]
    box = _read_bounds(bounds, start.size)
    for j in np.flatnonzero(start != box.clip(start)):
        raise ValueError(
            f"Initial guess is outside of provided bounds: p0 has {names[j]} = {start[j]:g}."
        )
    return names, start, box


def _read_bounds(bounds: Any, count: int) -> Box:
    sides = (bounds.lb, bounds.ub) if isinstance(bounds, Bounds) else bounds
    if not hasattr(sides, "__len__") or len(sides) != 2:
        raise ValueError(
            "bounds must be (lows, highs) or a Bounds, and not a pair for each parameter, "
            f"but it is {bounds!r:.80}."
        )
    lows, highs = (as_floats("bounds", side) for side in sides)
    if not {lows.shape, highs.shape} <= {(), (1,), (count,)}:
        raise ValueError(
            f"bounds must have one low and one high, or {count} of each, not shapes "
            f"{lows.shape} and {highs.shape}."
        )
    return read_box("bounds", np.column_stack([np.full(count, lows), np.full(count, highs)]))


@dataclass(frozen=True)
class Data:
    """`x` is for `f` alone, and may be any object. `sigma` is not checked yet."""

    x: Any
    y: np.ndarray
    sigma: np.ndarray | None

    def predictors(self, n_rows: int) -> Floats:
        """A column for each predictor, as far as `x` can be read as numbers."""
        try:
            x = np.asarray(self.x)
            x = np.abs(x) if x.dtype.kind == "c" else x.astype(float)
        except (TypeError, ValueError):
            return np.empty((n_rows, 0))
        if x.ndim == 2 and x.shape[1] != n_rows and len(x) == n_rows:
            return x
        return x.reshape(-1, n_rows).T if x.size % n_rows == 0 else np.empty((n_rows, 0))

    def weighting(self, is_complex: bool) -> tuple[Floats | None, Floats | None]:
        """The factors of the residuals, or else the Cholesky factor of their covariance."""
        sigma = self.sigma
        size = self.y.size
        if sigma is None:
            return None, None
        if sigma.dtype.kind == "c" and not (is_complex and sigma.size in (1, size)):
            raise ValueError("sigma may be complex only as the deviations of complex ydata.")
        if sigma.size == 1 or sigma.shape in ((size,), self.y.shape):
            sigma = sigma.reshape(self.y.shape if sigma.size > 1 else ())
            if is_complex:
                sigma = np.stack([sigma.real, sigma.imag if sigma.dtype.kind == "c" else sigma], -1)
            if not (np.abs(sigma) > 0).all() or np.isinf(sigma).all():
                raise ValueError("sigma must not be 0 or NaN, nor infinite everywhere.")
            return 1.0 / sigma, None
        if sigma.shape != (size, size):
            raise ValueError(
                f"sigma must have shape ({size},) or ({size}, {size}), not {sigma.shape}."
            )
        try:
            return None, cholesky(sigma, lower=True)
        except (LinAlgError, ValueError):
            raise ValueError("sigma, as a matrix, must be finite and positive definite.") from None


def read_data(xdata: Any, ydata: Any, sigma: Any, check_finite: Any, nan_policy: Any) -> Data:
    if nan_policy not in (None, "raise", "omit"):
        raise ValueError(f"nan_policy must be None, 'raise' or 'omit', not {nan_policy!r:.80}.")
    checks = (
        nan_policy is None if check_finite is None else check_flag("check_finite", check_finite)
    )
    y = _numbers("ydata", ydata)
    is_array = isinstance(xdata, list | tuple | np.ndarray) or nan_policy == "omit"
    x = _numbers("xdata", xdata) if is_array and xdata is not None else xdata
    data = Data(x, y, None if sigma is None else _numbers("sigma", sigma))
    if nan_policy == "omit" and not checks:
        data = _without_nan(data)
    if data.y.size == 0:
        raise ValueError("ydata must not be empty, nor all NaN.")
    # Without a check xdata may hold anything that f can use, but ydata would spoil every fit.
    if not np.isfinite(data.y).all():
        raise ValueError(_not_finite("ydata"))
    if isinstance(x, np.ndarray) and (checks or nan_policy == "raise"):
        is_bad = ~np.isfinite(x) if checks else np.isnan(x)
        if is_bad.any():
            raise ValueError(_not_finite("xdata"))
    return data


def _not_finite(name: str) -> str:
    return f"{name} must not contain infs or NaNs. nan_policy='omit' leaves out samples with NaN."


def _numbers(name: str, value: Any) -> np.ndarray:
    """In double precision, as single would drown the differences that give derivatives."""
    try:
        array = np.asarray(value)
        return array.astype(complex if array.dtype.kind == "c" else float)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must be an array of numbers: {error}.") from None


def _without_nan(data: Data) -> Data:
    x = data.x
    y = data.y
    sigma = data.sigma
    if x is None or not (np.isnan(x).any() or np.isnan(y).any()):
        return data
    if y.ndim != 1 or x.shape[-1:] != y.shape:
        raise ValueError(
            "nan_policy='omit' needs 1-D ydata, and xdata with the samples along its last axis, "
            f"not shapes {y.shape} and {x.shape}."
        )
    is_kept = ~(np.isnan(y) | np.isnan(x).reshape(-1, len(y)).any(axis=0))
    if sigma is not None and set(sigma.shape) == {len(y)}:
        sigma = sigma[np.ix_(*[is_kept] * sigma.ndim)]
    return Data(x[..., is_kept], y[is_kept], sigma)


def read_solver(method: Any, jac: Any, box: Box, keywords: dict[str, Any]) -> dict[str, Any]:
    """The keywords of scipy's own descent, with its ``method`` and its scheme for ``jac``."""
    if "args" in keywords:
        raise ValueError("args cannot go to f. Bind them with functools.partial or a lambda.")
    is_bounded = bool(((box.low > -FAR) | (box.high < FAR)).any() and (box.low < box.high).any())
    if method is None:
        method = (
            "trf" if is_bounded or keywords.keys() & (_KEYWORDS["trf"] - _KEYWORDS["lm"]) else "lm"
        )
    if check_choice("method", method, _KEYWORDS) == "lm" and is_bounded:
        raise ValueError("method 'lm' takes no bounds. Use 'trf' or 'dogbox', or leave it out.")
    for name in sorted(keywords.keys() - _KEYWORDS[method]):
        raise TypeError(
            f"curve_fit with method {method!r} takes no keyword {name!r}."
            + suggestion(name, _KEYWORDS[method] | {"rng", "maxfev", "workers"})
        )
    if jac is not None and not callable(jac):
        check_choice("jac, unless it is callable,", jac, ("2-point", "3-point", "cs"))
    # Parameters stay real, so central differences stand in for complex steps.
    scheme = "3-point" if jac in ("3-point", "cs") else "2-point"
    return keywords | {"method": method, "jac": scheme}


def read_rho(keywords: dict[str, Any]) -> tuple[Rho | None, float]:
    """The robust loss, if any, and the residual at which it sets in."""
    loss = keywords.get("loss", "linear")
    rho = loss if callable(loss) else LOSSES[check_choice("loss", loss, LOSSES)]
    return rho, check_real("f_scale", keywords.get("f_scale", 1.0), 1e-150, 1e150)
