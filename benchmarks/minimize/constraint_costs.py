"""What one constraint adds to ``auto`` on a 4-D bowl: evaluations, and time for each.

python -m benchmarks.minimize.constraint_costs
"""

import time

import numpy as np
from scipy.optimize import LinearConstraint

from pyswarmkit import minimize

CENTER = np.array([1, 2, -1, 0.5])
N_SEEDS = 7
CONSTRAINTS = {
    "none": (),
    "linear inequality": LinearConstraint(np.ones(4), ub=1),
    "linear inequality, slack": LinearConstraint(np.ones(4), ub=4),
    "linear equality": LinearConstraint(np.ones(4), 1, 1),
    "inequality as a function": {"type": "ineq", "fun": lambda x: 1 - x @ x},
    "equality as a function": {"type": "eq", "fun": lambda x: 1 - x.sum()},
    "curved equality": {"type": "eq", "fun": lambda x: 1 - x @ x},
}


def bowl(x: np.ndarray) -> float:
    return np.sum((x - CENTER) ** 2)


def measure(constraints: object, seed: int) -> tuple[int, float]:
    start = time.perf_counter()
    result = minimize(bowl, bounds=[(-5, 5)] * 4, constraints=constraints, rng=seed)
    return result.nfev, (time.perf_counter() - start) / result.nfev


def main() -> None:
    runs = [[measure(given, seed) for given in CONSTRAINTS.values()] for seed in range(N_SEEDS)]
    medians = np.median(runs, axis=0)
    for name, (nfev, each), ratios in zip(CONSTRAINTS, medians, medians / medians[0], strict=True):
        evaluations = f"{nfev:6.0f} evaluations ({ratios[0]:.1f} times)"
        print(f"{name:25} {evaluations}, {1e6 * each:5.1f} µs each ({ratios[1]:.1f} times)")


if __name__ == "__main__":
    main()
