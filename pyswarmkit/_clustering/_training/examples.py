"""What the search meets on a labelled set, as examples for the three networks."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.special import xlogy

from pyswarmkit._checks import Floats
from pyswarmkit._clustering._criteria.network import Network, Networks, as_rows
from pyswarmkit._clustering._data.embedding import Embedding
from pyswarmkit._clustering._data.graph import Graph
from pyswarmkit._clustering._data.table import Labels, Table, measure
from pyswarmkit._clustering._data.views import AS_GIVEN, Scale, View
from pyswarmkit._clustering._search.candidates import Candidate
from pyswarmkit._clustering._search.fgbf import SIZE_POWER
from pyswarmkit._clustering._search.noise import noise_terms
from pyswarmkit._clustering._search.particles import Pieces
from pyswarmkit._clustering._search.scales import finest_scale, scales
from pyswarmkit._clustering._search.settings import Settings
from pyswarmkit._clustering._search.swarm import ViewSwarm, roles
from pyswarmkit._ext.cluster.linking import link
from pyswarmkit._ext.cluster.partitions import adjusted_rand, overlaps

SETTINGS = Settings(1, None, 0, "auto", None, "euclidean", False, 8, 100, frozenset(), False)
# Beyond so many clusters a set's boundaries count for more, as it has more to get right.
_USUAL_COUNT = 25
# About so many clusters of a candidate are kept, and so many points of a set with noise or without.
_CLUSTERS = 8
_NOISY_POINTS = 300
_CLEAN_POINTS = 40
# Between these shares of points that are not noise, a group goes from not counting to counting.
_LABELLED = (0.3, 0.6)
_NEARLY_BEST = 0.02


class Examples(NamedTuple):
    terms: NDArray[Any]
    targets: NDArray[Any]
    weights: NDArray[Any]


class Choice(NamedTuple):
    """Clusters of one set's candidates. The weights of each candidate's sum to 1."""

    clusters: Examples
    lengths: Labels  # the number of rows of each candidate
    scores: Floats  # its likeness to the truth


class Met(NamedTuple):
    choice: Choice
    points: Examples
    names: dict[str, tuple[str, ...]]


class _UntrainedSwarm(ViewSwarm):
    def _trust(self, favorite: Candidate) -> float:
        """Merits that are not yet fitted do not tell how sure they are."""
        return 0.5


def labelled_scale(X: Floats, labels: np.ndarray, rng: Generator) -> tuple[Scale, Labels]:
    """The scale that a fit would search last, and the true labels of its points."""
    subset = SETTINGS.draw_subset(Table(X, None, measures=measure(X)), rng)
    *_, scale = scales(*finest_scale(subset, Embedding(subset)), 1)
    return scale, scale.from_given(labels[subset.indices].astype(np.int32))


def meet_boundaries(scale: Scale, truth: Labels, linkage: Network, rng: Generator) -> Examples:
    """Those of a tree of pieces, and of some trees of one other particle."""
    table = roles(scale, SETTINGS.n_particles)
    weight = max(truth.max() / _USUAL_COUNT, 1) ** 0.5
    found = [_no_boundaries(linkage)]
    for viewpoint, model in (table[0], table[rng.integers(1, len(table))]):
        particle = model(View.of(scale, viewpoint, rng), linkage, 1, rng)
        trees = [leaves for leaves in particle.components() if leaves.max() > 0]
        n_trees, size = (1, 130) if model is Pieces else (4, 25)
        for place in rng.permutation(len(trees))[:n_trees]:
            own = truth[particle.graph.members]
            examples = _boundaries(particle.graph, own, trees[place], linkage, size, rng)
            found.append(examples._replace(weights=examples.weights * weight / n_trees))
    return joined(found)


def meet_clusters(scale: Scale, truth: Labels, networks: Networks, rng: Generator) -> Met:
    """A few sets get a smaller or a larger swarm, so that the merits hold for any."""
    n_particles = SETTINGS.n_particles if rng.random() < 0.9 else rng.integers(1, 13)
    settings = replace(SETTINGS, n_particles=int(n_particles), max_iter=2)
    swarm = _UntrainedSwarm(scale, (1, len(scale)), settings, networks, rng)
    swarm.run()
    candidates = swarm.candidates()
    terms = swarm.jury.terms(candidates)
    likenesses = [likeness(truth, candidate.labels(), scale.weights) for candidate in candidates]
    rows = []
    weights = []
    start = 0
    for candidate in candidates:
        votes = np.bincount(candidate.labels(), scale.weights) ** SIZE_POWER
        chances = np.minimum(_CLUSTERS * votes / votes.sum() + (len(votes) <= _CLUSTERS), 1)
        drawn = np.flatnonzero(np.diff(np.floor(rng.random() + np.cumsum([0, *chances]))))
        rows.append(start + drawn)
        weights.append((votes / chances)[drawn] / (votes / chances)[drawn].sum())
        start += candidate.count
    kept = np.concatenate(rows)
    targets = np.concatenate([own for own, _ in likenesses])
    parts = (as_rows(terms)[kept], targets[kept], np.hstack(weights))
    clusters = Examples(*(part.astype(np.float32) for part in parts))
    scores = np.array([score for _, score in likenesses])
    choice = Choice(clusters, np.array(list(map(len, rows))), scores)

    # Some of the good candidates have clusters of noise, which the search may well choose.
    good = candidates[rng.choice(np.flatnonzero(scores > scores.max() - _NEARLY_BEST))]
    of_points = noise_terms(swarm.views[AS_GIVEN].graph, good.labels())
    # Few sets have noise, so those count for more.
    size, weight = (_NOISY_POINTS, 4) if truth.min() == 0 else (_CLEAN_POINTS, 1)
    drawn = rng.permutation(len(truth))[:size]
    shares = np.full(len(drawn), weight / len(drawn) ** 0.5)
    points = Examples(as_rows(of_points)[drawn].astype(np.float32), truth[drawn] == 0, shares)
    return Met(choice, points, {"merit": tuple(terms), "noise": tuple(of_points)})


def likeness(truth: Labels, labels: Labels, weights: Floats) -> tuple[Floats, float]:
    """To the truth, of each cluster and of the whole partition. Noise is left out.

    A cluster's is its Cohen's kappa with the classes of its points, on average. The partition's is
    the adjusted Rand index, less up to a fifth for a wrong count, since the index alone would
    hardly notice a rare group, or a sliver cut off a large one.
    """
    count = int(labels.max()) + 1
    is_labelled = truth > 0
    shares = weights[is_labelled] / weights[is_labelled].sum()
    clusters, classes, shared = overlaps(labels[is_labelled], truth[is_labelled], shares)
    sizes = np.bincount(clusters, shared, count)
    class_sizes = np.bincount(classes, shared)
    kappas = adjusted_rand(shared, sizes[clusters], class_sizes[classes])
    votes = shared * class_sizes[classes] ** (SIZE_POWER - 1)
    totals = np.bincount(clusters, votes, count)
    own = np.bincount(clusters, votes * kappas, count) / np.maximum(totals, 1e-300)
    labelled = np.bincount(labels, is_labelled) / np.bincount(labels)

    index = adjusted_rand(shared @ shared, sizes @ sizes, class_sizes @ class_sizes)
    ratio = max(int(np.count_nonzero(labelled > 0.5)), 1) / np.count_nonzero(class_sizes)
    score = index * (1 - np.tanh(2 * abs(np.log(ratio))) / 5)
    return own.clip(0, 1) * np.interp(labelled, _LABELLED, (0, 1)), float(score)


def joined(examples: list[Examples]) -> Examples:
    return Examples(*map(np.concatenate, zip(*examples, strict=True)))


def _boundaries(
    graph: Graph, truth: Labels, leaves: Labels, linkage: Network, size: int, rng: Generator
) -> Examples:
    """A boundary's separation is the share of the entropy of its two sides that the truth explains.

    A side that is mostly noise is to be linked. Large sides, and those that were linked, matter
    most, so about `size` boundaries are drawn accordingly.
    """
    record: list[tuple[int, int, bytes]] = []
    children = link(graph, leaves, linkage.layers, record)[0]
    if not record:
        return _no_boundaries(linkage)
    n_leaves = int(leaves.max()) + 1
    n_nodes = 2 * n_leaves
    classes = np.zeros((n_nodes, truth.max() + 1))
    np.add.at(classes, (leaves, truth), graph.weights)
    for node, (one, other) in enumerate(children.tolist(), n_leaves):
        classes[node] = classes[one] + classes[other]
    pairs = np.array([row[:2] for row in record])
    sizes = classes.sum(axis=1)
    is_linked = np.isin(np.sort(pairs) @ [n_nodes, 1], np.sort(children) @ [n_nodes, 1])
    weights = _entropy(sizes[pairs]) ** 0.7 * np.where(is_linked, 3, 1)
    weights /= weights.sum()
    chances = np.minimum(max(size, n_leaves) * weights, 1)
    drawn = np.flatnonzero(rng.random(len(pairs)) < chances)

    sides = classes[pairs[drawn], 1:]
    explained = _entropy(sides.sum(axis=1)) - _entropy(sides).sum(axis=1)
    separations = (explained / np.maximum(_entropy(sides.sum(axis=2)), 1e-9)).clip(0, 1)
    labelled = (sides.sum(axis=2) / sizes[pairs[drawn]]).min(axis=1)
    terms = np.frombuffer(b"".join(row[2] for row in record)).reshape(len(record), -1)[drawn]
    targets = separations * np.interp(labelled, _LABELLED, (0, 1))
    return Examples(terms.astype(np.float32), targets, (weights / chances)[drawn])


def _no_boundaries(linkage: Network) -> Examples:
    return Examples(np.zeros((0, len(linkage.names)), np.float32), np.zeros(0), np.zeros(0))


def _entropy(counts: Floats) -> Floats:
    """Summed over the points, along the last axis."""
    totals = counts.sum(axis=-1)
    return xlogy(totals, totals) - xlogy(counts, counts).sum(axis=-1)
