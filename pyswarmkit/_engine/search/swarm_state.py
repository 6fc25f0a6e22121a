"""What the user's functions and callbacks see of a swarm."""

import weakref
from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from pyswarmkit._checks import Floats
from pyswarmkit._engine.problem.bounds import FAR, Box
from pyswarmkit._ext.engine.batch import Batch
from pyswarmkit._ext.swarm.particle_swarm import ParticleSwarm
from pyswarmkit._ext.swarm.topologies import Topology

T = TypeVar("T")
Memory = dict[str, Any]


class LiveSwarm(NamedTuple):
    """The particles of a running swarm that `topology` holds, or all if that is None."""

    swarm: ParticleSwarm
    batch: Batch
    limits: Box
    memory: Memory
    topology: Topology | None = None

    def members(self) -> NDArray[np.intp]:
        if self.topology is None:
            return np.arange(self.swarm.particles.count)
        return self.topology.member_array()

    def neighbors(self) -> NDArray[np.bool_]:
        if self.topology is not None:
            return self.topology.as_matrix()
        matrix = np.zeros((self.swarm.particles.count,) * 2, dtype=bool)
        for topology in self.swarm.topologies():
            members = topology.member_array()
            matrix[np.ix_(members, members)] = topology.as_matrix()
        return matrix

    def values(self) -> Floats:
        """A row for the current positions, and one for the personal bests."""
        n = self.swarm.particles.count
        values = np.full((2, n), np.inf)
        violations = np.zeros((2, n))
        values[1], violations[1] = self.swarm.particles.best_results()
        if self.swarm.n_idle == 0:
            values[0], violations[0] = self.batch.results_by_row()[:, :n]
        is_infeasible = (violations > self.swarm.slack_level()) & (values < np.inf)
        if is_infeasible.any():
            # Deb's penalty, so that comparing values is enough.
            feasible = values[~is_infeasible & np.isfinite(values)]
            worst = feasible.max() if feasible.size else 0.0
            penalized = np.maximum(worst + violations, np.nextafter(worst, np.inf))
            values = np.where(is_infeasible, penalized, values)
        return values


class SwarmState:
    """A swarm of n particles in d variables, as rules, topologies, inertias and callbacks see it.

    It is read-only, except that the functions of a `PSO` may write to `memory`. An array is copied
    when it is first read. Variables that their bounds pin have no column. In a `MultiSwarm`, a
    function sees only its own subswarm, whose size changes as particles migrate.

    Attributes
    ----------
    positions, velocities, best_positions : ndarray of shape (n, d)
        Where the particles are, how they last moved, and their personal bests.
    values, best_values : ndarray of shape (n,)
        The values there, or inf where there is none. A point that misses a constraint has the
        worst feasible value plus its violation, so that lower is always better.
    neighbors : ndarray of bool of shape (n, n)
        Particle i hears particle j where ``neighbors[i, j]`` is true.
    lower, upper : ndarray of shape (d,)
        The bounds.
    nit : int
        How often this swarm has moved.
    progress : float
        The share of the planned iterations that has passed, from 0 to 1.
    inertia : ndarray
        Only for a rule: this iteration's inertia, shaped to multiply `velocities`.
    memory : dict
        Your own arrays and numbers by name. They last from one iteration to the next, and
        checkpoints keep them.

    Examples
    --------
    >>> from pyswarmkit import minimize
    >>> from pyswarmkit.benchmarks import sphere
    >>> spreads = []
    >>> def watch(intermediate_result):
    ...     spreads.append(intermediate_result.swarm.positions.std())
    >>> _ = minimize(sphere, bounds=[(-5, 5)] * 3, method="standard", callback=watch, rng=0)
    >>> bool(spreads[-1] < 1e-3 * spreads[0])
    True
    """

    _live: LiveSwarm

    def __init__(self, live: LiveSwarm) -> None:
        vars(self)["_live"] = live

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError(f"A SwarmState is read-only. Keep {name!r} in its memory.")

    def __repr__(self) -> str:
        return f"<SwarmState of {len(self._members)} particles at iteration {self.nit}>"

    def __getstate__(self) -> dict[str, Any]:
        self._detach()
        return vars(self)

    @cached_property
    def positions(self) -> Floats:
        return self._own_rows(self._live.swarm.positions())

    @cached_property
    def velocities(self) -> Floats:
        return self._own_rows(self._live.swarm.particles.velocities())

    @cached_property
    def best_positions(self) -> Floats:
        return self._own_rows(self._live.swarm.particles.best_positions())

    @cached_property
    def values(self) -> Floats:
        return self._values[0]

    @cached_property
    def best_values(self) -> Floats:
        values, violations = self._live.swarm.particles.best_results()
        return self._values[1] if np.count_nonzero(violations) else self._own_rows(values)

    @cached_property
    def neighbors(self) -> NDArray[np.bool_]:
        return read_only(self._live.neighbors())

    @cached_property
    def lower(self) -> Floats:
        low = self._live.limits.low
        return read_only(np.where(low <= -FAR, -np.inf, low))

    @cached_property
    def upper(self) -> Floats:
        high = self._live.limits.high
        return read_only(np.where(high >= FAR, np.inf, high))

    @cached_property
    def nit(self) -> int:
        return self._live.swarm.particles.iteration

    @cached_property
    def progress(self) -> float:
        return min(1.0, self.nit / self._live.swarm.particles.horizon)

    @cached_property
    def memory(self) -> Memory:
        stored = self._live.memory
        return {name: item.copy() if item.ndim else item.item() for name, item in stored.items()}

    @cached_property
    def inertia(self) -> Floats:
        if "_inertia" not in vars(self):
            raise AttributeError("Only a rule is given the inertia.")
        return read_only(vars(self)["_inertia"])

    @cached_property
    def _members(self) -> NDArray[np.intp]:
        return self._live.members()

    @cached_property
    def _values(self) -> Floats:
        return read_only(self._live.values()[:, self._members])

    def _own_rows(self, table: Floats) -> Floats:
        return read_only(table.take(self._members, axis=0))

    def _detach(self) -> None:
        """Copy everything, as the swarm is about to move on."""
        for name, attribute in vars(SwarmState).items():
            if isinstance(attribute, cached_property):
                getattr(self, name, None)
        vars(self).pop("_live", None)


def lend(live: LiveSwarm, use: Callable[[SwarmState], T]) -> T:
    """Call `use` with the swarm's state. If it keeps that, it keeps a copy."""
    state = SwarmState(live)
    reference = weakref.ref(state)
    try:
        return use(state)
    finally:
        del state
        if (kept := reference()) is not None:
            kept._detach()


def read_only(array: NDArray[Any]) -> NDArray[Any]:
    array.setflags(write=False)
    return array
