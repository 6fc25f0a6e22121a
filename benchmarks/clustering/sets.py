"""Labelled data for the clustering benchmarks, read from a folder.

The folder holds sets of Gagolewski's suite (https://github.com/gagolews/clustering-data-v1,
version 1.1.0). In the same format it may hold Barton's sets under `barton/`, those of Jeon et al.
under `jeon/`, and further real tables under `field/` and `more/`.
"""

import argparse
from pathlib import Path
from typing import NamedTuple

import numpy as np
from sklearn.metrics import adjusted_rand_score
from sklearn.preprocessing import scale

from pyswarmkit._checks import Floats

_REAL = ("uci/", "field/", "other/iris")
# The peers would take hours on these.
_LARGE = ("sipu/birch", "sipu/worms", "mnist/", "g2mg/", "h2mg/")


class Labelled(NamedTuple):
    group: str
    name: str
    X: Floats
    references: list[np.ndarray]  # 0 marks noise

    @property
    def count(self) -> int:
        return len(set(self.references[0]) - {0})

    @property
    def is_real(self) -> bool:
        return self.group in ("real", "jeon", "more")

    def agreement(self, labels: np.ndarray) -> float:
        """The adjusted Rand index against the closest reference, without its noise."""
        return max(adjusted_rand_score(y[y > 0], labels[y > 0]) for y in self.references)


def make_parser(description: str | None, seeds: int) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--data", type=Path, required=True, help="the folder of the suite")
    parser.add_argument("--seeds", type=int, default=seeds)
    return parser


def load(folder: Path, name: str, group: str = "") -> Labelled:
    path = folder / f"{name}.data.gz"
    if not path.exists():
        raise SystemExit(f"{path} is missing. --data must be a copy of clustering-data-v1.")
    X = np.loadtxt(path, ndmin=2)
    references = [np.loadtxt(file, dtype=int) for file in sorted(folder.glob(f"{name}.labels*"))]
    return Labelled(group, name, scale(X) if name.startswith("uci/") else X, references)


def load_suite(folder: Path) -> list[Labelled]:
    """Every labelled set in the folder but the very large ones."""
    names = [f"{p.parent.name}/{p.name.split('.')[0]}" for p in folder.glob("*/*.labels0.gz")]
    if not names:
        raise SystemExit(f"{folder} has no sets. --data must be a copy of clustering-data-v1.")
    return [load(folder, n, _group(n)) for n in sorted(names) if not n.startswith(_LARGE)]


def _group(name: str) -> str:
    if (folder := name.split("/")[0]) in ("barton", "jeon", "more"):
        return folder
    return "real" if name.startswith(_REAL) else "synthetic"
