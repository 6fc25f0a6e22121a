"""How close ``auto`` gets on BBOB in 200 rounds, in each of which every worker takes one point.

    python -m benchmarks.minimize.rounds [--workers 1,8,32,128] [--dim 10] [--instances 1,2,3]

Runs score as in `benchmarks.minimize.quality`. They go through ``batch_size``, beside the plain
run, whose batch takes as many rounds as it needs.
"""

import argparse
import math

import numpy as np

from benchmarks.minimize.peers import Fun
from benchmarks.minimize.quality import TARGETS, bbob
from pyswarmkit import Swarm

N_ROUNDS = 200


def score(fun: Fun, optimum: float, swarm: Swarm, n_workers: int) -> float:
    error = math.inf
    n_rounds = 0
    while not swarm.done and error > TARGETS[-1]:
        points = swarm.ask()
        values = [fun(x) for x in points]
        if (n_rounds := n_rounds + math.ceil(len(points) / n_workers)) > N_ROUNDS:
            break
        swarm.tell(values)
        error = min(error, min(values, default=math.inf) - optimum)
    return float(np.mean(error <= TARGETS))


def mean_score(dim: int, instances: list[int], n_workers: int, fills: bool) -> float:
    problems = [problem for instance in instances for problem in bbob(dim, instance)]
    scores = []
    for seed, (fun, optimum, reach) in enumerate(problems):
        size = n_workers if fills else None
        budget = N_ROUNDS * n_workers
        swarm = Swarm([(-reach, reach)] * dim, maxfev=budget, tol=0, batch_size=size, rng=seed)
        scores.append(score(fun, optimum, swarm, n_workers))
    return float(np.mean(scores))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--workers", default="1,8,32,128")
    parser.add_argument("--dim", type=int, default=10)
    parser.add_argument("--instances", default="1,2,3")
    options = parser.parse_args()
    instances = [int(number) for number in options.instances.split(",")]
    for count in map(int, options.workers.split(",")):
        filled, plain = (mean_score(options.dim, instances, count, f) for f in (True, False))
        print(f"{count:3} workers: batch_size {filled:.3f}, without {plain:.3f}", flush=True)


if __name__ == "__main__":
    main()
