"""From a subset to its clusters: the steps of the method, in order."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pyswarmkit._checks import Floats
from pyswarmkit._clustering._criteria.network import Networks
from pyswarmkit._clustering._data.embedding import Embedding
from pyswarmkit._clustering._data.graph import renumbered
from pyswarmkit._clustering._data.neighbors import nearest_centers
from pyswarmkit._clustering._data.subset import Subset, means_of
from pyswarmkit._clustering._data.table import Indices, Labels
from pyswarmkit._clustering._data.views import AS_GIVEN
from pyswarmkit._clustering._models.base import Clusters
from pyswarmkit._clustering._models.round import RoundClusters
from pyswarmkit._clustering._models.tree import Tree
from pyswarmkit._clustering._models.witnesses import Witnesses
from pyswarmkit._clustering._search.fgbf import Partition
from pyswarmkit._clustering._search.kiranyaz import search_as_published
from pyswarmkit._clustering._search.levels import join_levels
from pyswarmkit._clustering._search.limits import best_level, condense
from pyswarmkit._clustering._search.noise import find_noise, noise_terms
from pyswarmkit._clustering._search.outliers import are_made_of_noise, with_thresholds
from pyswarmkit._clustering._search.round import refits_to_halves, search_round
from pyswarmkit._clustering._search.scales import search_scales
from pyswarmkit._clustering._search.settings import LEAST_POINTS, Settings
from pyswarmkit._clustering._search.shapes import Shapes
from pyswarmkit._clustering._search.swarm import ViewSwarm
from pyswarmkit._ext.cluster.linking import CEILING, link

# The tree has about so many leaves, unless their means would hold more than so many numbers.
_LEAVES = 64
_LEAF_NUMBERS = 2**19

Mask = NDArray[np.bool_]


class Outcome(NamedTuple):
    """`n_unlimited` is the count that the search would choose without limits, if it knows."""

    clusters: Clusters
    tree: Tree
    labels: Labels
    is_noise: Mask
    scores: dict[int, float]
    n_iter: int
    n_unlimited: int | None = None
    has_tiny_groups: bool = False


class Pipeline:
    def __init__(self, subset: Subset, settings: Settings, networks: Networks) -> None:
        self.subset = subset
        self.settings = settings
        self.networks = networks
        self.embedding = Embedding(subset)
        self.counts = settings.counts(len(subset), is_limited=False)
        self.swarm: ViewSwarm | None = None

    def run(self, rng: np.random.Generator, earlier: Labels | None) -> Outcome:
        """`earlier` holds the points' labels under a fit to begin from."""
        subset = self.subset
        settings = self.settings
        if settings.shape == "round" or len(subset) < LEAST_POINTS or subset.is_few_values:
            return self._round(rng, earlier)
        found = search_scales(subset, self.embedding, settings, self.networks, rng, earlier)
        self.swarm = found.swarm
        swarm = found.swarm
        labels, is_noise = self._without_noise(swarm, found.partition)
        joined = join_levels(labels, subset, settings.categories)
        if joined.max() + 1 >= self.counts[0]:
            labels = joined
        labels, scores = self._keep_to_counts(labels, is_noise, swarm.regrets())
        labels, is_noise = self._keep_to_size(labels, is_noise)

        scale = swarm.scale
        graph = swarm.views[AS_GIVEN].graph
        nearest = scale.given_neighbors(graph.indices[:, 0])
        spacing = graph.spacing * graph.spread
        shapes = Shapes(subset, self.embedding, nearest, spacing, labels, is_noise)
        partitions, trust = swarm.witnesses()
        witnesses = [scale.of_given(partition) for partition in partitions]
        tree = self._witnessed(self._tree(labels, is_noise), labels, is_noise, witnesses, trust)
        n_unlimited = max(swarm.n_unlimited, found.partition.count)
        has_tiny_groups = found.repeats is not None and n_unlimited == 1
        return Outcome(
            shapes.simplest(settings),
            tree,
            labels,
            is_noise,
            scores,
            swarm.n_iter,
            n_unlimited,
            has_tiny_groups,
        )

    def _without_noise(self, swarm: ViewSwarm, found: Partition) -> tuple[Labels, Mask]:
        """The labels of the subset's points, and which are noise. Clusters of noise dissolve."""
        scale = swarm.scale
        labels = scale.of_given(found.labels)
        if not self.settings.outliers:
            return renumbered(labels), np.zeros(len(labels), dtype=bool)
        logits = self.networks.noise.of(noise_terms(swarm.views[AS_GIVEN].graph, found.labels))
        is_noise, is_real = find_noise(scale.points, found, logits)
        is_noise = scale.of_given(is_noise.astype(np.int32)) > 0
        is_real &= np.bincount(labels, ~is_noise, len(is_real)) > 0
        if np.count_nonzero(is_real) < self.counts[0]:
            return renumbered(labels), is_noise & is_real[labels]
        return self._dissolve(labels, is_noise, is_real)

    def _keep_to_counts(
        self, labels: Labels, is_noise: Mask, regrets: dict[int, float]
    ) -> tuple[Labels, dict[int, float]]:
        """Also gives the scores of the counts."""
        count = int(labels.max()) + 1
        least, most = self.counts
        criterion = self.settings.criterion
        scores = {1: math.inf} | regrets | {count: 0.0}
        if criterion is not None or not least <= count <= most:
            tree = self._tree(labels, is_noise)
            leaves = tree.leaves_of(self.embedding.points, labels)
            n_leaves = len(tree.owners)
            if criterion is not None:
                counts = range(min(least, n_leaves), most + 1)
                labels, scores = best_level(tree, leaves, counts, self.subset, criterion)
            else:
                count = min(max(count, least), most, n_leaves)
                labels = renumbered(next(tree.cuts(range(count, count + 1)))[leaves])
                scores[count] = 0.0
            is_noise &= (np.bincount(labels, ~is_noise) > 0)[labels]
        return labels, {int(k): scores[k] for k in sorted(scores) if least <= k <= most}

    def _keep_to_size(self, labels: Labels, is_noise: Mask) -> tuple[Labels, Mask]:
        settings = self.settings
        weights = self.subset.weights * (~is_noise if settings.outliers else 1)
        sizes = np.bincount(labels, weights) * self.subset.total_weight * (1 + 1e-9)
        if sizes.min() >= settings.min_cluster_size:
            return labels, is_noise
        tree = self._tree(labels, is_noise)
        groups, is_large = condense(tree, sizes, settings.min_cluster_size, settings.outliers)
        return self._dissolve(groups[labels], is_noise, np.bincount(groups, is_large) > 0)

    def _dissolve(self, labels: Labels, is_noise: Mask, is_kept: Mask) -> tuple[Labels, Mask]:
        """The points of the other clusters become noise, and take the nearest kept one's label."""
        if not is_kept[labels].all():
            points = self.embedding.points
            is_lost = ~is_kept[labels]
            is_noise = is_noise | is_lost
            labels = labels.copy()
            labels[is_lost] = labels[~is_noise][
                nearest_centers(points[is_lost], points[~is_noise])[0]
            ]
        return renumbered(labels), is_noise

    def _tree(self, labels: Labels, is_noise: Mask) -> Tree:
        embedding = self.embedding
        width = self.subset.table.n_features
        n_leaves = max(min(_LEAVES, _LEAF_NUMBERS // width), 2 * self.counts[0])
        points = embedding.points[~is_noise]
        weights = self.subset.weights[~is_noise]
        tree = Tree.of(embedding.projection, points, weights, labels[~is_noise], n_leaves)
        return tree if self.swarm is None else replace(tree, links=self._links(self.swarm, labels))

    def _links(self, swarm: ViewSwarm, labels: Labels) -> Indices:
        """Pairs of clusters that overlap, the least separated first."""
        leaves = swarm.scale.from_given(labels)
        clusters = np.unique(leaves).tolist()
        graph = swarm.views[AS_GIVEN].graph
        children, separations, _ = link(graph, renumbered(leaves), self.networks.linkage.layers)
        pairs = []
        for (a, b), height in zip(children, np.maximum.accumulate(separations), strict=True):
            if height < CEILING:
                pairs.append((clusters[a], clusters[b]))
            clusters.append(clusters[a])
        return np.array(pairs, dtype=np.intp).reshape(-1, 2)

    def _witnessed(
        self,
        tree: Tree,
        labels: Labels,
        is_noise: Mask,
        partitions: Sequence[Labels],
        trust: Floats,
    ) -> Tree:
        leaves = tree.leaves_of(self.embedding.points, labels)
        weights = self.subset.weights * ~is_noise
        return replace(tree, witnesses=Witnesses.of(leaves, weights, partitions, trust))

    def _round(self, rng: np.random.Generator, earlier: Labels | None) -> Outcome:
        subset = self.subset
        settings = self.settings
        start = None
        if earlier is not None:
            start = means_of(subset.points, subset.weights, renumbered(earlier))
        search = search_as_published if settings.method == "kiranyaz" else search_round
        centers, scores, n_iter = search(subset, settings, rng, start)
        variance = subset.assigner.sums(centers)[0] / subset.n_varying
        labels = subset.assigner.nearest()[0].copy()
        is_noise = np.zeros(len(subset), dtype=bool)
        centers = centers[np.unique(labels)]
        labels = renumbered(labels)
        if settings.outliers and not subset.is_few_values:
            rough = RoundClusters(subset.lift(centers), variance)
            bounded = with_thresholds(rough, subset, is_noise, settings)
            is_real = ~are_made_of_noise(bounded, labels, subset)
            if np.count_nonzero(is_real) >= settings.min_clusters:
                labels, is_noise = self._dissolve(labels, is_noise, is_real)
        labels, is_noise = self._keep_to_size(labels, is_noise)
        if labels.max() + 1 < len(centers):
            centers = means_of(subset.points, subset.weights * ~is_noise, labels)
        clusters = RoundClusters(subset.lift(centers), variance)
        refits = [labels] if subset.is_few_values else refits_to_halves(subset, len(centers), rng)
        tree = self._tree(labels, is_noise)
        tree = self._witnessed(tree, labels, is_noise, refits, np.ones(len(refits)))
        return Outcome(clusters, tree, labels, is_noise, scores, n_iter)
