"""A fitted curve with its data, its confidence band and its residuals."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.stats import t as student

from pyswarmkit._checks import Floats, as_floats, check_callable, check_real
from pyswarmkit.plot._axes import get_axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Predict = Callable[[Floats, Floats], np.ndarray]

_CURVE_POINTS = 1000
# The step of the differences that carry the covariance over to the curve, in standard errors.
_STEP = 1e-3


def fit(
    model: Any,
    x: Any,
    y: ArrayLike,
    popt: ArrayLike | None = None,
    pcov: ArrayLike | None = None,
    *,
    confidence: float = 0.95,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw data, the fitted curve and its confidence band, with the residuals in a strip below.

    With several predictors, the samples are drawn against their predicted values. Several
    targets, and the two parts of complex data, each get a color.

    Parameters
    ----------
    model : PSOMinimizer or callable
        A fitted estimator, or the ``f(x, *params)`` that went to `pyswarmkit.curve_fit`.
    x, y : array_like
        The data, as the fit got them.
    popt, pcov : array_like, optional
        What `pyswarmkit.curve_fit` returned for `f`. Without a finite covariance there is no band.
    confidence : float, default=0.95
        The chance that the band holds the true curve at any one point. It comes from the
        covariance to first order, and does not include the scatter of new data.
    ax : matplotlib.axes.Axes, optional
        Where to draw. The strip takes its room from it.

    Returns
    -------
    matplotlib.axes.Axes
        That of the curve. The strip is the last of its figure's ``axes``.

    Examples
    --------
    >>> import numpy as np
    >>> from pyswarmkit import curve_fit, plot
    >>> def decay(x, a, rate):
    ...     return a * np.exp(-rate * x)
    >>> x, y = np.arange(6), [9.8, 6.2, 3.5, 2.4, 1.2, 0.9]
    >>> ax = plot.fit(decay, x, y, *curve_fit(decay, x, y, rng=0))
    >>> ax.get_legend_handles_labels()[1]
    ['data', 'fit', '95% confidence']
    """
    level = check_real("confidence", confidence, 1e-6, 1 - 1e-12)
    predict, params, covariance, rows = _read_model(model, x, popt, pcov)
    is_complex = np.iscomplexobj(y)
    observed = _columns(y, len(rows), is_complex, "y")

    def curves(at: Floats, values: Floats = params) -> Floats:
        with np.errstate(all="ignore"):
            return _columns(predict(values, at), len(at), is_complex, "the model's prediction")

    fitted = curves(rows)
    has_one_predictor = rows.shape[1] == 1
    grid = _grid(rows, curves) if has_one_predictor else rows
    line = curves(grid)
    quantile = student.ppf((1 + level) / 2, max(np.isfinite(observed).sum() - len(params), 1))
    band = quantile * _deviations(lambda values: curves(grid, values), params, covariance)

    ax = get_axes(ax)
    strip = _strip_below(ax)
    for k in range(observed.shape[1]):
        places, along = (rows[:, 0], grid[:, 0]) if has_one_predictor else (fitted[:, k],) * 2
        order = np.argsort(along)
        hide = "_" * (k > 0)
        middle = line[order, k]
        color = f"C{k}"
        dots: dict[str, Any] = {
            "color": "0.45" if observed.shape[1] == 1 else color,
            "markersize": 4,
        }
        ax.plot(places, observed[:, k], ".", label=f"{hide}data", **dots)
        ax.plot(along[order], middle, color=color, label=f"{hide}fit")
        if np.isfinite(band).any():
            edges = middle - band[order, k], middle + band[order, k]
            label = f"{hide}{100 * level:g}% confidence"
            ax.fill_between(along[order], *edges, color=color, alpha=0.25, lw=0, label=label)
        strip.plot(places, observed[:, k] - fitted[:, k], ".", **dots)
    strip.axhline(0, color="0.2", linewidth=0.8)
    strip.set(xlabel="x" if has_one_predictor else "predicted", ylabel="residual")
    ax.set_ylabel("y")
    ax.legend()
    return ax


