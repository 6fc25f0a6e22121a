"""Judge each cluster by its evidence, and by how far the particles agree on it."""

from typing import Any

import numpy as np
from scipy.special import expit

from pyswarmkit._checks import Floats
from pyswarmkit._clustering._criteria.network import Network
from pyswarmkit._clustering._data.rounding import has_few_levels
from pyswarmkit._clustering._data.table import Indices
from pyswarmkit._clustering._data.views import AS_GIVEN, Scale
from pyswarmkit._clustering._search import cluster_terms
from pyswarmkit._clustering._search.candidates import Candidate
from pyswarmkit._clustering._search.cluster_terms import Batch, Terms
from pyswarmkit._clustering._search.particles import Particle
from pyswarmkit._clustering._search.table_terms import table_terms
from pyswarmkit._ext.cluster.partitions import References

# Partitions are compared on about so many points, and on so many of each cluster.
_POINTS = 600
_CLUSTER_POINTS = 6


class Jury:
    """Its members are the particles' first proposals.

    Later ones begin from the best partition, so their agreement with it would be no evidence.
    """

    def __init__(self, scale: Scale, particles: list[Particle]) -> None:
        self._particles = particles
        members = [candidate for particle in particles for candidate in particle.candidates]
        self._points, self._weights = _sample_of_all_clusters(scale, members)
        self._references = self._as_references(members)
        self._firsts = np.cumsum([0, *(len(particle.candidates) for particle in particles[:-1])])
        self._groups = _groups_of(members)
        self._graphs = list(dict.fromkeys(particle.graph for particle in particles))
        self._tied = _tied_columns(scale, self._points)
        self._table = table_terms(scale, self._graphs[0], self._tied.shape[1])
        # The highest value of some terms among the members, which are judged first.
        self._highest: dict[Any, float] = {}

    def judge(self, candidates: list[Candidate], network: Network) -> None:
        """Set their `merits`."""
        if candidates:
            merits = expit(network.of(self.terms(candidates)))
            ends = np.cumsum([candidate.count for candidate in candidates])
            for candidate, own in zip(candidates, np.split(merits, ends[:-1]), strict=True):
                candidate.merits = own

    def likenesses(self, panel: list[Candidate], chances: Floats) -> list[Floats]:
        """For each cluster of the panel, its expected kappa with its match in a random member."""
        references = self._as_references(panel)
        return [references.compare(c.labels(self._points), c.count)[1] @ chances for c in panel]

    def terms(self, candidates: list[Candidate]) -> Terms:
        """Each term has a number for every cluster of every candidate, or one for all."""
        batch = Batch(candidates)
        indices = cluster_terms.of_fit(batch)
        return {
            **self._table,
            **cluster_terms.of_source(batch),
            **cluster_terms.of_own_view(batch),
            **cluster_terms.of_all_views(batch, self._graphs),
            **indices,
            **self._lags(batch, indices),
            **cluster_terms.of_likelihood(batch, self._particles),
            **cluster_terms.of_ties(batch, self._tied, self._points, self._weights),
            **self._of_agreement(batch),
        }

    def _lags(self, batch: Batch, indices: Terms) -> Terms:
        """How far each index falls short of the highest in the same view."""
        viewpoints = [candidate.view.viewpoint for candidate in batch.candidates]
        lags = {}
        for name, values in indices.items():
            for viewpoint in dict.fromkeys(viewpoints):
                is_own = batch.each([own == viewpoint for own in viewpoints])
                self._highest.setdefault((viewpoint, name), values[is_own].max())
            highest = batch.each([self._highest[viewpoint, name] for viewpoint in viewpoints])
            lags[f"{name}_lag"] = np.log1p(3 * np.maximum(highest - values, 0))
        return lags

    def _of_agreement(self, batch: Batch) -> Terms:
        """Recurrence is the likeness to the nearest proposal of each other particle."""
        candidates = batch.candidates
        found = [self._references.compare(c.labels(self._points), c.count) for c in candidates]
        indices, matches, divided, clearest = map(np.vstack, zip(*found, strict=True))
        indices = batch.each(indices)
        is_other = batch.each(
            [[c not in p.candidates for p in self._particles] for c in candidates]
        )
        n_others = np.maximum(is_other.sum(axis=1), 1)
        terms = {}
        for name, values in (("cluster", matches), ("partition", indices)):
            nearest = self._of_each_particle(values) * is_other
            terms[f"{name}_recurrence"] = nearest.sum(axis=1) / n_others
            for group, weights in self._groups.items():
                terms[f"{name}_in_{group}"] = values @ weights
        recurrence = terms["partition_recurrence"] * (batch.count > 1)
        # Squares count a few close matches above many loose ones.
        consensus = indices.clip(min=0) ** 2 @ self._groups["communities"]
        highest_consensus = self._highest.setdefault("consensus", consensus.max())
        usually_divided = self._of_each_particle(divided).mean(axis=1)
        return terms | {
            "highest_recurrence": self._highest.setdefault("recurrence", recurrence.max()),
            "consensus_lag": (highest_consensus - consensus) / (highest_consensus + 0.01),
            "divided": usually_divided,
            "partition_divided": batch.mean(usually_divided),
            "divided_by_votes": divided @ self._groups["votes"],
            "clearest_part": self._of_each_particle(clearest).mean(axis=1),
            "most_clearest_part": clearest.max(axis=1),
        }

    def _of_each_particle(self, values: Floats) -> Floats:
        """From a column for each member to the greatest among each particle's."""
        return np.maximum.reduceat(values, self._firsts, axis=1)

    def _as_references(self, candidates: list[Candidate]) -> References:
        starts = np.cumsum([0, *(candidate.count for candidate in candidates)], dtype=np.intp)
        separations = np.concatenate([c.evidence["least_separation"] for c in candidates])
        labels = cluster_terms.in_one_sequence(candidates, self._points)
        return References(labels, starts, separations**2, self._weights)


def _sample_of_all_clusters(scale: Scale, candidates: list[Candidate]) -> tuple[Indices, Floats]:
    """Points of small clusters are likelier to be drawn, and weigh less for it."""
    smallest = np.full(len(scale), len(scale))
    for candidate in candidates:
        labels = candidate.labels()
        np.minimum(smallest, np.bincount(labels).take(labels), out=smallest)
    chances = np.maximum(_CLUSTER_POINTS / smallest, _POINTS / len(scale)).clip(max=1)
    points = np.flatnonzero(np.random.default_rng(0).random(len(scale)) < chances)
    weights = scale.weights[points] / chances[points]
    return points, weights / weights.sum()


def _groups_of(members: list[Candidate]) -> dict[str, Floats]:
    """The weights of the members in some means over them."""
    models = np.array([member.model for member in members])
    is_given = np.array([member.view.viewpoint == AS_GIVEN for member in members])
    is_unlinked = np.array([not member.is_linked and member.count > 1 for member in members])
    groups = {
        "communities": is_unlinked & (models == "communities"),
        "convex": is_unlinked & (models != "communities"),
        "pieces": is_given & (models == "pieces"),
        "votes": is_given * np.array([member.votes for member in members]),
    }
    return {name: weights / max(weights.sum(), 1) for name, weights in groups.items()}


def _tied_columns(scale: Scale, points: Indices) -> Floats:
    """The columns of few levels, standardized."""
    columns = scale.points[points]
    columns = columns[:, has_few_levels(columns) & scale.has_columns]
    columns = columns - columns.mean(axis=0)
    return np.ascontiguousarray(columns / (columns.std(axis=0) + 1e-300))
