"""
A swarm of your own
===================

Write the comprehensive learning swarm as a Python function, and compare it with the standard swarm
and with scipy's differential evolution.

In each variable, a particle learns from the personal best of another teacher. It draws new teachers
after seven iterations without gain.
"""

from collections.abc import Callable

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy.optimize import differential_evolution

from pyswarmkit import analysis, plot
from pyswarmkit.benchmarks import ackley, griewank, rastrigin
from pyswarmkit.parts import PSO, LinearInertia, SwarmState


def comprehensive_learning(swarm: SwarmState, rng: np.random.Generator) -> np.ndarray:
    n, d = swarm.positions.shape
    has_gained = swarm.best_values < swarm.memory.get("values", np.inf)
    waited = np.where(has_gained, 0, swarm.memory.get("waited", 0) + 1)
    chances = 0.05 + 0.45 * np.expm1(np.linspace(0, 10, n)) / np.expm1(10)
    a, b = rng.integers(n, size=(2, n, d))
    winners = np.where(swarm.best_values[a] < swarm.best_values[b], a, b)
    drawn = np.where(rng.random((n, d)) < chances[:, None], winners, np.arange(n)[:, None])
    teachers = np.where(waited[:, None] == 7, drawn, swarm.memory.get("teachers", drawn))
    swarm.memory.update(values=swarm.best_values, waited=waited % 7, teachers=teachers)
    pull = swarm.best_positions[teachers, np.arange(d)] - swarm.positions
    return swarm.inertia * swarm.velocities + 1.49445 * rng.random((n, d)) * pull


def scipy_de(fun: Callable, bounds: np.ndarray, maxfev: int, rng: np.random.Generator) -> None:
    differential_evolution(fun, bounds, maxiter=maxfev, tol=0, seed=rng)


methods = {
    "comprehensive": PSO(comprehensive_learning, LinearInertia(), vmax=0.2, n_particles=15),
    "standard": "standard",
    "scipy": scipy_de,
}
problems = {
    function.name: {"fun": function, "bounds": [function.bounds] * 5}
    for function in (ackley, griewank, rastrigin)
}
records = analysis.run_experiment(methods, problems, seeds=7, maxfev=8000, tol=0)
tests = pd.DataFrame(analysis.wilcoxon_tests(records, baseline="comprehensive"))
print(tests.to_string(index=False, float_format="{:.2g}".format))

plot.run_lengths(records, target=np.logspace(2, -8, 21))
plt.show()
