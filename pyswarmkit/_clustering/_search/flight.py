"""Fly the swarm under one model until its answer settles."""

import math
from dataclasses import dataclass, field

import numpy as np
from tqdm.auto import tqdm

from pyswarmkit._checks import Floats
from pyswarmkit._clustering._models.base import Flight, Model, Reading
from pyswarmkit._ext.cluster.center_swarm import CenterSwarm

# The share of its velocity that a particle keeps.
_MOMENTUM = 0.5
_SETBACK = 0.1


@dataclass
class Findings:
    """The best reading for each number of clusters."""

    model: Model
    readings: dict[int, Reading] = field(default_factory=dict)
    n_iter: int = 0

    def note(self, reading: Reading) -> None:
        known = self.readings.get(reading.n_clusters)
        if known is None or self.model.prefers_tight or reading.score < known.score:
            self.readings[reading.n_clusters] = reading

    def with_winner(self, winner: Reading, *others: Reading) -> "Findings":
        """Readings that outscored the winner lacked evidence, and are put behind it, in order."""
        readings = {}
        for reading in (*self.readings.values(), *others):
            if reading.score <= winner.score:
                lead = winner.score - reading.score
                reading = reading._replace(score=winner.score + _SETBACK / (1 + lead))
            readings[reading.n_clusters] = reading
        return Findings(self.model, {**readings, winner.n_clusters: winner}, self.n_iter)

    @property
    def best(self) -> Reading:
        return min(self.readings.values(), key=lambda reading: (reading.score, reading.n_clusters))

    @property
    def is_feasible(self) -> bool:
        return bool(self.readings) and self.best.score < math.inf

    @property
    def scores(self) -> dict[int, float]:
        return {count: float(self.readings[count].score) for count in sorted(self.readings)}


@dataclass(frozen=True)
class Pilot:
    """The swarm's settings. `without` names the steps that `CenterSwarm` leaves out."""

    n_particles: int
    max_iter: int
    without: frozenset[str]
    verbose: bool

    def search(self, model: Model, rng: np.random.Generator) -> Findings:
        findings = Findings(model)
        for flight in model.flights():
            self._fly(flight, findings, rng)
        return findings

    def _fly(self, flight: Flight, findings: Findings, rng: np.random.Generator) -> None:
        model = findings.model
        best_of_count: dict[int, float] = {}

        def rate(centers: Floats) -> float:
            reading = model.read(flight.points, centers)
            score = math.inf if math.isnan(reading.score) else reading.score
            findings.note(reading._replace(score=score))
            if not model.prefers_tight:
                score = min(score, best_of_count.get(len(centers), math.inf))
            best_of_count[len(centers)] = score
            return score

        n_particles = math.ceil(flight.effort * self.n_particles)
        swarm = CenterSwarm(
            flight.points, rate, flight.counts, n_particles, flight.max_steps, rng, self.without
        )
        for centers in flight.starts:
            swarm.offer(centers)
        leader, scatter_to_beat, last_gain = 0, math.inf, 0
        with tqdm(desc=f"MDPSOClustering, {model.shape}", disable=not self.verbose) as bar:
            while swarm.nit < min(self.max_iter, last_gain + flight.patience):
                swarm.step(_MOMENTUM)
                scatter = swarm.best(swarm.best_dim)[1]
                if swarm.best_dim != leader or scatter < scatter_to_beat:
                    leader, last_gain = swarm.best_dim, swarm.nit
                    scatter_to_beat = (1 - flight.least_gain) * scatter
                best = findings.best
                bar.set_postfix(clusters=best.n_clusters, score=f"{best.score:.4g}", refresh=False)
                bar.update()
        findings.n_iter = max(findings.n_iter, swarm.nit)
