"""Every keyword of the optimizer's fronts, as the caller gave it."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field, fields, replace
from typing import TYPE_CHECKING, Any, Literal, Self, TypeAlias, Union

from numpy.typing import ArrayLike
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint, OptimizeWarning

from pyswarmkit._checks import Seed, warn

if TYPE_CHECKING:
    from pyswarmkit._engine.search.part import Part

Function: TypeAlias = Callable[..., Any]
# One (low, high) pair, or one for each variable, or a dict of variables. None leaves a side open.
BoundsLike: TypeAlias = (
    Bounds | ArrayLike | Iterable[float | Sequence[float | None] | None] | Mapping[Any, Any]
)
# One point or several. They are dicts if the bounds are.
PointsLike: TypeAlias = ArrayLike | Mapping[Any, Any] | Sequence[Mapping[Any, Any]]
Constraint: TypeAlias = LinearConstraint | NonlinearConstraint | Bounds | Mapping[str, Any]
ConstraintsLike: TypeAlias = Constraint | Iterable[Constraint] | None
MethodLike: TypeAlias = Union[str, "Part", None]
TopologyLike: TypeAlias = Union[str, "Part", ArrayLike, Function]
WorkersLike: TypeAlias = int | Executor | Function


@dataclass(frozen=True)
class Options:
    """The types are what a caller should pass, and each layer checks the fields that it reads.

    `parameters` are the method's own keywords.
    """

    x0: PointsLike | None = None
    # A tuple, or any other object as the one further argument.
    args: object = ()
    method: MethodLike = "auto"
    jac: Function | bool | str | None = None
    # Whatever the named solver of scipy takes.
    hess: object = None
    hessp: Function | None = None
    bounds: BoundsLike | None = None
    constraints: ConstraintsLike = ()
    tol: float | None = None
    callback: Function | None = None
    n_particles: int | None = None
    topology: TopologyLike | None = None
    init_bounds: BoundsLike | None = None
    integrality: ArrayLike | None = None
    constraint_tol: float = 1e-6
    returns_constraints: bool = False
    maxfev: int | None = None
    maxiter: int | None = None
    maxtime: float | None = None
    target: float | None = None
    rng: Seed = None
    vectorized: bool | Literal["rows"] = False
    workers: WorkersLike | None = None
    asynchronous: bool = False
    batch_size: int | None = None
    on_error: Literal["raise", "skip"] = "raise"
    timeout: float | None = None
    noisy: bool | None = None
    polish: bool | None = None
    restarts: int = 0
    disp: bool = False
    checkpoint: str | os.PathLike[str] | None = None
    # Points and their values, or a table of them.
    evaluated: object = None
    keep_evaluations: bool = False
    # The names that scipy's differential evolution uses.
    seed: Seed = None
    popsize: int | None = None
    init: str | PointsLike | None = None
    parameters: Mapping[str, Any] = field(default_factory=dict)

    def keywords(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in KEYWORDS}

    def merged(
        self, parameters: Mapping[str, Any], options: Mapping[str, Any] | None = None
    ) -> Self:
        """With a front's ``**parameters`` and ``options``, which may name fields too."""
        given = self.keywords() | dict(parameters)
        if options is not None:
            _check_options(options, given)
            given |= options
        known = {name: given.pop(name) for name in KEYWORDS}
        return replace(self, **known, parameters=given)

    def swarm_settings(self) -> dict[str, Any]:
        """The keywords of a swarm that the fronts name, as far as they are given."""
        named = {"n_particles": self.n_particles, "topology": self.topology}
        return {name: value for name, value in named.items() if value is not None}

    def either(self, name: str, other_name: str) -> Any:
        """The value of our keyword, or else of the one that scipy has for it."""
        value = getattr(self, name)
        other = getattr(self, other_name)
        if value is not None and other is not None:
            warn(f"{other_name} is ignored, as {name} is given too.", OptimizeWarning)
        return other if value is None else value


KEYWORDS = {item.name: item.default for item in fields(Options) if item.name != "parameters"}


def _check_options(options: Any, given: Mapping[str, Any]) -> None:
    if not isinstance(options, Mapping) or not all(isinstance(name, str) for name in options):
        raise TypeError(f"options must be a dict with names as keys, not {options!r:.80}.")
    # As in scipy, the tol in options wins over the argument.
    for name in (options.keys() & given.keys()) - {"tol"}:
        value = given[name]
        default = KEYWORDS.get(name)
        if name not in KEYWORDS or type(value) is not type(default) or value != default:
            raise TypeError(f"{name} is given both as an argument and in options.")
