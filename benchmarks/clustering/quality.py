"""How often MDPSOClustering is right, beside the usual ways of finding the count.

python -m benchmarks.clustering.quality --data FOLDER [--seeds N] [--parts PART ...]
"""

import warnings
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from sklearn.cluster import KMeans
from sklearn.impute import KNNImputer

from benchmarks.clustering.blobs import blobs
from benchmarks.clustering.held_out import held_out
from benchmarks.clustering.peers import PEERS
from benchmarks.clustering.r_tables import r_tables
from benchmarks.clustering.sets import Labelled, load_suite, make_parser
from pyswarmkit import MDPSOClustering
from pyswarmkit._clustering._criteria.classic import CRITERIA

# Seeds of generated sets that played no part in the design.
_FIRST_FRESH_SEED = 1000
_MOST_ROWS_FOR_PEERS = 20_000

Record = dict[str, Any]


def judge(data: Labelled, method: str, labels: np.ndarray) -> Record:
    count = labels.max() + 1
    return {
        "group": data.group,
        "set": data.name,
        "method": method,
        "ARI": data.agreement(labels),
        "exact": count == data.count,
        "count": count,
    }


def fit(data: Labelled, seed: int, **parameters: str) -> Record:
    model = MDPSOClustering(random_state=seed, **parameters)
    method = " ".join(parameters.values()) or "MDPSOClustering"
    return judge(data, method, model.fit_predict(data.X)) | {"shape": model.shape_}


def by_group(records: list[Record]) -> pd.DataFrame:
    return pd.DataFrame(records).pivot_table("ARI", "method", "group", sort=False)


def each_set(suite: list[Labelled], seeds: int) -> pd.DataFrame:
    records = pd.DataFrame(fit(data, seed) for data in suite for seed in range(seeds))
    summary = {"ARI": "mean", "exact": "sum", "count": ["min", "max"], "shape": "first"}
    means = records.groupby("group").agg({"ARI": ["mean"]})
    return pd.concat([records.groupby("set").agg(summary), means])


def settings(suite: list[Labelled], seeds: int) -> pd.DataFrame:
    options = [{"shape": shape} for shape in ("round", "elliptical", "connected")]
    options += [{"criterion": name} for name in CRITERIA if name != "auto"]
    return by_group([fit(d, s, **o) for o in options for d in suite for s in range(seeds)])


def peers(suite: list[Labelled], seeds: int) -> pd.DataFrame:
    return by_group([judge(d, name, run(d.X)) for name, run in PEERS.items() for d in suite])


def beside_peers(fits: Iterable[tuple[Labelled, Iterable[int]]]) -> pd.DataFrame:
    """Each set with its seeds. The peers have fixed seeds, so they run once."""
    records = []
    for data, seeds in fits:
        records += [fit(data, seed) for seed in seeds]
        if len(data.X) <= _MOST_ROWS_FOR_PEERS:
            records += [judge(data, name, run(data.X)) for name, run in PEERS.items()]
    table = pd.DataFrame(records).pivot_table("ARI", "set", "method", sort=False)
    table.loc["mean of the complete rows"] = table.dropna().mean()
    return table


def unseen(suite: list[Labelled], seeds: int) -> pd.DataFrame:
    return beside_peers((d, [s]) for s in range(seeds) for d in held_out(_FIRST_FRESH_SEED + s))


def unseen_real(suite: list[Labelled], seeds: int) -> pd.DataFrame:
    return beside_peers((data, range(seeds)) for data in r_tables())


def exact_counts(suite: list[Labelled], seeds: int) -> pd.DataFrame:
    records = [fit(data, s) for s in range(seeds) for data in blobs(_FIRST_FRESH_SEED + s)]
    summary = {"ARI": "mean", "exact": ["sum", "size"]}
    return pd.DataFrame(records).groupby("group", sort=False).agg(summary)


def missing(suite: list[Labelled], seeds: int) -> pd.DataFrame:
    """The real tables of up to 64 columns, with 15% of their cells taken out."""
    records = []
    for data in suite:
        if data.is_real and data.X.shape[1] <= 64:
            for seed in range(seeds):
                is_missing = np.random.default_rng(seed).random(data.X.shape) < 0.15
                holed = np.where(is_missing, np.nan, data.X)
                forms = {
                    "whole": data.X,
                    "NaN": holed,
                    "KNNImputer": KNNImputer().fit_transform(holed),
                }
                records += [fit(data._replace(X=X), seed) | {"method": m} for m, X in forms.items()]
    return pd.DataFrame(records).groupby("method", sort=False)[["ARI"]].mean()


def fixed_count(suite: list[Labelled], seeds: int) -> pd.DataFrame:
    """Percent of inertia above KMeans(n_init=10), at the true count."""
    excess = {}
    for data in suite:
        ours = MDPSOClustering(data.count, data.count)
        theirs = KMeans(data.count, n_init=10)
        inertias = [
            [model.set_params(random_state=seed).fit(data.X).inertia_ for model in (ours, theirs)]
            for seed in range(seeds)
        ]
        excess[data.name] = [100 * (a / b - 1) for a, b in inertias]
    return pd.DataFrame(excess).agg(["mean", "max"]).T


PARTS = {
    part.__name__: part
    for part in (each_set, settings, peers, unseen, unseen_real, exact_counts, missing, fixed_count)
}


def main() -> None:
    parser = make_parser(__doc__, seeds=4)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=list(PARTS))
    options = parser.parse_args()
    suite = load_suite(options.data)
    for name in options.parts:
        with warnings.catch_warnings(action="ignore"):
            table = PARTS[name](suite, options.seeds)
        print(f"\n{name}\n{table.round(3).to_string()}", flush=True)


if __name__ == "__main__":
    main()
