"""Particle swarms, put together from a rule, an inertia, a topology and a boundary rule."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import Any

import numpy as np

from pyswarmkit._checks import Floats, check_callable, check_memory
from pyswarmkit._engine.problem.bounds import FAR
from pyswarmkit._engine.problem.objectives import as_component_scores
from pyswarmkit._engine.problem.problem import Problem
from pyswarmkit._engine.search.launch import Launch
from pyswarmkit._engine.search.method import Method
from pyswarmkit._engine.search.part import (
    checked,
    choice,
    count,
    part_of,
    real,
    refuse_ignored_hooks,
    several,
)
from pyswarmkit._ext.engine.rng import Random
from pyswarmkit._ext.swarm.particle_swarm import ParticleSwarm
from pyswarmkit._ext.swarm.particles import Particles
from pyswarmkit._ext.swarm.steered import SteeredSubswarm, SteeredTopology
from pyswarmkit._ext.swarm.subswarm import Boundary, Clip, Reflect, Subswarm
from pyswarmkit.parts._functions import (
    FunctionInertia,
    FunctionPart,
    FunctionRule,
    FunctionTopology,
    or_function,
)
from pyswarmkit.parts._inertia import USUAL_INERTIA, LinearInertia, build_inertia, check_inertia
from pyswarmkit.parts._migration import FitnessMigration, PenaltyMigration
from pyswarmkit.parts._rules import BestNeighbor, Rule, SelfOrganizing
from pyswarmkit.parts._steering import SteeredSwarm, Steering
from pyswarmkit.parts._topologies import Adjacency, VonNeumann, check_topology

_BOUNDARIES = {"fly": Boundary, "clip": Clip, "reflect": Reflect, "none": Boundary}
_USUAL_SIZE = 50


def _check_function(name: str, value: Any) -> Any:
    check_callable(name, value)
    return value


@dataclass
class SwarmMethod(Method):
    """One set of particles, divided among one or more subswarms."""

    def _layout(self) -> list[tuple["PSO", int]]:
        """Each subswarm with its size."""
        raise NotImplementedError

    def _migration(self) -> FitnessMigration | PenaltyMigration | None:
        return None

    def _size(self) -> int:
        return sum(size for _, size in self._layout())

    def _check_problem(self, problem: Problem) -> None:
        n = self._size()
        layout = self._layout()
        row_bytes = 8 * (8 * (problem.space.full_dim + 8) + 16 * len(layout))
        check_memory(f"n_particles={n} in {problem.dim} dimensions", float(n) * row_bytes)
        for subswarm, _ in layout:
            if isinstance(subswarm.topology, FunctionTopology):
                check_memory(f"topology, for n_particles={n},", 20.0 * n * n)
            else:
                subswarm.topology._check_size(n)
        self._scores(problem)

    def _turn_length(self, problem: Problem, attempt: int) -> float:
        return (20 + 4 * min(problem.dim, 100)) * 2.0 ** min(attempt / 2, 20)

    def _is_repaired(self) -> bool:
        """A repair would bring particles within bounds that they are meant to ignore."""
        return all(pso.boundary != "none" for pso, _ in self._layout())

    def _has_functions(self) -> bool:
        return any(
            isinstance(part, FunctionPart)
            for pso, _ in self._layout()
            for part in (pso.rule, pso.inertia, pso.topology)
        )

    def _scores(self, problem: Problem) -> Any:
        functions = [pso.component_fun for pso, _ in self._layout() if pso.component_fun]
        if not functions:
            return None
        if problem.encoding:
            raise ValueError("component_fun cannot be used when bounds is a dict.")
        return as_component_scores(functions[0], problem.args, problem.space.full_dim)

    def _launch(self, launch: Launch) -> ParticleSwarm:
        problem = launch.problem
        n = self._size()
        layout = self._layout()
        positions = launch.seeded_points(n)
        ends = zip(layout, accumulate(size for _, size in layout), strict=True)
        members = [(pso, np.arange(end - size, end)) for (pso, size), end in ends]
        velocities = np.vstack([pso._velocities(launch, positions[g]) for pso, g in members])
        horizon = min(launch.maxiter, launch.maxfev / n)
        particles = Particles(velocities, horizon, Random(launch.generator))
        subswarms = [pso._subswarm(launch, particles, group) for pso, group in members]
        migration = self._migration()
        # Equalities tighten a millionfold over the planned iterations, or in at most 1000.
        shrink = math.exp(-15 / min(max(horizon, 100), 1000))
        # A schedule is meant to stand still for long, so standing still does not end it.
        is_scheduled = any(pso._is_scheduled() for pso, _ in layout)
        arguments = (
            problem.space,
            positions,
            subswarms,
            migration._build([s.topology for s in subswarms]) if migration else None,
            launch.slack(shrink) if problem.constraints else None,
            self._scores(problem),
            launch.region.width,
            launch.tol,
            math.inf if is_scheduled else 300 + 50 * problem.dim,
        )
        steerings = [
            Steering(pso.rule, pso.inertia, pso.topology, subswarm)
            for (pso, _), subswarm in zip(layout, subswarms, strict=True)
            if isinstance(subswarm, SteeredSubswarm)
        ]
        if not steerings:
            return ParticleSwarm(*arguments)
        seed = int(launch.generator.integers(2**63))
        return SteeredSwarm(*arguments, steerings=steerings, limits=problem.limits, seed=seed)


@dataclass
class PSO(SwarmMethod):
    """A particle swarm. The defaults are ``method="standard"``.

    The rule, the inertia and the topology may each be a function ``f(swarm, rng)``, which is called
    before each move with a `SwarmState` and a `numpy.random.Generator`.

    Parameters
    ----------
    rule : Rule or function, default=BestNeighbor()
        The guides that pull on a particle. A function returns the new velocities, n by d.
    inertia : float, LinearInertia, RandomInertia or function, default=0.72984
        How much of its velocity a particle keeps. A function returns a number, or one for each
        particle. A rule that is a function finds it in ``swarm.inertia``.
    topology : str, Topology, array_like or function, default=VonNeumann()
        Whom a particle hears: as ``topology`` in `pyswarmkit.minimize`. A function returns a
        boolean n by n matrix, or None to keep the last.
    boundary : {"fly", "clip", "reflect", "none"}, default="fly"
        A particle that leaves the bounds flies on unevaluated, stops at the wall, bounces off
        it, or is evaluated there all the same.
    vmax : float, optional
        The limit on each component of the velocity, as a share of that variable's range.
    initial_velocity : {"uniform", "half_difference", "zero"}, default="uniform"
        Uniform within `vmax`, or without one over the range; half the way to a random point;
        or none.
    n_particles : int, optional
        By default 50, or the size of an adjacency matrix.
    component_fun : callable, optional
        ``component_fun(x, *args)`` scores each component of a point, lower being better. Each
        iteration then also tries the point made of the best components (FGBF).

    Examples
    --------
    >>> from pyswarmkit import minimize
    >>> from pyswarmkit.benchmarks import sphere
    >>> from pyswarmkit.parts import PSO, FullyInformed, RandomGraph
    >>> method = PSO(FullyInformed("rank"), topology=RandomGraph(p_restructure=0.1))
    >>> minimize(sphere, bounds=[(-5, 5)] * 3, method=method, rng=0).fun < 1e-12
    True
    """

    rule: Any = checked(BestNeighbor, or_function(FunctionRule, part_of(Rule)))
    inertia: Any = checked(USUAL_INERTIA, or_function(FunctionInertia, check_inertia))
    topology: Any = checked(VonNeumann, or_function(FunctionTopology, check_topology))
    boundary: str = choice("fly", _BOUNDARIES)
    vmax: float | None = real(None, 1e-300, 1e6)
    initial_velocity: str = choice("uniform", ("uniform", "half_difference", "zero"))
    n_particles: int | None = count(None, 1)
    component_fun: Callable[..., Any] | None = checked(None, _check_function)

    def _check(self) -> None:
        if isinstance(self.rule, SelfOrganizing) and self.vmax is None:
            raise ValueError("vmax must be set for SelfOrganizing, whose push is a share of it.")

    def _layout(self) -> list[tuple["PSO", int]]:
        usual = len(self.topology.matrix) if isinstance(self.topology, Adjacency) else _USUAL_SIZE
        return [(self, self.n_particles or usual)]

    def _is_scheduled(self) -> bool:
        return isinstance(self.inertia, LinearInertia) or isinstance(self.rule, SelfOrganizing)

    def _velocity_limit(self, launch: Launch) -> Floats | None:
        return None if self.vmax is None else np.minimum(self.vmax * launch.extent.width, FAR)

    def _velocities(self, launch: Launch, positions: Floats) -> Floats:
        if self.initial_velocity == "zero":
            return np.zeros_like(positions)
        extent = launch.extent
        fractions = launch.generator.random(positions.shape)
        if self.initial_velocity == "half_difference":
            return (extent.at(fractions) - positions) / 2
        if (limit := self._velocity_limit(launch)) is not None:
            return (2 * fractions - 1) * limit
        # Jordan draws from the range itself. One far from 0 is first moved to touch it.
        low = np.where(launch.is_open, -extent.width / 2, extent.low)
        return np.clip(low, -extent.width, 0) + fractions * extent.width

    def _subswarm(self, launch: Launch, particles: Particles, members: np.ndarray) -> Subswarm:
        if isinstance(self.topology, FunctionTopology):
            topology = SteeredTopology(particles)
        else:
            topology = self.topology._build(particles, len(members))
        topology.populate(members)
        low = launch.problem.limits.low
        high = launch.problem.limits.high
        if self.boundary == "none":
            low = np.full_like(low, -FAR)
            high = np.full_like(high, FAR)
        # A function's inertia has been applied by the time that the particles move.
        inertia = 1.0 if isinstance(self.inertia, FunctionInertia) else self.inertia
        rule = (BestNeighbor() if isinstance(self.rule, FunctionRule) else self.rule)._build(
            topology
        )
        refuse_ignored_hooks(rule)
        refuse_ignored_hooks(topology)
        return (SteeredSubswarm if self._has_functions() else Subswarm)(
            rule,
            build_inertia(inertia),
            _BOUNDARIES[self.boundary](launch.problem.space, low, high),
            self._velocity_limit(launch),
        )


@dataclass
class MultiSwarm(SwarmMethod):
    """MPSO: unlike subswarms side by side, with particles moving to those that do better.

    Parameters
    ----------
    subswarms : sequence of PSO
        Up to 100. They share no information but their migrants.
    migration : FitnessMigration or PenaltyMigration, default=PenaltyMigration()
        When particles move.
    n_particles : int, optional
        The total, shared in proportion to the subswarms' own `n_particles`. By default it is
        their sum if they all set one, and otherwise 50.
    """

    subswarms: Sequence[PSO] = checked(tuple, several(part_of(PSO), most=100))
    migration: FitnessMigration | PenaltyMigration = checked(
        PenaltyMigration, part_of(FitnessMigration, PenaltyMigration)
    )
    n_particles: int | None = count(None, 1)

    def _check(self) -> None:
        if any(isinstance(pso.topology, Adjacency) for pso in self.subswarms):
            raise ValueError("topology cannot be a matrix in a subswarm, whose size changes.")
        if len({pso.component_fun for pso in self.subswarms} - {None}) > 1:
            raise ValueError("component_fun must be the same for all subswarms that have one.")
        if min(size for _, size in self._layout()) < 1:
            raise ValueError(f"n_particles is too few for {len(self.subswarms)} subswarms.")

    def _layout(self) -> list[tuple[PSO, int]]:
        shares = [pso.n_particles or _USUAL_SIZE for pso in self.subswarms]
        all_set = all(pso.n_particles for pso in self.subswarms)
        total = self.n_particles or (sum(shares) if all_set else _USUAL_SIZE)
        ends = [total * sum(shares[:k]) // sum(shares) for k in range(len(shares) + 1)]
        return [(pso, ends[k + 1] - ends[k]) for k, pso in enumerate(self.subswarms)]

    def _migration(self) -> FitnessMigration | PenaltyMigration:
        return self.migration
