"""What `plot.clusters` draws of each shape."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.path import Path
from scipy.spatial.distance import cdist
from sklearn.datasets import make_moons

from pyswarmkit import MDPSOClustering, plot


def draw(X, **parameters):
    model = MDPSOClustering(random_state=0, **parameters).fit(X)
    return model, plot.clusters(model, X, ax=Figure().subplots())


def test_an_ellipse_holds_most_of_its_cluster(blobs):
    X, _ = blobs([(0, 0), (0, 5)], 400, (3, 0.4))
    model, ax = draw(X, shape="elliptical")
    inside = [
        Path(line.get_xydata()).contains_points(X[model.labels_ == cluster]).mean()
        for cluster, line in enumerate(ax.lines)
    ]
    assert inside == pytest.approx([0.95, 0.95], abs=0.03)


def test_links_follow_their_cluster_and_noise_is_gray():
    X = np.vstack([make_moons(400, noise=0.04, random_state=0)[0], [[2, 2]]])
    model, ax = draw(X, outliers=True)
    assert len(ax.lines) == 2
    for cluster, line in enumerate(ax.lines):
        middles = line.get_xydata().reshape(-1, 3, 2)[:, :2].mean(axis=1)
        assert cdist(middles, X[model.labels_ == cluster]).min(axis=1).max() < 0.1
    red, green, blue, _ = ax.collections[0].get_facecolors()[-1]
    assert red == green == blue
