"""Problems on bits and on orders. Each family makes an instance from a generator."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from scipy.spatial.distance import cdist


@dataclass
class Instance:
    """`fun` takes a mask or an order. A mask has `size` ones, or `weights` within `capacities`."""

    fun: Callable[[np.ndarray], float]
    n: int
    is_order: bool = False
    size: int | None = None
    weights: np.ndarray | None = None
    capacities: np.ndarray | None = None

    def excess(self, x: np.ndarray) -> float:
        if self.weights is not None:
            return float(np.maximum(self.weights @ x - self.capacities, 0).sum())
        return 0 if self.size is None else abs(int(np.count_nonzero(x)) - self.size)

    def random_point(self, rng: Generator) -> np.ndarray:
        """A feasible one."""
        order = rng.permutation(self.n)
        if self.is_order:
            return order
        if self.weights is not None:
            fits = (self.capacities >= self.weights[:, order].cumsum(axis=1).T).all(axis=1)
            return np.isin(np.arange(self.n), order[fits])
        return rng.random(self.n) < 0.5 if self.size is None else order < self.size


def distances(rng: Generator, n: int) -> np.ndarray:
    places = rng.random((n, 2))
    return cdist(places, places)


def edges(rng: Generator, n: int, density: float) -> tuple[np.ndarray, ...]:
    return np.nonzero(np.triu(rng.random((n, n)) < density, 1))


def leading_ones(rng: Generator) -> Instance:
    order = rng.permutation(50)
    goal = rng.random(50) < 0.5
    return Instance(lambda x: -float(np.append(x[order] == goal, False).argmin()), 50)


def low_autocorrelation(rng: Generator) -> Instance:
    def log_energy(x: np.ndarray) -> float:
        signs = 2.0 * x - 1
        correlations = np.correlate(signs, signs, "full")[50:]
        return np.log(correlations @ correlations)

    return Instance(log_energy, 50)


def nk_landscape(rng: Generator) -> Instance:
    rows = np.arange(60)
    table = rng.random((60, 16))
    powers = 2 ** np.arange(4)
    links = np.array([[i, *rng.choice(np.delete(rows, i), 3, replace=False)] for i in rows])
    return Instance(lambda x: -table[rows, x[links] @ powers].sum(), 60)


def maximum_cut(rng: Generator) -> Instance:
    heads, tails = edges(rng, 80, 0.1)
    return Instance(lambda x: -float(np.count_nonzero(x[heads] != x[tails])), 80)


def knapsack(rng: Generator, n_rows: int = 1, share: float = 0.1) -> Instance:
    weights = rng.uniform(1, 100, (n_rows, 100))
    values = rng.uniform(1, 100, 100)
    capacities = share * weights.sum(axis=1)
    return Instance(lambda x: -(values @ x), 100, weights=weights, capacities=capacities)


def regression(rng: Generator) -> Instance:
    table = rng.normal(size=(150, 80)) + rng.normal(size=(150, 8)).repeat(10, axis=1)
    target = table[:, rng.choice(80, 10, replace=False)].sum(axis=1) + 2 * rng.normal(size=150)
    gram = table.T @ table
    moments = table.T @ target
    total = target @ target

    def bic(x: np.ndarray) -> float:
        explained = moments[x] @ np.linalg.solve(gram[x][:, x], moments[x])
        return 150 * np.log(total - explained) + np.count_nonzero(x) * np.log(150)

    return Instance(bic, 80)


def medians(rng: Generator) -> Instance:
    table = distances(rng, 100)
    return Instance(lambda x: table[x].min(axis=0, initial=2).sum(), 100, size=6)


def tour(rng: Generator, table: np.ndarray | None = None) -> Instance:
    table = distances(rng, 40) if table is None else table
    following = np.roll(np.arange(len(table)), -1)
    return Instance(lambda x: table[x, x[following]].sum(), len(table), is_order=True)


def flow_shop(rng: Generator) -> Instance:
    times = rng.integers(1, 100, (5, 20)).astype(float)

    def makespan(x: np.ndarray) -> float:
        ends = np.zeros(20)
        ordered = times[:, x]
        for own, total in zip(ordered, ordered.cumsum(axis=1), strict=True):
            ends = total + np.maximum.accumulate(ends - total + own)
        return ends[-1]

    return Instance(makespan, 20, is_order=True)


def assignment(rng: Generator) -> Instance:
    table = distances(rng, 20)
    flows = rng.integers(0, 10, (20, 20)).astype(float)
    return Instance(lambda x: np.vdot(flows, table[x][:, x]), 20, is_order=True)


def linear_ordering(rng: Generator) -> Instance:
    table = rng.random((30, 30))
    (earlier, later) = np.triu_indices(30, 1)
    return Instance(lambda x: -table[x[earlier], x[later]].sum(), 30, is_order=True)


def satisfiability(rng: Generator) -> Instance:
    clauses = rng.integers(70, size=(3, 350))
    signs = rng.random((3, 350)) < 0.5
    return Instance(lambda x: -float(np.count_nonzero((x[clauses] == signs).any(axis=0))), 70)


def facilities(rng: Generator) -> Instance:
    table = distances(rng, 200)[:80]
    costs = rng.uniform(0.5, 2, 80)
    return Instance(lambda x: costs @ x + table[x].min(axis=0, initial=2).sum(), 80)


def bisection(rng: Generator) -> Instance:
    heads, tails = edges(rng, 70, 0.08)
    return Instance(lambda x: float(np.count_nonzero(x[heads] != x[tails])), 70, size=35)


def five_knapsacks(rng: Generator) -> Instance:
    return knapsack(rng, 5, 0.25)


def tardiness(rng: Generator) -> Instance:
    times = rng.uniform(1, 100, 40)
    weights = rng.uniform(1, 10, 40)
    due = rng.uniform(0.1, 0.7, 40) * times.sum()
    return Instance(lambda x: weights[x] @ np.maximum(times[x].cumsum() - due[x], 0), 40, True)


def one_way_tour(rng: Generator) -> Instance:
    return tour(rng, rng.random((30, 30)))


def arrangement(rng: Generator) -> Instance:
    heads, tails = edges(rng, 35, 0.12)
    return Instance(lambda x: float(np.abs((at := x.argsort())[heads] - at[tails]).sum()), 35, True)


def queens(rng: Generator) -> Instance:
    rising = np.arange(40)
    falling = 120 - np.arange(40)
    return Instance(
        lambda x: -float(np.count_nonzero(np.bincount(np.append(x + rising, x + falling)))),
        40,
        True,
    )


SUITES = {
    "bits": [
        leading_ones,
        low_autocorrelation,
        nk_landscape,
        maximum_cut,
        knapsack,
        regression,
        medians,
    ],
    "orders": [tour, flow_shop, assignment, linear_ordering],
    # These had no part in the design or the tuning of the discrete swarm.
    "other_bits": [satisfiability, facilities, bisection, five_knapsacks],
    "other_orders": [tardiness, one_way_tour, arrangement, queens],
}
