"""What each step of MDPSOClustering's search contributes: leave it out, and compare.

python -m benchmarks.clustering.ablation --data FOLDER [--seeds N] [--variants NAME ...]
"""

import warnings
from contextlib import ExitStack
from typing import Any, NamedTuple
from unittest.mock import patch

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from benchmarks.clustering.cases import stacked
from benchmarks.clustering.sets import Labelled, load_suite, make_parser
from pyswarmkit import MDPSOClustering
from pyswarmkit._clustering._search import refinement, swarm
from pyswarmkit._clustering._training.corpus import composite


class Variant(NamedTuple):
    """Parameters of the estimator, and values for constants of the search's modules."""

    parameters: dict[str, Any]
    constants: tuple[tuple[Any, str, Any], ...] = ()


VARIANTS = {
    "everything": Variant({}),
    "one particle": Variant({"n_particles": 1}),
    "four particles": Variant({"n_particles": 4}),
    "twelve particles": Variant({"n_particles": 12}),
    "no flight": Variant({"max_iter": 1}),
    "no fgbf": Variant({"fgbf": False}),
    "no regions": Variant({}, ((refinement, "_BEYOND_DOUBT", 0),)),
    "no rare groups": Variant({}, ((refinement, "_RARE_SHARE", 0),)),
    "no panel": Variant({}, ((swarm, "PANEL", 1),)),
    "no discount": Variant({}, ((swarm, "ONE_CLUSTER_SHARE", 1),)),
}
# The training's seeds end far below these.
_COMPOSITE_SEEDS = range(200_000, 200_040)


def fit(X: Any, name: str, seed: int) -> MDPSOClustering:
    parameters, constants = VARIANTS[name]
    with ExitStack() as stack, warnings.catch_warnings(action="ignore"):
        for module, constant, value in constants:
            stack.enter_context(patch.object(module, constant, value))
        return MDPSOClustering(random_state=seed, **parameters).fit(X)


def composites() -> list[Labelled]:
    """Generated sets of unlike kinds side by side."""
    drawn = [stacked(composite(np.random.default_rng(seed))) for seed in _COMPOSITE_SEEDS]
    return [Labelled("composite", str(i), X, [y + 1]) for i, (X, y) in enumerate(drawn)]


def judge(data: Labelled, name: str, seed: int) -> dict[str, Any]:
    kind = "real" if data.is_real else "composite" if data.group == "composite" else "synthetic"
    index = data.agreement(fit(data.X, name, seed).labels_)
    return {"variant": name, "kind": kind, "set": data.name, "ARI": index}


def main() -> None:
    parser = make_parser(__doc__, seeds=2)
    parser.add_argument("--variants", nargs="+", choices=VARIANTS, default=list(VARIANTS))
    options = parser.parse_args()
    suite = load_suite(options.data) + composites()
    names = dict.fromkeys(["everything", *options.variants])
    jobs = [delayed(judge)(d, n, s) for n in names for d in suite for s in range(options.seeds)]
    table = pd.DataFrame(Parallel(-1)(jobs))
    table = table.pivot_table("ARI", ["kind", "set"], "variant", sort=False)
    print(table["everything"].groupby("kind").mean().round(3).to_string())
    changes = table.sub(table["everything"], axis=0)
    print("\nThe change in ARI, and its standard error over the sets")
    print(changes.groupby("kind").agg(["mean", "sem"]).T.unstack().round(3).to_string())
    print(changes.agg(["mean", "sem"]).T.round(3).to_string())


if __name__ == "__main__":
    main()
