"""The trade-offs between several objectives."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from pyswarmkit._checks import Floats, as_floats, check_count
from pyswarmkit.plot._axes import get_axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_CHOSEN_COLOR = "crimson"


def front(
    result: Any,
    *,
    labels: Sequence[str] | None = None,
    chosen: int | None = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw a Pareto front: a scatter for two or three objectives, parallel coordinates beyond.

    Parameters
    ----------
    result : OptimizeResult or array_like
        A result of `pyswarmkit.minimize_pareto`, or a row of objectives for each point.
    labels : sequence of str, optional
        The names of the objectives.
    chosen : int, optional
        The row of a point to mark.
    ax : matplotlib.axes.Axes, optional
        Where to draw. Three objectives are drawn in space, or on flat axes with a color for the
        third.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from pyswarmkit import minimize_pareto, plot
    >>> result = minimize_pareto(lambda x: (x[0] ** 2, (x[0] - 1) ** 2), bounds=[(-2, 2)])
    >>> plot.front(result, labels=["cost", "risk"], chosen=50).get_ylabel()
    'risk'
    """
    values = _read_values(result)
    count, width = values.shape
    names = [f"fun[{j}]" for j in range(width)] if labels is None else labels
    if np.shape(names) != (width,):
        raise ValueError(f"labels must have a name for each of the {width} objectives.")
    marked = [] if chosen is None else [check_count("chosen", chosen, -count, count - 1)]
    is_new = ax is None
    ax = get_axes(ax)
    if is_new and width == 3:
        figure: Any = ax.figure
        ax.remove()
        ax = figure.add_subplot(projection="3d")
    if ax.name == "3d" and width != 3:
        raise ValueError(f"ax has three dimensions, but there are {width} objectives.")
    (_scatter if width <= 3 else _parallel)(ax, values, list(names), marked)
    return ax


def _read_values(result: Any) -> Floats:
    values = as_floats("result", getattr(result, "fun", result))
    if values.ndim != 2 or (len(values) and values.shape[1] < 2):
        raise ValueError(
            "result must come from minimize_pareto, or have a row of two or more objectives for "
            f"each point, not shape {values.shape}."
        )
    if len(values) == 0:
        raise ValueError("result has no point to draw.")
    if not np.isfinite(values).all():
        raise ValueError("result must have only finite objectives.")
    return values


def _scatter(ax: Any, values: Floats, names: list[str], marked: list[int]) -> None:
    n_axes = 3 if ax.name == "3d" else 2
    colors = values[:, 2] if len(names) == 3 else None
    dots = ax.scatter(*values.T[:n_axes], s=14, c=colors)
    if marked:
        ax.plot(*values[marked].T[:n_axes], "*", color=_CHOSEN_COLOR, markersize=14, zorder=10)
    ax.set(**{f"{axis}label": name for axis, name in zip("xyz"[:n_axes], names, strict=False)})
    if n_axes == 3:
        # The usual view shows a front edge on.
        ax.view_init(elev=25, azim=35)
        ax.set_box_aspect(None, zoom=0.88)
    elif colors is not None:
        ax.figure.colorbar(dots, ax=ax, label=names[2])


def _parallel(ax: Any, values: Floats, names: list[str], marked: list[int]) -> None:
    """One upright axis for each objective, from its least value to its greatest."""
    from matplotlib.collections import LineCollection

    low = values.min(axis=0)
    high = values.max(axis=0)
    places = np.arange(len(names))
    span = high / 2 - low / 2
    heights = np.divide(values / 2 - low / 2, span, out=np.full(values.shape, 0.5), where=span > 0)
    lines = [np.column_stack([places, row]) for row in heights]
    ax.add_collection(LineCollection(lines, array=heights[:, 0], alpha=0.5, linewidths=0.9))
    for row in marked:
        ax.plot(places, heights[row], color=_CHOSEN_COLOR, linewidth=2.5)
    ax.vlines(places, 0, 1, color="black", linewidth=0.8)
    for place in places:
        ax.text(place, -0.02, f"{low[place]:.3g}", ha="center", va="top", fontsize="small")
        ax.text(place, 1.02, f"{high[place]:.3g}", ha="center", va="bottom", fontsize="small")
    ax.set_xticks(places, names)
    ax.set(xlim=(-0.3, places[-1] + 0.3), ylim=(-0.1, 1.1), yticks=[])
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)
