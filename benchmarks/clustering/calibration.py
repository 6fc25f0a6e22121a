"""Whether `predict_proba` can be believed, and how well `score_samples` finds strange rows.

python -m benchmarks.clustering.calibration [--sets N]

Each set is a mixture of Gaussians that overlap. Probabilities are judged on new rows, in the sets
whose count is found. The calibration error is the mean gap, over ten bins of the top probability,
between that and the share of rows that are right.
"""

import argparse
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import pdist
from scipy.stats import ortho_group
from sklearn.ensemble import IsolationForest
from sklearn.metrics import confusion_matrix, roc_auc_score
from sklearn.mixture import GaussianMixture

from pyswarmkit import MDPSOClustering
from pyswarmkit._checks import Floats

SHAPES = ("auto", "round", "elliptical", "connected")
_FITTED = 1000
_NEW = 4000
_STRANGE = 100


def mixture(seed: int) -> tuple[Floats, np.ndarray]:
    """2 to 5 Gaussians in 2 to 10 columns, the nearest 3 to 4.5 deviations apart."""
    rng = np.random.default_rng(seed)
    count = rng.integers(2, 6)
    width = rng.choice([2, 3, 5, 10])
    centers = rng.normal(size=(count, width))
    centers *= rng.uniform(3, 4.5) / pdist(centers).min()
    labels = rng.choice(count, _FITTED + _NEW, p=rng.dirichlet(np.full(count, 8)))
    X = rng.normal(size=(len(labels), width))
    for cluster in range(count) if seed % 2 else ():
        stretch = rng.uniform(0.6, 1.4, (width, 1)) * ortho_group.rvs(width, random_state=rng)
        X[labels == cluster] @= stretch
    return X + centers[labels], labels


def judged(chances: Floats, truth: np.ndarray) -> dict[str, float]:
    found = chances.argmax(axis=1)
    top = chances.max(axis=1)
    classes = linear_sum_assignment(-confusion_matrix(found, truth))[1]
    is_right = classes[found] == truth
    gaps = np.bincount(np.minimum(10 * top, 9).astype(int), top - is_right)
    return {"top": top.mean(), "right": is_right.mean(), "error": np.abs(gaps).sum() / len(top)}


def measure(seed: int) -> list[dict[str, Any]]:
    X, truth = mixture(seed)
    fitted = X[:_FITTED]
    new = X[_FITTED:]
    count = truth.max() + 1
    # One cell of each strange row is off by 6 deviations.
    strange = new[:_STRANGE] + 6 * np.eye(X.shape[1])[np.arange(_STRANGE) % X.shape[1]]
    models = {shape: MDPSOClustering(shape=shape, random_state=seed) for shape in SHAPES}
    models["GaussianMixture, told the count"] = GaussianMixture(count, n_init=3, random_state=seed)
    models["IsolationForest"] = IsolationForest(random_state=seed)
    records = []
    for name, model in models.items():
        typicality = model.fit(fitted).score_samples(np.vstack([new, strange]))
        record = {
            "model": name,
            "AUC": roc_auc_score(np.arange(len(typicality)) < _NEW, typicality),
        }
        if hasattr(model, "predict_proba") and getattr(model, "n_clusters_", count) == count:
            record |= {"found": 1} | judged(model.predict_proba(new), truth[_FITTED:])
        records.append({"found": 0} | record)
    return records


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sets", type=int, default=40)
    records = [record for seed in range(parser.parse_args().sets) for record in measure(seed)]
    print(pd.DataFrame(records).groupby("model", sort=False).mean().round(3).to_string())


if __name__ == "__main__":
    main()
