"""Match the stages of a run in an older format with those of today's plan.

Such a run goes on under today's plan. Stages keep their order from release to release, so the
stored ones are today's, less those that came later.
"""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pyswarmkit._engine.search.stored import State

# The format that first had each stage, if that was not format 1.
_FIRST_FORMATS = {
    "BasinHopping": 2,
    "TrustRegionSearch": 2,
    "LogScaleSearch": 3,
    "DiscreteSearch": 3,
    "ScipyDefault": 4,
    "Curvature": 4,
}
# The earlier names of the stages of "auto", as a checkpoint's settings have them.
_FORMER_NAMES = {
    "QuasiNewton": ("LocalSearch",),
    "ScreenedSampling": ("CovarianceSampling", "DecodedSampling"),
    "ScreenedSwarm": ("PSO",),
    "BasinHopping": ("MinimaSwarm",),
    "TrustRegionSearch": ("ModelSearch",),
}
# The plan for noise adds these after the stages of the plan within it.
_NOISE_STAGES = ("Repeats", "NoisySampling")
_DESCENTS = ("LocalSearch", "QuasiNewton", "NamedSolver")
_STAGE_SETTING = re.compile(r"method__(\d+)__(.*)")


class StageMatch(NamedTuple):
    """`places` has today's place for each stored stage that still exists.

    `is_same_plan` is False if another kind of plan has taken over the job, as the discrete swarm
    and the least-squares fit have from the portfolio.
    """

    names: Sequence[str]
    places: dict[int, int]
    is_same_plan: bool

    @classmethod
    def of(cls, stored: State, version: int, names: Sequence[str], fresh: State) -> "StageMatch":
        """`names` are the classes of today's stages, and `fresh` the state of a new run."""
        if "plan.clocks" not in stored:
            return cls(names, {place: place for place in range(len(names))}, True)
        n_stored = len(stored["plan.clocks"])
        inner = [place for place, name in enumerate(names) if name not in _NOISE_STAGES]
        existed = [place for place in inner if _FIRST_FORMATS.get(names[place], 1) <= version]
        is_same_plan = "plan.clocks" in fresh and len(existed) == n_stored
        places = dict(enumerate(existed)) if is_same_plan else {}
        places |= dict(enumerate(range(len(inner), len(names)), n_stored))
        return cls(names, places, is_same_plan)

    def settings(self, stored: dict[str, Any], today: dict[str, Any]) -> dict[str, Any]:
        """The stored settings in today's terms, less those that the package chose otherwise."""
        # "auto" and the named solvers have chosen their own stages and shares.
        is_composed = "ScreenedSampling" in self.names or "method__shares" not in today
        was_composed = "method__shares" in stored and "ComponentSearch" in stored.values()
        is_replanned = is_composed and was_composed and "restarts" not in today
        if "method__shares" in today and not self.is_same_plan:
            # Two portfolios differ only in that the descent has come to suit more problems.
            is_replanned &= not any(name in stored.values() for name in _DESCENTS)
        if not (self.is_same_plan or is_replanned):
            return stored
        translated = {}
        for name, value in stored.items():
            if match := _STAGE_SETTING.fullmatch(name):
                if (place := self.places.get(int(match[1]))) is None:
                    continue
                field = match[2]
                name = f"method__{place}__{field}"
                if is_replanned and self._has_changed(place, field, value):
                    continue
            if not (is_replanned and name == "method__shares"):
                translated[name] = value
        return translated

    def plan_state(self, stored: State, fresh: State) -> dict[str, NDArray[Any]]:
        """What the stored plan knew. Today's plan knows the rest as it does at a start."""
        prefix = "plan." if self.is_same_plan else "plan.noise."
        state = {name: array for name, array in fresh.items() if name.startswith("plan.")}
        state |= {name: array for name, array in stored.items() if name.startswith(prefix)}
        if self.is_same_plan and "plan.clocks" in stored:
            places = [self.places[place] for place in range(len(stored["plan.clocks"]))]
            state["plan.attempts"] = np.zeros_like(fresh["plan.attempts"])
            state["plan.attempts"][places] = stored["plan.attempts"]
            # A new stage starts level with the one that is due, and is owed nothing for the past.
            due = np.nan_to_num(stored["plan.clocks"].min(), posinf=0)
            state["plan.clocks"] = fresh["plan.clocks"] + due
            state["plan.clocks"][places] = stored["plan.clocks"]
        return state

    def _has_changed(self, place: int, field: str, value: Any) -> bool:
        if field == "":
            return value in _FORMER_NAMES.get(self.names[place], ())
        # Release 1.0 and the named solvers sampled with the public part's default spread.
        return field == "spread" and value == 0.2
