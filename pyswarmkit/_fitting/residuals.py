"""The user's model as a function from parameters to weighted residuals."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.linalg import solve_triangular

from pyswarmkit._checks import Floats
from pyswarmkit._ext.engine.objective import as_reals

Errors = tuple[type[Exception], ...]
# What a formula raises where it ends. A warning is raised if the user has made it an error.
OUT_OF_RANGE: Errors = (ValueError, ArithmeticError, Warning)


def as_pairs(value: Any, name: str) -> Floats:
    """Complex numbers with their real and imaginary parts along a new last axis."""
    try:
        array = np.asarray(value, dtype=np.complex128)
    except (TypeError, ValueError):
        raise ValueError(f"{name} must return numbers, but it returned {value!r:.80}.") from None
    return np.stack([array.real, array.imag], axis=-1)


class Residuals:
    """``predict(x)`` less `y`, weighted and flattened.

    `weights` multiply the residuals; `cholesky` is the lower factor of their covariance. A search
    tries values that no user would, so away from `start` the `excused` errors only rank a point
    last.
    """

    start: Floats | None = None

    def __init__(
        self,
        predict: Callable[[Floats], Floats],
        y: Floats,
        weights: Floats | None = None,
        cholesky: Floats | None = None,
        excused: Errors = OUT_OF_RANGE,
    ) -> None:
        self.predict = predict
        self.y = y
        self.excused = excused
        self._weights = weights
        self._cholesky = cholesky

    def __call__(self, x: Floats) -> Floats:
        with np.errstate(all="ignore"):
            try:
                return self.weighted(self.predict(x.copy()) - self.y)
            except self.excused:
                if self.start is not None and np.array_equal(x, self.start):
                    raise
                return np.full(self.y.size, np.nan)

    def weighted(self, table: Floats) -> Floats:
        """For a table in the shape of `y`."""
        if self._cholesky is not None:
            rows = table.reshape(len(self._cholesky), -1)
            return solve_triangular(self._cholesky, rows, lower=True, check_finite=False).ravel()
        return (table if self._weights is None else self._weights * table).ravel()


class Curve:
    """``f(xdata, *params)`` as real numbers of one `shape`. The call at `start` is made here."""

    def __init__(self, f: Callable[..., Any], xdata: Any, ydata: np.ndarray, start: Floats) -> None:
        self.f = f
        self.xdata = xdata
        with np.errstate(all="ignore"):
            first = f(xdata, *start)
        self.is_complex = np.iscomplexobj(ydata) or np.iscomplexobj(first)
        self.shape = ydata.shape if ydata.size > 1 else np.shape(first) or (1,)
        self._first: tuple[bytes, Floats] | None = start.tobytes(), self._checked(first).copy()

    def __call__(self, params: Floats) -> Floats:
        first = self._first
        self._first = None
        if first and first[0] == params.tobytes():
            return first[1]
        return self._checked(self.f(self.xdata, *params))

    def real(self, value: Any, name: str) -> Floats:
        return as_pairs(value, name) if self.is_complex else as_reals(value, name)

    def _checked(self, value: Any) -> Floats:
        predicted = self.real(value, "f")
        shape = self.shape + (2,) * self.is_complex
        if predicted.shape == shape:
            return predicted
        try:
            return np.broadcast_to(predicted, shape)
        except ValueError:
            raise ValueError(
                f"f must return the shape of ydata, {self.shape}, not {np.shape(value)}."
            ) from None


class CurveJacobian:
    """``jac(xdata, *params)``, weighted as the residuals are."""

    def __init__(
        self, jac: Callable[..., Any], curve: Curve, residuals: Residuals, is_transposed: bool
    ) -> None:
        self._jac = jac
        self._curve = curve
        self._residuals = residuals
        self._is_transposed = is_transposed
        self._last: tuple[bytes, Floats] | None = None

    def __call__(self, params: Floats) -> Floats:
        if self._last is None or self._last[0] != params.tobytes():
            with np.errstate(all="ignore"):
                try:
                    self._last = params.tobytes(), self._table(params)
                except self._residuals.excused:
                    if self._last is None:
                        raise
                    return np.full_like(self._last[1], np.nan)
        return self._last[1].copy()

    def _table(self, params: Floats) -> Floats:
        curve = self._curve
        shape = self._residuals.y.shape
        value = self._jac(curve.xdata, *params)
        value = np.asarray(value.toarray() if hasattr(value, "toarray") else value)
        value = value.T if self._is_transposed else value
        wanted = (int(np.prod(curve.shape)), len(params))
        if value.shape != wanted and not (1 in wanted and value.size == max(wanted)):
            raise ValueError(f"jac must return shape {wanted}, not {value.shape}.")
        columns = curve.real(value.reshape(wanted).T, "jac")
        return np.array([self._residuals.weighted(column.reshape(shape)) for column in columns]).T
