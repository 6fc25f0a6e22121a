"""What sets each cluster apart, in the user's own columns and units."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.stats import rankdata
from sklearn.pipeline import Pipeline

from pyswarmkit._clustering._data.distributed import is_distributed
from pyswarmkit._frames.columns import Column, read_columns
from pyswarmkit._frames.text import interpreted
from pyswarmkit.analysis._records import Row


def describe_clusters(model: Any, X: Any) -> list[Row]:
    """Say how each cluster differs from the other rows, column by column.

    Parameters
    ----------
    model : MDPSOClustering or Pipeline
        Fitted. Any clustering with ``predict`` will do.
    X : data frame, array or sparse matrix of shape (n_samples, n_features)
        The rows, as `model` takes them. Those that it labels -1 are left out.

    Returns
    -------
    list of dict
        One for each cluster and column, with the most telling columns of a cluster first:

        - ``cluster`` and ``size``: its label, and its number of rows in `X`.
        - ``column``: the column's name, or its place in an array.
        - ``value``: the cluster's median or commonest level, in the units of `X`.
        - ``overall``: the same for all rows.
        - ``effect``: from -1 to 1. For numbers and dates it is Cliff's delta: the chance that a
          row of the cluster is higher than one outside it, less the chance that it is lower. For a
          category it is the share of ``value`` in the cluster, less its share outside. It is 0 for
          a column that the model left out as an identifier.

    Examples
    --------
    >>> from sklearn.datasets import load_iris
    >>> from pyswarmkit import MDPSOClustering
    >>> from pyswarmkit.analysis import describe_clusters
    >>> X = load_iris().data
    >>> describe_clusters(MDPSOClustering(random_state=0).fit(X), X)[0]
    {'cluster': 0, 'size': 50, 'column': 2, 'value': 1.5, 'overall': 4.35, 'effect': -1.0}
    """
    clusterer = model[-1] if isinstance(model, Pipeline) else model
    if not hasattr(model, "predict"):
        raise TypeError(f"model must be a fitted clustering with predict, not {model!r:.80}.")
    if getattr(clusterer, "metric", None) == "precomputed":
        raise ValueError('model has metric="precomputed", so X has no columns to describe.')
    if is_distributed(X):
        raise TypeError("X must be in memory, not a Dask collection. Pass a computed sample of it.")
    labels = np.asarray(model.predict(X))
    is_labelled = labels >= 0
    clusters, members, sizes = np.unique(labels[is_labelled], False, True, True)
    encoding = getattr(clusterer, "_encoding", None)
    identifiers = () if encoding is None else encoding.identifiers

    rows = []
    for column in _columns(X):
        column = column._replace(values=column.values[is_labelled])
        compare = _compare_levels if column.has_levels else _compare_numbers
        overall = column.in_own_units(_typical(column, column.values))
        for place, (value, effect) in enumerate(compare(column, members, len(clusters))):
            row = {"cluster": int(clusters[place]), "size": int(sizes[place])}
            row |= {"column": column.name, "value": column.in_own_units(value), "overall": overall}
            rows.append(row | {"effect": 0.0 if column.name in identifiers else effect})
    return sorted(rows, key=lambda row: (row["cluster"], -abs(row["effect"])))


def _columns(X: Any) -> Iterator[Column]:
    if sparse.issparse(X):
        by_columns = sparse.csc_array(X)
        for place in range(X.shape[1]):
            yield Column(place, "numbers", by_columns[:, [place]].toarray().ravel().astype(float))
        return
    for column in read_columns(X):
        # Text that cannot be read as numbers or dates is described as it stands.
        with suppress(ValueError):
            column = interpreted(column)
        yield column


def _typical(column: Column, values: Any) -> float:
    """The median, or the place of the commonest level."""
    known = values[~np.isnan(values)]
    if len(known) == 0:
        return np.nan
    if column.has_levels:
        return float(np.bincount(known.astype(np.intp)).argmax())
    return float(np.median(known))


def _compare_numbers(
    column: Column, members: NDArray[np.intp], count: int
) -> Iterator[tuple[float, float]]:
    """Each cluster's median and Cliff's delta, which follows from its mean rank."""
    is_known = ~np.isnan(column.values)
    values = column.values[is_known]
    members = members[is_known]
    ranks = rankdata(values)
    for cluster in range(count):
        is_own = members == cluster
        n_others = len(values) - np.count_nonzero(is_own)
        effect = 0.0
        if 0 < n_others < len(values):
            effect = float((2 * ranks[is_own].mean() - len(values) - 1) / n_others)
        yield _typical(column, values[is_own]), effect


def _compare_levels(
    column: Column, members: NDArray[np.intp], count: int
) -> Iterator[tuple[float, float]]:
    is_known = ~np.isnan(column.values)
    values = column.values[is_known]
    members = members[is_known]
    for cluster in range(count):
        own = values[members == cluster]
        others = values[members != cluster]
        level = _typical(column, own)
        effect = 0.0
        if len(own) and len(others):
            effect = float(np.mean(own == level) - np.mean(others == level))
        yield level, effect
