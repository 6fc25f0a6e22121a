"""How often MDPSOClustering is right, beside the usual ways of finding the count.

python -m benchmarks.clustering_quality --data FOLDER [--seeds N] [--parts PART ...]
"""

import math
import warnings
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from sklearn.cluster import HDBSCAN, KMeans
from sklearn.metrics import calinski_harabasz_score, silhouette_score
from sklearn.mixture import GaussianMixture

from benchmarks._clustering_sets import Labelled, generate, load_suite, make_parser
from pyswarmkit import MDPSOClustering
from pyswarmkit._checks import Floats
from pyswarmkit._clustering._criteria.classic import CRITERIA

# Seeds of generated sets that played no part in designing the criterion.
_FIRST_FRESH_SEED = 1000


def _counts(X: Floats, least: int) -> range:
    return range(least, min(64, math.isqrt(len(X))) + 1)


def kmeans_sweep(score: Callable[..., float], X: Floats) -> np.ndarray:
    partitions = (KMeans(k, random_state=0).fit_predict(X) for k in _counts(X, 2))
    return max(partitions, key=lambda labels: score(X, labels))


def mixture_sweep(X: Floats) -> np.ndarray:
    mixtures = (GaussianMixture(k, random_state=0).fit(X) for k in _counts(X, 1))
    return min(mixtures, key=lambda mixture: mixture.bic(X)).predict(X)


PEERS = {
    "KMeans, silhouette": partial(
        kmeans_sweep, partial(silhouette_score, sample_size=2000, random_state=0)
    ),
    "KMeans, Calinski-Harabasz": partial(kmeans_sweep, calinski_harabasz_score),
    "GaussianMixture, BIC": mixture_sweep,
    "HDBSCAN": lambda X: HDBSCAN(copy=True).fit_predict(X),
}


def judge(data: Labelled, method: str, labels: np.ndarray) -> dict[str, object]:
    count = labels.max() + 1
    return {
        "group": data.group,
        "set": data.name,
        "method": method,
        "ARI": data.agreement(labels),
        "exact": count == data.count,
        "count": count,
    }


def fit(data: Labelled, seed: int, criterion: str = "auto") -> dict[str, object]:
    model = MDPSOClustering(criterion=criterion, random_state=seed)
    return judge(data, criterion, model.fit_predict(data.X))


def by_group(records: list[dict[str, object]]) -> pd.DataFrame:
    return pd.DataFrame(records).pivot_table(["ARI", "exact"], "method", "group", sort=False)


def each_set(suite: list[Labelled], seeds: int) -> pd.DataFrame:
    records = pd.DataFrame(fit(data, seed) for data in suite for seed in range(seeds))
    summary = {"ARI": "mean", "exact": "sum", "count": ["min", "max"]}
    return records.groupby(["group", "set"]).agg(summary)


def criteria(suite: list[Labelled], seeds: int) -> pd.DataFrame:
    return by_group(
        [fit(data, seed, name) for name in CRITERIA for data in suite for seed in range(seeds)]
    )


def peers(suite: list[Labelled], seeds: int) -> pd.DataFrame:
    return by_group(
        [judge(data, name, run(data.X)) for name, run in PEERS.items() for data in suite]
    )


def generated(suite: list[Labelled], seeds: int) -> pd.DataFrame:
    records = [fit(data, s) for s in range(seeds) for data in generate(_FIRST_FRESH_SEED + s)]
    summary = {"ARI": "mean", "exact": ["sum", "size"]}
    return pd.DataFrame(records).groupby("group", sort=False).agg(summary)


def generated_peers(suite: list[Labelled], seeds: int) -> pd.DataFrame:
    """Beside the peers, on the generated sets that are small enough for all of them."""
    sets = [
        data for data in generate(_FIRST_FRESH_SEED) if len(data.X) < 5000 and data.X.shape[1] < 500
    ]
    others = [judge(data, name, run(data.X)) for name, run in PEERS.items() for data in sets]
    return by_group([fit(data, 0) for data in sets] + others)


def fixed_count(suite: list[Labelled], seeds: int) -> pd.DataFrame:
    """Percent of inertia above KMeans(n_init=10), at the true count."""
    excess = {}
    for data in suite:
        ours, theirs = MDPSOClustering(data.count, data.count), KMeans(data.count, n_init=10)
        inertias = [
            [model.set_params(random_state=seed).fit(data.X).inertia_ for model in (ours, theirs)]
            for seed in range(seeds)
        ]
        excess[data.name] = [100 * (a / b - 1) for a, b in inertias]
    return pd.DataFrame(excess).agg(["mean", "max"]).T


PARTS = {
    part.__name__: part
    for part in (each_set, criteria, peers, generated, generated_peers, fixed_count)
}


def main() -> None:
    parser = make_parser(__doc__, seeds=20)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=list(PARTS))
    options = parser.parse_args()
    suite = load_suite(options.data)
    for name in options.parts:
        with warnings.catch_warnings(action="ignore"):
            table = PARTS[name](suite, options.seeds)
        print(f"\n{name}\n{table.round(3).to_string()}", flush=True)


if __name__ == "__main__":
    main()
