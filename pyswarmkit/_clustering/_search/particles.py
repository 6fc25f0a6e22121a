"""The particles of the swarm. Each has a view of the rows and a model, and moves between counts."""

import math
from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np

from pyswarmkit._checks import Floats
from pyswarmkit._clustering._criteria.network import Network
from pyswarmkit._clustering._data.graph import renumbered
from pyswarmkit._clustering._data.neighbors import nearest_centers
from pyswarmkit._clustering._data.subset import means_of
from pyswarmkit._clustering._data.table import Labels
from pyswarmkit._clustering._data.views import View
from pyswarmkit._clustering._search.candidates import Candidate, LinkedTree
from pyswarmkit._clustering._search.settings import INERTIA
from pyswarmkit._ext.cluster.assignment import Assigner
from pyswarmkit._ext.cluster.center_swarm import CenterSwarm
from pyswarmkit._ext.cluster.communities import Communities
from pyswarmkit._ext.cluster.ellipses import Ellipses
from pyswarmkit._ext.cluster.evidence import measure_clusters
from pyswarmkit._ext.cluster.linking import link
from pyswarmkit._ext.cluster.mixture import Mixture

# A tree is cut where its boundaries' separations pass each of these. The first is its vote.
LEVELS = (0.35, 0.15, 0.6, 0.85)
# A particle that is drawn to another count also tries the levels between those.
_FURTHER_LEVELS = (0.08, 0.25, 0.48, 0.73, 0.93)
# The first counts that are tried differ by this factor. The finest few are cut into pieces.
_RATIO = 1.45
_FINE_COUNTS = 3
# Counts up to this are tried however few the points are.
_SMALL_COUNT = 6
# Points of fewer dimensions than this get all the fine trees, and others one fewer.
_FEW_DIMENSIONS = 4
# From many small communities to about one.
_RESOLUTIONS = np.geomspace(4, 0.04, 9)
_LLOYD_STEPS = 8
_EM_STEPS = 6
_EM_TOLERANCE = 3e-3


class Particle(ABC):
    """It remembers the distinct `candidates` that it has proposed."""

    model: ClassVar[str]

    def __init__(self, view: View, linkage: Network, least: int, rng: np.random.Generator) -> None:
        self.view = view
        self.graph = view.graph
        self.linkage = linkage
        self.least = least
        self.rng = rng
        self.candidates: list[Candidate] = []
        self._known: dict[bytes, Candidate] = {}

    @abstractmethod
    def components(self) -> list[Labels]:
        """The model's partitions at counts from fine to coarse."""

    @abstractmethod
    def survey(self) -> None:
        """Propose partitions at all scales."""

    @abstractmethod
    def visit(self, count: int) -> None:
        """Propose the model's partition at about this count."""

    @abstractmethod
    def refine(self, labels: Labels) -> None:
        """Propose what the model makes of a partition of the view's points."""

    def follow(self, labels: Labels) -> None:
        """The same, for a partition of all points."""
        self.refine(renumbered(labels[self.graph.members]))

    def propose(self, labels: Labels, is_linked: bool = False) -> Candidate:
        key = np.sort(np.bincount(labels, self.graph.marks)).tobytes()
        if key not in self._known:
            evidence = measure_clusters(self.graph, labels, self.linkage.layers)
            own_labels = labels.astype(np.min_scalar_type(len(evidence)))
            self._known[key] = Candidate(self.view, self.model, own_labels, evidence, is_linked)
            self.candidates.append(self._known[key])
        return self._known[key]

    def propose_cuts(self, leaves: Labels, levels: tuple[float, ...] = LEVELS) -> LinkedTree:
        """Link the leaves into a tree, and cut it at each level."""
        tree = LinkedTree(leaves, *link(self.graph, leaves, self.linkage.layers))
        for level in levels:
            candidate = self.propose(tree.cut(level)[leaves], is_linked=True)
            candidate.votes += level == LEVELS[0]
        return tree


