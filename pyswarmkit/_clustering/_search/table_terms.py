"""Terms that describe a whole table, and so are the same for all of its clusters."""

import math

import numpy as np
from scipy.special import ndtri

from pyswarmkit._clustering._data.graph import Graph
from pyswarmkit._clustering._data.views import Scale, principal_components

# Joint moments are taken over at most so many points and principal components.
_POINTS = 1000
_COLUMNS = 8


def table_terms(scale: Scale, graph: Graph, n_tied: int) -> dict[str, float]:
    """`graph` is that of the rows as given, and `n_tied` counts the columns of few levels."""
    width = scale.points.shape[1]
    standardized = graph.sample / (graph.sample.std(axis=0) + 1e-9)
    cubes = standardized * standardized * standardized
    return {
        "points": math.log(len(graph)),
        "dimension": math.log(graph.dimension),
        "columns": math.log(width),
        "table_skewness": math.log(np.abs(cubes.mean(axis=0)).mean() + 0.1),
        "tied_share": max(n_tied / width, scale.is_spread),
        **_of_dependence(scale),
    }


def _of_dependence(scale: Scale) -> dict[str, float]:
    """What the columns' ranks show, which the shape of no single column can explain.

    Their normal scores are one Gaussian if the columns are independent, or measure a few traits.
    Mardia's skewness and kurtosis tell how far they are from that.
    """
    points = scale.points[:: len(scale) // _POINTS + 1]
    n, width = points.shape
    if scale.has_columns:
        tie_breaks = np.random.default_rng(0).random(points.shape)
        ranks = np.lexsort((tie_breaks, points), axis=0).argsort(axis=0)
        points = ndtri((np.arange(n) + 0.5) / n)[ranks]
    scores = principal_components(points, np.full(n, 1 / n))
    variances = scores.var(axis=0) + 1e-12
    concentration = (variances**2).mean() / variances.mean() ** 2 - 1
    scores = (scores / np.sqrt(variances))[:, :_COLUMNS]
    d = scores.shape[1]
    third_moments = (scores[:, :, None] * scores[:, None]).reshape(n, -1).T @ scores / n
    skewness = np.vdot(third_moments, third_moments) / (d * (d + 1) * (d + 2))
    kurtosis = np.mean((scores**2).sum(axis=1) ** 2) / (d * (d + 2))
    return {
        "correlation_z": math.log(n * concentration / width + 1),
        "joint_skewness": math.log(skewness + 0.002),
        "joint_kurtosis": math.asinh(5 * (kurtosis - 1)),
    }
