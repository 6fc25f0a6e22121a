"""Particle swarm optimization and clustering for scipy and scikit-learn."""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING, Any

# An unbuilt checkout fails at `_ext`, saying how to build.
from pyswarmkit import _ext, _moved  # noqa: F401

if TYPE_CHECKING:
    from pyswarmkit import analysis, benchmarks, parts, plot, variables  # noqa: F401
    from pyswarmkit._clustering import MDPSOClustering
    from pyswarmkit._fitting.curve_fit import curve_fit
    from pyswarmkit._fitting.minimizer import PSOMinimizer
    from pyswarmkit._minimize.minimize import minimize
    from pyswarmkit._minimize.minimize_md import minimize_md
    from pyswarmkit._minimize.swarm import Swarm
    from pyswarmkit._model_selection import PSOFeatureSelector, PSOSearchCV
    from pyswarmkit._pareto.minimize_pareto import minimize_pareto

__version__ = "1.3.0"
__all__ = [
    "MDPSOClustering",
    "PSOFeatureSelector",
    "PSOMinimizer",
    "PSOSearchCV",
    "Swarm",
    "curve_fit",
    "minimize",
    "minimize_md",
    "minimize_pareto",
]

# Names load on first use, so that `minimize` does not wait for scikit-learn or matplotlib.
_HOMES = {
    "MDPSOClustering": "_clustering",
    "PSOFeatureSelector": "_model_selection",
    "PSOMinimizer": "_fitting.minimizer",
    "PSOSearchCV": "_model_selection",
    "Swarm": "_minimize.swarm",
    "curve_fit": "_fitting.curve_fit",
    "minimize": "_minimize.minimize",
    "minimize_md": "_minimize.minimize_md",
    "minimize_pareto": "_pareto.minimize_pareto",
}
_SUBMODULES = ("analysis", "benchmarks", "parts", "plot", "variables")


def __getattr__(name: str) -> Any:
    if name in _SUBMODULES:
        return _import_module(f"{__name__}.{name}")
    if name in _HOMES:
        return getattr(_import_module(f"{__name__}.{_HOMES[name]}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted([*__all__, *_SUBMODULES, "__version__"])
