"""A fitted clustering, its tree, and the scores of the counts that it chose from."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.cluster.hierarchy import dendrogram as scipy_dendrogram
from scipy.sparse import issparse
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial.distance import cdist
from sklearn.cluster import KMeans
from sklearn.decomposition import PCA
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import normalize
from sklearn.utils import check_array

from pyswarmkit._checks import Floats, check_count
from pyswarmkit._frames.columns import read_columns
from pyswarmkit._frames.numbers import with_numbers
from pyswarmkit.plot._axes import get_axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_ROWS = 20_000
_DISTINCT_COLORS = 10
_GRAY = (0.7, 0.7, 0.7, 1)
# The radius, in standard deviations, that holds 95% of a Gaussian in a plane.
_RADIUS = 2.45


def clusters(model: Any, X: Any, *, ax: "Axes | None" = None) -> "Axes":
    """Draw rows in the colors of their clusters, and the shape of each cluster.

    A round cluster has a cross at its center. An elliptical one also has the ellipse that holds
    95% of a Gaussian like its rows, and a connected one is sketched by a tree of linked centers.
    Noise is gray. A legend gives the clusters' labels or, beyond ten, each is written on its rows.

    More than two columns are projected on their first two principal components, and a single
    column is drawn against the cluster's number. A missing cell is drawn at its cluster's mean, and
    places under ``metric="haversine"`` as a map in degrees, centered on them. A frame under
    ``metric="mixed"`` is drawn in its encoded columns.

    Parameters
    ----------
    model : MDPSOClustering or Pipeline
        Fitted. Any estimator with ``cluster_centers_`` and ``predict`` will do. Of a pipeline,
        the rows are drawn as its last step sees them.
    X : array_like or sparse matrix of shape (n_samples, n_features)
        The rows. At most 20,000 are drawn, picked at random.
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
    >>> plot.clusters(MDPSOClustering(random_state=0).fit(X), X).get_xlabel()
    'principal component 1'
    """
    clusterer = _last_step(model, "cluster_centers_")
    if isinstance(model, Pipeline) and len(model) > 1:
        X = model[:-1].transform(X)
    labels = clusterer.predict(X)
    names = list(getattr(X, "columns", ("X[:, 0]", "X[:, 1]")))
    if getattr(clusterer, "_encoding", None) is not None:
        columns = list(read_columns(X))
        X = clusterer._encoding(columns)
        names = clusterer._encoding.names(columns)
    rows = check_array(
        with_numbers(X), accept_sparse="csr", ensure_all_finite="allow-nan", input_name="X"
    )
    if not issparse(rows) and np.isnan(rows).any():
        rows = np.where(np.isnan(rows), clusterer.cluster_centers_[labels], rows)
    if len(labels) > _MOST_ROWS:
        picked = np.random.default_rng(0).choice(len(labels), _MOST_ROWS, replace=False)
        labels = labels[picked]
        rows = rows[picked]
    if getattr(clusterer, "metric", None) == "cosine":
        rows = normalize(rows)
    centers = clusterer.cluster_centers_
    is_map = getattr(clusterer, "metric", None) == "haversine"
    if is_map:
        rows, centers = _on_one_map(rows, centers)
        names = ["longitude", "latitude"]
    points, centers, names = _in_a_plane(rows, labels, centers, names)

    ax = get_axes(ax)
    size = np.clip(4000 / len(labels), 2, 15)
    colors = np.vstack([_colors(len(centers)), _GRAY])
    ax.scatter(points[:, 0], points[:, 1], c=colors[labels], s=size, linewidths=0)
    shape = getattr(clusterer, "shape_", "round") if rows.shape[1] > 1 else "round"
    if shape != "connected":
        ax.scatter(centers[:, 0], centers[:, 1], s=60, c="black", marker="X", edgecolors="white")
    if shape != "round":
        for cluster in range(len(centers)):
            members = points[labels == cluster]
            if len(np.unique(members, axis=0)) >= 3:
                _OUTLINES[shape](ax, members)
    _name_colors(ax, points, labels, colors)
    ax.set(xlabel=names[0], ylabel=names[1])
    if is_map:
        ax.xaxis.set_major_formatter(_longitude_formatter())
    return ax


def cluster_scores(model: Any, *, ax: "Axes | None" = None) -> "Axes":
    """Draw the best score that the swarm found for each count of clusters, and mark its choice.

    Parameters
    ----------
    model : MDPSOClustering or Pipeline
        Fitted.
    ax : matplotlib.axes.Axes, optional
        Where to draw.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from sklearn.datasets import load_iris
    >>> from pyswarmkit import MDPSOClustering, plot
    >>> ax = plot.cluster_scores(MDPSOClustering(random_state=0).fit(load_iris().data))
    """
    clusterer = _last_step(model, "scores_")
    counts = sorted(count for count, score in clusterer.scores_.items() if math.isfinite(score))
    ax = get_axes(ax)
    ax.plot(counts, [clusterer.scores_[count] for count in counts], "o-", markersize=4)
    chosen = clusterer.n_clusters_
    ax.axvline(chosen, color="tab:red", linestyle=":", label=f"chosen: {chosen}")
    ax.set(xlabel="number of clusters", ylabel="criterion (lower is better)")
    ax.locator_params("x", integer=True)
    ax.legend()
    return ax


def dendrogram(model: Any, *, n_leaves: int = 30, ax: "Axes | None" = None) -> "Axes":
    """Draw the top of the tree of clusters, whose levels `MDPSOClustering.cut` gives.

    Height is the number of clusters that a cut there leaves. The model's own level is marked, and
    the branches below it have their clusters' colors. Each is labelled with its weight.

    Parameters
    ----------
    model : MDPSOClustering or Pipeline
        Fitted.
    n_leaves : int, default 30
        The most branches to show.
    ax : matplotlib.axes.Axes, optional
        Where to draw.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from sklearn.datasets import load_iris
    >>> from pyswarmkit import MDPSOClustering, plot
    >>> ax = plot.dendrogram(MDPSOClustering(random_state=0).fit(load_iris().data))
    """
    from matplotlib.colors import to_hex

    clusterer = _last_step(model, "cluster_ids_")
    hierarchy = clusterer._fitted_hierarchy()
    chosen = clusterer.n_clusters_
    count = min(check_count("n_leaves", n_leaves, 2), len(hierarchy.means))
    if count < 2:
        raise ValueError("model has no tree to draw: its rows are all alike.")
    links, leaves, weights = hierarchy.top(count)
    # Heights fall with the log of the count, so that the first splits have most room.
    heights = np.log((count + 0.5) / (np.arange(count, 1, -1) - 0.5))
    clusters = hierarchy.groups_under(clusterer._labeller)[leaves]
    colors = _colors(chosen)

    def color_of(node: int) -> str:
        return to_hex(colors[clusters[node]]) if node < 2 * count - chosen else "gray"

    ax = get_axes(ax)
    scipy_dendrogram(
        np.column_stack([links, heights, np.full(count - 1, 2)]),
        ax=ax,
        labels=[f"{weight:.0f}" if weight >= 1 else f"{weight:.2g}" for weight in weights[:count]],
        link_color_func=color_of,
        leaf_rotation=90,
    )
    ticks = np.unique(np.geomspace(1, count, 8).round().astype(int))
    ax.set_yticks(np.log((count + 0.5) / ticks), ticks.astype(str))
    if chosen <= count:
        ax.axhline(np.log((count + 0.5) / chosen), color="black", linestyle=":")
    ax.set(xlabel="rows", ylabel="number of clusters", ylim=(0, np.log(count + 1)))
    return ax


def _last_step(model: Any, attribute: str) -> Any:
    clusterer = model[-1] if isinstance(model, Pipeline) else model
    if not hasattr(clusterer, attribute):
        raise ValueError(f"model must be a fitted clustering with {attribute}, not {model!r:.80}.")
    return clusterer


def _on_one_map(places: Floats, centers: Floats) -> tuple[Floats, Floats]:
    """Longitude and latitude in degrees. The map's edge lies in the widest gap between places."""
    longitudes = np.unique((np.degrees(places[:, 1]) + 180) % 360 - 180)
    gaps = np.diff(longitudes, prepend=longitudes[-1] - 360)
    edge = longitudes[gaps.argmax()] - gaps.max() / 2

    def unwrapped(points: Floats) -> Floats:
        degrees = np.degrees(points[:, ::-1])
        degrees[:, 0] -= 360 * np.floor((degrees[:, 0] - edge) / 360)
        return degrees

    return unwrapped(places), unwrapped(centers)


