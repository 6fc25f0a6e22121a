"""Fit an oscillation on which scipy's curve_fit sticks at the wrong frequency."""

import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from scipy.optimize import curve_fit

from pyswarmkit import PSOMinimizer

output = Path(sys.argv[1] if len(sys.argv) > 1 else "output")
output.mkdir(parents=True, exist_ok=True)


def oscillation(x: np.ndarray, X: np.ndarray) -> np.ndarray:
    amplitude, drift, frequency, phase = x
    return amplitude * np.sin(frequency * X[:, 0] + phase) + drift * X[:, 0]


truth = np.array([2.0, 0.3, 7.5, 1.0])
bounds = np.array([(0, 5), (-2, 2), (0, 30), (-np.pi, np.pi)])
X = np.linspace(0, 10, 300).reshape(-1, 1)
y = oscillation(truth, X) + np.random.default_rng(0).normal(scale=0.2, size=len(X))

local, _ = curve_fit(lambda X, *x: oscillation(x, X), X, y, np.ones(4), bounds=bounds.T)
estimator = PSOMinimizer(model=oscillation, bounds=bounds, random_state=0).fit(X, y)

figure, ax = plt.subplots(figsize=(7, 3.2), layout="constrained")
ax.plot(X, y, ".", color="0.6", label="data")
print(f"{'truth':13} {truth}")
for name, x in {"curve_fit": local, "PSOMinimizer": estimator.x_}.items():
    print(f"{name:13} {x.round(2)}, mean squared error {np.mean((oscillation(x, X) - y) ** 2):.3f}")
    ax.plot(X, oscillation(x, X), label=name)
ax.set(xlabel="time", ylabel="displacement")
ax.legend()
figure.savefig(output / "curve_fitting.png", dpi=90)
print(f"Saved {output / 'curve_fitting.png'}")
