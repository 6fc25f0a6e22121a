"""How close ``auto`` gets on mixed-integer BBOB.

    python -m benchmarks.minimize.mixed [--dims 5,10] [--instances 1,2] [--budget 1000]

A fifth of the variables are bits, three fifths other integers, and a fifth real. Runs score as in
`benchmarks.minimize.quality`.
"""

import argparse
import contextlib
import tempfile

import cocoex
import numpy as np

from benchmarks.minimize.quality import TARGETS, variant
from pyswarmkit import minimize


def suite(dim: int, instances: str) -> "cocoex.Suite":
    return cocoex.Suite("bbob-mixint", f"instances: {instances}", f"dimensions: {dim}")


def run(problem: "cocoex.Problem", budget: int) -> tuple[float, int]:
    """Its score and its evaluations."""
    number, dim, instance = problem.id_triple
    # The suite tells its optimum only through a file.
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        problem._best_parameter("print")
        optimum = problem(np.loadtxt("._bbob_problem_best_parameter.txt"))
    result = minimize(
        problem,
        bounds=np.c_[problem.lower_bounds, problem.upper_bounds],
        integrality=np.arange(dim) < problem.number_of_integer_variables,
        maxfev=budget * dim,
        target=optimum + TARGETS[-1],
        rng=100 * instance + number,
    )
    return float(np.mean(result.fun - optimum <= TARGETS)), result.nfev


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--dims", default="5,10")
    parser.add_argument("--instances", default="1,2")
    parser.add_argument("--budget", type=int, default=1000)
    parser.add_argument("--methods", default="auto")
    options = parser.parse_args()
    for dim in map(int, options.dims.split(",")):
        for name in options.methods.split(","):
            with variant(name):
                scores = [run(p, options.budget)[0] for p in suite(dim, options.instances)]
            print(f"{dim:>2}-D {name:24} {np.mean(scores):.3f}", flush=True)


if __name__ == "__main__":
    main()
