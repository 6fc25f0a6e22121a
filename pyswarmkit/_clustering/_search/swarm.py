"""The swarm of views.

It is a multi-dimensional swarm as in [Kiranyaz2010]: particles move between counts, and FGBF builds
one answer from their clusters. Here each particle also has a view of the rows and a model of its
own, and a cluster's merit rests on their agreement.
"""

import math
from collections.abc import Callable, Sequence
from itertools import cycle, islice
from typing import Any

import numpy as np
from scipy.special import softmax

from pyswarmkit._checks import Floats
from pyswarmkit._clustering._criteria.network import Networks
from pyswarmkit._clustering._data.graph import common_share
from pyswarmkit._clustering._data.parallel import map_threads
from pyswarmkit._clustering._data.table import Labels
from pyswarmkit._clustering._data.views import AS_GIVEN, Scale, View, Viewpoint
from pyswarmkit._clustering._search.candidates import Candidate
from pyswarmkit._clustering._search.fgbf import Partition, form_best, mean_merit
from pyswarmkit._clustering._search.jury import Jury
from pyswarmkit._clustering._search.particles import (
    Gaussians,
    GraphCommunities,
    Particle,
    Pieces,
    Round,
)
from pyswarmkit._clustering._search.settings import INERTIA, Settings

Role = tuple[Viewpoint, type[Particle]]

# The particles, in the order in which they join. All models first see the rows as given.
_FIRST: list[Role] = [(AS_GIVEN, model) for model in (Pieces, Gaussians, GraphCommunities, Round)]
_IN_MANY_COLUMNS: list[Role] = [
    (Viewpoint("directions"), GraphCommunities),
    (Viewpoint("ranks"), GraphCommunities),
    (Viewpoint("components"), Gaussians),
    (Viewpoint("given", 4), Pieces),
    (Viewpoint("directions"), Round),
    (Viewpoint("ranks"), Round),
    (Viewpoint("ranks"), Gaussians),
    (Viewpoint("directions"), Gaussians),
]
# In so few columns other geometries only bend the clusters, so other scales take their place.
_FEW_COLUMNS = 3
_IN_FEW_COLUMNS: list[Role] = [
    (Viewpoint("given", 2), Pieces),
    (Viewpoint("given", 4), Pieces),
    (Viewpoint("given", 4), Gaussians),
    (Viewpoint("given", 12), Pieces),
]
# No more particles join if so many of the first agree so well on clusters that are so separated.
_LEAST_AGREEING = 3
_AGREED = 0.98
_CLEAR = 0.9
# The pull of a particle's own best count and of the swarm's, as in [Kiranyaz2010].
_ACCELERATION = 1.49
# So many of the best candidates stand for the truth, with chances by softmax at this temperature.
PANEL = 32
TEMPERATURE = 0.12
# The share of its merit that one cluster keeps. People who cluster mostly have groups to find,
# more often than the sets to which the merits were fitted.
ONE_CLUSTER_SHARE = 0.6


def roles(scale: Scale, n_particles: int) -> list[Role]:
    """Beyond the table, the roles repeat with other random numbers."""
    is_narrow = scale.points.shape[1] <= _FEW_COLUMNS
    table = _FIRST + (_IN_FEW_COLUMNS if is_narrow else _IN_MANY_COLUMNS)
    return list(islice(cycle(table), n_particles))


