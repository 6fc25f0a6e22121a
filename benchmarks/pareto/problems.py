"""Families of problems with several objectives, and their true fronts where those are known."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import moocore
import numpy as np
from pymoo.problems import get_problem
from scipy.stats import ortho_group, qmc

Table = Callable[[np.ndarray], np.ndarray]


@dataclass
class Problem:
    """`fun` and `excess` (feasible if <= 0) map rows to rows.

    Without a `front`, the best known one stands in: that of all runs and the `ends` together.
    """

    name: str
    fun: Table
    bounds: np.ndarray
    front: Callable[[], np.ndarray] | None = None
    excess: Table | None = None
    ends: np.ndarray | None = None


def linear(t: np.ndarray) -> np.ndarray:
    ones = np.ones((len(t), 1))
    return np.cumprod(np.c_[ones, t], axis=1) * np.c_[1 - t, ones]


def concave(t: np.ndarray) -> np.ndarray:
    return np.sqrt(linear(np.sin(np.pi / 2 * t) ** 2))


def convex(t: np.ndarray) -> np.ndarray:
    return linear(t) ** 2


def inverted(t: np.ndarray) -> np.ndarray:
    return 1 - concave(t)


def broken(t: np.ndarray) -> np.ndarray:
    return np.c_[t, 2 - np.sqrt(t) - t * np.sin(10 * np.pi * t)]


def dense(shape: Table, m: int) -> np.ndarray:
    """The non-dominated part of a shape's image, from a sample that includes the edges."""
    t = qmc.Sobol(m - 1, seed=0).random(4096 if m != 3 else 32768)
    return moocore.filter_dominated(shape(np.clip(1.1 * t - 0.05, 0, 1)))


def ellipsoid(z: np.ndarray, condition: float = 1e3) -> np.ndarray:
    return z**2 @ np.geomspace(1, condition, z.shape[1])


DISTANCES: dict[str, Table] = {
    "sphere": lambda z: 3 * (z**2).sum(axis=1),
    "cone": lambda z: 9 * np.abs(z).mean(axis=1),
    "ellipsoid": ellipsoid,
    "ridge": lambda z: 5 * (np.cumsum(z, axis=1) ** 2).sum(axis=1),
    "rosenbrock": lambda z: (
        10 * (2 * z[:, 1:] + 1 - (2 * z[:, :-1] + 1) ** 2) ** 2 + 4 * z[:, :-1] ** 2
    ).sum(axis=1),
    "rastrigin": lambda z: (25 * z**2 + 1 - np.cos(10 * np.pi * z)).sum(axis=1),
    "zdt4": lambda z: (100 * z**2 + 10 - 10 * np.cos(40 * np.pi * z)).sum(axis=1),
    "dtlz1": lambda z: 100 * (z**2 + 1 - np.cos(20 * np.pi * z)).sum(axis=1),
}


def composed(kind: str, shape: Table, distance: str, d: int, m: int = 2) -> Problem:
    """The first m - 1 variables place a point on the front, and the rest move it away.

    Their optimum is drawn at random. "rotated" mixes them, and "curved" also makes the optimum
    depend on the place.
    """
    generator = np.random.default_rng([d, m, len(distance)])
    n = d - m + 1
    optimum = generator.uniform(0.25, 0.75, n)
    phase = generator.uniform(0, 2 * np.pi, n)
    rotation = np.eye(n) if kind == "shifted" else ortho_group.rvs(n, random_state=generator)

    def fun(x: np.ndarray) -> np.ndarray:
        t = x[:, : m - 1]
        z = x[:, m - 1 :] - optimum
        if kind == "curved":
            z = z - 0.2 * np.sin(2 * np.pi * t[:, np.arange(n) % (m - 1)] + phase)
        g = DISTANCES[distance](z @ rotation)[:, np.newaxis]
        if m == 2 and shape is not concave:
            return shape(t) + [0, 1] * g
        return shape(t) + g if shape is inverted else shape(t) * (1 + g)

    name = f"{shape.__name__}-{distance}-{d}x{m}"
    return Problem(name, fun, np.tile([0.0, 1.0], (d, 1)), partial(dense, shape, m))


def bowls(d: int, m: int, condition: float) -> Problem:
    """Each objective is a rotated ellipsoid around a center of its own."""
    generator = np.random.default_rng([d, m])
    centers = generator.uniform(-3, 3, (m, d))
    rotations = [ortho_group.rvs(d, random_state=generator) for _ in range(m)]

    def fun(x: np.ndarray) -> np.ndarray:
        pairs = zip(centers, rotations, strict=True)
        return np.column_stack([ellipsoid((x - c) @ r, condition) for c, r in pairs])

    def front() -> np.ndarray:
        hessians = np.array([r * np.geomspace(1, condition, d) @ r.T for r in rotations])
        weights = dense(convex, m)[:4096]
        pulls = weights @ np.einsum("mij,mj->mi", hessians, centers)
        return fun(np.linalg.solve(np.tensordot(weights, hessians, 1), pulls[..., None])[..., 0])

    return Problem(f"bowls-{condition:g}-{d}x{m}", fun, np.tile([-5.0, 5.0], (d, 1)), front)


def from_pymoo(name: str, front: Callable[[], np.ndarray] | None = None, **size: int) -> Problem:
    source = get_problem(name, **size)
    fun, excess = (partial(source.evaluate, return_values_of=[part]) for part in "FG")
    bounds = np.c_[source.xl, source.xu].astype(float)
    return Problem(name, fun, bounds, front, excess if source.n_ieq_constr else None)


