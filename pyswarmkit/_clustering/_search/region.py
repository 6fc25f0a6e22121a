"""The swarm's search of one region: it proposes centers, and the criterion draws it to a count.

This is the multi-dimensional swarm with fractional global best formation of [Kiranyaz2010].
There the centers are the clusters; here they start components, which are linked.
"""

import math
from typing import NamedTuple

import numpy as np

from pyswarmkit._clustering._criteria.network import Networks
from pyswarmkit._clustering._data.graph import Graph, renumbered
from pyswarmkit._clustering._data.parallel import map_threads
from pyswarmkit._clustering._data.subset import means_of
from pyswarmkit._clustering._data.table import Labels
from pyswarmkit._clustering._search.candidates import Candidate, Kind, cut_tree, make_components
from pyswarmkit._clustering._search.pool import Pool
from pyswarmkit._clustering._search.settings import INERTIA, Settings
from pyswarmkit._ext.cluster.assignment import Assigner
from pyswarmkit._ext.cluster.center_swarm import CenterSwarm

# The first counts that are tried differ by this factor. The finest few are cut into pieces.
_RATIO, _FINE_COUNTS = 1.45, 3
# Cells also serve as they are, up to this count and near the best one.
_CELL_COUNT = 6
_LLOYD_STEPS = 8
# The finest pieces and the counts up to this one come first. If none of their boundaries separates
# even so much, the region is one cluster. Nor can a partition win that separates less on average.
_GLANCE_COUNT, NO_BOUNDARY = 2, 0.03
# A count is linked again once the swarm has lowered its scatter by this share.
_LEAST_GAIN = 0.01
# A rare group has less than this share of its region, but at least so many points.
RARE_SHARE, _LEAST_RARE = 0.05, 8


class Ranking(NamedTuple):
    """The best candidate, and by how much the best of each count falls short of it."""

    best: Candidate
    regrets: dict[int, float]
    n_forgone: int  # the clusters by which the limits lowered the count
    n_iter: int


