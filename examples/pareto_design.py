"""
A Pareto front
==============

Design a welded beam that is both cheap and stiff (Ragsdell and Phillips, 1976; Deb, 2001).

A steel bar is welded to a wall, and carries a load at its free end. Lengths are in inches.
"""

import matplotlib.pyplot as plt
import numpy as np
from scipy.optimize import LinearConstraint, NonlinearConstraint

from pyswarmkit import minimize_pareto, plot

LOAD = 6000
OVERHANG = 14


def cost_and_deflection(x: np.ndarray) -> tuple[float, float]:
    weld, seam, height, width = x
    cost = 1.10471 * weld**2 * seam + 0.04811 * height * width * (OVERHANG + seam)
    return cost, 2.1952 / (height**3 * width)


def stresses_and_buckling_load(x: np.ndarray) -> tuple[float, float, float]:
    weld, seam, height, width = x
    area = np.sqrt(2) * weld * seam
    radius = np.hypot(seam, weld + height) / 2
    polar_moment = area * (seam**2 / 12 + (weld + height) ** 2 / 4)
    direct = LOAD / area
    twisting = LOAD * (OVERHANG + seam / 2) * radius / polar_moment
    shear = np.sqrt(direct**2 + twisting**2 + direct * twisting * seam / radius)
    bending = 6 * LOAD * OVERHANG / (width * height**2)
    return shear, bending, 64_746 * (1 - 0.0282346 * height) * height * width**3


holds = NonlinearConstraint(stresses_and_buckling_load, [0, 0, LOAD], [13_600, 30_000, np.inf])
weld_fits_bar = LinearConstraint([1, 0, 0, -1], ub=0)
front = minimize_pareto(
    cost_and_deflection,
    bounds=[(0.125, 5), (0.1, 10), (0.1, 10), (0.125, 5)],
    constraints=[holds, weld_fits_bar],
    rng=0,
)
print(front.message, f"{len(front.x)} designs after {front.nfev:,} evaluations")

# The compromise is the design nearest to having the best of both, with each range scaled to 1.
scaled = (front.fun - front.fun.min(axis=0)) / np.ptp(front.fun, axis=0)
compromise = np.linalg.norm(scaled, axis=1).argmin()

for name, row in {"Cheapest": 0, "Stiffest": -1, "Compromise": compromise}.items():
    cost, deflection = front.fun[row]
    print(f"{name:10}  ${cost:5.2f}  bends {deflection:.5f} in  sizes {front.x[row].round(2)}")

plot.front(front, labels=["cost ($)", "deflection (in)"], chosen=compromise)
plt.show()
