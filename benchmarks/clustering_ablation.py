"""What each step of MDPSOClustering's search contributes: leave it out, and compare.

python -m benchmarks.clustering_ablation --data FOLDER [--seeds N]
"""

import time
import warnings
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from benchmarks._clustering_sets import Labelled, load, load_suite, make_parser
from pyswarmkit import MDPSOClustering
from pyswarmkit._clustering._search.settings import Settings as Search

VARIANTS: dict[str, dict[str, Any]] = {
    "everything": {},
    "one particle": {"n_particles": 1},
    "one iteration": {"max_iter": 1},
    **{
        f"no {' or '.join(steps)}": {"without": frozenset(steps)}
        for steps in (
            ["fgbf"],
            ["lloyd"],
            ["inheritance"],
            ["flight"],
            ["swap"],
            ["flight", "swap"],
            ["fgbf", "lloyd", "inheritance", "swap"],
        )
    },
}
# The sets whose number of clusters is beyond dispute.
CLEAR = {f"sipu/{name}" for name in ("s1", "s3", "a1", "a3", "r15", "unbalance", "birch1")}


def fit(data: Labelled, variant: str, seed: int, count: int | None = None) -> MDPSOClustering:
    class Ablated(MDPSOClustering):
        def _configure(self) -> Search:
            return replace(super()._configure(), **VARIANTS[variant])

    return Ablated(count or 1, count, random_state=seed).fit(data.X)


def measure(data: Labelled, variant: str, seed: int) -> dict[str, Any]:
    start = time.process_time()
    model = fit(data, variant, seed)
    seconds = time.process_time() - start
    # birch1 is left out of the fits at a fixed count, where it would take most of the time.
    counts = {"true count": data.count, "twice it": 2 * data.count} if data.group else {}
    return {
        "variant": variant,
        "set": data.name,
        "ARI": data.agreement(model.labels_),
        "exact": model.n_clusters_ == data.count if data.name in CLEAR else np.nan,
        "ms": 1000 * seconds,
    } | {name: fit(data, variant, seed, count).inertia_ for name, count in counts.items()}


def main() -> None:
    options = make_parser(__doc__, seeds=10).parse_args()
    sets = [*load_suite(options.data), load(options.data, "sipu/birch1")]
    with warnings.catch_warnings(action="ignore"):
        records = pd.DataFrame(
            measure(data, variant, seed)
            for data in sets
            for seed in range(options.seeds)
            for variant in VARIANTS
        )
    # Percent of inertia above the least that any variant found.
    inertias = records[["true count", "twice it"]]
    least = inertias.groupby(records.pop("set")).transform("min")
    records[inertias.columns] = 100 * (inertias / least - 1)
    table = records.astype({"exact": float}).groupby("variant", sort=False).mean()
    print(table.round(3).to_string())


if __name__ == "__main__":
    main()