class RegionSearch:
    """Only partitions with a count in `counts` can win, if there are any.

    `distortion` is the separation that the coordinates alone may give to a boundary.
    """

    def __init__(
        self,
        graph: Graph,
        counts: tuple[int, int],
        settings: Settings,
        networks: Networks,
        distortion: float = 0,
    ) -> None:
        self.distortion = distortion
        self.graph, self.counts, self.settings, self.networks = graph, counts, settings, networks
        self.pool, n = Pool(graph), len(graph)
        self.most = max(min(math.isqrt(4 * n), n // 6), min(counts[0], n), 2)
        self.most = min(self.most, len(graph.sample))
        self.assigner = Assigner(graph.points, graph.weights)
        self._linked_scatters: dict[int, float] = {}

    def run(self, seed: int, earlier: Labels | None = None) -> Ranking:
        """`earlier` holds labels to begin from."""
        settings, rng = self.settings, np.random.default_rng(seed)
        self.swarm = swarm = CenterSwarm(
            Assigner(self.graph.sample, self.graph.sample_weights),
            None,
            (2, self.most),
            settings.n_particles,
            _LLOYD_STEPS,
            rng,
            settings.without,
        )
        swarm.step(INERTIA)
        finest, *jobs = self._first_jobs()
        fine_cuts, *_ = self._link([finest, *(job for job in jobs if job[1].max() < _GLANCE_COUNT)])
        if self.counts[0] == 1 and self.pool.highest_separation < NO_BOUNDARY:
            return Ranking(self.pool.candidates[0], {1: 0.0}, 0, swarm.nit)
        self._link([job for job in jobs if job[1].max() >= _GLANCE_COUNT])
        if earlier is not None:
            self._link([("pieces", earlier)])
            self._follow(earlier)
        ranking = self._rank()
        while swarm.nit < settings.max_iter:
            if (leader := ranking.best).n_clusters > 1 or self.counts[0] > 1:
                swarm.rescore(ranking.regrets)
                swarm.step(INERTIA)
                self._follow(leader.labels)
                ranking = self._rank()
            if ranking.best.n_clusters == leader.n_clusters:
                break
        return self._with_rare_groups(ranking, min(fine_cuts, key=lambda cut: cut.n_clusters))

    def _with_rare_groups(self, ranking: Ranking, clearest: Candidate) -> Ranking:
        """Agreement hardly depends on a small group, so the linkage alone decides on those.

        Each that the highest cut of the finest pieces shows is taken out of its cluster.
        """
        best, clear, n = ranking.best, clearest.labels, len(self.graph)
        sizes, hosts = np.bincount(clear), np.empty(clearest.n_clusters, dtype=np.int32)
        hosts[clear] = best.labels
        is_rare = (sizes < RARE_SHARE * n) & (2 * sizes < np.bincount(best.labels)[hosts])
        is_rare &= sizes >= _LEAST_RARE
        labels = renumbered(np.where(is_rare[clear], best.n_clusters + clear, best.labels))
        added = int(labels.max()) + 1 - best.n_clusters
        if added < 1 or best.n_clusters + added > self.counts[1]:
            return ranking
        regrets = {count + added: regret for count, regret in ranking.regrets.items()}
        best = best._replace(labels=labels, n_clusters=best.n_clusters + added)
        return ranking._replace(best=best, regrets=regrets)

    def _first_jobs(self) -> list[tuple[Kind, Labels]]:
        """Components at all scales, the finest pieces first."""
        n_counts = math.ceil(math.log(self.most / 2) / math.log(_RATIO)) + 1
        counts = np.unique(np.geomspace(2, self.most, n_counts).round().astype(int)).tolist()
        counts = sorted({*counts, *range(2, min(self.most, 4) + 1), min(self.counts[0], self.most)})
        counts = [count for count in counts if count > 1]
        self.swarm.merge_down(self.most, counts[:-1])
        jobs: list[tuple[Kind, Labels]] = []
        counts = sorted(self.swarm.scores().keys() & counts)
        for count in reversed(counts):
            cells = self._cells(count)
            if count in counts[-_FINE_COUNTS:]:
                jobs.append(("pieces", cells))
            if count <= max(self.most / 2, _CELL_COUNT, self.counts[0]):
                jobs.append(("gaussians", cells))
            if count <= _CELL_COUNT or count == counts[0]:
                jobs.append(("cells", cells))
        if (points := self.graph.points).shape[1] > 1:
            # Centers cut across long clusters that lie side by side. The second axis parts those.
            heights = points @ np.linalg.eigh(points.T @ points)[1][:, -2]
            for edges in (np.quantile(heights, shares) for shares in ([1 / 2], [1 / 3, 2 / 3])):
                jobs.append(("gaussians", np.searchsorted(edges, heights).astype(np.int32)))
        return jobs

    def _follow(self, labels: Labels) -> None:
        """Give the swarm these clusters' centers, and link its best ones near their count."""
        graph, count = self.graph, int(labels.max()) + 1
        jobs: list[tuple[Kind, Labels]] = []
        if 1 < count <= self.most:
            self.swarm.offer(means_of(graph.points, graph.weights, labels))
            jobs.append(("gaussians", labels))
        for near in sorted({count - 1, count, count + 1} & set(self.swarm.scores())):
            scatter = self.swarm.best(near)[1]
            if scatter < (1 - _LEAST_GAIN) * self._linked_scatters.get(near, math.inf):
                jobs += [("gaussians", cells := self._cells(near)), ("cells", cells)]
        self._link(jobs)

    def _cells(self, count: int) -> Labels:
        centers, self._linked_scatters[count], _ = self.swarm.best(count)
        return self.assigner.assign_to(centers.reshape(count, -1))[0].copy()

    def _link(self, jobs: list[tuple[Kind, Labels]]) -> list[list[Candidate]]:
        """Make a tree for each job, and add its cuts to the pool."""

        def cuts_of(job: tuple[Kind, Labels]) -> list[Candidate]:
            return cut_tree(self.graph, make_components(self.graph, *job), self.networks.linkage)

        trees = map_threads(cuts_of, jobs, self.graph.points.size)
        for cuts in trees:
            self.pool.add(cuts)
        return trees

    def _rank(self) -> Ranking:
        candidates, (least, most) = self.pool.candidates, self.counts
        is_allowed = np.array([least <= candidate.n_clusters <= most for candidate in candidates])
        least_separation = max(NO_BOUNDARY, self.distortion) if least == 1 else 0
        is_eligible = np.array(
            [candidate.separation >= least_separation for candidate in candidates]
        )
        if self.settings.shape == "elliptical":
            is_eligible &= [place in self.pool.convex for place in range(len(candidates))]
        scores = self.pool.expected_scores(self.networks.criterion, is_eligible)
        n_unlimited = candidates[np.where(is_eligible, scores, -math.inf).argmax()].n_clusters
        is_allowed = is_allowed & is_eligible if is_allowed[is_eligible].any() else is_eligible
        if not least <= n_unlimited <= most:
            scores = self.pool.expected_scores(self.networks.criterion, is_allowed)
        order = [place for place in np.argsort(-scores, kind="stable") if is_allowed[place]]
        regrets = {
            candidates[p].n_clusters: float(scores[order[0]] - scores[p]) for p in order[::-1]
        }
        best = candidates[order[0]]
        return Ranking(best, regrets, n_unlimited - best.n_clusters, self.swarm.nit)
