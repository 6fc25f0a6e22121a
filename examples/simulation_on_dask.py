"""
A simulation on Dask
====================

Minimize a slow, noisy simulation that sometimes fails, on a Dask cluster.
"""

import time
import warnings

import matplotlib.pyplot as plt
import numpy as np
from distributed import Client, LocalCluster

from pyswarmkit import minimize, plot


def settling_error(gains: np.ndarray) -> float:
    """How far a controlled mass strays from its goal under random gusts."""
    generator = np.random.default_rng()
    (stiffness, damping) = gains
    time.sleep(0.005 * generator.lognormal())  # A real simulation takes its own time.
    position = 1.0
    velocity = 0.0
    cost = 0.0
    for gust in generator.normal(0, 0.5, 200):
        force = -stiffness * position - damping * velocity
        velocity += 0.05 * (force + gust)
        position += 0.05 * velocity
        cost += 0.05 * (position**2 + 0.1 * force**2)
        if abs(position) > 10:
            raise RuntimeError("the simulation diverged")
    return cost


def main() -> None:
    warnings.filterwarnings("ignore", "fun failed")
    # For a real cluster, connect to it instead: Client("tcp://scheduler:8786").
    settings = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **settings) as cluster,
        Client(cluster) as client,
    ):
        result = minimize(
            settling_error,
            bounds=[(-2, 20), (-2, 20)],
            workers=client.get_executor(),
            asynchronous=True,
            on_error="skip",
            timeout=60,
            maxfev=300,
        )
    print(f"Gains {result.x.round(2)} cost {result.fun:.3f} ± {result.fun_stderr:.3f}.")
    print(f"{result.nfail} of {result.nfev} simulations failed.")
    plot.convergence(result).set_ylabel("lowest single draw")
    plt.show()


if __name__ == "__main__":
    main()
