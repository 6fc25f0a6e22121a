"""Topologies: whose personal best each particle hears."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse import issparse

from pyswarmkit._checks import as_floats, check_choice, check_memory
from pyswarmkit._engine.search.part import Part, checked, count, flag, part_of, real
from pyswarmkit._ext.swarm import dynamic_topologies, topologies
from pyswarmkit._ext.swarm.particles import Particles

# Adding an edge takes time linear in the swarm, and one iteration may add them all.
_LARGEST_COMPLETING = 1000


@dataclass
class Topology(Part):
    """The base class of topologies."""

    def _most_links(self, n_particles: int) -> int:
        """The most neighbors that are stored for one particle."""
        return 4

    def _check_size(self, n_particles: int) -> None:
        links = min(self._most_links(n_particles), n_particles)
        check_memory(f"topology, for n_particles={n_particles},", 8.0 * n_particles * links)

    def _build(self, particles: Particles, size: int) -> topologies.Topology:
        """The graph of a subswarm that starts with `size` of the particles."""
        raise NotImplementedError


@dataclass
class Global(Topology):
    """Everyone hears everyone.

    Parameters
    ----------
    include_self : bool, default=True
        Whether a particle is among its own informants.
    """

    include_self: bool = flag(True)

    def _build(self, particles: Particles, size: int) -> topologies.Topology:
        return topologies.Global(particles, self.include_self)


@dataclass
class Ring(Topology):
    """Each particle hears its nearest neighbors on a ring (L-best-k).

    Parameters
    ----------
    reach : int, default=1
        How many it hears on each side.
    include_self : bool, default=True
        Whether a particle is among its own informants.
    """

    reach: int = count(1, 1)
    include_self: bool = flag(True)

    def _most_links(self, n_particles: int) -> int:
        return 2 * self.reach

    def _build(self, particles: Particles, size: int) -> topologies.Topology:
        return topologies.Ring(particles, self.include_self, self.reach)


@dataclass
class VonNeumann(Topology):
    """Each particle hears the four next to it on a torus. Links reach over gaps.

    Parameters
    ----------
    columns : int, optional
        The width of the grid. By default the grid is the squarest that the particles fill, or
        a square with gaps if that would be more than four times as wide as high.
    include_self : bool, default=False
        Whether a particle is among its own informants.
    """

    columns: int | None = count(None, 1)
    include_self: bool = flag(False)

    def _build(self, particles: Particles, size: int) -> topologies.Topology:
        rows = max(k for k in range(1, math.isqrt(size) + 1) if size % k == 0)
        usual = size // rows if 4 * rows * rows >= size else math.isqrt(size - 1) + 1
        columns = min(self.columns or usual, particles.count)
        return topologies.VonNeumann(particles, self.include_self, columns)


@dataclass
class RandomGraph(Topology):
    """Mohais's random directed graph, which may change after each iteration.

    Parameters
    ----------
    degree : int, default=5
        How many others each particle hears.
    p_migrate : float, default=0
        The chance that one particle swaps one neighbor for a stranger.
    p_restructure : float, default=0
        The chance that the whole graph is drawn again.
    include_self : bool, default=False
        Whether a particle is among its own informants.
    """

    degree: int = count(5, 1)
    p_migrate: float = real(0.0, 0, 1)
    p_restructure: float = real(0.0, 0, 1)
    include_self: bool = flag(False)

    def _most_links(self, n_particles: int) -> int:
        return self.degree

    def _build(self, particles: Particles, size: int) -> topologies.Topology:
        return dynamic_topologies.RandomGraph(
            particles, self.include_self, self.degree, self.p_migrate, self.p_restructure
        )


@dataclass
class Completing(Topology):
    """Jordan's completing graph, which gains edges evenly until everyone hears everyone.

    Parameters
    ----------
    base : VonNeumann or Ring, default=VonNeumann()
        The graph at the start, of at most 1000 particles.
    until : int, optional
        The iteration at which it is complete; by default the last that the limits allow.
    """

    base: VonNeumann | Ring = checked(VonNeumann, part_of(VonNeumann, Ring))
    until: int | None = count(None, 1)

    def _check_size(self, n_particles: int) -> None:
        if n_particles > _LARGEST_COMPLETING:
            raise ValueError(
                f"n_particles must be at most {_LARGEST_COMPLETING} with a completing topology, "
                f"not {n_particles}."
            )

    def _build(self, particles: Particles, size: int) -> topologies.Topology:
        base = self.base._build(particles, size)
        return dynamic_topologies.Completing(particles, base, self.until or particles.horizon)


@dataclass
class DirectedCompleting(Topology):
    """A directed ring in which each particle hears more and more of its successors.

    Parameters
    ----------
    until : int, optional
        The iteration at which it is complete; by default the last that the limits allow.
    include_self : bool, default=False
        Whether a particle is among its own informants.
    """

    until: int | None = count(None, 1)
    include_self: bool = flag(False)

    def _most_links(self, n_particles: int) -> int:
        return n_particles

    def _build(self, particles: Particles, size: int) -> topologies.Topology:
        until = self.until or particles.horizon
        return dynamic_topologies.DirectedCompleting(particles, self.include_self, until)


@dataclass
class Tree(Topology):
    """The adaptive hierarchy: each particle hears its parent, and swaps with it if better.

    Parameters
    ----------
    max_branching, min_branching : int, default=20, 2
        The children of a node at the start, and the fewest that it comes down to.
    step : int, default=3
        How many children a node loses at a time.
    interval : int, optional
        The iterations between such losses; by default 1000 for each particle.
    """

    max_branching: int = count(20, 1, 2**30)
    min_branching: int = count(2, 1, 2**30)
    step: int = count(3, 0, 2**30)
    interval: int | None = count(None, 1)

    def _check(self) -> None:
        if self.min_branching > self.max_branching:
            raise ValueError("min_branching must not exceed max_branching.")

    def _build(self, particles: Particles, size: int) -> topologies.Topology:
        interval = self.interval or 1000 * size
        return dynamic_topologies.Tree(
            particles, self.max_branching, self.min_branching, self.step, interval
        )


def _check_matrix(name: str, value: Any) -> np.ndarray:
    if issparse(value):
        check_memory("topology, as a dense matrix,", 16.0 * value.shape[0] * value.shape[-1])
    matrix = as_floats("topology", value.toarray() if issparse(value) else value)
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or matrix.size == 0:
        raise ValueError(
            f"topology must be a name, a Topology or a square adjacency matrix, not {value!r:.80}."
        )
    if not np.isin(matrix, (0, 1)).all():
        raise ValueError("topology, as an adjacency matrix, must hold only 0 and 1.")
    return matrix == 1


@dataclass
class Adjacency(Topology):
    """The user's graph, in which particle i hears j where ``matrix[i, j]`` is 1."""

    matrix: np.ndarray = checked(lambda: np.ones((1, 1)), _check_matrix)

    def _check_size(self, n_particles: int) -> None:
        if n_particles != len(self.matrix):
            raise ValueError(
                f"topology is a matrix for {len(self.matrix)} particles, "
                f"but n_particles is {n_particles}."
            )

    def _build(self, particles: Particles, size: int) -> topologies.Topology:
        return topologies.Adjacency(particles, self.matrix)


TOPOLOGIES: dict[str, Topology] = {
    "global": Global(),
    "ring": Ring(),
    "von_neumann": VonNeumann(),
    "random": RandomGraph(),
    "edge_migration": RandomGraph(p_migrate=0.5),
    "restructuring": RandomGraph(p_restructure=0.1),
    "completing": Completing(),
    "directed_completing": DirectedCompleting(),
}


def check_topology(name: str, value: Any) -> Topology:
    if callable(value) and not isinstance(value, Topology | type):
        raise TypeError(
            f"{name} can be a function only in a parts.PSO, or in a named swarm that is one."
        )
    if isinstance(value, str):
        return TOPOLOGIES[check_choice(name, value, TOPOLOGIES)]
    return value if isinstance(value, Topology) else Adjacency(value)
