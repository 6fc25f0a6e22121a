"""The small fitted functions of the method. `make train` writes their tables."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Any, NamedTuple, Self

import numpy as np

from pyswarmkit._checks import Floats
from pyswarmkit._ext.cluster.terms import NAMES as BOUNDARY_TERMS


@dataclass(frozen=True)
class Network:
    """A perceptron with rectified units and one output. A layer's last row holds its biases."""

    names: tuple[str, ...]
    layers: tuple[Floats, ...]

    def __call__(self, rows: Floats) -> Floats:
        for layer in self.layers[:-1]:
            rows = np.maximum(rows @ layer[:-1] + layer[-1], 0)
        return rows @ self.layers[-1][:-1, 0] + self.layers[-1][-1, 0]

    def of(self, terms: Mapping[str, Any]) -> Floats:
        self.check_names(list(terms))
        # Points that lie closer than rounding can tell may make a term infinite.
        return self(np.nan_to_num(as_rows(terms), posinf=0, neginf=0))

    def check_names(self, names: Sequence[str]) -> None:
        if tuple(names) != self.names:
            differing = sorted(set(names) ^ set(self.names)) or "their order"
            raise RuntimeError(
                f"A table of weights was fitted to other terms: {differing}. Run `make train`."
            )

    @classmethod
    def parse(cls, table: str) -> Self:
        """Blank lines part the layers. A row is the name of its input, and then its weights."""
        blocks = [
            [line.split() for line in block.splitlines() if not line.startswith("#")]
            for block in table.split("\n\n")
        ]
        names = tuple(row[0] for row in blocks[0][:-1])
        return cls(names, tuple(np.array([row[1:] for row in rows], float) for rows in blocks))

    def as_table(self) -> str:
        blocks = []
        names = self.names
        for layer in self.layers:
            rows = zip([*names, "bias"], layer, strict=True)
            lines = [" ".join([name, *map("{:g}".format, row)]) for name, row in rows]
            blocks.append("\n".join(lines))
            names = tuple(f"unit_{number}" for number in range(layer.shape[1]))
        header = "# Written by `make train`. A row is an input's weights.\n"
        return header + "\n\n".join(blocks) + "\n"


class Networks(NamedTuple):
    linkage: Network  # from a boundary's terms to the logit of its separation
    merit: Network  # from a cluster's terms to the logit of its likeness to a true one
    noise: Network  # from a point's terms to the logit of its being noise


def as_rows(terms: Mapping[str, Any]) -> Floats:
    """A column for each term. Single numbers are repeated."""
    return np.array(np.broadcast_arrays(*terms.values()), dtype=float).T


@cache
def fitted() -> Networks:
    folder = files(__package__)
    tables = (folder.joinpath(f"{name}.txt").read_text("utf-8") for name in Networks._fields)
    networks = Networks(*map(Network.parse, tables))
    networks.linkage.check_names(BOUNDARY_TERMS)
    return networks
