"""A table of what sets each cluster apart, colored by how much."""

import math
from datetime import datetime, timedelta
from typing import TYPE_CHECKING, Any

import numpy as np

from pyswarmkit._checks import check_count
from pyswarmkit.analysis._clusters import describe_clusters
from pyswarmkit.analysis._records import Row
from pyswarmkit.plot._axes import get_axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LONGEST_TEXT = 16
# On colors darker than those of this effect, text is white.
_DARK = 0.6


def profiles(model: Any, X: Any, *, n_columns: int = 10, ax: "Axes | None" = None) -> "Axes":
    """Draw each cluster's typical values, beside those of all rows.

    A cell shows the median or the commonest level. It is red if the cluster is higher than the
    other rows, or has that level more often, and blue for the reverse. The numbers are those of
    `pyswarmkit.analysis.describe_clusters`.

    Parameters
    ----------
    model : MDPSOClustering or Pipeline
        Fitted.
    X : data frame, array or sparse matrix of shape (n_samples, n_features)
        The rows, as `model` takes them.
    n_columns : int, default 10
        The most columns of `X` to show. Each cluster's most telling ones come first.
    ax : matplotlib.axes.Axes, optional
        Where to draw.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from sklearn.datasets import load_iris
    >>> from pyswarmkit import MDPSOClustering, plot
    >>> X = load_iris().data
    >>> ax = plot.profiles(MDPSOClustering(random_state=0).fit(X), X)
    """
    n_columns = check_count("n_columns", n_columns, 1)
    by_cluster: dict[int, list[Row]] = {}
    for row in describe_clusters(model, X):
        by_cluster.setdefault(row["cluster"], []).append(row)
    if not by_cluster:
        raise ValueError("X has no row that belongs to a cluster.")
    in_turns = (row["column"] for rows in zip(*by_cluster.values(), strict=True) for row in rows)
    names = list(dict.fromkeys(in_turns))[:n_columns]

    ax = get_axes(ax)
    effects = np.zeros((len(names), len(by_cluster) + 1))
    style: dict[str, Any] = {"ha": "center", "va": "center", "fontsize": "small"}
    for x, rows in enumerate(by_cluster.values()):
        by_name = {row["column"]: row for row in rows}
        for y, name in enumerate(names):
            row = by_name[name]
            effects[y, x] = row["effect"]
            color = "white" if abs(row["effect"]) > _DARK else "black"
            ax.text(x, y, _text(row["value"]), color=color, **style)
            if x == 0:
                ax.text(len(by_cluster), y, _text(row["overall"]), **style)
    image = ax.imshow(effects, cmap="RdBu_r", vmin=-1, vmax=1, aspect="auto")
    ax.figure.colorbar(image, ax=ax, label="effect, against the other rows")
    titles = [f"{cluster}\n{rows[0]['size']:,} rows" for cluster, rows in by_cluster.items()]
    ax.set_xticks(range(len(titles) + 1), [*titles, "all"])
    ax.set_yticks(range(len(names)), [_escaped(str(name)) for name in names])
    ax.set_xlabel("cluster")
    return ax


def _text(value: Any) -> str:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return "missing"
    if isinstance(value, float):
        return f"{value:,.0f}" if 1000 <= abs(value) < 1e9 else f"{value:.3g}"
    if isinstance(value, datetime):
        return value.date().isoformat()
    if isinstance(value, timedelta):
        return f"{value.days} days" if value.days else str(timedelta(seconds=value.seconds))
    text = str(value)
    return _escaped(text if len(text) <= _LONGEST_TEXT else text[: _LONGEST_TEXT - 1] + "…")


def _escaped(text: str) -> str:
    """Matplotlib would take what stands between dollar signs for a formula."""
    return text.replace("$", r"\$")
