"""`auto` and covariance sampling in many variables, beside pycma.

    python -m benchmarks.minimize.large_scale [--dims 100] [--budget 200] [--seeds 1]

The functions are shifted, and two are rotated within blocks of 20 permuted variables, as in BBOB's
large-scale suite. The score is that of ``benchmarks.minimize.quality``, on `budget` evaluations for
each variable. pycma uses diagonal decoding up to 200 variables, and only a diagonal above.
"""

import argparse
import time
import warnings
from collections.abc import Callable, Iterator

import cma
import numpy as np
from scipy.stats import ortho_group

from benchmarks.minimize.quality import TARGETS
from pyswarmkit import minimize, parts

Rows = Callable[[np.ndarray], np.ndarray]
BLOCK = 20
REACH = 5


def ackley(z: np.ndarray) -> np.ndarray:
    """Stretched so that the box is its usual one."""
    z = z * 32.768 / REACH
    bowl = np.sqrt((z**2).mean(axis=1))
    ripples = np.cos(2 * np.pi * z).mean(axis=1)
    return -20 * np.expm1(-0.2 * bowl) + np.e - np.exp(ripples)


def problems(dim: int, seed: int) -> Iterator[tuple[str, Rows]]:
    generator = np.random.default_rng([dim, seed])
    ramp = np.linspace(0, 1, dim)
    optimum = generator.uniform(-3, 3, dim)
    order = generator.permutation(dim)
    rotation = ortho_group.rvs(BLOCK, random_state=generator)

    def rotated(z: np.ndarray) -> np.ndarray:
        return (z[:, order].reshape(-1, BLOCK) @ rotation).reshape(z.shape)

    functions: dict[str, Rows] = {
        "ellipsoid": lambda z: z**2 @ 1e6**ramp,
        "powers": lambda z: np.sqrt((np.abs(z) ** (2 + 4 * ramp)).sum(axis=1)),
        "rotated Ackley": lambda z: ackley(rotated(z)),
        "scaled, rotated steps": lambda z: (np.round(rotated(z * 100**ramp), 4) ** 2).sum(axis=1),
    }
    for name, function in functions.items():
        yield name, lambda x, function=function: function(x - optimum)


def pycma(fun: Rows, dim: int, budget: int, seed: int) -> float:
    learning = {"CMA_diagonal_decoding": 1} if dim <= 200 else {"CMA_diagonal": True}
    options = {"seed": seed + 1, "verbose": -9, **learning}
    search = cma.CMAEvolutionStrategy(np.zeros(dim), 2, options)
    least = np.inf
    spent = 0
    while spent + search.popsize <= budget and least > TARGETS[-1]:
        points = search.ask()
        values = fun(np.array(points))
        search.tell(points, values.tolist())
        least = min(least, values.min())
        spent = spent + len(values)
    return least


def ours(method: object) -> Callable[[Rows, int, int, int], float]:
    def run(fun: Rows, dim: int, budget: int, seed: int) -> float:
        call = {"maxfev": budget, "target": TARGETS[-1], "vectorized": "rows", "rng": seed}
        return minimize(fun, bounds=[(-REACH, REACH)] * dim, method=method, **call).fun

    return run


METHODS = {"auto": ours("auto"), "sampling": ours(parts.CovarianceSampling()), "pycma": pycma}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--dims", default="100", help=f"multiples of {BLOCK}")
    parser.add_argument("--budget", type=int, default=200)
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--methods", default=",".join(METHODS))
    options = parser.parse_args()
    warnings.filterwarnings("ignore", module="cma")
    for dim in map(int, options.dims.split(",")):
        for name in options.methods.split(","):
            began = time.process_time()
            errors = {}
            for seed in range(options.seeds):
                for title, fun in problems(dim, seed):
                    error = METHODS[name](fun, dim, options.budget * dim, seed)
                    errors.setdefault(title, []).append(error)
            score = np.mean(np.array([*errors.values()])[..., np.newaxis] <= TARGETS)
            each = ", ".join(f"{title} {np.median(row):.1e}" for title, row in errors.items())
            seconds = time.process_time() - began
            print(f"{dim}-D {name:9} {score:.2f} in {seconds:.0f} s: {each}", flush=True)


if __name__ == "__main__":
    main()
