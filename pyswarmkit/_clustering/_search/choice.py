"""Search under the models that the settings allow, and choose among their answers."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pyswarmkit._clustering._criteria.overlap import ONE_CLUSTER, auto
from pyswarmkit._clustering._data.graph import Graph
from pyswarmkit._clustering._data.lazy import lazy
from pyswarmkit._clustering._data.subset import Subset
from pyswarmkit._clustering._models.base import Clusters, Model, Reading
from pyswarmkit._clustering._models.connected import ConnectedModel
from pyswarmkit._clustering._models.elliptical import EllipticalModel
from pyswarmkit._clustering._models.round import RoundModel
from pyswarmkit._clustering._search.flight import Findings
from pyswarmkit._clustering._search.settings import Settings

# Fewer points than this have no shape to speak of.
_LEAST_POINTS = 12
# The graph holds at least so many points for each round cluster, and so many of the rarest.
_POINTS_PER_CLUSTER, _RAREST_POINTS = 40, 10
# Counts that differ by at most the first share are much the same, as are scores by the second.
_SAME_COUNT, _SAME_SCORE = 0.14, 0.03


class Outcome(NamedTuple):
    shape: str
    clusters: Clusters
    scores: dict[int, float]
    n_iter: int


class Choice:
    """Each search runs when its findings are first needed."""

    def __init__(self, subset: Subset, settings: Settings, rng: np.random.Generator) -> None:
        self.subset, self.settings, self.rng = subset, settings, rng
        self.counts = settings.counts(len(subset), subset.is_few_values)
        self.criterion = settings.criterion

    def outcome(self) -> Outcome:
        is_plain = len(self.subset) < _LEAST_POINTS or self.subset.is_few_values
        findings = SHAPES["round" if is_plain else self.settings.shape](self)
        if not findings.is_feasible:
            findings = self.round()
        model = findings.model
        return Outcome(model.shape, model.build(findings.best), findings.scores, findings.n_iter)

    def round(self) -> Findings:
        return self._round

    def elliptical(self) -> Findings:
        if self.criterion is None:
            return self._supported(self._whole() + self._trials())
        self._pieces.note(self._ellipses.one_cluster())
        return self._pieces

    def connected(self) -> Findings:
        """The best linked tiles. Unless their valleys are plain, the ellipses have a say."""
        model = self._tiles
        findings = self.search(model)
        if self.criterion is not None or not findings.is_feasible:
            return findings
        if self.counts[0] == 1:
            findings.note(model.one_cluster())
        findings = findings.with_winner(model.confirmed(findings.best))
        if self.counts[0] > 1 or not self._pieces.is_feasible:
            return findings
        pieces, bodies = self._pieces.best, findings.best
        evidence = self._ellipses.evidence(pieces)
        if not model.is_divided(bodies) and not evidence.shows_structure():
            return findings.with_winner(model.one_cluster())
        # Ellipses are larger tiles, which can show a valley that neighbors cannot.
        if (links := evidence.links_within(bodies.labels)) is not None:
            linked = model.linked(pieces.labels, links)
            return findings.with_winner(linked) if linked.score < math.inf else findings
        return findings

    def auto(self) -> Findings:
        """Ellipses, unless they are mere pieces of connected clusters, or round ones will do."""
        if self.criterion is not None:
            candidates = (self.round(), self.elliptical(), self.connected())
            return min((f for f in candidates if f.readings), key=lambda f: f.best.score)
        if self._ellipses.confirms_start() or not self._pieces.is_feasible:
            return self.round()
        pieces = self._pieces.best
        evidence = self._ellipses.evidence(pieces)
        if not evidence.may_be_pieces() or not (bodies := self.connected()).is_feasible:
            return self._simplest(self._supported(self._trials()))
        best = bodies.best
        if evidence.are_pieces_of(best.labels, self._tiles.has_only_gaps(best), self._round_count):
            # One body may yet be long clusters that cross.
            return bodies if best.n_clusters > 1 else self._simplest(self._supported(self._whole()))
        if self._tiles.is_divided(best):
            return self._simplest(self._pieces.with_winner(pieces))
        ellipses = self._supported(self._trials())
        return (
            bodies
            if ellipses.best.n_clusters < min(2, best.n_clusters)
            else self._simplest(ellipses)
        )

    def _supported(self, trials: list[Reading]) -> Findings:
        """The first of these ellipses that show more than one group would, or else one cluster."""
        findings, model = self._pieces, self._ellipses
        if self.counts[0] > 1:
            return findings.with_winner(trials[0]) if trials else findings
        one = model.one_cluster()._replace(score=ONE_CLUSTER)
        supported = (reading for reading in trials if model.evidence(reading).shows_clusters())
        return findings.with_winner(next(supported, one), one)

    def _whole(self) -> list[Reading]:
        """The best ellipses joined into long ones, if they are pieces of such."""
        whole = self._pieces.is_feasible and self._ellipses.straightened(self._pieces.best)
        return [whole] if whole else []

    def _trials(self) -> list[Reading]:
        """The best ellipses, then coarser ones in case those only cut up a large cluster.

        Each trial is a chance of false evidence, so only the round model's count follows. On a
        line, where cutting up costs least doubt, all smaller counts do.
        """
        ranked = sorted(self._pieces.readings.values(), key=lambda reading: reading.score)
        ranked = [reading for reading in ranked if reading.score < math.inf]
        trials = ranked[:1] + [r for r in ranked if r.n_clusters == self._round_count]
        if self._graph.points.shape[1] == 1:
            trials += [r for r in ranked if r.n_clusters < ranked[0].n_clusters]
        return trials

    def _simplest(self, findings: Findings) -> Findings:
        """The round model's clusters, under the ellipses' scores, if they say as much."""
        best, found = findings.best, self._round.best
        if not self._ellipses.are_round(best):
            return findings
        if best.n_clusters == 1:
            found = found._replace(n_clusters=1, details=self.subset.mean[None])
        readings = {**findings.readings, best.n_clusters: found._replace(score=best.score)}
        return Findings(self._round.model, readings, findings.n_iter)

    def search(self, model: Model) -> Findings:
        return self.settings.pilot.search(model, self.rng)

    @lazy
    def _round(self) -> Findings:
        is_guide = self.settings.shape != "round" and self.criterion is None
        return self.search(RoundModel(self.subset, self.counts, self.criterion or auto, is_guide))

    @property
    def _round_count(self) -> int:
        return self._round.best.n_clusters

    @lazy
    def _graph(self) -> Graph:
        shares = self.subset.assigner.sums(self._round.best.details)[1]
        size = max(_POINTS_PER_CLUSTER * len(shares), _RAREST_POINTS / max(shares.min(), 1e-6))
        return Graph(self.subset, int(size), self.rng)

    @lazy
    def _ellipses(self) -> EllipticalModel:
        return EllipticalModel(self._graph, self.counts, self.criterion, self._round.best.details)

    @lazy
    def _tiles(self) -> ConnectedModel:
        return ConnectedModel(self._graph, self.counts, self.criterion, self.settings.outliers)

    @lazy
    def _pieces(self) -> Findings:
        """The best ellipses, whether or not they are more than pieces of something."""
        findings = self.search(self._ellipses)
        if self.criterion is not None or not findings.is_feasible:
            return findings
        seconded = findings.readings.get(self._round_count)
        if seconded is None or seconded.score > findings.best.score + _SAME_SCORE:
            return findings
        # Modularity hardly tells large counts apart, or notices tiny clusters. The round model's
        # criterion does, so it breaks a tie.
        difference = abs(seconded.n_clusters - findings.best.n_clusters)
        is_near = difference <= _SAME_COUNT * seconded.n_clusters
        if is_near or self._ellipses.evidence(seconded).has_only_gaps():
            return findings.with_winner(seconded)
        return findings


SHAPES: dict[str, Callable[[Choice], Findings]] = {
    "auto": Choice.auto,
    "round": Choice.round,
    "elliptical": Choice.elliptical,
    "connected": Choice.connected,
}
