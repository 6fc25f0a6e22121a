"""MDPSOClustering on a Dask array that is larger than its workers' memory.

python -m benchmarks.clustering.distributed [--blocks N]
"""

import argparse
import resource
import sys
import time

import dask.array as da
import numpy as np
from distributed import Client, LocalCluster

from pyswarmkit import MDPSOClustering
from pyswarmkit._checks import Floats

_BLOCK_ROWS = 250_000
_N_FEATURES = 16
_N_CLUSTERS = 10
_WORKER_BYTES = 600e6


def make_block(block_id: tuple[int, int]) -> Floats:
    """Row `i` belongs to cluster `i % 10`. Blocks are made afresh, as if read from a file."""
    centers = np.random.default_rng(0).uniform(-10, 10, (_N_CLUSTERS, _N_FEATURES))
    size = (_BLOCK_ROWS // _N_CLUSTERS, _N_CLUSTERS, _N_FEATURES)
    rows = np.random.default_rng(1 + block_id[0]).standard_normal(size)
    rows += centers
    return rows.reshape(-1, _N_FEATURES)


def peak_megabytes() -> int:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return round(peak / (1e6 if sys.platform == "darwin" else 1e3))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--blocks", type=int, default=40)
    chunks = ((_BLOCK_ROWS,) * parser.parse_args().blocks, (_N_FEATURES,))
    X = da.map_blocks(make_block, chunks=chunks, meta=np.empty((0, 0)))
    cluster = LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        memory_limit=_WORKER_BYTES,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
    )
    with cluster, Client(cluster) as client:
        start = time.perf_counter()
        model = MDPSOClustering(random_state=0).fit(X)
        fitted = time.perf_counter()
        labels = model.labels_.reshape(-1, _N_CLUSTERS)
        share_right = (labels == model.predict(make_block((0, 0))[:_N_CLUSTERS])).mean().compute()
        labelled = time.perf_counter()
        peaks = list(client.run(peak_megabytes).values())
    print(f"{len(X):,} rows, {X.nbytes / 1e6:,.0f} MB; two workers of {_WORKER_BYTES / 1e6:.0f} MB")
    print(f"{model.n_clusters_} {model.shape_} clusters; {share_right:.4%} of rows labelled right")
    print(f"fit {fitted - start:.1f} s, labels {labelled - fitted:.1f} s")
    print(f"peak MB: workers {peaks}, client {peak_megabytes()}")


if __name__ == "__main__":
    main()
