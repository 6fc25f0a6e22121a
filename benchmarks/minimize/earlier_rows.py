"""What a table of earlier evaluations is worth, against its best row as the only guess.

    python -m benchmarks.minimize.earlier_rows [--rows 200] [--budget 30]

The rows are uniform in the box. The functions are BBOB's smooth ones, from instance 101 on.
"""

import argparse

import cocoex
import numpy as np

from pyswarmkit import minimize

SMOOTH = {1: "sphere", 2: "ellipsoid", 8: "Rosenbrock", 10: "rotated ellipsoid", 14: "powers"}
N_INSTANCES = 10


def error_ratio(number: int, dim: int, seed: int, n_rows: int, budget: int) -> float:
    fun = cocoex.BareProblem("bbob", number, dim, 101 + seed)
    points = np.random.default_rng(seed).uniform(-5, 5, (n_rows, dim))
    values = np.array([fun(x) for x in points])
    call = {"bounds": [(-5, 5)] * dim, "maxfev": budget, "rng": seed}
    told = minimize(fun, evaluated=(points, values), **call).fun
    alone = minimize(fun, points[values.argmin()], **call).fun
    # Errors below BBOB's last target count as equal.
    return max(told - fun.best_value(), 1e-8) / max(alone - fun.best_value(), 1e-8)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=200)
    parser.add_argument("--budget", type=int, default=30)
    options = parser.parse_args()
    for dim in (3, 6, 10):
        ratios = np.array(
            [
                [error_ratio(n, dim, s, options.rows, options.budget) for s in range(N_INSTANCES)]
                for n in SMOOTH
            ]
        )
        medians = zip(SMOOTH.values(), np.median(ratios, axis=1), strict=True)
        each = ", ".join(f"{name} {ratio:.2g}" for name, ratio in medians)
        print(f"{dim}-D: median ratio of the errors {np.median(ratios):.2g} ({each})")


if __name__ == "__main__":
    main()