def classic() -> Iterator[Problem]:
    def dtlz7(t: np.ndarray) -> np.ndarray:
        return np.c_[t, 6 - (t * (1 + np.sin(3 * np.pi * t))).sum(axis=1)]

    for name in ("zdt1", "zdt2", "zdt3", "zdt4", "zdt6"):
        yield from_pymoo(name, partial(get_problem(name).pareto_front, 5000))
    yield from_pymoo("dtlz1", lambda: dense(linear, 3) / 2)
    yield from_pymoo("dtlz2", partial(dense, concave, 3))
    yield from_pymoo("dtlz7", partial(dense, dtlz7, 3))


def wfg(numbers: tuple[int, ...], m: int = 2) -> Iterator[Problem]:
    def front() -> np.ndarray:
        return dense(concave, m) * np.arange(2, 2 * m + 1, 2)

    return (
        from_pymoo(f"wfg{k}", front if k > 3 else None, n_var=24, n_obj=m, k=4) for k in numbers
    )


def shifted() -> Iterator[Problem]:
    yield composed("shifted", convex, "cone", 30)
    yield composed("shifted", broken, "cone", 30)
    yield composed("shifted", concave, "sphere", 30)
    yield composed("shifted", convex, "zdt4", 10)
    yield composed("shifted", linear, "dtlz1", 7, 3)
    yield composed("shifted", concave, "sphere", 12, 3)


def rotated() -> Iterator[Problem]:
    yield composed("rotated", convex, "cone", 30)
    yield composed("rotated", broken, "ridge", 15)
    yield composed("rotated", concave, "ellipsoid", 10)
    yield composed("rotated", convex, "rosenbrock", 10)
    yield composed("rotated", convex, "rastrigin", 10)
    yield composed("rotated", linear, "ellipsoid", 10, 3)
    yield from (bowls(10, 2, 1e3), bowls(30, 2, 10), bowls(10, 3, 100))


def curved() -> Iterator[Problem]:
    yield composed("curved", convex, "sphere", 30)
    yield composed("curved", concave, "cone", 10)
    yield composed("curved", linear, "ridge", 10)
    yield composed("curved", concave, "sphere", 12, 3)


def five() -> Iterator[Problem]:
    yield composed("shifted", concave, "sphere", 14, 5)
    yield composed("shifted", linear, "dtlz1", 9, 5)
    yield composed("rotated", inverted, "ridge", 14, 5)
    yield from (bowls(10, 5, 10), *wfg((4,), 5))


def cec2009() -> Iterator[Problem]:
    """UF1 to UF10 in 30 variables, whose optimal sets are curves and surfaces."""
    import pygmo

    for number in range(1, 11):
        source = pygmo.problem(pygmo.cec2009(number, dim=30))
        fun = partial(np.apply_along_axis, source.fitness, 1)
        yield Problem(f"uf{number}", fun, np.transpose(source.get_bounds()), partial(_uf, number))


def _uf(number: int) -> np.ndarray:
    if number in (8, 10):
        return dense(concave, 3)
    if number == 9:
        plane = dense(linear, 3)
        return plane[np.abs(plane[:, 0] - plane[:, 1]) >= (1 - plane[:, 2]) / 2]
    t = np.linspace(0, 1, 21 if number == 5 else 4001)
    t = t[(t == 0) | ((t >= 0.25) & (t <= 0.5)) | (t >= 0.75)] if number == 6 else t
    return np.c_[t, 1 - t ** {1: 0.5, 2: 0.5, 3: 0.5, 4: 2}.get(number, 1)]


def bbob_pairs(numbers: tuple[int, ...]) -> Iterator[Problem]:
    """Two of BBOB's shifted and mostly rotated functions at once, in 10 variables."""
    from cocoex import BareProblem

    for first, second in zip(numbers, np.roll(numbers, 3).tolist(), strict=True):
        pair = BareProblem("bbob", first, 10, 1), BareProblem("bbob", second, 10, 2)

        def fun(x: np.ndarray, pair: tuple = pair) -> np.ndarray:
            return np.array([[f(point) for f in pair] for point in x])

        ends = fun(np.array([f.best_parameter() for f in pair]))
        yield Problem(f"f{first}-f{second}", fun, np.tile([-5.0, 5.0], (10, 1)), ends=ends)


def named(names: str) -> Callable[[], Iterator[Problem]]:
    return lambda: map(from_pymoo, names.split())


TUNED_ON: dict[str, Callable[[], Iterator[Problem]]] = {
    "classic": classic,
    "wfg": partial(wfg, (4, 6, 9)),
    "shifted": shifted,
    "rotated": rotated,
    "curved": curved,
    "bbob": partial(bbob_pairs, (1, 2, 6, 8, 13, 14, 15, 17, 20, 21)),
    "five": five,
    "constrained": named("osy tnk welded_beam ctp2 mw1 mw3 mw7 c2dtlz2"),
    "islands": named("dc3dtlz1 dc3dtlz3 mw10 mw13 ctp8"),
}
HELD_OUT: dict[str, Callable[[], Iterator[Problem]]] = {
    "other-bbob": partial(bbob_pairs, (3, 4, 5, 7, 9, 10, 11, 12, 16, 18, 19, 22, 23, 24)),
    "cec2009": cec2009,
    "other-wfg": partial(wfg, (1, 2, 3, 5, 7, 8)),
    "other-five": partial(wfg, (5, 6, 7, 8, 9), 5),
    "other-constrained": named("bnh truss2d carside ctp6 mw2 mw5 mw11"),
    "other-islands": named("c1dtlz3 dc2dtlz1 mw6 mw8 mw9 mw12 ctp4"),
}
