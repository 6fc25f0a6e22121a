"""What the search meets on a labelled set, as examples for the three networks."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy.special import xlogy

from benchmarks.clustering.sets import Labelled
from pyswarmkit._checks import Floats
from pyswarmkit._clustering._criteria.network import Networks
from pyswarmkit._clustering._data.embedding import Embedding
from pyswarmkit._clustering._data.graph import Graph, regions, renumbered
from pyswarmkit._clustering._data.table import Labels, Table
from pyswarmkit._clustering._search.candidates import Components
from pyswarmkit._clustering._search.noise import noise_terms
from pyswarmkit._clustering._search.pool import agreement
from pyswarmkit._clustering._search.region import NO_BOUNDARY, RegionSearch
from pyswarmkit._clustering._search.settings import Settings
from pyswarmkit._ext.cluster.linking import link

SETTINGS = Settings(1, None, 0, "auto", None, "euclidean", False, 8, 100, frozenset(), False)
# Real tables count for more, being few. A part of one that stands apart counts for less: it is
# mostly one class, which would teach that whole tables are.
_REAL_WEIGHT, _REAL_PART_WEIGHT = 2.5, 1.2
# Beyond so many clusters a region's boundaries count for more, as it has more to get right.
_USUAL_COUNT = 25


class Examples(NamedTuple):
    terms: Floats
    targets: Floats
    weights: Floats


class Met(NamedTuple):
    """An `Examples` of candidates is one region's list, with one weight."""

    boundaries: list[Examples]
    candidates: list[Examples]
    points: list[Examples]


def meet(data: Labelled, networks: Networks, seed: int, with_boundaries: bool = True) -> Met:
    rng, met = np.random.default_rng(seed), Met([], [], [])
    subset = SETTINGS.draw_subset(Table(data.X, None), rng)
    for graph in regions(Embedding(subset).points, subset.weights):
        truth = renumbered(np.pad(data.references[0][subset.indices[graph.members]], (0, 1)))[:-1]
        weight = (share := len(graph) / len(subset)) ** 0.8
        if data.group.startswith(("real", "jeon")):
            weight *= _REAL_WEIGHT if share > 0.6 else _REAL_PART_WEIGHT
        search = RegionSearch(graph, (1, len(graph)), SETTINGS, networks)
        ranking = search.run(seed)
        if search.pool.highest_separation >= NO_BOUNDARY:
            scores = np.array(
                [_score(truth, c.labels, c.n_clusters) for c in search.pool.candidates]
            )
            met.candidates.append(
                Examples(np.float32(search.pool.terms()), scores, np.array([weight]))
            )
        rows = rng.permutation(len(graph))[: 300 if truth.min() == 0 else 40]
        terms, weights = noise_terms(graph, ranking.best.labels)[rows], np.full(len(rows), weight)
        met.points.append(Examples(np.float32(terms), truth[rows] == 0, weights / len(rows) ** 0.5))
        weight *= max(truth.max() / _USUAL_COUNT, 1) ** 0.5
        for is_pieces, n_trees, size in ((True, 1, 130), (False, 5, 20)) if with_boundaries else ():
            trees = [s for s in search.pool.sources[1:] if (s.kind == "pieces") == is_pieces]
            for place in rng.permutation(len(trees))[:n_trees]:
                if trees[place].n_clusters > 1:
                    found = _boundaries(graph, truth, trees[place], networks, size, rng)
                    met.boundaries.append(found._replace(weights=found.weights * weight / n_trees))
    return met


def _score(truth: Labels, labels: Labels, count: int) -> float:
    """Noise is left out, and a cluster that is mostly noise is not counted."""
    cells = np.bincount(truth * count + labels, minlength=(truth.max() + 1) * count)
    noise, cells = cells[:count], cells[count:].reshape(-1, count).astype(float)
    sizes, every = cells.sum(axis=0), max(cells.sum() ** 2, 1)
    pairs = (np.vdot(n, n) / every for n in (cells, sizes, cells.sum(axis=1)))
    return agreement(*pairs, max(np.count_nonzero(sizes > noise), 1) / max(len(cells), 1))


def _boundaries(
    graph: Graph, truth: Labels, leaves: Components, networks: Networks, size: int, rng: Generator
) -> Examples:
    """A boundary's separation is the share of the entropy of its two sides that the truth explains.

    A side that is mostly noise is to be linked. Large sides, and those that were linked, matter
    most, so about `size` boundaries are drawn accordingly.
    """
    record: list[tuple[int, int, bytes]] = []
    children = link(graph, leaves.labels, networks.linkage.layers, record)[0]
    classes = np.zeros((n_nodes := 2 * leaves.n_clusters, truth.max() + 1))
    np.add.at(classes, (leaves.labels, truth), graph.weights)
    for node, (one, other) in enumerate(children.tolist(), leaves.n_clusters):
        classes[node] = classes[one] + classes[other]
    pairs, sizes = np.array([row[:2] for row in record]), classes.sum(axis=1)
    is_linked = np.isin(np.sort(pairs) @ [n_nodes, 1], np.sort(children) @ [n_nodes, 1])
    weights = _entropy(sizes[pairs]) ** 0.7 * np.where(is_linked, 3, 1)
    weights /= weights.sum()
    chances = np.minimum(max(size, leaves.n_clusters) * weights, 1)
    drawn = np.flatnonzero(rng.random(len(pairs)) < chances)

    sides = classes[pairs[drawn], 1:]
    explained = _entropy(sides.sum(axis=1)) - _entropy(sides).sum(axis=1)
    separations = (explained / np.maximum(_entropy(sides.sum(axis=2)), 1e-9)).clip(0, 1)
    labelled = (sides.sum(axis=2) / sizes[pairs[drawn]]).min(axis=1)
    terms = np.frombuffer(b"".join(row[2] for row in record)).reshape(len(record), -1)[drawn]
    targets = separations * np.interp(labelled, (0.3, 0.6), (0, 1))
    return Examples(np.float32(terms), targets, (weights / chances)[drawn])


def _entropy(counts: Floats) -> Floats:
    """Summed over the points, along the last axis."""
    totals = counts.sum(axis=-1)
    return xlogy(totals, totals) - xlogy(counts, counts).sum(axis=-1)
