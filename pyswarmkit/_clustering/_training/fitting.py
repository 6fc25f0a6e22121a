"""Fit the three networks from nothing.

The linkage is fitted in rounds, each of which adds the boundaries that the linkage so far makes,
as in [NunezIglesias2013]. The first round links the boundaries that cut most edges. The merit and
the noise are fitted to the candidates of a swarm that believes the clusters that recur most.
"""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, TypeVar

import numpy as np
from joblib import Parallel, delayed
from threadpoolctl import threadpool_limits

from pyswarmkit._checks import Floats
from pyswarmkit._clustering._criteria.network import Network, Networks
from pyswarmkit._clustering._training import examples, perceptron
from pyswarmkit._clustering._training.corpus import FAMILIES, MISLEADING, Families, generated
from pyswarmkit._clustering._training.examples import Examples, Met
from pyswarmkit._ext.cluster.terms import NAMES as BOUNDARY_TERMS

Result = TypeVar("Result")


class Effort(NamedTuple):
    """The numbers of labelled sets, and the share of them that are real.

    The noise takes `n_steps` of Adam's steps, the linkage twice as many and the merit three times.
    """

    linkage_rounds: tuple[int, ...] = (500, 1500, 5000)
    merit_sets: int = 10_000
    misleading_sets: int = 2500
    n_steps: int = 30_000
    real_share: float = 0.08
    n_jobs: int = -1


class _Recurrence(Network):
    """Stands in for the merit before there is one."""

    def of(self, terms: Mapping[str, Any]) -> Floats:
        return 3 * (terms["cluster_recurrence"] + terms["least_separation"] * ~terms["is_one"] - 1)


def fit_networks(effort: Effort, report: Callable[[str], Any] = print) -> Networks:
    with threadpool_limits(1):
        linkage = fit_linkage(effort, report)
        untrained = _Recurrence((), ())
        networks = Networks(linkage, untrained, untrained)
        first = sum(effort.linkage_rounds)
        seeds = range(first, first + effort.merit_sets + effort.misleading_sets)
        usual = seeds[: effort.merit_sets]
        misleading = seeds[effort.merit_sets :]
        met = meet(examples.meet_clusters, networks, usual, effort)
        generated_only = effort._replace(real_share=0)
        met += meet(examples.meet_clusters, networks, misleading, generated_only, MISLEADING)
        report(f"Searched {len(met):,} sets for the merit and the noise.")
        merit = fit_merit(met, 3 * effort.n_steps)
        return Networks(linkage, merit, fit_noise(met, effort.n_steps))


def fit_linkage(effort: Effort, report: Callable[[str], Any]) -> Network:
    linkage = _by_cut_edges()
    met: list[Examples] = []
    for n_sets in effort.linkage_rounds:
        met += meet(examples.meet_boundaries, linkage, range(len(met), len(met) + n_sets), effort)
        found = examples.joined(met)
        batches = perceptron.fractions(found)
        linkage = perceptron.train(
            BOUNDARY_TERMS, found.terms, batches, (32, 16), 2 * effort.n_steps, 0.02
        )
        report(f"Fitted the linkage to {len(met):,} sets.")
    return linkage


def fit_merit(met: list[Met], n_steps: int) -> Network:
    sets = [one.choice for one in met]
    terms = np.concatenate([choice.clusters.terms for choice in sets])
    batches = perceptron.choices(sets)
    return perceptron.train(met[0].names["merit"], terms, batches, (24, 12), n_steps, 0.05)


def fit_noise(met: list[Met], n_steps: int) -> Network:
    found = examples.joined([one.points for one in met])
    batches = perceptron.fractions(found)
    return perceptron.train(met[0].names["noise"], found.terms, batches, (12, 8), n_steps, 0.01)


def meet(
    task: Callable[..., Result],
    networks: Any,
    seeds: range,
    effort: Effort,
    families: Families = FAMILIES,
) -> list[Result]:
    """The task's examples from a set for each seed, which are the same in any process."""
    jobs = (delayed(_meet_one)(task, networks, seed, effort, families) for seed in seeds)
    return Parallel(effort.n_jobs)(jobs)


def _meet_one(
    task: Callable[..., Result], networks: Any, seed: int, effort: Effort, families: Families
) -> Result:
    with threadpool_limits(1):
        _, X, labels = generated(seed, effort.real_share, families)
        rng = np.random.default_rng(seed)
        return task(*examples.labelled_scale(X, labels, rng), networks, rng)


def _by_cut_edges() -> Network:
    """A boundary separates more, the fewer edges cross it beside the middle of its smaller side."""
    first = np.zeros((len(BOUNDARY_TERMS) + 1, 16))
    second = np.eye(17, 16)
    last = np.eye(17, 1)
    first[BOUNDARY_TERMS.index("small_bisection"), 0] = -1
    # The bias keeps the unit above its threshold, and the last layer takes it away again.
    first[-1, 0] = 10
    last[-1, 0] = -11
    return Network(tuple(BOUNDARY_TERMS), (first, second, last))
