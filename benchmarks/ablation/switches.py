"""Each stage and rule, with a patch that switches it off. The product has no hooks for this."""

import contextlib
import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from importlib import import_module
from typing import Any
from unittest import mock

import numpy as np

from pyswarmkit._fitting import tuning as fit_tuning
from pyswarmkit._fitting.searches.evaluator import EPS
from pyswarmkit._minimize.auto import descents, stages
from pyswarmkit._minimize.auto.elites import Elites
from pyswarmkit._minimize.portfolio.plan import PortfolioPlan
from pyswarmkit._pareto import tuning as front_tuning
from pyswarmkit.parts import CovarianceSampling, LocalSearch

Switch = Callable[[], contextlib.AbstractContextManager]
NEVER = 10**9


def setting(name: str, value: Any) -> Switch:
    """`name` is ``"module:attribute"`` within the package."""
    module, _, path = name.partition(":")
    *owners, attribute = path.split(".")
    owner = import_module(f"pyswarmkit.{module}")
    for inner in owners:
        owner = getattr(owner, inner)
    return partial(mock.patch.object, owner, attribute, value)


@contextlib.contextmanager
def without_stage(name: str) -> Iterator[None]:
    """`name` is the class of a stage of "auto"."""
    kept = [pair for pair in stages.STAGES if type(pair[0]).__name__ != name]
    if len(kept) == len(stages.STAGES):
        raise ValueError(f"{name} is no stage of auto.")

    def place_of(self: PortfolioPlan, kind: type, usual: Callable = PortfolioPlan.place_of) -> Any:
        # Without the descent, the next local search would be taken for it.
        return None if name == "QuasiNewton" and kind is LocalSearch else usual(self, kind)

    with (
        mock.patch.object(stages, "STAGES", kept),
        mock.patch.object(PortfolioPlan, "place_of", place_of),
    ):
        yield


def _without_hops(kinds: list[int]) -> contextlib.AbstractContextManager:
    """The `kinds` are numbered as in the kernel."""

    def init(self: Elites, *arguments: Any, usual: Callable = Elites.__init__) -> None:
        usual(self, *arguments)
        self.successes[kinds, 1] = NEVER

    return mock.patch.object(Elites, "__init__", init)


def _overriding(function: Callable, **fixed: Any) -> Callable:
    return lambda *arguments, **keywords: function(*arguments, **keywords | fixed)


def _returning(value: Any) -> Callable[..., Iterator[Any]]:
    """A step of a fit's script that evaluates nothing."""

    def step(*_: Any) -> Iterator[Any]:
        yield from ()
        return value

    return step


def _next_turn(self: PortfolioPlan, engine: Any, *_: Any, **__: Any) -> Any:
    return self._new_turn(engine, self._next_stage())


def _start_anywhere(self: Any, launch: Any, usual: Callable = descents.QuasiNewton._start) -> Any:
    is_restart = launch.lead is None and launch.attempt > 0
    return (launch.random_points(1)[0], 3) if is_restart else usual(self, launch)


def _sample_anywhere(self: Any, launch: Any, usual: Callable = CovarianceSampling._start) -> Any:
    return usual(self, replace(launch, attempt=2 * launch.attempt))


def _first_size(self: Any, launch: Any, usual: Callable = CovarianceSampling._size) -> int:
    return usual(self, replace(launch, attempt=0))


def _random_landmarks(self: Any, signal: np.ndarray) -> np.ndarray:
    shares = np.random.default_rng(0).random((3, 64))
    places = self.values[0] + self.span * shares[0]
    return np.array([places, self.span / 100 ** shares[1], shares[2] / (2 * self.spacing)])


_AUTO = "_minimize.auto."
_PORTFOLIO = "_minimize.portfolio."
_FIT = "_fitting.searches."

