"""Bars for how much each variable matters."""

from typing import TYPE_CHECKING, Any

from pyswarmkit import analysis
from pyswarmkit.plot._axes import get_axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def importances(evaluations: Any, *, ax: "Axes | None" = None) -> "Axes":
    """Draw each variable's importance, with its standard error.

    Parameters
    ----------
    evaluations : dict of columns, data frame, result, PSOSearchCV or list of dict
        What `pyswarmkit.analysis.importances` takes, or what it returns.
    ax : matplotlib.axes.Axes, optional
        Where to draw.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from pyswarmkit import minimize, plot
    >>> result = minimize(sum, bounds=[(0, 1), (0, 9)], maxfev=200, keep_evaluations=True, rng=0)
    >>> ax = plot.importances(result)
    """
    is_computed = isinstance(evaluations, list) and all(
        isinstance(row, dict) and "importance" in row for row in evaluations
    )
    rows = evaluations if is_computed else analysis.importances(evaluations)
    ax = get_axes(ax)
    places = range(len(rows))
    ax.barh(places, [row["importance"] for row in rows], xerr=[row["stderr"] for row in rows])
    ax.set_yticks(places, [str(row["variable"]) for row in rows], parse_math=False)
    ax.set_ylim(len(rows) - 0.5, -0.5)
    ax.set_xlabel("importance")
    return ax
