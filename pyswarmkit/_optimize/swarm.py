"""`Swarm`: the engine, driven from outside."""

import copy
import inspect
from collections.abc import Iterator, ValuesView
from typing import Any

from numpy.typing import ArrayLike
from scipy.optimize import OptimizeResult

from pyswarmkit._checks import Floats, Seed, as_floats
from pyswarmkit._run.assembly import make_run
from pyswarmkit._schedule.endings import Ending
from pyswarmkit._versioned import FORMAT_VERSION, check_format


class Swarm:
    """Any method of `minimize` in ask/tell form, for when you evaluate the points yourself.

    With the same seed it tries the same points as `minimize`. It can be pickled at any time,
    also between `ask` and `tell`.

    Parameters
    ----------
    bounds, x0, method, constraints, tol, n_particles, topology, init_bounds, integrality
        As in `minimize`. The swarm calls the constraints itself, one point at a time.
    constraint_tol, maxfev, maxiter, target, rng, polish, restarts, **parameters
        As in `minimize`.

    Examples
    --------
    >>> from pyswarmkit import Swarm
    >>> swarm = Swarm([(-5, 5)] * 2, rng=0)
    >>> while not swarm.done:
    ...     points = swarm.ask()
    ...     swarm.tell([(x - 1) ** 2 + (y - 2) ** 2 for x, y in points])
    >>> swarm.result.x.round(6)
    array([1., 2.])
    """

    def __init__(
        self,
        bounds: Any = None,
        x0: ArrayLike | None = None,
        *,
        method: Any = "auto",
        constraints: Any = (),
        tol: float | None = None,
        n_particles: int | None = None,
        topology: Any = None,
        init_bounds: Any = None,
        integrality: ArrayLike | None = None,
        constraint_tol: float = 1e-6,
        maxfev: int | None = None,
        maxiter: int | None = None,
        target: float | None = None,
        rng: Seed = None,
        polish: bool | None = None,
        restarts: int = 0,
        **parameters: Any,
    ) -> None:
        arguments = {name: value for name, value in locals().items() if name in _KEYWORDS}
        # Pickles hold the arguments, so later changes to the caller's objects must not reach them.
        self._arguments = {name: _own_copy(name, value) for name, value in arguments.items()}
        self._parameters = {name: _own_copy(name, value) for name, value in parameters.items()}
        arguments = self._arguments | {"rng": arguments["rng"]}
        self._run = make_run(_KEYWORDS, self._parameters, **arguments)
        self._n_asked = 0

    @property
    def done(self) -> bool:
        """Whether a stopping rule has ended the run."""
        return self._n_asked == 0 and not self._run.goes_on()

    @property
    def result(self) -> OptimizeResult:
        """The best so far, as `minimize` returns it. Until `done`, its ``status`` is 7."""
        if self._run.engine.nfev == 0:
            raise RuntimeError("There is no result before the first tell().")
        return self._run.result(None if self.done else Ending.RUNNING)

    def ask(self) -> Floats:
        """The next points to evaluate. Until `tell`, it returns the same points again.

        Returns
        -------
        ndarray of shape (S, d)
            One point in each row. S may differ from one batch to the next.
        """
        if self.done:
            raise RuntimeError(f"The run has ended. {self._run.ending.message}")
        points = self._run.engine.ask()
        self._n_asked = len(points)
        return points

    def tell(self, values: ArrayLike) -> None:
        """Report the values at the points from `ask`.

        Parameters
        ----------
        values : array_like of shape (S,)
            In the order of the points. NaN marks an evaluation that failed.
        """
        if self._n_asked == 0:
            raise RuntimeError("tell() needs an ask() before it.")
        told = as_floats("values", values)
        if told.shape not in ((self._n_asked,), (self._n_asked, 1)):
            raise ValueError(
                f"values must have shape ({self._n_asked},), one for each point from ask(), "
                f"not {told.shape}."
            )
        self._run.engine.tell(told.ravel())
        self._n_asked = 0

    def __getstate__(self) -> dict[str, Any]:
        return {
            "format_version": FORMAT_VERSION,
            "arguments": self._arguments,
            "parameters": self._parameters,
            "n_asked": self._n_asked,
            "run": self._run.state(),
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        check_format(state.get("format_version"), "This pickled Swarm")
        self._arguments, self._parameters = state["arguments"], state["parameters"]
        self._run = make_run(_KEYWORDS, self._parameters, **self._arguments)
        self._run.load(state["run"])
        self._n_asked = state["n_asked"]


_KEYWORDS = [name for name in inspect.signature(Swarm).parameters if name != "parameters"]


def _own_copy(name: str, value: Any) -> Any:
    """Functions stay the caller's own, and the seed lives on in the run's state."""
    if name == "rng":
        return 0
    if isinstance(value, Iterator | ValuesView):
        value = list(value)
    if name == "constraints":
        return copy.copy(value)
    return value if callable(value) else copy.deepcopy(value)
