"""Keep importable the modules that older pickles name."""

import sys
from importlib import import_module
from types import ModuleType
from typing import Any

# An old module, the names that pickles seek in it, and the module that has them now.
_MOVED = [
    ("_minimize", ["minimize"], "_optimize.minimize"),
    ("_minimize_md", ["minimize_md"], "_optimize.minimize_md"),
    ("_swarm", ["Swarm"], "_optimize.swarm"),
    ("_minimizer", ["PSOMinimizer"], "_fitting.minimizer"),
    ("parts._searches", ["ComponentSearch", "CovarianceSampling", "LocalSearch"], "parts"),
]


class _Forwarder(ModuleType):
    def __init__(self, old: str, names: list[str], new: str) -> None:
        super().__init__(f"pyswarmkit.{old}")
        self._names, self._home = names, f"pyswarmkit.{new}"

    def __getattr__(self, name: str) -> Any:
        if name not in self._names:
            raise AttributeError(name)
        return getattr(import_module(self._home), name)


sys.modules.update({f"pyswarmkit.{row[0]}": _Forwarder(*row) for row in _MOVED})
