"""A swarm that asks the user's functions before each move.

The engine first calls `consult`, which runs those functions and changes nothing, and then `follow`.
So after an error in one of them the run can be saved, and resumes as if there had been none.
"""

from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pyswarmkit._checks import Floats, warn
from pyswarmkit._engine.problem.bounds import Box
from pyswarmkit._engine.search.stored import State, prefixed, under
from pyswarmkit._engine.search.swarm_state import LiveSwarm, Memory, SwarmState, lend, read_only
from pyswarmkit._ext.engine.batch import Batch
from pyswarmkit._ext.engine.state import checked
from pyswarmkit._ext.swarm.particle_swarm import ParticleSwarm
from pyswarmkit._ext.swarm.steered import SteeredSubswarm, SteeredTopology
from pyswarmkit.parts._functions import FunctionInertia, FunctionRule, FunctionTopology
from pyswarmkit.parts._inertia import USUAL_INERTIA, inertia_at

# The entries of a NumPy generator's state that hold the unused half of its last number.
_SPARE_BITS = ("has_uint32", "uinteger")


class Orders(NamedTuple):
    """What the functions of one subswarm have answered. None stands for no change."""

    graph: NDArray[np.bool_] | None
    inertia: Floats | None
    velocities: Floats | None
    memory: Memory


@dataclass
class Steering:
    """The parts of one subswarm, of which at least one is a function."""

    rule: Any
    inertia: Any
    topology: Any
    subswarm: SteeredSubswarm
    memory: Memory = field(default_factory=dict)

    def consult(self, dim: int, rng: np.random.Generator, swarm: SwarmState) -> Orders:
        graph = None
        inertia = None
        velocities = None
        if isinstance(self.topology, FunctionTopology):
            graph = self.topology._graph(swarm, rng)
        if graph is not None:
            vars(swarm)["neighbors"] = read_only(graph)
        if isinstance(self.inertia, FunctionInertia):
            inertia = self.inertia._factors(swarm, rng)
        if isinstance(self.rule, FunctionRule):
            if inertia is None:
                inertia = inertia_at(self.inertia, swarm.progress, (len(swarm._members), dim), rng)
            vars(swarm)["_inertia"] = inertia
            velocities = self.rule._velocities(swarm, rng, dim)
            self._warn_of_unused_inertia(swarm)
        memory = vars(swarm).get("memory", self.memory)
        return Orders(graph, inertia, velocities, prefixed(memory, ""))

    def follow(self, orders: Orders) -> None:
        self.memory = orders.memory
        if orders.graph is not None:
            assert isinstance(self.subswarm.topology, SteeredTopology)
            self.subswarm.topology.set_graph(orders.graph.view(np.uint8))
        if orders.velocities is not None:
            self.subswarm.set_velocities(orders.velocities)
        elif orders.inertia is not None:
            self.subswarm.scale_velocities(orders.inertia[:, 0])

    def _warn_of_unused_inertia(self, swarm: SwarmState) -> None:
        is_unused = swarm.nit == 0 and "inertia" not in vars(swarm)
        if is_unused and self.inertia != USUAL_INERTIA:
            warn(
                f"inertia has no effect, as the {self.rule} returns the whole velocity. Let it "
                "multiply swarm.velocities by swarm.inertia.",
                UserWarning,
            )


class SteeredSwarm(ParticleSwarm):
    """The state of the functions' generator, too, moves on only when their answers are followed."""

    def __init__(self, *arguments: Any, steerings: list[Steering], limits: Box, seed: int) -> None:
        super().__init__(*arguments, is_steered=True)
        self._steerings = steerings
        self._limits = limits
        self._rng = np.random.Generator(np.random.SFC64(seed))
        self._rng_state = dict(self._rng.bit_generator.state)

    @property
    def memory(self) -> Memory:
        return {name: item for own in self._steerings for name, item in own.memory.items()}

    def needs_steering(self) -> bool:
        return self.has_started and not self.has_moved_ahead()

    def consult(self, batch: Batch) -> list[tuple[Steering, Orders]]:
        self._rng.bit_generator.state = self._rng_state
        answers = []
        for steering in self._steerings:
            topology = steering.subswarm.topology
            if topology.size:
                live = LiveSwarm(self, batch, self._limits, steering.memory, topology)
                orders = lend(live, partial(steering.consult, self.space.dim, self._rng))
                answers.append((steering, orders))
        return answers

    def follow(self, answers: list[tuple[Steering, Orders]]) -> None:
        for steering, orders in answers:
            steering.follow(orders)
        self._rng_state = dict(self._rng.bit_generator.state)
        self.move_ahead()

    def state(self, prefix: str = "") -> dict[str, NDArray[Any]]:
        own = {"n_idle": self.n_idle, "rng": self._rng_state["state"]["state"]}
        own |= {name: self._rng_state[name] for name in _SPARE_BITS}
        state = super().state(prefix) | prefixed(own, prefix)
        for k, steering in enumerate(self._steerings):
            state |= prefixed(steering.memory, f"{prefix}memory{k}.")
        return state

    def load(self, state: State, prefix: str = "") -> None:
        super().load(state, prefix)
        self.n_idle = int(checked(state, f"{prefix}n_idle", np.array(0), (0, 2**31)))
        self._rng_state["state"] = {"state": checked(state, f"{prefix}rng", np.zeros(4, np.uint64))}
        self._rng_state |= {name: int(state[prefix + name]) for name in _SPARE_BITS}
        for k, steering in enumerate(self._steerings):
            steering.memory = under(state, f"{prefix}memory{k}.")
