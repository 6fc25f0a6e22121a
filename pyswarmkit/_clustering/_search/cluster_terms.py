"""Terms that describe clusters and their partitions, by what the views of the rows show.

They have no units. The numbers that are added inside logs only keep them finite.
"""

import math
from typing import Any

import numpy as np
from scipy.special import logit

from pyswarmkit._checks import Floats
from pyswarmkit._clustering._data.graph import Graph
from pyswarmkit._clustering._data.parallel import map_threads
from pyswarmkit._clustering._data.table import Indices, Labels
from pyswarmkit._clustering._search.candidates import Candidate
from pyswarmkit._clustering._search.particles import Gaussians, Particle
from pyswarmkit._ext.cluster.assignment import tally
from pyswarmkit._ext.cluster.evidence import EVIDENCE, cut_shares

# A narrow gap stops the edges of the first few ranks before the others.
_NEAR_RANKS = 3
# A cluster sits on one level of a column if it has less than this share of its variance.
_PINNED = 0.05
# So many partitions are followed along the edges at once. More would only take more memory.
_TOGETHER = 16

Terms = dict[str, Any]


class Batch:
    """The clusters of several candidates, in one sequence. Each attribute has an entry for each."""

    def __init__(self, candidates: list[Candidate]) -> None:
        self.candidates = candidates
        self.graphs = [candidate.view.graph for candidate in candidates]
        counts = [candidate.count for candidate in candidates]
        self._places = np.repeat(np.arange(len(candidates)), counts)
        self.count = self.each(counts)
        # NumPy joins records slowly, as it compares their types field by field.
        self.evidence = np.frombuffer(b"".join(c.evidence.data for c in candidates), EVIDENCE)
        size = self.evidence["size"]
        self.share = size / self.each([len(graph) for graph in self.graphs])
        degree = self.each([graph.indices.shape[1] for graph in self.graphs])
        self.cut_share = self.evidence["cut"] / (2 * degree * size)

    def each(self, values: Any) -> Any:
        """From a value for each candidate to one for each cluster."""
        return np.asarray(values)[self._places]

    def mean(self, values: Floats) -> Floats:
        """For each cluster, the mean over the points of its whole partition."""
        return self.each(np.bincount(self._places, self.share * values))

    def cut_shares(self, graph: Graph, edges: Labels) -> Floats:
        """Of each cluster's `edges`, which join the points of `graph`."""
        shares = []
        for start in range(0, len(self.candidates), _TOGETHER):
            some = self.candidates[start : start + _TOGETHER]
            count = sum(candidate.count for candidate in some)
            shares.append(cut_shares(edges, in_one_sequence(some, graph.members), count))
        return np.concatenate(shares)


def in_one_sequence(candidates: list[Candidate], points: Indices) -> Labels:
    """A column of labels for each candidate. Its numbers go on from those of the last."""
    labels = np.array([candidate.labels(points) for candidate in candidates])
    starts = np.cumsum([0, *(candidate.count for candidate in candidates[:-1])], dtype=np.int32)
    return np.add(labels.T, starts, order="C")


def of_source(batch: Batch) -> Terms:
    viewpoints = [candidate.view.viewpoint for candidate in batch.candidates]
    terms = {
        "is_linked": [candidate.is_linked for candidate in batch.candidates],
        "thinning": [math.log(viewpoint.thinning) for viewpoint in viewpoints],
    }
    for model in ("round", "gaussians"):
        terms[f"is_{model}"] = [candidate.model == model for candidate in batch.candidates]
    for geometry in ("directions", "ranks", "components"):
        terms[f"is_{geometry}"] = [viewpoint.geometry == geometry for viewpoint in viewpoints]
    return {name: batch.each(values) for name, values in terms.items()}


