"""Each point's nearest neighbors, or nearest center."""

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from pyswarmkit._checks import Floats
from pyswarmkit._clustering._data.parallel import map_threads
from pyswarmkit._clustering._data.table import Indices, Labels, squared_lengths
from pyswarmkit._ext.cluster.assignment import Assigner, thread_count
from pyswarmkit._ext.cluster.neighbors import smallest

# A tree finds neighbors quickly in a few columns only.
_TREE_COLUMNS = 5
_CELL_POINTS = 192
_QUERIES = 256
_PRUNED_POINTS = 4000
_PRODUCT_COLUMNS = 32
_PRODUCT_CENTERS = 128


def nearest_neighbors(points: Floats, count: int) -> tuple[Floats, Labels]:
    """Distances and indices, nearest first, without each point itself."""
    if points.shape[1] > _TREE_COLUMNS:
        return _by_products(points, count)
    tree = KDTree(points, balanced_tree=False, compact_nodes=False)
    workers = thread_count() if len(points) > 4 * _QUERIES else 1
    distances, indices = tree.query(points, count + 1, workers=workers)
    return distances[:, 1:], indices[:, 1:].astype(np.int32)


def nearest_centers(points: Floats, centers: Floats) -> tuple[Labels, Floats]:
    """Each point's nearest center, the first of equals, and the squared distance to it.

    Among many wide centers, products in single precision settle all points but near ties.
    """
    if centers.shape[1] < _PRODUCT_COLUMNS or len(centers) < _PRODUCT_CENTERS:
        return Assigner(points, np.ones(len(points))).assign_to(centers)
    origin = centers.mean(axis=0)
    scale = np.abs(centers - origin).max() or 1
    narrow = ((centers - origin) / scale).astype(np.float32)
    halves = squared_lengths(narrow) / 2
    labels = np.empty(len(points), dtype=np.int32)

    def settle(start: int) -> Indices:
        rows = ((points[start : start + _QUERIES] - origin) / scale).clip(-1e9, 1e9)
        ranks = rows.astype(np.float32) @ narrow.T
        two = smallest(np.subtract(halves, ranks, out=ranks), 2)
        labels[start : start + len(rows)] = two[:, 0]
        margins = np.diff(np.take_along_axis(ranks, two, axis=1))[:, 0]
        return start + np.flatnonzero(margins < 1e-4 * (squared_lengths(rows) + halves.max()))

    tied = np.concatenate(map_threads(settle, range(0, len(points), _QUERIES), centers.size))
    if len(tied):
        labels[tied] = Assigner(points[tied], np.ones(len(tied))).assign_to(centers)[0]
    return labels, squared_lengths(points - centers[labels])


def _by_products(points: Floats, count: int) -> tuple[Floats, Labels]:
    """Compare each cell of points with the cells that the triangle inequality leaves in reach.

    Products in single precision rank well enough about a cell's own center. scikit-learn's brute
    force has neither saving.
    """
    assigner = Assigner(points, np.ones(len(points)))
    centers = points[::_CELL_POINTS].copy()
    _, sizes, pulls = assigner.sums(centers)
    centers += pulls / np.maximum(sizes, 1)[:, None]
    cells, squares = assigner.assign_to(centers)
    order = np.argsort(cells, kind="stable")
    members = np.split(order, np.cumsum(np.bincount(cells, minlength=len(centers)))[:-1])
    radii = np.sqrt([squares[own].max(initial=0) for own in members])
    distances = np.empty((len(points), count))
    indices = np.empty((len(points), count), np.int32)

    def search(own: Indices) -> None:
        cell = cells[own[0]]
        is_near = np.ones(len(centers), dtype=bool)
        if len(members[cell]) > count and len(points) > _PRUNED_POINTS:
            reach = _nearest_among(points, own, members[cell], count)[0][:, -1:]
            is_near = (cdist(points[own], centers) - radii <= reach).any(axis=0)
        by_distance = np.argsort(squared_lengths(centers - centers[cell]))
        others = np.concatenate([members[c] for c in by_distance[is_near[by_distance]]])
        distances[own], indices[own] = _nearest_among(points, own, others, count)

    queries = [own[i : i + _QUERIES] for own in members for i in range(0, len(own), _QUERIES)]
    map_threads(search, queries, points.size)
    return distances, indices


def _nearest_among(
    points: Floats, own: Indices, others: Indices, count: int
) -> tuple[Floats, Indices]:
    queries = points[own]
    center = np.partition(queries, len(own) // 2, axis=0)[len(own) // 2]
    far = np.empty((len(others), points.shape[1] + 1), dtype=np.float32)
    np.subtract(points.take(others, axis=0), center, out=far[:, 1:], casting="same_kind")
    far[:, 0] = squared_lengths(far[:, 1:]) / 2
    near = np.column_stack([np.ones(len(own)), center - queries]).astype(np.float32)
    nearest = others[smallest(near @ far.T, count + 1)]
    gaps = points[nearest] - queries[:, None]
    exact = np.where(nearest == own[:, None], np.inf, np.einsum("ijk,ijk->ij", gaps, gaps))
    rows = np.arange(len(own))[:, None]
    order = np.lexsort((nearest, exact))[:, :count]
    return np.sqrt(exact[rows, order]), nearest[rows, order]
