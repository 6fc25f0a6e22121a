"""The old names that stored files hold, and where those things are now."""

import sys
from importlib import import_module
from types import ModuleType
from typing import Any

# An old module, the names that pickles seek in it, and the module that has them now.
_MOVED = [
    # Release 1.0
    ("_minimize_md", ["minimize_md"], "_minimize.minimize_md"),
    ("_minimizer", ["PSOMinimizer"], "_fitting.minimizer"),
    ("_swarm", ["Swarm"], "_minimize.swarm"),
    ("parts._searches", ["ComponentSearch", "CovarianceSampling", "LocalSearch"], "parts"),
    # Release 1.1. A package that is gone needs a row too, as Python imports it first.
    ("_clustering._search.labeller", ["Labeller"], "_clustering._models.labeller"),
    ("_optimize", [], ""),
    ("_optimize.minimize", ["minimize"], "_minimize.minimize"),
    ("_optimize.minimize_md", ["minimize_md"], "_minimize.minimize_md"),
    ("_optimize.minimize_pareto", ["minimize_pareto"], "_pareto.minimize_pareto"),
    ("_optimize.swarm", ["Swarm"], "_minimize.swarm"),
    ("_search_cv", [], ""),
    ("_search_cv.estimator", ["PSOSearchCV"], "_model_selection.estimator"),
]

# Parts of the dotted names of a run's arrays in formats 1 and 2. They apply in order.
_RENAMED_ARRAYS = {
    # minimize
    "evidence": "stopping",
    "homeland.colony": "elites.table",
    "homeland": "elites",
    "colony": "elites",
    "heading.curvature": "direction.inverse_hessian",
    "heading.slopes": "direction.gradient",
    "heading": "direction",
    "line": "line_search",
    "has_heard": "has_trials",
    # Fits
    "plan.fit": "plan.incumbent.fit",
    "plan.form": "plan.incumbent.structure",
    "plan.opening_value": "plan.incumbent.first_value",
    "plan.refined_value": "plan.incumbent.refined_value",
    "plan.judged_value": "plan.incumbent.judged_value",
    "plan.n_idle": "plan.tally.n_starts",
    "plan.n_idle_calls": "plan.tally.n_calls",
    "plan.n_agreeing": "plan.tally.n_agreeing",
    "form": "structure",
    "held.slopes": "held.jacobian",
    "has_sought_twin": "has_sought_equivalent",
    "is_doubtful": "is_suspect",
    # Fronts
    "flock": "swarm",
    "frame": "normalization",
    "ends": "extremes",
    "volume": "hypervolume",
    "worth": "contributions",
    "odds": "selection",
    "ways": "operators",
    "scout": "cma",
    "scout_due": "cma_due",
    "n_trips": "n_runs",
    "climber": "coordinates",
    "is_reckless": "ignores_constraints",
    "n_barren": "n_stagnant",
}


def renamed(name: str) -> str:
    """Today's name for an array of a run in format 1 or 2."""
    dotted = f".{name}."
    for old, new in _RENAMED_ARRAYS.items():
        dotted = dotted.replace(f".{old}.", f".{new}.")
    return dotted[1:-1]


class _Forwarder(ModuleType):
    def __init__(self, old: str, names: list[str], new: str) -> None:
        super().__init__(f"pyswarmkit.{old}")
        self._names = names
        self._home = f"pyswarmkit.{new}"

    def __getattr__(self, name: str) -> Any:
        if name not in self._names:
            raise AttributeError(name)
        return getattr(import_module(self._home), name)


sys.modules.update({f"pyswarmkit.{row[0]}": _Forwarder(*row) for row in _MOVED})