def of_own_view(batch: Batch) -> Terms:
    evidence = batch.evidence
    separation = evidence["least_separation"]
    dimension = batch.each([graph.dimension for graph in batch.graphs])
    spacing = evidence["log_spacing"] - batch.mean(evidence["log_spacing"])
    return {
        "is_one": batch.count == 1,
        "count": np.log(batch.count),
        "size": np.log1p(evidence["size"]),
        "rival_size": np.arcsinh(np.log(evidence["rival_size"] / evidence["size"])),
        "cut": np.log(batch.cut_share + 0.003),
        "bisection": np.log((evidence["cut"] + 1) / (evidence["bisection"] + 1)),
        "sparseness": np.arcsinh(np.sqrt(dimension) * spacing),
        "least_separation": separation,
        "separation_odds": logit(separation.clip(0.002, 0.998)),
        "partition_separation": batch.mean(separation),
        "information": batch.mean(-np.log(batch.share) * (separation - 0.5)),
        "mean_separation": evidence["mean_separation"],
        "mahalanobis": evidence["mahalanobis"],
        "valley_z_score": evidence["valley_z_score"],
        "saddle_density": evidence["saddle_density"],
        "covariance_gain": evidence["covariance_gain"],
        "unevenness": evidence["unevenness"],
        "fill": evidence["fill"],
        "stretch": evidence["stretch"],
    }


def of_all_views(batch: Batch, graphs: list[Graph]) -> Terms:
    """The share of a cluster's edges that are cut. The first graph is of the rows as given."""
    near_edges = np.ascontiguousarray(graphs[0].indices[:, :_NEAR_RANKS])
    jobs = [*((graph, graph.indices) for graph in graphs), (graphs[0], near_edges)]
    *cuts, near_cuts = map_threads(lambda job: batch.cut_shares(*job), jobs, near_edges.size)
    shares = [np.log(cut + 0.003) for cut in cuts]
    return {
        "near_cut": np.log(near_cuts + 0.0005),
        "mean_cut": np.mean(shares, axis=0),
        "partition_cut": batch.mean(shares[0]),
    }


def of_fit(batch: Batch) -> Terms:
    """Classic indices of the whole partition, in its own view."""
    evidence = batch.evidence
    total = batch.each([graph.variances.mean() for graph in batch.graphs])
    total_volume = batch.each([np.log(graph.variances).sum() for graph in batch.graphs])
    unexplained = (batch.mean(evidence["variance"]) / total).clip(1e-4, 1)
    narrowing = (total_volume - evidence["log_determinant"]) / 2
    return {
        "variance_ratio": np.log((1 / unexplained - 1) / np.maximum(batch.count - 1, 1) + 0.01),
        "modularity": batch.mean(1 - batch.cut_share - batch.share),
        "gaussian_gain": np.arcsinh(batch.mean(narrowing + np.log(batch.share))),
    }


def of_likelihood(batch: Batch, particles: list[Particle]) -> Terms:
    """How mixtures of this count fit, in the first and the last view that has Gaussians."""
    mixtures = [particle for particle in particles if isinstance(particle, Gaussians)]
    terms: Terms = {}
    for name, place in (("first", 0), ("last", -1)):
        counts = np.ones(1)
        gains = np.zeros(1)
        root = 1.0
        if mixtures:
            counts, gains = mixtures[place].gains_over_one_gaussian()
            root = math.sqrt(len(mixtures[place].graph.sample))
        best = gains.max()
        lags = best - np.interp(np.log(batch.count), np.log(counts), gains)
        terms[f"{name}_likelihood_gain_z"] = math.log1p(root * best)
        terms[f"{name}_likelihood_lag_z"] = np.log1p(root * lags)
        terms[f"{name}_likelihood_lag"] = lags / (best + 1 / root)
    return terms


def of_ties(batch: Batch, tied: Floats, points: Indices, weights: Floats) -> Terms:
    """Whether a cluster is a slice of the rows that have one answer in some columns.

    `tied` holds the standardized columns of few levels, at these weighted `points`.
    """
    pinned = np.zeros(len(batch.count))
    offsets = np.zeros(len(batch.count))
    if tied.size:
        powers = np.hstack([tied, tied**2])
        moments = []
        for candidate in batch.candidates:
            origins = np.zeros((candidate.count, powers.shape[1]))
            _, sizes, sums = tally(powers, weights, origins, candidate.labels(points))
            moments.append(sums / np.maximum(sizes, 1e-300)[:, None])
        means, squares = np.hsplit(np.vstack(moments), 2)
        # Rows that share a common level say little, as its value is near the mean.
        pinned = ((squares - means**2 < _PINNED) * np.minimum(means**2, 1)).sum(axis=1)
        between = batch.share[:, None] * means**2
        offsets = (between.sum(axis=1) - between.max(axis=1)) / batch.share
    return {
        "pinned": np.log1p(pinned),
        "partition_pinned": batch.mean(np.log1p(pinned)),
        "further_tied_offsets": np.log1p(offsets),
    }