class Round(Particle):
    """Cells about centers, as in k-means. Coarse ones are merged from the finest by Ward's rule."""

    model = "round"
    # The model needs so many points for each cluster and column.
    points_per_column = 0

    def __init__(self, view: View, linkage: Network, least: int, rng: np.random.Generator) -> None:
        super().__init__(view, linkage, least, rng)
        graph = self.graph
        most = max(min(math.isqrt(4 * len(graph)), len(graph) // 6), least, 2)
        self.most = min(most, len(graph.sample))
        sample = Assigner(graph.sample, graph.sample_weights)
        without = frozenset({"fgbf"})
        self._centers = CenterSwarm(sample, None, (2, self.most), 1, _LLOYD_STEPS, rng, without)

    def components(self) -> list[Labels]:
        self._centers.step(INERTIA)
        counts = self.first_counts()
        self._centers.merge_down(self.most, [count for count in counts if count < self.most])
        return [self.fit(self._cells(count)) for count in counts if self._has_centers(count)]

    def first_counts(self) -> list[int]:
        """On a geometric scale, the greatest first."""
        n, width = self.graph.sample.shape
        highest = min(self.most // 2, n // max(self.points_per_column * width, 1))
        highest = min(max(highest, self.least, _SMALL_COUNT), self.most)
        return sorted({*_ladder(highest), min(max(self.least, 2), self.most)}, reverse=True)

    def survey(self) -> None:
        for labels in self.components():
            self.propose(labels)

    def visit(self, count: int) -> None:
        if 2 <= count <= self.most:
            self._centers.merge_down(self.most, [count])
            if self._has_centers(count):
                self.propose(self.fit(self._cells(count)))

    def refine(self, labels: Labels) -> None:
        centers = means_of(self.graph.points, self.graph.weights, labels)
        assigner = Assigner(self.graph.points, self.graph.weights)
        for _ in range(_LLOYD_STEPS):
            _, sizes, pulls = assigner.sums(centers)
            centers += pulls / np.where(sizes > 0, sizes, 1)[:, None]
        self.propose(renumbered(assigner.assign_to(centers)[0]))

    def fit(self, cells: Labels) -> Labels:
        """The model's own partition, beginning from these cells."""
        return cells

    def _has_centers(self, count: int) -> bool:
        return count in self._centers.scores()

    def _cells(self, count: int) -> Labels:
        centers = self._centers.best(count)[0].reshape(count, -1)
        return renumbered(nearest_centers(self.graph.points, centers)[0])


class Gaussians(Round):
    """Cells after a few steps of expectation-maximization."""

    model = "gaussians"
    points_per_column = 4

    def __init__(self, view: View, linkage: Network, least: int, rng: np.random.Generator) -> None:
        super().__init__(view, linkage, least, rng)
        self._log_likelihoods: dict[int, float] = {}

    def components(self) -> list[Labels]:
        points = self.graph.points
        self.fit(np.zeros(len(points), dtype=np.int32))
        found = super().components()
        if points.shape[1] > 1:
            # Centers cut across long clusters that lie side by side. The second axis parts those.
            heights = points @ np.linalg.eigh(points.T @ points)[1][:, -2]
            for shares in ([1 / 3, 2 / 3], [1 / 2]):
                slices = np.searchsorted(np.quantile(heights, shares), heights)
                found.append(self.fit(slices.astype(np.int32)))
        return found

    def survey(self) -> None:
        for labels in self.components():
            self.propose(labels)
            self.propose_cuts(labels, LEVELS[:1])

    def refine(self, labels: Labels) -> None:
        if labels.max() < self.most:
            self.propose(self.fit(labels))

    def fit(self, cells: Labels) -> Labels:
        graph = self.graph
        mixture = fit_mixture(graph.sample, graph.sample_weights, graph.spacing)
        labels, *gaussians = mixture.fit(cells[:: graph.step], _EM_STEPS, _EM_TOLERANCE)
        if graph.step > 1:
            labels = Ellipses(*gaussians).nearest(graph.points)[0]
        best = self._log_likelihoods.get(mixture.count, -math.inf)
        self._log_likelihoods[mixture.count] = max(best, mixture.log_likelihood)
        return renumbered(labels)

    def gains_over_one_gaussian(self) -> tuple[Floats, Floats]:
        """Counts in ascending order, and the most that a mixture of up to so many gains."""
        n, width = self.graph.sample.shape
        counts, likelihoods = np.array(sorted(self._log_likelihoods.items())).T
        # Points are left out in turn, so only half of Schwarz's price is still due.
        price = (width + 1) * math.log(n) / (4 * n)
        return counts, np.maximum.accumulate(likelihoods - likelihoods[0] - (counts - 1) * price)


class Pieces(Round):
    """Small cells, cut where near neighbors do not hold them together, and then linked."""

    model = "pieces"

    def first_counts(self) -> list[int]:
        """Trees are costly, and in many dimensions they seldom win."""
        n_trees = _FINE_COUNTS if self.graph.dimension < _FEW_DIMENSIONS else _FINE_COUNTS - 1
        return _ladder(self.most)[:n_trees]

    def survey(self) -> None:
        self._trees = [self.propose_cuts(labels) for labels in self.components()]

    def visit(self, count: int) -> None:
        cuts = [(tree.cut(level), tree) for tree in self._trees for level in _FURTHER_LEVELS]
        clusters, tree = min(cuts, key=lambda cut: abs(cut[0].max() + 1 - count))
        self.propose(clusters[tree.leaves], is_linked=True)

    def refine(self, labels: Labels) -> None:
        self.propose_cuts(labels, LEVELS[2:3])

    def fit(self, cells: Labels) -> Labels:
        return self.graph.pieces(cells)


class GraphCommunities(Particle):
    """Groups with more edges inside them than chance would give."""

    model = "communities"

    def __init__(self, view: View, linkage: Network, least: int, rng: np.random.Generator) -> None:
        super().__init__(view, linkage, least, rng)
        self._communities = Communities(self.graph.indices, self.graph.weights)
        self._found: list[Labels] = []

    def components(self) -> list[Labels]:
        labels = np.arange(len(self.graph), dtype=np.int32)
        for resolution in _RESOLUTIONS:
            labels = self._communities.find(labels, resolution, self.rng)
            self._found.append(labels)
        return self._found

    def survey(self) -> None:
        found = self.components()
        for labels in found:
            self.propose(labels)
        self.propose_cuts(found[0])

    def visit(self, count: int) -> None:
        self.propose(self._communities.find(self._found[0], self._resolution(count), self.rng))

    def refine(self, labels: Labels) -> None:
        self.propose(self._communities.find(labels, self._resolution(labels.max() + 1), self.rng))

    def _resolution(self, count: int) -> float:
        """Interpolated between those that were tried."""
        counts = [labels.max() + 1 for labels in self._found]
        return math.exp(np.interp(count, sorted(counts), np.log(_RESOLUTIONS[::-1])))


def fit_mixture(points: Floats, weights: Floats, spacing: float) -> Mixture:
    """Spread far below the points' spacing is no evidence, as between columns that are related."""
    return Mixture(points, weights, (spacing / 4) ** 2 / points.shape[1])


def _ladder(highest: int) -> list[int]:
    """Counts down to 2. All small ones are among them."""
    n_counts = math.ceil(math.log(highest / 2) / math.log(_RATIO)) + 1
    counts = np.geomspace(2, highest, n_counts).round().astype(int).tolist()
    return sorted({*counts, *range(2, min(highest, 4) + 1)}, reverse=True)
