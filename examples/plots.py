"""Draw each picture of pyswarmkit.plot. The manual's images come from here."""

import sys
from pathlib import Path

import matplotlib.pyplot as plt
from sklearn.datasets import make_blobs

from pyswarmkit import MDPSOClustering, analysis, minimize, plot
from pyswarmkit.benchmarks import ackley, rastrigin
from pyswarmkit.parts import RandomGraph

output = Path(sys.argv[1] if len(sys.argv) > 1 else "output")
output.mkdir(parents=True, exist_ok=True)
plt.rcParams.update({"figure.constrained_layout.use": True, "figure.dpi": 80})

problem = {"fun": rastrigin, "bounds": [rastrigin.bounds] * 10, "maxfev": 50_000, "tol": 0}
methods = ["canonical", "standard", "ranked_fips"]
records = analysis.run_experiment(methods, {"rastrigin": problem}, seeds=30)
figure, (left, right) = plt.subplots(1, 2, figsize=(9, 3.2))
plot.convergence(records, ax=left)
plot.run_lengths(records, target=5, ax=right)
figure.savefig(output / "progress.png")

recorder, bounds, function = plot.Recorder(), [(-5, 5)] * 2, ackley.shifted([2, 1])
minimize(function, bounds=bounds, method="canonical", maxiter=16, callback=recorder, rng=1)
figure, axes = plt.subplots(1, 3, figsize=(9, 3.1))
for ax, frame in zip(axes, (0, 5, -1), strict=True):
    plot.swarm(recorder, function, bounds, frame=frame, ax=ax)
figure.savefig(output / "swarm.png")
ax = plt.subplots(figsize=(4.5, 4.5), layout="none")[1]
plot.animate_swarm(recorder, function, bounds, ax=ax).save(output / "swarm.gif", writer="pillow")

topologies = {
    "ring": "ring",
    "von_neumann": "von_neumann",
    "global": "global",
    "RandomGraph(degree=2)": RandomGraph(degree=2),
}
figure, axes = plt.subplots(1, 4, figsize=(9, 2.5))
for ax, (title, topology) in zip(axes, topologies.items(), strict=True):
    plot.topology(topology, 16, rng=0, ax=ax).set_title(title)
figure.savefig(output / "topologies.png")

recorder = plot.Recorder(every=10)
bounds = [rastrigin.bounds] * 30
minimize(rastrigin, bounds=bounds, method="mpso2", maxiter=3000, tol=0, callback=recorder, rng=0)
figure, ax = plt.subplots(figsize=(6, 2.6))
plot.subswarm_sizes(recorder, labels=["ranked FIPS", "stereotyping"], ax=ax)
figure.savefig(output / "subswarms.png")

centers = [(0, 0), (4, 1), (9, 0), (1, 6), (6, 5), (10, 7)]
X, _ = make_blobs(1500, centers=centers, cluster_std=0.7, random_state=0)
model = MDPSOClustering(random_state=0).fit(X)
figure, (left, right) = plt.subplots(1, 2, figsize=(9, 3.4))
plot.clusters(model, X, ax=left)
plot.cluster_scores(model, ax=right)
figure.savefig(output / "clusters.png")
print(f"Saved the pictures in {output}")
