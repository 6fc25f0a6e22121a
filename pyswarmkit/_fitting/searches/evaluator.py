"""Evaluate residuals for a script, and journal only what it learns from them.

A journal of whole vectors would grow with rows times calls. So each batch is reduced to a few
numbers at once, and the vectors that a later batch needs are `held` until they are replaced.
"""

from collections.abc import Callable, Generator
from copy import deepcopy
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pyswarmkit._blas import single_threaded_blas
from pyswarmkit._checks import Floats
from pyswarmkit._engine.problem.bounds import FAR, Box
from pyswarmkit._engine.problem.problem import Problem
from pyswarmkit._engine.search.launch import Launch
from pyswarmkit._engine.search.replay import Journal, ReplayedSearch, Steps
from pyswarmkit._engine.search.stored import State, Stored, prefixed, under
from pyswarmkit._fitting.searches.misfit import Misfit

T = TypeVar("T")
# Part of a script: it yields batches, and returns what it has found out.
Asking = Generator[Floats, None, T]

EPS = float(np.finfo(float).eps)
_LARGEST_BATCH = 128
_MOST_NUMBERS = 2_000_000


class ModelStructure(Stored):
    """What is known of how the model depends on its parameters.

    Attributes
    ----------
    is_idle
        The parameters that had no effect where they were tried.
    is_angle
        The parameters in which it repeats after a full turn.
    is_affine
        The parameters in which it is linear while all others stay put.
    is_linear
        Some of those, in which it is linear all at once.
    strides
        For the affine parameters, a long step that stays within the bounds if it starts at 0,
        or at the bound nearest to 0.
    precision
        Its relative rounding error.
    jitter
        Its relative roughness over longer steps, as an adaptive solver leaves it, or 0.
    """

    _STORED = ("is_idle", "is_angle", "is_affine", "is_linear", "strides", "precision", "jitter")

    def __init__(self, dim: int) -> None:
        self.is_idle, self.is_angle, self.is_affine, self.is_linear = np.zeros((4, dim), dtype=bool)
        self.strides = np.zeros(dim)
        self.precision = EPS
        self.jitter = 0.0

    def rounding(self, misfit: Misfit) -> float:
        """The rounding error of a distance."""
        return max(8 * EPS, 2 * self.precision) * misfit.magnitude


class ResidualEvaluator:
    """How a script, which is a search written as a generator, evaluates the model."""

    def __init__(self, launch: Launch, journal: Journal, held: dict[str, Floats]) -> None:
        problem = launch.problem
        assert isinstance(problem.vectors, Misfit)
        self.launch = launch
        self.journal = journal
        self.held = held
        self.problem = problem
        self.box = problem.limits
        self.misfit = problem.vectors
        self.capacity = _capacity(problem)
        self.typical = typical_sizes(problem)
        self.structure = ModelStructure(problem.dim)
        self.held_value = np.inf
        self._held_at = b""
        if "structure.precision" in launch.memory:
            # A turn of an older format may lack some of it.
            self.structure.load(
                self.structure.state("structure.") | dict(launch.memory), "structure."
            )

    def keep_near(self) -> None:
        """Narrow the box to what the plan allows the parameters that must keep their sign."""
        memory = self.launch.memory
        floors = memory.get("floors", np.zeros(self.problem.dim))
        ends = np.sort([floors, np.copysign(memory["ceilings"], floors)], axis=0)
        near = Box(*map(self.problem.limits.clip, ends))
        self.box = near.where(floors != 0, self.problem.limits)

    def evaluate(self, points: Floats, learn: Callable[[Floats], ArrayLike]) -> Asking[Floats]:
        """Evaluate the points, and return the numbers that `learn` makes of their residuals."""
        yield points
        return self.note(lambda: learn(np.asarray(self.journal.vectors)))

    def note(self, learn: Callable[[], ArrayLike]) -> Floats:
        """Journal numbers that come from held vectors or from the user's code."""
        return self.journal.note(1, lambda: np.asarray(learn(), dtype=float).reshape(1, -1))[0]

    def hold(self, x: Floats) -> Asking[float]:
        """Hold the residuals at `x`, unless they are held already, and return their distance."""

        def learn(vectors: Floats) -> float:
            self.held["residuals"] = vectors[0]
            return self._value(vectors[0])

        if (key := x.tobytes()) != self._held_at:
            (self.held_value,) = yield from self.evaluate(x[np.newaxis], learn)
            self._held_at = key
        return self.misfit.distance(self.held_value)

    def _value(self, residuals: Floats) -> float:
        """That of the one point of the last batch."""
        return float(self.journal.told[0])

    @cached_property
    def generator(self) -> np.random.Generator:
        """A copy, as a replay must draw the same random numbers."""
        return deepcopy(self.launch.generator)


class ResidualSearch(ReplayedSearch):
    """Runs ``script(evaluator)``."""

    def __init__(self, launch: Launch, script: Callable[[ResidualEvaluator], Steps]) -> None:
        held: dict[str, Floats] = {}
        self._held = held
        super().__init__(
            launch.problem.space,
            _capacity(launch.problem),
            lambda journal: script(ResidualEvaluator(launch, journal, held)),
        )

    def state(self, prefix: str = "") -> dict[str, NDArray[Any]]:
        return super().state(prefix) | prefixed(self._held, f"{prefix}held.")

    def load(self, state: State, prefix: str = "") -> None:
        self._held.update({k: v.copy() for k, v in under(state, f"{prefix}held.").items()})
        super().load(state, prefix)

    def _advance(self) -> bool:
        with single_threaded_blas(), np.errstate(all="ignore"):
            return super()._advance()


def _capacity(problem: Problem) -> int:
    assert isinstance(problem.vectors, Misfit)
    affordable = min(_LARGEST_BATCH, _MOST_NUMBERS // problem.vectors.n_residuals)
    return max(2 * problem.dim + 8, affordable)


def has_real_guess(problem: Problem) -> bool:
    """Zeros and ones stand for no guess at all."""
    return not np.isin(problem.guesses, (0, 1)).all()


def home(problem: Problem) -> Floats:
    """The user's guess, or else the middle of where the search starts."""
    return problem.guesses[0] if len(problem.guesses) else problem.start.center


def typical_sizes(problem: Problem) -> Floats:
    """A size for each parameter, for when its value is too near 0 to tell."""
    sizes = np.abs(problem.guesses[0]) if len(problem.guesses) else np.zeros(problem.dim)
    return np.minimum(np.where(sizes > 1 / FAR, sizes, 1), problem.limits.width)
