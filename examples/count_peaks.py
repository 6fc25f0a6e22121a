"""
Counting the peaks of a spectrum
================================

Find how many peaks a noisy spectrum has, together with their heights, centers and widths.

The cost is the Bayesian information criterion, which charges for each further peak.
"""

import matplotlib.pyplot as plt
import numpy as np

from pyswarmkit import minimize
from pyswarmkit.variables import Real, Repeated

t = np.linspace(0, 100, 300)


def curves(peaks: dict) -> np.ndarray:
    """A column for each peak."""
    offsets = (t[:, np.newaxis] - peaks["center"]) / peaks["width"]
    return peaks["height"] * np.exp(-0.5 * offsets**2)


truth = {"height": [5, 2.5, 4, 1, 3], "center": [14, 36, 44, 66, 85], "width": [2, 4, 2.5, 1.5, 5]}
y = 0.3 + curves(truth).sum(axis=1) + np.random.default_rng(0).normal(0, 0.15, len(t))


def cost(x: dict) -> float:
    residuals = x["baseline"] + curves(x["peaks"]).sum(axis=1) - y
    n_parameters = 1 + 3 * len(x["peaks"]["center"])
    return len(t) * np.log(np.mean(residuals**2)) + n_parameters * np.log(len(t))


peak = {"height": (0, 8), "center": (0, 100), "width": Real(0.5, 10, log=True)}
space = {"baseline": (0, 1), "peaks": Repeated(peak, count=(1, 12))}
result = minimize(cost, bounds=space, maxfev=10_000, rng=0)
centers = np.sort(result.x["peaks"]["center"])
print(f"Found {len(centers)} peaks, at {centers.round()}.")

_, (left, right) = plt.subplots(1, 2, figsize=(9, 3.2), width_ratios=(2, 1), layout="constrained")
left.plot(t, y, ".", color="0.6", markersize=3)
left.plot(t, result.x["baseline"] + curves(result.x["peaks"]))
left.set(xlabel="position", ylabel="intensity")
right.plot(list(result.scores), list(result.scores.values()), "o-")
right.set(xlabel="peaks", ylabel="best cost")
plt.show()
