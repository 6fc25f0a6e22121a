"""The demo's problem, beside the peers: Rastrigin's function in 10-D, rotated and shifted.

    python -m benchmarks.minimize.rotated_rastrigin [--runs 10] [--methods auto,bipop]

Each run has its own rotation and shift, and 20,000 evaluations. Methods are named as in
`benchmarks.minimize.quality`.
"""

import argparse
import contextlib
import itertools
import warnings

import numpy as np
from scipy.stats import ortho_group

from benchmarks.minimize.peers import DoneError
from benchmarks.minimize.quality import Counted, optimizer_named
from pyswarmkit.benchmarks import rastrigin

DIM = 10
BUDGET = 20_000
# Lower seeds served to choose the problem.
FIRST_SEED = 100


def final_error(method: str, seed: int) -> float:
    rng = np.random.default_rng(seed)
    function = rastrigin.rotated(ortho_group.rvs(DIM, random_state=rng))
    counted = Counted(function.shifted(rng.uniform(-3, 3, DIM)), 0, BUDGET)
    seeds = itertools.count(1000 * seed)
    while not counted.is_done:
        with contextlib.suppress(DoneError), warnings.catch_warnings(action="ignore"):
            optimizer_named(method)(
                counted, np.tile(rastrigin.bounds, (DIM, 1)), BUDGET, next(seeds)
            )
    return min(counted.errors)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=10)
    parser.add_argument("--methods", default="auto,bipop,arrde,dual_annealing,standard")
    options = parser.parse_args()
    for method in options.methods.split(","):
        errors = np.array([final_error(method, FIRST_SEED + k) for k in range(options.runs)])
        spread = errors.std(ddof=1) / np.sqrt(options.runs)
        solved = f"{np.sum(errors < 1e-6)} of {options.runs} solved"
        print(f"{method:15} mean error {errors.mean():5.1f} ± {spread:.1f}, {solved}", flush=True)


if __name__ == "__main__":
    main()
