"""`metric="mixed"` beside the usual ways to cluster a frame of mixed columns.

python -m benchmarks.clustering.mixed [--parts PART ...] [--methods METHOD ...] [--seeds N]

Each peer tries every count from 2 to 8, and keeps that with the best silhouette in its own
distance. For them identifiers are dropped, dates become numbers, and missing cells are filled with
the median or form a level.
"""

import argparse
import warnings
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy.cluster.hierarchy import fcluster, linkage
from scipy.spatial.distance import pdist, squareform
from sklearn.cluster import KMeans
from sklearn.metrics import adjusted_rand_score, silhouette_score
from sklearn.preprocessing import minmax_scale, scale

from benchmarks.clustering.mixed_tables import (
    HELD_OUT,
    TUNED_ON,
    Labelled,
    clear_segments,
    real_table,
    segments,
)
from pyswarmkit import MDPSOClustering

COUNTS = range(2, 9)


def ours(frame: pd.DataFrame, seed: int) -> np.ndarray:
    return MDPSOClustering(metric="mixed", random_state=seed).fit_predict(frame)


def kmeans(frame: pd.DataFrame, seed: int) -> np.ndarray:
    """On standardized numbers and one-hot categories."""
    numbers, codes = _prepared(frame)
    X = np.hstack([_each(scale, numbers), *(np.eye(code.max() + 1)[code] for code in codes.T)])
    partitions = (KMeans(count, n_init=3, random_state=seed).fit_predict(X) for count in COUNTS)
    return _best(partitions, pdist(X))


def kprototypes(frame: pd.DataFrame, seed: int) -> np.ndarray:
    """With the package's defaults, but one start. It is k-modes if there are no numbers."""
    from kmodes.kmodes import KModes
    from kmodes.kprototypes import KPrototypes

    numbers, codes = _prepared(frame)
    if not codes.size:
        return kmeans(frame, seed)
    numbers = _each(scale, numbers)
    X = np.hstack([numbers, codes])
    categorical = list(range(numbers.shape[1], X.shape[1]))
    settings = {"n_init": 1, "max_iter": 10, "random_state": seed}

    def partitions() -> Iterator[np.ndarray]:
        for count in COUNTS:
            model = (KPrototypes if numbers.size else KModes)(count, **settings)
            try:
                yield model.fit(X, categorical=categorical).labels_
            except ValueError:
                # It finds no start for some counts.
                continue

    squares = _sum_over(numbers, "sqeuclidean") + _mismatches(codes) / 2
    return _best(partitions(), np.sqrt(squares))


def gower(frame: pd.DataFrame, seed: int) -> np.ndarray:
    """Average linkage."""
    numbers, codes = _prepared(frame)
    distances = _sum_over(_each(minmax_scale, numbers), "cityblock") + _mismatches(codes)
    tree = linkage(distances, "average")
    return _best((fcluster(tree, count, "maxclust") for count in COUNTS), distances)


def _prepared(frame: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    numbers = [np.zeros((len(frame), 0))]
    codes = [np.zeros((len(frame), 0), dtype=int)]
    for name, column in frame.items():
        if column.dtype.kind == "M":
            column = (column - column.min()).dt.days
        if str(name).lower() == "id" or column.nunique() < 2:
            continue
        if column.dtype.kind in "fi":
            numbers.append(column.fillna(column.median()).to_numpy(float))
        elif 2 * column.nunique() < column.count():
            codes.append(column.factorize(use_na_sentinel=False)[0])
    return np.column_stack(numbers), np.column_stack(codes)


def _each(scaler: Callable[[Any], np.ndarray], numbers: np.ndarray) -> np.ndarray:
    return scaler(numbers) if numbers.size else numbers


def _sum_over(columns: np.ndarray, metric: str) -> Any:
    return pdist(columns, metric) if columns.size else 0


def _mismatches(codes: np.ndarray) -> Any:
    return _sum_over(codes, "hamming") * codes.shape[1]


def _best(partitions: Iterable[np.ndarray], distances: np.ndarray) -> np.ndarray:
    matrix = squareform(distances)
    several = [labels for labels in partitions if len(np.unique(labels)) > 1]
    return max(several, key=lambda labels: silhouette_score(matrix, labels, metric="precomputed"))


METHODS = {method.__name__: method for method in (ours, kmeans, kprototypes, gower)}
PARTS: dict[str, tuple[Callable[[Any], Labelled], Iterable[Any]]] = {
    "generated": (segments, range(40)),
    "generated_held_out": (segments, range(1000, 1030)),
    "clear": (clear_segments, range(30)),
    "clear_held_out": (clear_segments, range(1000, 1020)),
    "real": (real_table, TUNED_ON),
    "real_held_out": (real_table, HELD_OUT),
}


def measure(part: str, key: Any, methods: list[str], seeds: int) -> dict[str, Any]:
    """The peers, which are slow, run with one seed."""
    warnings.filterwarnings("ignore", "The columns .* are left out")
    frame, truth = PARTS[part][0](key)
    row = {"table": key, "shape": frame.shape, "classes": truth.max() + 1}
    for name in methods:
        found = [METHODS[name](frame, seed) for seed in range(seeds if name == "ours" else 1)]
        row[name] = np.mean([adjusted_rand_score(truth, labels) for labels in found])
    return row


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=list(METHODS))
    parser.add_argument("--seeds", type=int, default=3)
    options = parser.parse_args()
    for part in options.parts:
        calls = (
            delayed(measure)(part, key, options.methods, options.seeds) for key in PARTS[part][1]
        )
        table = pd.DataFrame(Parallel(-1)(calls))
        if part.startswith("real"):
            print(table.round(2).to_string(index=False))
        print(part, table[options.methods].mean().round(3).to_dict(), flush=True)


if __name__ == "__main__":
    main()
