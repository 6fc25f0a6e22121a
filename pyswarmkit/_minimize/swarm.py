"""`Swarm`: the engine, driven from outside."""

import copy
from collections.abc import Iterator, Mapping, ValuesView
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import OptimizeResult, OptimizeWarning

from pyswarmkit._checks import LARGEST_COUNT, Floats, Seed, as_floats, check_count, warn
from pyswarmkit._engine.plan.endings import Ending
from pyswarmkit._engine.plan.plan import Plan
from pyswarmkit._engine.problem.options import (
    KEYWORDS,
    BoundsLike,
    ConstraintsLike,
    MethodLike,
    Options,
    PointsLike,
    TopologyLike,
)
from pyswarmkit._engine.problem.problem import Problem, make_problem
from pyswarmkit._engine.problem.returned import check_margins, joined
from pyswarmkit._engine.run.pending import PendingPoints
from pyswarmkit._engine.run.result import final_result, standing
from pyswarmkit._engine.run.run import Run
from pyswarmkit._engine.storage.migrations import IGNORED_IN_FORMAT_1
from pyswarmkit._ext.pareto.archive import MOST_OBJECTIVES
from pyswarmkit._minimize.choice import make_plan, solver_name
from pyswarmkit._minimize.scipy_solvers.descent import SOLVERS
from pyswarmkit._pareto.objectives import Objectives
from pyswarmkit._pareto.plan import plan_front
from pyswarmkit._versioned import FORMAT_VERSION, check_format
from pyswarmkit.variables import Categorical

# Keywords of minimize that concern calling fun, which is the caller's business here.
_EVALUATING = {"args", "jac", "hess", "hessp", "callback", "maxtime", "vectorized", "workers"}
_EVALUATING |= {"asynchronous", "on_error", "timeout", "disp", "checkpoint"}
# Those that minimize_pareto lacks.
_FOR_ONE_OBJECTIVE = ("method", "target", "noisy", "polish", "restarts", "popsize")


