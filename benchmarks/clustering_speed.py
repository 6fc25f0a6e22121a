"""The time and memory of MDPSOClustering, beside KMeans on the same number of threads.

python -m benchmarks.clustering_speed --data FOLDER [--seeds N] [--parts PART ...]

Times are medians over the seeds. KMeans, which is slow, is timed once.
"""

import time
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
import pandas as pd
from sklearn.cluster import KMeans
from sklearn.datasets import make_blobs
from sklearn.metrics import calinski_harabasz_score
from threadpoolctl import threadpool_limits

from benchmarks._clustering_sets import load, make_parser
from pyswarmkit import MDPSOClustering
from pyswarmkit._checks import Floats
from pyswarmkit._ext.simd import dispatch as simd

Row = dict[str, Any]


def seconds(function: Callable[[Floats], Any], X: Floats) -> float:
    start = time.perf_counter()
    function(X)
    return time.perf_counter() - start


def time_fit(X: Floats, seeds: int) -> Row:
    models = [MDPSOClustering(random_state=seed) for seed in range(seeds)]
    times = [seconds(model.fit, X) for model in models]
    return {"seconds": median(times), "counts": {model.n_clusters_ for model in models}}


def sweep(X: Floats) -> float:
    partitions = (KMeans(k, random_state=0).fit_predict(X) for k in range(2, 65))
    return max(calinski_harabasz_score(X, labels) for labels in partitions)


def blobs(n_rows: int, n_features: int) -> Floats:
    return make_blobs(n_rows, n_features, centers=20, random_state=0)[0]


def peers(folder: Path, seeds: int) -> Iterator[Row]:
    told_the_count = KMeans(100, n_init=10, random_state=0).fit
    cases = {
        "a3": (load(folder, "sipu/a3").X, sweep),
        "20,000 x 32": (blobs(20_000, 32), sweep),
        "birch1": (load(folder, "sipu/birch1").X, told_the_count),
    }
    for name, (X, peer) in cases.items():
        for n_threads in (1, 2):
            with threadpool_limits(n_threads):
                ours, theirs = time_fit(X, seeds), seconds(peer, X)
            comparison = {"KMeans": theirs, "ratio": theirs / ours["seconds"]}
            yield {"data": name, "threads": n_threads} | ours | comparison


def instruction_sets(folder: Path, seeds: int) -> Iterator[Row]:
    cases = {"a3": load(folder, "sipu/a3").X, "20,000 x 32": blobs(20_000, 32)}
    usual = simd.active()
    for name in simd.supported():
        simd.use(name)
        with threadpool_limits(1):
            times = {data: time_fit(X, seeds)["seconds"] for data, X in cases.items()}
        yield {"instruction set": name} | times
    simd.use(usual)


def growth(folder: Path, seeds: int) -> Iterator[Row]:
    shapes = [(n, d) for d in (2, 8) for n in (10**5, 10**6, 10**7)] + [(10**5, 80), (10**5, 800)]
    for n_rows, n_features in shapes:
        X = blobs(n_rows, n_features) if n_features > 2 else _grid_of_blobs(n_rows)
        with threadpool_limits(1):
            timing = time_fit(X, min(seeds, 3))
            peak = _peak_bytes(partial(MDPSOClustering(random_state=0).fit, X))
        memory = {"peak MB": peak / 1e6, "X + labels MB": (X.nbytes + 4 * n_rows) / 1e6}
        yield {"rows": n_rows, "columns": n_features} | timing | memory


def _grid_of_blobs(n_rows: int) -> Floats:
    """Random centers would overlap in the plane."""
    return make_blobs(n_rows, centers=8 * np.argwhere(np.ones((4, 5))), random_state=0)[0]


def _peak_bytes(function: Callable[[], Any]) -> int:
    tracemalloc.start()
    function()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


PARTS = {part.__name__: part for part in (peers, instruction_sets, growth)}


def main() -> None:
    parser = make_parser(__doc__, seeds=7)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=list(PARTS))
    options = parser.parse_args()
    for name in options.parts:
        table = pd.DataFrame(PARTS[name](options.data, options.seeds))
        print(f"\n{name}\n{table.round(3).to_string(index=False)}", flush=True)


if __name__ == "__main__":
    main()
