"""Fit the three networks of MDPSOClustering, and report their scores in cross-validation.

python -m benchmarks.clustering.fit --data FOLDER [--sets N] [--ablate] [--write]

The examples are those that the search meets under the tables as they stand, so each run is a step
of policy iteration, and gives somewhat other tables than the last. The shipped ones pool the
examples of several runs, about 13,000 generated sets. After a change of terms, give the new ones
rows of zeros to begin from.
"""

import warnings
from collections.abc import Collection, Sequence
from importlib.resources import files
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from sklearn.metrics import adjusted_rand_score

from benchmarks.clustering import corpus, training
from benchmarks.clustering.examples import Examples, Met, meet
from benchmarks.clustering.sets import Labelled, load_suite, make_parser
from pyswarmkit import MDPSOClustering
from pyswarmkit._clustering._criteria.network import Network, Networks, fitted
from pyswarmkit._clustering._search import noise, pool
from pyswarmkit._ext.cluster import terms

NAMES = {"linkage": terms.NAMES, "criterion": pool.NAMES, "noise": noise.TERMS}
# The terms that are left out together. Those of the linkage's two sides go by one name.
GROUPS = {
    "linkage": {
        "edges": "cut cut_share near_cut mutual_cut cut_direction outer_cut bisection",
        "density": "saddle_density rim peak unevenness radius_ratio",
        "gaps": "gap relative_gap regularity dimension dimension_ratio",
        "Gaussians": "mahalanobis distance covariance_gain fill stretch",
        "profile": "valley valley_z wide_valley wide_valley_z skewness kurtosis",
    },
    "criterion": pool.TERMS,
}
# Generated sets are in no fold, and the last networks leave no fold out.
NO_FOLD, EVERY_FOLD = -1, corpus.N_FOLDS

Round = list[tuple[int, Met]]
parallel = Parallel(n_jobs=-1, max_nbytes=None)


def _joined(examples: Sequence[Examples]) -> Examples:
    return Examples(*map(np.concatenate, zip(*examples, strict=True)))


def fit_linkage(met: list[Met], without: Collection[int] = (), n_steps: int = 30_000) -> Network:
    found = _joined([examples for one in met for examples in one.boundaries])
    batches = training.fractions(found.targets, found.weights)
    return training.train(found.terms, batches, (48, 16), n_steps, 0.02, without)


def fit_criterion(met: list[Met], without: Collection[int] = (), n_steps: int = 12_000) -> Network:
    lists = [examples for one in met for examples in one.candidates]
    found = _joined(lists)
    batches = training.rankings([examples.targets for examples in lists], found.weights)
    return training.train(found.terms, batches, (32,), n_steps, 0.1, without)


def fit_noise(met: list[Met]) -> Network:
    """Few sets have noise, so those count for more."""
    regions = [examples for one in met for examples in one.points]
    found = _joined(
        [e._replace(weights=e.weights * (4 if e.targets.any() else 1)) for e in regions]
    )
    batches = training.fractions(found.targets, found.weights)
    return training.train(found.terms, batches, (24, 12), 24_000, 0.01)


def _meet(data: Labelled | int, networks: Networks, is_first: bool) -> Met:
    data = corpus.generated(data) if isinstance(data, int) else data
    return meet(data, networks, int(is_first), with_boundaries=is_first)


def _outside(met: Round, fold: int) -> list[Met]:
    return [one for own, one in met if own != fold]


def meet_round(suite: list[Labelled], seeds: range, linkages: list[Network] | None) -> Round:
    """Public and generated sets: under the shipped linkage, or under that of each set's fold."""
    folds = corpus.folds(suite)
    sets = [(folds[d.name], one) for d in suite for one in (d, *corpus.variants(d))]
    sets += [(NO_FOLD, seed) for seed in seeds]
    shipped = [fitted().linkage] * (EVERY_FOLD + 1)
    networks = [fitted()._replace(linkage=linkage) for linkage in linkages or shipped]
    met = parallel(delayed(_meet)(data, networks[fold], not linkages) for fold, data in sets)
    return list(zip([fold for fold, _ in sets], met, strict=True))


def meet_twice(suite: list[Labelled], n_sets: int) -> tuple[Round, Round, list[Network]]:
    """The first round fits the linkages. Under them, the second has the other two's examples."""
    first = meet_round(suite, range(n_sets), None)
    linkages = fit_linkages(first)
    return first, meet_round(suite, range(n_sets, 2 * n_sets), linkages), linkages


