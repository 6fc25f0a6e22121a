"""Each velocity rule, on each instruction set, against a NumPy statement of its equation."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from pyswarmkit import Swarm, minimize, parts
from pyswarmkit._ext.simd import dispatch as simd
from pyswarmkit.benchmarks import rastrigin
from tests.helpers import NAMES, assert_same_run, ripples, squares, step

N, DIM, MAXITER = 12, 11, 20


class Draws:
    """Eight xoshiro256+ generators, and the pool of single draws that they refill."""

    def __init__(self, state):
        self.words = list(state["random.words"])
        self.pool = list(state["random.pool"][: state["random.n_pooled"]])

    def bits(self):
        a, b, c, d = self.words
        result, c, d = a + d, c ^ a, d ^ b
        self.words = [
            a ^ d,
            b ^ c,
            c ^ (b << np.uint64(17)),
            d << np.uint64(45) | d >> np.uint64(19),
        ]
        return result

    def single(self):
        if not self.pool:
            self.pool = list(np.concatenate([unit(self.bits()) for _ in range(8)]))
        return self.pool.pop()

    def table(self, n_guides, with_inertia):
        """A number for each component: one row for the inertia, then one for each guide."""
        blocks = []
        for _ in range(0, DIM, 8):
            rows = [unit(self.bits()) if with_inertia else np.zeros(8)]
            for _ in range(0, n_guides, 2):
                bits = self.bits()
                rows += [unit(bits), unit(bits << np.uint64(32))]
            blocks.append(rows[: n_guides + 1])
        return np.hstack(blocks)[:, :DIM]


def unit(bits):
    return (bits >> np.uint64(12)) / 2.0**52


class Before:
    """A swarm's state just before a move."""

    def __init__(self, swarm):
        search = swarm._run.turns[0].batch.search
        state = {name.removeprefix("particles."): value for name, value in search.state().items()}
        self.x, self.v, self.p = (state[name][:N, :DIM] for name in ("points", "v", "best_x"))
        self.f, self.progress = state["best_value"], state["iteration"] / MAXITER
        self.informants, self.draws = search.topologies()[0].graph(), Draws(state)

    def leader(self, i):
        return self.p[min(self.informants[i], key=lambda k: self.f[k])]


def classic(s, i):
    return [(1.1, s.p[i]), (1.7, s.leader(i))]


def informed(shares):
    def pulls(s, i):
        others = np.array(s.informants[i])
        if shares == "rank":
            others = others[np.argsort(s.f[others])]
        f = s.f[others]
        weights = {
            "equal": np.ones(len(f)),
            "fitness": np.where(f < 0, -f, 1 / f),
            "rank": 0.5 ** np.arange(len(f)),
        }[shares]
        return [(0.3, s.p[i]), *zip(2.5 * weights / weights.sum(), s.p[others], strict=True)]

    return pulls


def dual_factors(s, i):
    distances = np.sum((s.p - s.p[s.f.argmin()]) ** 2, axis=1)
    potential = distances.argsort().argsort() + (-s.f).argsort().argsort()
    return [*classic(s, i), (0.6, s.p[potential.argmax()])]


def self_organizing(s, i):
    return [(2.5 - 2 * s.progress, s.p[i]), (0.5 + 2 * s.progress, s.leader(i))]


def stereotyping(s, i):
    centers = s.p[:3]
    for _ in range(20):
        labels = np.sum((s.p[:, None] - centers) ** 2, axis=2).argmin(axis=1)
        centers = np.array([s.p[labels == k].mean(axis=0) for k in range(3)])
    return [(1.1, centers[labels[i]]), (1.7, s.leader(i))]


