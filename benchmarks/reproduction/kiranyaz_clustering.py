"""Kiranyaz's clustering experiment, on generated planes with the counts that his slides show.

    python -m benchmarks.reproduction.kiranyaz_clustering [--seeds 5] [--particles 50]
        [--iterations 300]

The slides give pictures of the planes and of typical results, but neither data nor a table.
"""

import argparse
import warnings
from typing import Any

import numpy as np
from joblib import Parallel, delayed
from sklearn.metrics import adjusted_rand_score

from pyswarmkit import MDPSOClustering

COUNTS = (4, 5, 6, 10, 10, 13, 16, 19, 42, 48, 54)
MOST = 100


def plane(count: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Small, far clusters of unlike sizes. The index grows with the count, so only such can win."""
    side = int(np.ceil(np.sqrt(1.5 * count)))
    cells = rng.choice(side**2, count, replace=False)
    centers = np.column_stack(np.divmod(cells, side)) + rng.uniform(-0.2, 0.2, (count, 2))
    labels = np.repeat(np.arange(count), rng.integers(15, 45, count))
    spreads = rng.uniform(0.02, 0.06, (count, 1))
    return centers[labels] + spreads[labels] * rng.normal(size=(len(labels), 2)), labels


def outcome(number: int, seed: int, settings: dict[str, Any]) -> tuple[int, float]:
    X, labels = plane(COUNTS[number], np.random.default_rng(number))
    with warnings.catch_warnings(action="ignore"):
        model = MDPSOClustering(2, MOST, random_state=seed, **settings).fit(X)
    return model.n_clusters_, adjusted_rand_score(labels, model.labels_)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--particles", type=int, default=50)
    parser.add_argument("--iterations", type=int, default=300)
    options = parser.parse_args()
    swarm = {"method": "kiranyaz", "n_particles": options.particles, "max_iter": options.iterations}
    methods = {"Without FGBF": swarm | {"fgbf": False}, "With FGBF": swarm, "Default method": {}}
    print("Median count and mean ARI\n| Clusters |", " | ".join(methods), "|")
    for number, count in enumerate(COUNTS):
        cells = []
        for settings in methods.values():
            runs = Parallel(2)(delayed(outcome)(number, s, settings) for s in range(options.seeds))
            counts, scores = np.transpose(runs)
            cells.append(f"{np.median(counts):.0f}, {scores.mean():.2f}")
        print(f"| {count} |", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main()