def fit_linkages(met: Round) -> list[Network]:
    def of_fold(fold: int) -> list[Met]:
        return [Met([_joined([e for one in _outside(met, fold) for e in one.boundaries])], [], [])]

    return parallel(delayed(fit_linkage)(of_fold(fold)) for fold in range(EVERY_FOLD + 1))


def fit_all(first: Round, second: Round, linkages: list[Network]) -> list[Networks]:
    met = second + [(f, one._replace(boundaries=[])) for f, one in first if f == NO_FOLD]
    return parallel(delayed(_fit_rest)(_outside(met, f), one) for f, one in enumerate(linkages))


def _fit_rest(met: list[Met], linkage: Network) -> Networks:
    return Networks(linkage, fit_criterion(met), fit_noise(met))


class _WithNetworks(MDPSOClustering):
    networks: Networks

    def _networks(self) -> Networks:
        return self.networks


def _judge(data: Labelled, networks: Networks, seeds: int) -> dict[str, Any]:
    partitions = []
    for seed in range(seeds):
        model = _WithNetworks(random_state=seed)
        model.networks = networks
        with warnings.catch_warnings(action="ignore"):
            partitions.append(model.fit_predict(data.X))
    index = np.mean([data.agreement(labels) for labels in partitions])
    steadiness = adjusted_rand_score(partitions[0], partitions[-1])
    return {"group": data.group, "set": data.name, "ARI": index, "seeds agree": steadiness}


def cross_validate(suite: list[Labelled], networks: list[Networks], seeds: int) -> pd.DataFrame:
    """Each public set under the networks that have met no set of its family."""
    folds = corpus.folds(suite)
    return pd.DataFrame(parallel(delayed(_judge)(d, networks[folds[d.name]], seeds) for d in suite))


def ablate(first: Round, second: Round) -> pd.Series:
    """The loss on the first fold and a quarter of the generated sets, without a group of terms."""
    losses = {}
    for name, met, loss in (("linkage", first, _squared_error), ("criterion", second, _regret)):
        met = [
            (place % corpus.N_FOLDS if f == NO_FOLD else f, m) for place, (f, m) in enumerate(met)
        ]
        rest, held = _outside(met, 0), [one for fold, one in met if fold == 0]
        stems = [term.removesuffix("_small").removesuffix("_large") for term in NAMES[name]]
        for group, members in {"nothing": "", **GROUPS[name]}.items():
            without = [place for place, stem in enumerate(stems) if stem in members.split()]
            losses[name, group] = loss(rest, held, without)
    return pd.Series(losses)


def _squared_error(rest: list[Met], held: list[Met], without: list[int]) -> float:
    found = _joined([examples for one in held for examples in one.boundaries])
    separations = 1 / (1 + np.exp(-fit_linkage(rest, without, 8000)(found.terms)))
    return np.average((separations - found.targets) ** 2, weights=found.weights)


def _regret(rest: list[Met], held: list[Met], without: list[int]) -> float:
    network, lists = fit_criterion(rest, without, 2500), [e for m in held for e in m.candidates]
    regrets = [e.targets.max() - e.targets[network(e.terms).argmax()] for e in lists]
    return np.average(regrets, weights=[e.weights[0] for e in lists])


def main() -> None:
    parser = make_parser(__doc__, seeds=2)
    parser.add_argument("--sets", type=int, default=6500, help="generated sets in each round")
    parser.add_argument("--ablate", action="store_true", help="also leave out each group of terms")
    parser.add_argument("--write", action="store_true", help="replace the package's tables")
    options = parser.parse_args()
    suite = load_suite(options.data)
    first, second, linkages = meet_twice(suite, options.sets)
    networks = fit_all(first, second, linkages)
    for name, network in networks[EVERY_FOLD]._asdict().items() if options.write else ():
        path = Path(str(files("pyswarmkit._clustering._criteria")), f"{name}.txt")
        path.write_text(training.as_table(network, NAMES[name]), "utf-8")
    table = cross_validate(suite, networks, options.seeds)
    print(table.round(2).to_string(index=False))
    print(table.groupby("group").mean(numeric_only=True).round(3).to_string())
    if options.ablate:
        print(ablate(first, second).round(4).to_string())


if __name__ == "__main__":
    main()
