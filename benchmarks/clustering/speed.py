"""The time and memory of MDPSOClustering, beside its peers on the same threads.

python -m benchmarks.clustering.speed --data FOLDER [--seeds N] [--parts PART ...]

Times are medians over the seeds. The peers, which are slow, are timed once.
"""

import time
import tracemalloc
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
import pandas as pd
from sklearn.cluster import HDBSCAN, KMeans
from sklearn.datasets import make_blobs, make_moons
from sklearn.metrics import calinski_harabasz_score
from threadpoolctl import threadpool_limits

from benchmarks.clustering.cases import people
from benchmarks.clustering.peers import kmeans_sweep, leiden
from benchmarks.clustering.peers import plscan as peers_plscan
from benchmarks.clustering.sets import load, load_suite, make_parser
from pyswarmkit import MDPSOClustering
from pyswarmkit._checks import Floats

Row = dict[str, Any]


def seconds(function: Callable[[Floats], Any], X: Floats) -> float:
    start = time.perf_counter()
    function(X)
    return time.perf_counter() - start


def time_fit(X: Floats, seeds: int) -> Row:
    models = [MDPSOClustering(random_state=seed) for seed in range(seeds)]
    times = [seconds(model.fit, X) for model in models]
    return {"seconds": median(times), "found": {(m.n_clusters_, m.shape_) for m in models}}


def beside(peer: Callable[[Floats], Any], name: str, X: Floats, seeds: int) -> Row:
    ours = time_fit(X, seeds)
    theirs = seconds(peer, X)
    return {"data": name} | ours | {"peer": theirs, "ratio": theirs / ours["seconds"]}


def moons(n_rows: int) -> Floats:
    return make_moons(n_rows, noise=0.05, random_state=0)[0]


def blobs(n_rows: int, n_features: int = 16) -> Floats:
    return make_blobs(n_rows, n_features, centers=20, random_state=0)[0]


def ellipses(n_rows: int) -> Floats:
    """Ten Gaussians in 16 columns, each with spreads of its own."""
    rng = np.random.default_rng(0)
    centers = rng.uniform(-2.5, 2.5, (10, 16))
    spreads = rng.uniform(0.3, 3, (10, 16))
    X = rng.standard_normal((n_rows // 10, 10, 16))
    X *= spreads
    X += centers
    return X.reshape(-1, 16)


def sweep(folder: Path, seeds: int) -> Iterator[Row]:
    """KMeans for each count up to 64, judged by the fastest of the usual indices."""
    peer = partial(kmeans_sweep, calinski_harabasz_score)
    yield beside(peer, "a3", load(folder, "sipu/a3").X, seeds)
    yield beside(peer, "blobs, 20,000 x 32", blobs(20_000, 32), seeds)
    yield beside(peer, "moons, 100,000 x 2", moons(100_000), seeds)
    told_the_count = KMeans(100, n_init=10, random_state=0).fit
    yield beside(told_the_count, "birch1", load(folder, "sipu/birch1").X, seeds)


def plscan(folder: Path, seeds: int) -> Iterator[Row]:
    """A million rows of 16 columns are left out, as they would take the peer many minutes."""
    from fast_plscan import PLSCAN

    for make, n_rows in ((moons, 10**5), (moons, 10**6), (blobs, 10**5)):
        yield beside(PLSCAN().fit, f"{make.__name__}, {n_rows:,}", make(n_rows), seeds)


def hdbscan(folder: Path, seeds: int) -> Iterator[Row]:
    """The real tables of 1,000 to 5,000 rows: our time over each peer's, the lesser of two."""
    peers = {"HDBSCAN": HDBSCAN(copy=True).fit, "PLSCAN": peers_plscan, "Leiden": leiden}
    rows = []
    for data in load_suite(folder):
        if data.is_real and 1000 <= len(data.X) <= 5000:
            row = {"data": data.name} | time_fit(data.X, seeds)
            for name, peer in peers.items():
                row[name] = row["seconds"] / min(seconds(peer, data.X) for _ in range(2))
            rows.append(row)
    yield from rows
    for summary in (median, max):
        yield {"data": summary.__name__} | {name: summary(r[name] for r in rows) for name in peers}


def evoc(folder: Path, seeds: int) -> Iterator[Row]:
    """50,000 embeddings in 2,000 clusters. A first fit compiles the peer."""
    from evoc import EVoC

    X = np.vstack(people(np.random.default_rng(0), 2000, 25, 256)).astype(np.float32)
    EVoC().fit(X[:2000])
    yield beside(EVoC().fit, "2,000 people of 25 rows", X, seeds)


def growth(folder: Path, seeds: int) -> Iterator[Row]:
    """On one thread, and with one seed."""
    for make in (blobs, ellipses, moons):
        for n_rows in (10**5, 10**6, 10**7):
            X = make(n_rows)
            model = MDPSOClustering(random_state=0)
            with threadpool_limits(1):
                timing = time_fit(X, 1)
                peak = _peak_bytes(partial(model.fit, X))
            memory = {"peak MB": peak / 1e6, "X MB": X.nbytes / 1e6}
            yield {"data": make.__name__, "rows": n_rows} | timing | memory


def missing(folder: Path, seeds: int) -> Iterator[Row]:
    """Five blobs with a tenth of their cells missing, beside the complete table."""
    for shape in ((10**6, 5), (9000, 300), (300, 20_000)):
        X = make_blobs(*shape, centers=5, random_state=0)[0]
        holed = np.where(np.random.default_rng(0).random(shape) < 0.1, np.nan, X)
        whole = time_fit(X, seeds)
        timing = time_fit(holed, seeds)
        peak = _peak_bytes(partial(MDPSOClustering(random_state=0).fit, holed))
        memory = {"peak MB": peak / 1e6, "X MB": X.nbytes / 1e6}
        yield {"data": shape} | timing | {"ratio": timing["seconds"] / whole["seconds"]} | memory


def _peak_bytes(function: Callable[[], Any]) -> int:
    tracemalloc.start()
    function()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


PARTS = {part.__name__: part for part in (sweep, hdbscan, evoc, plscan, growth, missing)}


def main() -> None:
    parser = make_parser(__doc__, seeds=3)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=list(PARTS))
    options = parser.parse_args()
    warnings.filterwarnings("ignore", "Column .* of X holds")
    for name in options.parts:
        table = pd.DataFrame(PARTS[name](options.data, options.seeds))
        print(f"\n{name}\n{table.round(3).to_string(index=False)}", flush=True)


if __name__ == "__main__":
    main()