class Swarm:
    """Any method of `minimize` in ask/tell form, for when you evaluate the points yourself.

    With the same seed it tries the same points as `minimize`. It can be pickled at any time,
    also between `ask` and `tell`.

    Parameters
    ----------
    bounds, x0, method, constraints, tol, n_particles, topology, init_bounds, integrality
        As in `minimize`. The swarm calls the constraints itself, one point at a time.
    constraint_tol, maxfev, maxiter, target, rng, noisy, polish, restarts, **parameters
        As in `minimize`.
    n_objectives : int, default=1
        With more than one, the search and the `result` are those of `minimize_pareto`, and
        ``n_points`` is a keyword.
    returns_constraints : bool, default=False
        Whether `tell` also takes ``constraints``.
    batch_size : int, optional
        How many points `ask` hands out in each round, but for the last few.
    evaluated, keep_evaluations
        As in `minimize`.

    References
    ----------
    - Particle swarms: Kennedy and Eberhart, :term:`Kennedy1995`. `minimize` lists the other
      methods.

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
        bounds: BoundsLike | None = None,
        x0: PointsLike | None = None,
        *,
        method: MethodLike = "auto",
        constraints: ConstraintsLike = (),
        tol: float | None = None,
        n_particles: int | None = None,
        topology: TopologyLike | None = None,
        init_bounds: BoundsLike | None = None,
        integrality: ArrayLike | None = None,
        constraint_tol: float = 1e-6,
        maxfev: int | None = None,
        maxiter: int | None = None,
        target: float | None = None,
        rng: Seed = None,
        noisy: bool | None = None,
        polish: bool | None = None,
        restarts: int = 0,
        n_objectives: int = 1,
        returns_constraints: bool = False,
        batch_size: int | None = None,
        evaluated: Any = None,
        keep_evaluations: bool = False,
        **parameters: Any,
    ) -> None:
        named = Options(
            bounds=bounds,
            x0=x0,
            method=method,
            constraints=constraints,
            tol=tol,
            n_particles=n_particles,
            topology=topology,
            init_bounds=init_bounds,
            integrality=integrality,
            constraint_tol=constraint_tol,
            maxfev=maxfev,
            maxiter=maxiter,
            target=target,
            rng=rng,
            noisy=noisy,
            polish=polish,
            restarts=restarts,
            returns_constraints=returns_constraints,
            batch_size=batch_size,
            evaluated=evaluated,
            keep_evaluations=keep_evaluations,
        )
        for name in sorted(_EVALUATING & parameters.keys()):
            warn(f"Swarm does not call fun, so it ignores {name}.", OptimizeWarning)
        if (solver := solver_name(method)) and SOLVERS[solver].is_exclusive:
            raise ValueError(
                f"method={method!r} cannot wait between ask and tell: scipy locks it for the whole "
                "process while it runs."
            )
        seed = named.merged(parameters).either("rng", "seed")
        # Pickles hold the arguments, so later changes to the caller's objects must not reach them.
        self._arguments = {n: _own_copy(n, value, bounds) for n, value in named.keywords().items()}
        self._parameters = {n: _own_copy(n, value, bounds) for n, value in parameters.items()}
        self._n_objectives = check_count("n_objectives", n_objectives, 1, MOST_OBJECTIVES)
        self._start(seed)

    def _start(self, seed: Seed) -> None:
        parameters = {n: value for n, value in self._parameters.items() if n not in _EVALUATING}
        options = Options(**self._arguments).merged(parameters)
        vectors = Objectives() if self._n_objectives > 1 else None
        problem = make_problem(options, None, vectors)
        planner = _plan_front if vectors else make_plan
        self._run = Run(planner(problem, options), seed)
        self._pending = PendingPoints(self._run)

    def __repr__(self) -> str:
        # Not through `done`, which moves the run on and may call the constraints.
        best, nfev = standing(self._run)
        fields: dict[str, object] = {"method": repr(self._arguments["method"])}
        if self._n_objectives > 1:
            fields = {"n_objectives": self._n_objectives}
        fields |= {
            "dim": self._run.problem.space.full_dim,
            "nfev": nfev,
            "pending": len(self._pending.entries),
        }
        if best is not None and best.violation > 0:
            fields["violation"] = f"{best.violation:.6g}"
        elif best is not None and self._n_objectives == 1:
            fields["best"] = f"{best.value:.6g}"
        return f"<Swarm {' '.join(f'{name}={value}' for name, value in fields.items())}>"

    @property
    def done(self) -> bool:
        """Whether a stopping rule has ended the run. Points still out may be told all the same."""
        return not self._pending.has_work()

    @property
    def result(self) -> OptimizeResult:
        """The best so far, as `minimize` returns it. Until `done`, its ``status`` is 7."""
        ending = self._run.ending if self.done else Ending.RUNNING
        if standing(self._run)[0] is None:
            raise RuntimeError("There is no result before the first tell().")
        return final_result(self._run, ending)

    def ask(self, n: int | None = None) -> Any:
        """The next points to evaluate.

        Parameters
        ----------
        n : int, optional
            Hand out this many more points, however many are still out; fewer, or none, once the
            budget is handed out or the run has ended. Further searches start as needed, so the
            run then depends on the order of the calls. Without `n`, return the points that are
            out, or if there are none the next batch.

        Returns
        -------
        ndarray of shape (S, d), or list of dict
            One point in each row, or dicts if `bounds` is one.
        """
        as_given = self._run.problem.as_given
        size = self._run.limits.batch_size
        if n is not None:
            return as_given(self._pending.hand_out(check_count("n", n, 0), may_add_turns=True))
        if not self._pending.entries:
            if self.done:
                raise RuntimeError(f"The run has ended. {self._run.ending.message}")
            self._pending.hand_out(size or LARGEST_COUNT, may_add_turns=size is not None)
        return as_given(self._pending.points())

    def tell(
        self,
        values: ArrayLike,
        points: PointsLike | None = None,
        *,
        constraints: ArrayLike | None = None,
    ) -> None:
        """Report the values at points from `ask`.

        Parameters
        ----------
        values : array_like of shape (S,) or (S, n_objectives)
            NaN marks an evaluation that failed.
        points : array_like of shape (S, d) or list of dict, optional
            Any of the points that are out, in any order; six digits of each range are enough to
            tell them apart. By default all of them, in the order in which they were asked.
        constraints : array_like of shape (S,) or (S, k), optional
            With ``returns_constraints=True``, the values that must all be at least 0.
        """
        encoding = self._run.problem.encoding
        width = self._n_objectives
        read = encoding.encode_all if encoding else as_floats
        rows = None if points is None else read("points", points)
        n_out = len(self._pending.entries)
        if n_out == 0 and (rows is None or rows.size):
            raise RuntimeError("tell() needs an ask() before it.")
        told = as_floats("values", values)
        if rows is None:
            places = list(range(n_out))
            source = "point from ask()"
        else:
            places = self._pending.find(rows)
            source = "row of points"
            told = np.atleast_2d(told) if width > 1 and told.size else np.atleast_1d(told)
        shape = (len(places), width) if width > 1 else (len(places),)
        if told.shape not in (shape, (len(places), width)) and (places or told.size):
            raise ValueError(
                f"values must have shape {shape}, one for each {source}, not {told.shape}."
            )
        if places:
            self._pending.answer(places, self._outputs(told.reshape(-1, width), constraints))

    def _outputs(self, values: Floats, constraints: ArrayLike | None) -> Floats:
        """In the form in which `fun` would have returned them."""
        problem = self._run.problem
        count = len(values)
        if not (problem.constraints and problem.constraints.are_returned):
            if constraints is not None:
                raise ValueError("tell() takes constraints only with returns_constraints=True.")
            return values if problem.outputs else values.ravel()
        if constraints is None:
            raise ValueError("With returns_constraints=True, tell() needs constraints.")
        check_margins("constraints", constraints)
        margins = as_floats("constraints", constraints)
        if margins.ndim > 2 or (count > 1 and margins.shape[:1] != (count,)):
            raise ValueError(f"constraints must have {count} rows, not shape {margins.shape}.")
        return joined(values, margins.reshape(count, -1))

    def __getstate__(self) -> dict[str, Any]:
        outputs = self._run.problem.outputs
        return {
            "format_version": FORMAT_VERSION,
            "arguments": self._arguments,
            "parameters": self._parameters,
            "n_objectives": self._n_objectives,
            "output_width": outputs and outputs.width,
            "out": self._pending.state(),
            "run": self._run.state(),
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        version = check_format(state.get("format_version"), "This pickled Swarm")
        self._arguments = state["arguments"]
        self._parameters = state["parameters"]
        self._n_objectives = state.get("n_objectives", 1)
        for name in IGNORED_IN_FORMAT_1 if version == 1 else ():
            self._parameters.pop(name, None)
        self._start(0)
        self._run.load(state["run"], version)
        if outputs := self._run.problem.outputs:
            outputs.width = state["output_width"]
        self._pending.load(state.get("out", []))
        if state.get("n_asked"):
            self.ask()


def _plan_front(problem: Problem, options: Options) -> Plan:
    parameters = dict(options.parameters)
    n_points = parameters.pop("n_points", 100)
    refused = [name for name in _FOR_ONE_OBJECTIVE if getattr(options, name) != KEYWORDS[name]]
    for name in (*refused, *parameters):
        raise ValueError(f"{name} does not apply to several objectives.")
    return plan_front(n_points, problem, options)


def _own_copy(name: str, value: Any, bounds: Any) -> Any:
    """Functions and choices stay the caller's own, and the seed lives on in the run's state."""
    if name in ("rng", "seed"):
        return None
    if isinstance(value, Iterator | ValuesView):
        value = list(value)
    if name == "constraints":
        return copy.copy(value)
    variables = bounds.values() if isinstance(bounds, Mapping) else ()
    lists = [v.choices for v in variables if isinstance(v, Categorical)]
    kept = {id(c): c for choices in lists if isinstance(choices, list | tuple) for c in choices}
    return value if callable(value) else copy.deepcopy(value, kept)
