"""What the models that work on the neighbor graph share."""

import math

import numpy as np

from pyswarmkit._checks import Floats
from pyswarmkit._clustering._criteria.classic import Criterion
from pyswarmkit._clustering._criteria.partition import Partition
from pyswarmkit._clustering._data.graph import Graph
from pyswarmkit._clustering._data.table import Labels
from pyswarmkit._clustering._models.base import Model
from pyswarmkit._ext.cluster.assignment import tally


class GraphModel(Model):
    """`counts` bounds the clusters. A `criterion` takes the place of the model's own."""

    def __init__(self, graph: Graph, counts: tuple[int, int], criterion: Criterion | None) -> None:
        self.graph, self.counts, self.criterion = graph, counts, criterion

    def judge(self, labels: Labels, count: int, own_score: float) -> float:
        if not self.counts[0] <= count <= self.counts[1] or len(np.unique(labels)) < count:
            return math.inf
        if self.criterion is None:
            return own_score
        subset = self.graph.subset
        return self.criterion(
            Partition(subset, self.means(labels, count), self.graph.spread(labels))
        )

    def means(self, labels: Labels, count: int) -> Floats:
        """Of the clusters, in the columns of the subset."""
        subset = self.graph.subset
        start = np.tile(subset.mean, (count, 1))
        _, sizes, pulls = tally(subset.points[self.graph.chosen], self.graph.weights, start, labels)
        return start + pulls / np.where(sizes > 0, sizes, 1)[:, None]