def expected_move(s, pulls, inertia, vmax, pushes):
    moved = np.empty_like(s.x)
    by_component = isinstance(inertia, parts.RandomInertia) and inertia.per_component
    if isinstance(inertia, parts.LinearInertia):
        inertia = inertia.start + (inertia.end - inertia.start) * s.progress
    elif isinstance(inertia, parts.RandomInertia) and not by_component:
        inertia = inertia.low + (inertia.high - inertia.low) * s.draws.single()
    for i in range(N):
        guides = pulls(s, i)
        r = s.draws.table(len(guides), by_component)
        w = inertia.low + (inertia.high - inertia.low) * r[0] if by_component else inertia
        v = w * s.v[i] + sum(c * r[k + 1] * (g - s.x[i]) for k, (c, g) in enumerate(guides))
        v = np.clip(v, -vmax, vmax)
        for j in np.flatnonzero(v == 0) if pushes else ():
            v[j] = (1 - 0.9 * s.progress) * vmax * (2 * s.draws.single() - 1)
        moved[i] = s.x[i] + v
    return moved


CLASSIC = parts.BestNeighbor(1.1, 1.7)
CASES = {
    "constant inertia": (CLASSIC, classic, 0.7),
    "linear inertia": (CLASSIC, classic, parts.LinearInertia(0.9, 0.4)),
    "random inertia": (CLASSIC, classic, parts.RandomInertia(0.5, 1)),
    "inertia by component": (CLASSIC, classic, parts.RandomInertia(0.1, 0.8, True)),
    "equal": (parts.FullyInformed("equal", 0.3, 2.5), informed("equal"), 0.7),
    "fitness": (parts.FullyInformed("fitness", 0.3, 2.5), informed("fitness"), 0.7),
    "rank": (parts.FullyInformed("rank", 0.3, 2.5), informed("rank"), 0.7),
    "dual factors": (parts.DualFactors(1.1, 1.7, 0.6), dual_factors, 0.7),
    "self-organizing": (parts.SelfOrganizing(), self_organizing, 0),
    "stereotyping": (parts.Stereotyping(CLASSIC, 3), stereotyping, 0.7),
}


@pytest.mark.parametrize("offset", [0, -1000])
@pytest.mark.parametrize("topology", ["global", "von_neumann"])
@pytest.mark.parametrize("case", CASES)
def test_move_follows_the_equation(case, topology, offset, instruction_set):
    rule, pulls, inertia = CASES[case]
    method = parts.PSO(rule, inertia, topology, "none", vmax=0.3, n_particles=N)
    swarm = Swarm([(-5, 5)] * DIM, method=method, maxiter=MAXITER, rng=1)
    for _ in range(4):
        before = Before(step(swarm, lambda x: ripples(x) + offset))
        expected = expected_move(before, pulls, inertia, 3.0, pushes=case == "self-organizing")
        assert_allclose(swarm.ask(), expected, rtol=0, atol=1e-12)


@pytest.mark.parametrize("boundary", ["fly", "clip", "reflect"])
def test_boundary_rules(boundary, instruction_set):
    def first_move(boundary):
        swarm = Swarm([(-5, 5)] * 3, method="standard", boundary=boundary, vmax=0.5, rng=0)
        return step(swarm, squares).ask()

    free = first_move("none")
    is_inside = (np.abs(free) <= 5).all(axis=1)
    expected = {
        "fly": free[is_inside],
        "clip": free.clip(-5, 5),
        "reflect": np.where(np.abs(free) > 5, 10 * np.sign(free) - free, free),
    }
    assert 0 < is_inside.sum() < len(free)
    assert_allclose(first_move(boundary), expected[boundary], atol=1e-14)


def test_fractional_best_takes_the_best_of_each_component():
    points = Swarm([(-5, 5)] * 6, method="standard", component_fun=np.abs, rng=0).ask()
    particles, artificial = points[:-1], points[-1]
    assert_array_equal(artificial, particles[np.abs(particles).argmin(axis=0), range(6)])


def test_fractional_best_solves_what_the_swarm_alone_cannot():
    call = {"bounds": [rastrigin.bounds] * 30, "method": "canonical", "maxfev": 40_000, "rng": 0}
    assert minimize(rastrigin, **call).fun > 10
    assert minimize(rastrigin, component_fun=rastrigin.components, **call).fun < 1e-4


@pytest.mark.parametrize("method", NAMES)
def test_instruction_sets_give_the_same_bits(method, instruction_set):
    def run():
        return minimize(rastrigin, bounds=[(-4, 6)] * 9, method=method, maxfev=4000, rng=0)

    result = run()
    simd.use("baseline")
    assert_same_run(result, run())
