"""What each step of MDPSOClustering's search contributes: leave it out, and compare.

python -m benchmarks.clustering_ablation --data FOLDER [--seeds N]
"""

import warnings
from dataclasses import replace
from typing import Any

import pandas as pd

from benchmarks._clustering_sets import Labelled, load, load_suite, make_parser
from pyswarmkit import MDPSOClustering
from pyswarmkit._clustering._search.settings import Settings

VARIANTS: dict[str, dict[str, Any]] = {
    "everything": {},
    "no fgbf": {"without": frozenset({"fgbf"})},
    "one particle": {"n_particles": 1},
    "one iteration": {"max_iter": 1},
    "no flight or swap": {"without": frozenset({"flight", "swap"})},
    "no lloyd": {"without": frozenset({"lloyd"})},
    "flight only": {"without": frozenset({"fgbf", "lloyd", "inheritance", "swap"})},
    "no search": {"without": frozenset({"fgbf"}), "max_iter": 1},
}
# The sets whose number of clusters is beyond dispute.
CLEAR = [f"sipu/{name}" for name in ("s1", "s3", "a1", "a3", "r15", "unbalance", "birch1")]


def fit(data: Labelled, variant: str, seed: int, shape: str = "auto") -> MDPSOClustering:
    class Ablated(MDPSOClustering):
        def _settings(self) -> Settings:
            settings = super()._settings()
            return replace(settings, pilot=replace(settings.pilot, **VARIANTS[variant]))

    return Ablated(shape=shape, random_state=seed).fit(data.X)


def main() -> None:
    options = make_parser(__doc__, seeds=2).parse_args()
    suite, clear = load_suite(options.data), [load(options.data, name) for name in CLEAR]
    records = []
    with warnings.catch_warnings(action="ignore"):
        # Each set is filed under the shape that the whole search chooses for it.
        shapes = [fit(data, "everything", 0).shape_ for data in suite]
        for variant in VARIANTS:
            for seed in range(options.seeds):
                for data, shape in zip(suite, shapes, strict=True):
                    agreement = data.agreement(fit(data, variant, seed).labels_)
                    records += [(variant, column, agreement) for column in (data.group, shape)]
                for data in clear:
                    is_exact = fit(data, variant, seed).n_clusters_ == data.count
                    records.append((variant, "exact", float(is_exact)))
    table = pd.DataFrame(records, columns=["variant", "sets", "mean"])
    print(table.pivot_table("mean", "variant", "sets", sort=False).round(3).to_string())
    print(pd.Series(shapes).value_counts().to_string())


if __name__ == "__main__":
    main()