def _longitude_formatter() -> Any:
    """The axis may run past the date line, but its labels stay within 180 degrees."""
    from matplotlib.ticker import FuncFormatter

    return FuncFormatter(lambda x, _: f"{x - 360 * round(x / 360):.10g}")


def _name_colors(ax: "Axes", points: Floats, labels: Any, colors: Floats) -> None:
    from matplotlib.lines import Line2D

    present = np.unique(labels).tolist()
    if len(colors) - 1 <= _DISTINCT_COLORS:
        dots = [Line2D([], [], color=colors[label], marker="o", ls="") for label in present]
        names = ["noise" if label < 0 else str(label) for label in present]
        ax.legend(dots, names, title="cluster", fontsize="small", loc="best")
        return
    for label in set(present) - {-1}:
        # The member nearest to the mean, since that of a ring lies off it.
        members = points[labels == label]
        spot = members[np.square(members - members.mean(axis=0)).sum(axis=1).argmin()]
        ax.annotate(str(label), spot, (4, 4), textcoords="offset points", fontsize="small")


def _in_a_plane(
    rows: Any, labels: Any, centers: Floats, names: list[str]
) -> tuple[Floats, Floats, list[str]]:
    """Two coordinates for the rows and the centers, and their names."""
    if rows.shape[1] > 2:
        if rows.shape[0] < 3:
            raise ValueError(f"X needs at least 3 rows to be projected, not {rows.shape[0]}.")
        pca = PCA(2, random_state=0).fit(rows)
        names = ["principal component 1", "principal component 2"]
        return pca.transform(rows), pca.transform(centers), names
    rows = rows.toarray() if issparse(rows) else rows
    if rows.shape[1] == 2:
        return rows, centers, names
    numbered = np.column_stack([centers, np.arange(len(centers))])
    return np.column_stack([rows, labels]), numbered, [names[0], "cluster"]


