"""Warnings of what may have shaped an answer, other than the clusters in the data."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from sklearn.exceptions import ConvergenceWarning

from pyswarmkit._clustering._data.subset import Subset, means_of
from pyswarmkit._clustering._data.table import Labels
from pyswarmkit._clustering._search.pipeline import Outcome
from pyswarmkit._clustering._search.settings import Settings

_DOMINANT_SHARE = 0.99

Doubt = tuple[str, type[Warning]]


def doubts(
    count: int, outcome: Outcome, subset: Subset, settings: Settings, names: Any
) -> Iterator[Doubt]:
    yield from _limits(count, outcome, subset, settings)
    if settings.metric == "euclidean" and settings.cleans:
        yield from _units(subset, outcome.labels, names)


def _limits(count: int, outcome: Outcome, subset: Subset, settings: Settings) -> Iterator[Doubt]:
    least, most = settings.counts(len(subset), is_limited=outcome.n_unlimited is None)
    if count < settings.min_clusters:
        cause = "X has too few distinct rows of positive weight"
        if settings.min_cluster_size and len(subset) >= settings.min_clusters:
            cause = f"the others weigh less than min_cluster_size={settings.min_cluster_size:g}"
        fewer = f"fewer than min_clusters={settings.min_clusters}"
        yield f"Found {count} clusters, {fewer}, as {cause}.", ConvergenceWarning
    # With many clusters, the best count may fall just short of a limit that is too low.
    elif least < most < len(subset) and (
        0.95 * most < count <= most or (outcome.n_unlimited or 0) > most
    ):
        found = f"Found {count} clusters with an upper limit of {most}."
        yield f"{found} There may be more: raise max_clusters.", ConvergenceWarning
    elif subset.is_sample and outcome.has_tiny_groups:
        yield (
            f"X seems to hold clusters too small to show in a sample of {len(subset)} rows. "
            "Set max_clusters to the count that you expect, which enlarges the sample.",
            ConvergenceWarning,
        )


def _units(subset: Subset, labels: Labels, names: Any) -> Iterator[Doubt]:
    """One column holds nearly all the variance even within clusters, and the rest disagree."""
    if subset.components or subset.n_varying < 2 or subset.is_few_values:
        return
    total = subset.covariance.diagonal()
    if total[column := int(total.argmax())] < _DOMINANT_SHARE * total.sum():
        return
    residuals = subset.points - means_of(subset.points, subset.weights, labels)[labels]
    within = subset.weights @ residuals**2
    others = np.setdiff1d(np.flatnonzero(total), column)
    is_dominant = len(others) and within[column] > _DOMINANT_SHARE * within.sum()
    if is_dominant and np.mean(within[others] / total[others]) > 0.5:
        name = repr(str(names[column])) if names is not None else column
        yield (
            f"Column {name} of X holds {total[column] / total.sum():.2%} of the variance, so the "
            "clusters depend on it alone. If the columns have different units, put a "
            'StandardScaler first, or pass metric="mixed".',
            UserWarning,
        )
