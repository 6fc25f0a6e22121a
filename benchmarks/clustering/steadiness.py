"""Whether the clusters outlast harmless changes and other samples, and whether `stability_` tells.

python -m benchmarks.clustering.steadiness --data FOLDER [--seeds N] [--parts PART ...]
"""

import warnings
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from sklearn.metrics import adjusted_rand_score
from sklearn.metrics.cluster import contingency_matrix

from benchmarks.clustering.changes import CHANGES
from benchmarks.clustering.sets import Labelled, load_suite, make_parser
from pyswarmkit import MDPSOClustering
from pyswarmkit._checks import Floats

Record = dict[str, Any]
_BANDS = [0, 0.6, 0.75, 0.9, 1]


def fit(X: Floats, seed: int) -> MDPSOClustering:
    with warnings.catch_warnings(action="ignore"):
        return MDPSOClustering(random_state=seed).fit(X)


def _kind(data: Labelled) -> str:
    return "real" if data.is_real else "synthetic"


def _changed(data: Labelled, change: str, seed: int) -> Record:
    X, origins = CHANGES[change](data.X, np.random.default_rng(seed))
    moved = data._replace(references=[y[origins] for y in data.references])
    return {"change": change, "kind": _kind(data), "ARI": moved.agreement(fit(X, seed).labels_)}


def changes(suite: list[Labelled], seeds: int) -> pd.DataFrame:
    """The mean ARI on the sets of at most 2,000 rows and 100 columns."""
    small = [data for data in suite if len(data.X) <= 2000 and data.X.shape[1] <= 100]
    jobs = [delayed(_changed)(d, c, s) for c in CHANGES for d in small for s in range(seeds)]
    table = pd.DataFrame(Parallel(-1)(jobs))
    print(f"{len(small)} sets")
    return table.pivot_table("ARI", "change", "kind", margins=True, sort=False)


def _overlapping(data: Labelled, seed: int) -> Record:
    rng = np.random.default_rng(seed)
    labels = np.full((2, len(data.X)), -1)
    for half in range(2):
        rows = rng.permutation(len(data.X))[: 9 * len(data.X) // 10]
        labels[half, rows] = fit(data.X[rows], 2 * seed + half).labels_
    shared = labels[:, labels.min(axis=0) >= 0]
    return {"group": data.group, "agreement": adjusted_rand_score(*shared)}


def overlaps(suite: list[Labelled], seeds: int) -> pd.DataFrame:
    """Two fits of each real table, each with its own seed and nine tenths of the rows."""
    jobs = [delayed(_overlapping)(d, s) for d in suite if d.is_real for s in range(seeds)]
    return pd.DataFrame(Parallel(-1)(jobs)).pivot_table("agreement", "group", margins=True)


def _best_jaccard(labels: np.ndarray, others: np.ndarray) -> Floats:
    shared = contingency_matrix(labels, others)
    return (shared / (shared.sum(axis=0) + shared.sum(axis=1, keepdims=True) - shared)).max(axis=1)


def _clusters(data: Labelled, seeds: int) -> pd.DataFrame:
    model, *others = (fit(data.X, seed) for seed in range(1 + max(seeds, 2)))
    labels = model.labels_
    # Points of noise are a class of their own here, so that every cluster is judged.
    truth = max(data.references, key=lambda y: adjusted_rand_score(y, labels))
    pairs = combinations([model, *others], 2)
    return pd.DataFrame(
        {
            "set": data.name,
            "share": np.bincount(labels) / len(labels),
            "stability": model.stability_,
            "with the truth": _best_jaccard(labels, truth),
            "with other seeds": np.mean([_best_jaccard(labels, o.labels_) for o in others], axis=0),
            "ARI": data.agreement(labels),
            "seeds agree": np.mean([adjusted_rand_score(a.labels_, b.labels_) for a, b in pairs]),
        }
    )


def stability(suite: list[Labelled], seeds: int) -> pd.DataFrame:
    """The Jaccard indices of clusters in bands of `stability_`."""
    table = pd.concat(Parallel(-1)(delayed(_clusters)(data, seeds) for data in suite))
    sets = table.assign(stability=table.stability * table.share).groupby("set")
    sets = sets.agg({"stability": "sum", "ARI": "first", "seeds agree": "first"})
    print("Rank correlations of a set's mean stability:")
    print(sets.corr("spearman").stability.round(2).to_string())
    bands = table.groupby(pd.cut(table.stability, _BANDS, include_lowest=True), observed=True)
    return bands.agg({"set": "size", "with the truth": "mean", "with other seeds": "mean"})


PARTS = {part.__name__: part for part in (changes, overlaps, stability)}


def main() -> None:
    parser = make_parser(__doc__, seeds=2)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=list(PARTS))
    options = parser.parse_args()
    suite = load_suite(options.data)
    for name in options.parts:
        print(f"\n{name}")
        print(PARTS[name](suite, options.seeds).round(3).to_string(), flush=True)


if __name__ == "__main__":
    main()