def _draw_ellipse(ax: "Axes", members: Floats) -> None:
    variances, axes = np.linalg.eigh(np.cov(members.T))
    turns = np.linspace(0, 2 * np.pi, 100)
    circle = np.column_stack([np.cos(turns), np.sin(turns)])
    outline = members.mean(axis=0) + _RADIUS * (circle * np.sqrt(variances.clip(0))) @ axes.T
    ax.plot(*outline.T, color="black", linewidth=0.8)


def _draw_links(ax: "Axes", members: Floats) -> None:
    """A sketch of the cluster in this plane: the shortest tree through a few centers."""
    distinct = np.unique(members, axis=0)
    count = min(math.isqrt(len(distinct)) + 1, 24)
    centers = KMeans(count, random_state=0).fit(distinct).cluster_centers_
    links = np.column_stack(minimum_spanning_tree(cdist(centers, centers)).nonzero())
    breaks = np.full((len(links), 1, 2), np.nan)
    path = np.concatenate([centers[links], breaks], axis=1).reshape(-1, 2)
    ax.plot(*path.T, ".-", color="black", linewidth=0.8, markersize=4)


_OUTLINES = {"elliptical": _draw_ellipse, "connected": _draw_links}


def _colors(count: int) -> Floats:
    """Centers come in sorted order, so steps of the golden ratio keep neighbors' hues apart."""
    from matplotlib import colormaps

    if count <= _DISTINCT_COLORS:
        return colormaps["tab10"](np.arange(count))
    return colormaps["turbo"](0.05 + 0.9 * (np.arange(count) * 0.618034 % 1))
