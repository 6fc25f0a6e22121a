"""
Pictures of runs
================

See how runs progress, where the particles fly, and who hears whom.
"""

import matplotlib.pyplot as plt

from pyswarmkit import analysis, minimize, plot
from pyswarmkit.benchmarks import ackley, rastrigin
from pyswarmkit.parts import RandomGraph

plt.rcParams.update({"figure.constrained_layout.use": True, "figure.dpi": 80})

# %%
# Progress over 30 seeds
# ----------------------
problem = {"fun": rastrigin, "bounds": [rastrigin.bounds] * 10, "maxfev": 50_000, "tol": 0}
methods = ["canonical", "standard", "ranked_fips"]
records = analysis.run_experiment(methods, {"rastrigin": problem}, seeds=30)
figure, (left, right) = plt.subplots(1, 2, figsize=(9, 3.2))
plot.convergence(records, ax=left)
plot.run_lengths(records, target=5, ax=right)
plt.show()

# %%
# The particles
# -------------
recorder = plot.Recorder()
bounds = [(-5, 5)] * 2
function = ackley.shifted([2, 1])
minimize(function, bounds=bounds, method="canonical", maxiter=16, callback=recorder, rng=1)
figure, axes = plt.subplots(1, 3, figsize=(9, 3.1))
for ax, frame in zip(axes, (0, 5, -1), strict=True):
    plot.swarm(recorder, function, bounds, frame=frame, ax=ax)
plt.show()

# %%
# Topologies
# ----------
topologies = {
    "ring": "ring",
    "von_neumann": "von_neumann",
    "global": "global",
    "RandomGraph(degree=2)": RandomGraph(degree=2),
}
figure, axes = plt.subplots(1, 4, figsize=(9, 2.5))
for ax, (title, topology) in zip(axes, topologies.items(), strict=True):
    plot.topology(topology, 16, rng=0, ax=ax).set_title(title)
plt.show()

# %%
# Migration between subswarms
# ---------------------------
recorder = plot.Recorder(every=10)
bounds = [rastrigin.bounds] * 30
minimize(rastrigin, bounds=bounds, method="mpso2", maxiter=3000, tol=0, callback=recorder, rng=0)
figure, ax = plt.subplots(figsize=(6, 2.6))
plot.subswarm_sizes(recorder, labels=["ranked FIPS", "stereotyping"], ax=ax)
plt.show()