STAGES: dict[str, Switch] = {
    "descent": partial(without_stage, "QuasiNewton"),
    "component search": partial(without_stage, "ComponentSearch"),
    "CMA-ES": partial(without_stage, "ScreenedSampling"),
}
SWARM: dict[str, Switch] = {"particle swarm": partial(without_stage, "ScreenedSwarm")}
HOPPING: dict[str, Switch] = {"basin hopping": partial(without_stage, "BasinHopping")}
RULES: dict[str, Switch] = {
    "refining other stages' ends": setting(
        _PORTFOLIO + "plan:PortfolioPlan._refinement", _next_turn
    ),
    "giving up on a rival": setting(_PORTFOLIO + "plan:PortfolioPlan.rival", lambda *_: math.inf),
    "test for ruggedness": partial(
        mock.patch.object,
        PortfolioPlan,
        "is_rugged",
        property(lambda _: False, lambda *_: None),
        create=True,
    ),
    "CMA-ES restarts at the best": setting("parts:CovarianceSampling._start", _sample_anywhere),
    "growing CMA-ES samples": setting("parts:CovarianceSampling._size", _first_size),
}
BUDGETING: dict[str, Switch] = {
    "samples sized by the budget": setting(_AUTO + "tuning:GENERATIONS", 1 / NEVER),
}
DISCRETE: dict[str, Switch] = {"discrete swarm": partial(without_stage, "DiscreteSearch")}
LOGARITHMS: dict[str, Switch] = {"search in logarithms": partial(without_stage, "LogScaleSearch")}
DECODING: dict[str, Switch] = {
    "diagonal decoding": setting("parts._covariance:_SMALLEST_DECODED", NEVER)
}
NEAR_STARTS: dict[str, Switch] = {
    "descents from near the best": setting(_AUTO + "descents:QuasiNewton._start", _start_anywhere)
}
HOPPING_RULES: dict[str, Switch] = {
    "hops that shake": partial(_without_hops, [0]),
    "hops that redraw": partial(_without_hops, [1]),
    "hops that combine minima": partial(_without_hops, [2, 3, 4]),
    "many landings for a hop": setting(
        _AUTO + "descents:PopulationBasinHopping",
        _overriding(descents.PopulationBasinHopping, n_landings=1),
    ),
}
MODELS: dict[str, Switch] = {
    "trust region": partial(without_stage, "TrustRegionSearch"),
    "second trust region turn": setting(
        _AUTO + "plan:AutoPlan._next_stage", PortfolioPlan._next_stage
    ),
    "prescreening": setting(_AUTO + "tuning:MOST_WORKERS_TO_SCREEN", 0),
}
STOPPING: dict[str, Switch] = {
    "stop on agreement": setting(_PORTFOLIO + "tuning:N_TO_AGREE", NEVER),
    "stop among few minima": setting(_PORTFOLIO + "tuning:MOST_MINIMA", 1),
    "end in the known basin": setting(_PORTFOLIO + "tuning:BASIN_HEIGHT", -1),
    "stop on stalling": setting(_PORTFOLIO + "tuning:PATIENCE", NEVER),
}
FIT: dict[str, Switch] = {
    "scipy's first descent": setting("_fitting.curve_fit:ScipyDescent", lambda _: None),
    "projected descent from the guess": setting("_fitting.tuning:MOST_GUESSES", 0),
    "fresh starts": setting("_fitting.tuning:VARIATION_EVERY", 1),
    "varying the best fit": setting("_fitting.tuning:VARIATION_EVERY", NEVER),
    "variable projection": setting(_FIT + "structure:_adds_up", _returning(False)),
    "guesses from the data": setting(_FIT + "data_features:Predictor.landmarks", _random_landmarks),
    "waking idle parameters": setting(_FIT + "multistart:wake", _returning(None)),
    "measuring the precision": setting(_FIT + "structure:_precision", _returning(EPS)),
    "giving up on a rival": setting(
        _FIT + "descent:LeastSquaresDescent._is_hopeless", lambda *_: False
    ),
    "patience with suspect fits": setting("_fitting.tuning:SUSPECT", fit_tuning.CLEAN),
    "starts after a clean fit": setting(
        "_fitting.tuning:CLEAN", replace(fit_tuning.CLEAN, calls_per_parameter=1)
    ),
    "limited reach after a fair fit": setting("_fitting.tuning:FAIR_REACH", math.inf),
}
FIT_LOGARITHMS: dict[str, Switch] = {
    "starts in logarithms": setting(_FIT + "multistart:_MOST_FOR_LOGARITHMS", 0)
}
FRONT_MODEL: dict[str, Switch] = {"model": setting("_pareto.tuning:SMALL_BUDGET", 0)}
FRONT: dict[str, Switch] = {
    **{
        name.replace("_", " "): partial(mock.patch.dict, front_tuning.WEIGHTS, {name: 0})
        for name in front_tuning.WEIGHTS
    },
    "scalarized CMA-ES": setting("_pareto.tuning:CMA_SHARES", (0, 0, 0)),
    "adaptive operator shares": setting("_pareto.tuning:FIXED_SHARE", 1),
    "adaptive CMA-ES share": setting("_pareto.tuning:CMA_SHARES", (0.35, 0.35, 0.35)),
}
CONSTRAINED_FRONT: dict[str, Switch] = {
    "slack": setting("_pareto.tuning:SLACK_SHRINK", 0),
    "push and pull": setting("_pareto.tuning:PUSH_SHARE", 0),
}