def _read_model(model: Any, x: Any, popt: Any, pcov: Any) -> tuple[Predict, Floats, Floats, Floats]:
    """``predict(params, rows)``, the parameters, their covariance, and a row for each sample."""
    table = as_floats("x", x)
    if table.ndim not in (1, 2) or table.size == 0:
        raise ValueError(f"x must have one or two axes and some samples, not shape {table.shape}.")
    if hasattr(model, "fit"):
        if not hasattr(model, "covariance_") or popt is not None or pcov is not None:
            raise ValueError(
                "model, as an estimator, must be a PSOMinimizer that has fitted a model, and "
                "then takes neither popt nor pcov."
            )
        return model.model, model.x_, model.covariance_, table.reshape(len(table), -1)
    check_callable("model", model)
    if popt is None:
        raise ValueError("With a function as model, give the popt that curve_fit returned.")
    params = as_floats("popt", popt).ravel()
    square = (len(params),) * 2
    covariance = np.full(square, np.nan) if pcov is None else as_floats("pcov", pcov)
    if covariance.shape != square:
        raise ValueError(f"pcov must have shape {square}, not {covariance.shape}.")

    def predict(values: Floats, rows: Floats) -> np.ndarray:
        predicted = model(rows.T if table.ndim == 2 else rows[:, 0], *values)
        return np.full(len(rows), predicted) if np.ndim(predicted) == 0 else predicted

    return predict, params, covariance, np.atleast_2d(table).T


def _columns(values: Any, n_rows: int, is_complex: bool, name: str) -> Floats:
    array = np.asarray(values)
    if array.shape[:1] != (n_rows,):
        raise ValueError(f"{name} must have {n_rows} samples, as x has, not shape {array.shape}.")
    array = array.reshape(n_rows, -1)
    return as_floats(name, np.hstack([array.real, array.imag]) if is_complex else array)


def _grid(rows: Floats, curves: Callable[[Floats], Floats]) -> Floats:
    """Points for a smooth line: evenly spaced, and between the samples where those crowd."""
    known = np.unique(rows[np.isfinite(rows)])
    even = np.linspace(known[0], known[-1], _CURVE_POINTS)
    crowded = np.quantile(known, np.linspace(0, 1, _CURVE_POINTS))
    grid = np.unique(np.r_[even, crowded, known])[:, np.newaxis]
    try:
        curves(grid)
    except (ValueError, IndexError):
        # The model is tied to its samples, as by an array of their length.
        return rows
    return grid


def _deviations(curves: Callable[[Floats], Floats], params: Floats, covariance: Floats) -> Floats:
    """The standard error of each predicted value, by steps along the covariance's own axes."""
    if not np.isfinite(covariance).all():
        return np.full(1, np.nan)
    errors = np.sqrt(np.abs(np.diag(covariance)))
    units = np.where(errors > 0, errors, 1)
    variances, axes = np.linalg.eigh(covariance / np.outer(units, units))
    steps = _STEP * (errors[:, np.newaxis] * axes * np.sqrt(np.maximum(variances, 0))).T
    middle = curves(params)
    total = 0
    for step in steps:
        change = curves(params + step) - middle
        # On a bound, the model may end on one side.
        total += np.where(np.isfinite(change), change, curves(params - step) - middle) ** 2
    return np.sqrt(total) / _STEP


def _strip_below(ax: "Axes") -> "Axes":
    if (place := ax.get_subplotspec()) is not None:
        parts = place.subgridspec(2, 1, height_ratios=[3, 1], hspace=0.05)
        ax.set_subplotspec(parts[0])
        strip = ax.figure.add_subplot(parts[1], sharex=ax)
    else:
        left, bottom, width, height = ax.get_position().bounds
        ax.set_position((left, bottom + 0.27 * height, width, 0.73 * height))
        strip = ax.figure.add_axes((left, bottom, width, 0.24 * height), sharex=ax)
    ax.tick_params(labelbottom=False)
    return strip
