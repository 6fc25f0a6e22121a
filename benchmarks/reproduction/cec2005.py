"""Jordan, Helwig and Wanka (2008): final values on the CEC 2005 suite, f1 to f14.

The suite comes from optproblems, which evaluates one point at a time in Python. Each function
is restated here for a whole swarm, on the data of optproblems, and checked against it.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from optproblems import cec2005

from benchmarks.reproduction.figures import Figure
from benchmarks.reproduction.jordan import BUDGET, VARIANTS
from benchmarks.reproduction.runs import final_values, repeat
from pyswarmkit import benchmarks
from pyswarmkit._checks import Floats

Formula = Callable[[Any, Floats], Floats]

# f7 has no bounds, and its minimum lies outside the box that the suite starts it in.
_UNBOUNDED_START = (0, 600)


def covers(figure: Figure) -> bool:
    return figure.function in _FORMULAS


def is_quick(figure: Figure) -> bool:
    return figure.function in ("cec05_f9", "cec05_f10")


def sample(figure: Figure, runs: int) -> Floats:
    original = getattr(cec2005, figure.function.replace("cec05_f", "F"))(figure.dim)
    formula = _FORMULAS[figure.function]

    # The bias stays in, because MPSO-2 measures advancement relative to the value.
    def fun(x: Floats) -> Floats:
        return formula(original, x) + original.bias

    method = {"method": VARIANTS[figure.variant]}
    if original.min_bounds is None:
        bounds = np.tile(_UNBOUNDED_START, (figure.dim, 1))
        method["boundary"] = "none"
    else:
        bounds = np.column_stack([original.min_bounds, original.max_bounds])
    points = np.random.default_rng(0).uniform(bounds[:, 0], bounds[:, 1], (20, figure.dim))
    np.testing.assert_allclose(fun(points), [original.objective_function(x) for x in points])
    problem = {"fun": fun, "bounds": bounds, "vectorized": "rows", "maxfev": BUDGET}
    return final_values(repeat(method, problem, runs)) - figure.ideal


def _shifted(f: Any, x: Floats) -> Floats:
    return x - f.offsets[: x.shape[1]]


def _rotated(f: Any, x: Floats) -> Floats:
    return _shifted(f, x) @ f.matrices[x.shape[1]]


def _elliptic(z: Floats) -> Floats:
    return z**2 @ np.logspace(0, 6, z.shape[1])


def _weierstrass(z: Floats) -> Floats:
    """Cubing a point on the unit circle triples its angle, which saves 20 of the 21 cosines."""
    wave = np.exp(2j * np.pi * (z + 0.5))
    total = np.zeros_like(z)
    for k in range(21):
        total += 0.5**k * (wave.real + 1)
        wave = wave * wave * wave
    return total.sum(axis=1)


def _fletcher_powell(f: Any, x: Floats) -> Floats:
    dim = x.shape[1]
    a, b = (np.array([row[:dim] for row in matrix[:dim]], dtype=float) for matrix in (f.a, f.b))
    gaps = (np.sin(x) - np.sin(f.alpha)) @ a.T + (np.cos(x) - np.cos(f.alpha)) @ b.T
    return (gaps**2).sum(axis=1)


def _expanded(function: Callable[..., Floats], z: Floats) -> Floats:
    """A function of two variables at each pair of neighbors on a ring, in the shape of `z`."""
    return function([z.ravel(), np.roll(z, -1, axis=1).ravel()]).reshape(z.shape)


def _griewank_of_rosenbrock(z: Floats) -> Floats:
    inner = _expanded(benchmarks.rosenbrock, z)
    return (inner**2 / 4000 - np.cos(inner) + 1).sum(axis=1)


_FORMULAS: dict[str, Formula] = {
    "cec05_f1": lambda f, x: benchmarks.sphere(_shifted(f, x).T),
    "cec05_f2": lambda f, x: benchmarks.schwefel_1_2(_shifted(f, x).T),
    "cec05_f3": lambda f, x: _elliptic(_rotated(f, x)),
    "cec05_f5": lambda f, x: np.abs(x @ f.A.T - f.B).max(axis=1),
    "cec05_f6": lambda f, x: benchmarks.rosenbrock(_shifted(f, x).T + 1),
    "cec05_f7": lambda f, x: benchmarks.griewank(_rotated(f, x).T),
    "cec05_f9": lambda f, x: benchmarks.rastrigin(_shifted(f, x).T),
    "cec05_f10": lambda f, x: benchmarks.rastrigin(_rotated(f, x).T),
    "cec05_f11": lambda f, x: _weierstrass(_rotated(f, x)),
    "cec05_f12": _fletcher_powell,
    "cec05_f13": lambda f, x: _griewank_of_rosenbrock(_shifted(f, x) + 1),
    "cec05_f14": lambda f, x: _expanded(benchmarks.schaffer_f6, _rotated(f, x)).sum(axis=1),
}
