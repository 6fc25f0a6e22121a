"""Particle swarm optimization and clustering for scipy and scikit-learn."""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING, Any

from pyswarmkit import _ext  # noqa: F401  (an unbuilt checkout fails here, saying how to build)

if TYPE_CHECKING:
    from pyswarmkit import analysis, benchmarks, parts, plot  # noqa: F401
    from pyswarmkit._clustering import MDPSOClustering
    from pyswarmkit._minimize import minimize
    from pyswarmkit._minimize_md import minimize_md
    from pyswarmkit._minimizer import PSOMinimizer
    from pyswarmkit._search_cv import PSOSearchCV
    from pyswarmkit._swarm import Swarm

__version__ = "1.0.0"
__all__ = ["MDPSOClustering", "PSOMinimizer", "PSOSearchCV", "Swarm", "minimize", "minimize_md"]

# Names load on first use, so that `minimize` does not wait for scikit-learn or matplotlib.
_HOMES = {
    "MDPSOClustering": "_clustering",
    "PSOMinimizer": "_minimizer",
    "PSOSearchCV": "_search_cv",
    "Swarm": "_swarm",
    "minimize": "_minimize",
    "minimize_md": "_minimize_md",
}
_SUBMODULES = ("analysis", "benchmarks", "parts", "plot")


def __getattr__(name: str) -> Any:
    if name in _SUBMODULES:
        return _import_module(f"{__name__}.{name}")
    if name in _HOMES:
        return getattr(_import_module(f"{__name__}.{_HOMES[name]}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted([*__all__, *_SUBMODULES, "__version__"])
