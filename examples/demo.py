"""
The demo
========

The main jobs in one picture: cluster real data and mixed shapes, and minimize a function.
"""

import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from scipy.optimize import dual_annealing
from scipy.stats import ortho_group
from sklearn.datasets import load_wine, make_blobs, make_moons
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from pyswarmkit import MDPSOClustering, minimize, plot
from pyswarmkit.benchmarks import rastrigin

output = Path(sys.argv[1] if len(sys.argv) > 1 else "output")
output.mkdir(parents=True, exist_ok=True)

wines = load_wine().data
pipeline = make_pipeline(StandardScaler(), MDPSOClustering(random_state=0)).fit(wines)
n_clusters = pipeline[-1].n_clusters_
print(f"MDPSOClustering found {n_clusters} clusters among {len(wines)} wines.")
print(f"  Their stability, from 0 to 1: {pipeline[-1].stability_.round(2)}")

moons, _ = make_moons(800, noise=0.06, random_state=0)
blobs, _ = make_blobs(
    [250, 250, 20],
    centers=[(3, 1), (3.7, 0.4), (-0.6, -0.7)],
    cluster_std=[0.2, 0.2, 0.05],
    random_state=0,
)
shapes = np.vstack([moons, blobs])
model = MDPSOClustering(random_state=0).fit(shapes)
print(f"It found {model.n_clusters_} in two moons, two blobs that touch, and a rare group.")
print(f"  Their stability: {model.stability_.round(2)}")

# Some 10**10 local minima. The rotation keeps a search from solving one variable at a time.
rng = np.random.default_rng(0)
function = rastrigin.rotated(ortho_group.rvs(10, random_state=rng)).shifted(rng.uniform(-3, 3, 10))
bounds = [function.bounds] * 10
results = {
    method: minimize(function, bounds=bounds, method=method, maxfev=20_000, tol=0, rng=0)
    for method in ("auto", "standard")
}
annealed = dual_annealing(function, bounds, maxfun=20_000, seed=0)
print("Rastrigin's function, rotated in 10-D, whose minimum is 0:")
for name, result in {**results, "scipy's dual_annealing": annealed}.items():
    print(f"  {name}: {result.fun:.3g} after {result.nfev:,} evaluations")
print("The strongest peer on it is minionpy's ARRDE, a differential evolution; CMA-ES is next.")
print("docs/benchmarks.md compares them all over ten runs.")

figure, (left, middle, right) = plt.subplots(1, 3, figsize=(12, 3.4), layout="constrained")
plot.clusters(pipeline, wines, ax=left).set_title(f"Wines: {n_clusters} clusters found")
plot.clusters(model, shapes, ax=middle).set_title(
    f"Mixed shapes: {model.n_clusters_} clusters found"
)
plot.convergence(results, ax=right).set_title("Rotated Rastrigin, 10-D")
figure.savefig(output / "demo.png", dpi=90)
print(f"Saved {output / 'demo.png'}")