class ViewSwarm:
    """The search of one scale. Only counts within `counts` can win, if any are proposed.

    Attributes
    ----------
    merits : dict
        Of each candidate that has been judged.
    n_unlimited : int
        The count of the best candidate, whatever the limits.
    """

    def __init__(
        self,
        scale: Scale,
        counts: tuple[int, int],
        settings: Settings,
        networks: Networks,
        rng: np.random.Generator,
    ) -> None:
        self.scale = scale
        self.counts = counts
        self.settings = settings
        self.networks = networks
        self.rng = rng
        self.particles: list[Particle] = []
        self.views: dict[Viewpoint, View] = {}
        self.merits: dict[Candidate, float] = {}
        self.n_iter = 1

    def run(
        self, earlier: Labels | None = None, report: Callable[[int], Any] = lambda count: None
    ) -> Partition:
        """`earlier` holds labels to begin from. `report` gets the best count of each iteration."""
        is_settled = self._survey()
        if earlier is not None:
            self.particles[0].propose(earlier)
        best = self._elect()
        report(best.count)
        # One more cluster matters less among many, so positions are the logs of counts.
        positions = self._own_best_positions()
        velocities = np.zeros(len(positions))
        while self.n_iter < self.settings.max_iter and not is_settled:
            own, social = _ACCELERATION * self.rng.random((2, len(positions)))
            velocities *= INERTIA
            velocities += own * (self._own_best_positions() - positions)
            velocities += social * (math.log(best.count) - positions)
            positions = (positions + velocities).clip(0, math.log(len(self.scale)))
            self._fly(np.exp(positions).round().astype(int).tolist(), best)
            count_before = best.count
            best = self._elect()
            report(best.count)
            is_settled = best.count == count_before
        return best

    def candidates(self) -> list[Candidate]:
        """All that have been proposed, but one cluster only once."""
        found = [c for particle in self.particles for c in particle.candidates if c.count > 1]
        return [self._one, *found]

    def is_allowed(self, count: int) -> bool:
        """Without evidence for more clusters than the least, there are no more than that."""
        least, most = self.counts
        return least <= count <= (least if self.n_unlimited < least else most)

    def regrets(self) -> dict[int, float]:
        """By how much the best candidate of each count falls short of the best of all."""
        ranked = sorted(self.merits, key=self.merits.__getitem__)
        highest = self.merits[ranked[-1]]
        # FGBF may settle on another count, which must then score lower than any of these.
        return {candidate.count: highest - self.merits[candidate] + 1e-9 for candidate in ranked}

    def witnesses(self) -> tuple[list[Labels], Floats]:
        """One cluster and each particle's best partition, and how far each is to be trusted."""
        chosen = [self._one, *map(self._own_best, self.particles)]
        return [candidate.labels() for candidate in chosen], self._chances(chosen)

    def _survey(self) -> bool:
        """Every particle tries counts at all scales. Returns whether the first ones sufficed."""
        table = roles(self.scale, self.settings.n_particles)
        self._join(table[: len(_FIRST)])
        is_settled = self._do_first_views_agree()
        if not is_settled:
            self._join(table[len(_FIRST) :])
        self._one = self.particles[0].propose(np.zeros(len(self.scale), dtype=np.int32))
        self.jury = Jury(self.scale, self.particles)
        return is_settled

    def _join(self, joining: list[Role]) -> None:
        """Random numbers are dealt out first, so that threads do not change the result."""
        new = [v for v in dict.fromkeys(role[0] for role in joining) if v not in self.views]
        jobs = [(viewpoint, self._new_rng()) for viewpoint in new]
        views = self._in_threads(lambda job: View.of(self.scale, *job), jobs)
        self.views.update(zip(new, views, strict=True))
        joined = [
            model(self.views[viewpoint], self.networks.linkage, self.counts[0], self._new_rng())
            for viewpoint, model in joining
        ]
        self._in_threads(lambda particle: particle.survey(), joined)
        self.particles += joined

    def _do_first_views_agree(self) -> bool:
        """Whether the first tree's clusters are well separated, and most other models have them."""
        vote = self.particles[0].candidates[0]
        if vote.count < max(self.counts[0], 2) or vote.evidence["least_separation"].min() < _CLEAR:
            return False
        n_agreeing = 0
        for particle in self.particles:
            n_agreeing += any(_are_alike(candidate, vote) for candidate in particle.candidates)
            # Gaussians that vote for more clusters may have found some that overlap.
            most = max((c.count for c in particle.candidates if c.votes), default=0)
            if isinstance(particle, Gaussians) and most > vote.count:
                return False
        return n_agreeing >= _LEAST_AGREEING

    def _fly(self, counts: list[int], best: Partition) -> None:
        """Each particle tries its new count, and what its model makes of the best partition."""

        def move(place: int) -> None:
            if counts[place] > 1:
                self.particles[place].visit(counts[place])
            if best.count > 1:
                self.particles[place].follow(best.labels)

        self._in_threads(move, range(len(counts)))
        self.n_iter += 1

    def _elect(self) -> Partition:
        """The candidate on which merit and the panel agree best, with better clusters from others.

        A cluster's worth lies between its own merit and its expected likeness to the panel's. Where
        the data are unclear, that is steadier than the single favorite.
        """
        ranked = self._ranked()
        if ranked[0].count == 1:
            return self._partition(ranked[0], ranked[0].merits)
        panel = [candidate for candidate in ranked if candidate.count > 1][:PANEL]
        likenesses = self.jury.likenesses(panel, self._chances(panel))
        trust = self._trust(panel[0])
        partitions = [
            self._partition(candidate, trust * candidate.merits + (1 - trust) * likeness)
            for candidate, likeness in zip(panel, likenesses, strict=True)
        ]
        best, *donors = sorted(partitions, key=lambda partition: -partition.merit)
        for donor in () if "fgbf" in self.settings.without else donors:
            formed = form_best(best, donor, self.scale.weights)
            if self.is_allowed(formed.count):
                best = formed
        return best

    def _trust(self, favorite: Candidate) -> float:
        """The say of the merits beside the panel's. A sure favorite needs no second opinion."""
        return self.merits[favorite]

    def _ranked(self) -> list[Candidate]:
        """The candidates that the settings allow, the best first."""
        candidates = self.candidates()
        new = [candidate for candidate in candidates if candidate not in self.merits]
        self.jury.judge(new, self.networks.merit)
        for candidate in new:
            share = ONE_CLUSTER_SHARE if candidate.count == 1 else 1
            self.merits[candidate] = share * mean_merit(candidate.merits, candidate.sizes)
        if self.settings.shape == "elliptical":
            candidates = [c for c in candidates if c.count == 1 or c.is_convex]
        ranked = sorted(candidates, key=lambda candidate: -self.merits[candidate])
        self.n_unlimited = ranked[0].count
        return [candidate for candidate in ranked if self.is_allowed(candidate.count)] or ranked

    def _partition(self, candidate: Candidate, merits: Floats) -> Partition:
        return Partition.of(candidate.labels(), merits, self.scale.weights)

    def _chances(self, candidates: list[Candidate]) -> Floats:
        return softmax(np.array([self.merits[candidate] for candidate in candidates]) / TEMPERATURE)

    def _own_best(self, particle: Particle) -> Candidate:
        own = [candidate for candidate in particle.candidates if candidate.count > 1]
        return max(own, key=self.merits.__getitem__, default=self._one)

    def _own_best_positions(self) -> Floats:
        return np.log([self._own_best(particle).count for particle in self.particles])

    def _new_rng(self) -> np.random.Generator:
        return np.random.default_rng(self.rng.integers(2**63))

    def _in_threads(self, function: Callable[[Any], Any], items: Sequence[Any]) -> list[Any]:
        return map_threads(function, items, self.scale.points.size)


def _are_alike(one: Candidate, other: Candidate) -> bool:
    return one.count == other.count and common_share(one.labels(), other.labels()) > _AGREED
