"""`cut`, `min_cluster_size` and the dendrogram."""

import pickle
from itertools import pairwise

import numpy as np
import pytest
from matplotlib.figure import Figure
from sklearn.datasets import load_digits, make_moons
from sklearn.exceptions import ConvergenceWarning, NotFittedError
from sklearn.metrics import adjusted_rand_score

from pyswarmkit import MDPSOClustering, plot

PAIRS = [(0, 0), (5, 0), (40, 0), (45, 0), (0, 60), (5, 60)]
FITS = {
    "moons": (make_moons(400, noise=0.05, random_state=0)[0], {}),
    "digits": (load_digits().data[:400], {"shape": "elliptical"}),
    "k-means": (load_digits().data[:400, :20], {"min_clusters": 5, "max_clusters": 5}),
    "noise": (np.random.default_rng(0).standard_t(2, (400, 3)), {"outliers": True}),
}


def fit(X, sample_weight=None, **parameters):
    return MDPSOClustering(random_state=0, **parameters).fit(X, sample_weight=sample_weight)


@pytest.mark.parametrize("name", FITS)
def test_levels_nest_and_are_whole_models(name):
    X, parameters = FITS[name]
    model = fit(X, **parameters)
    before, is_kept = pickle.dumps(model), model.labels_ >= 0
    cuts = [model.cut(count) for count in (1, 2, 3, 5, 8, 13, 30)]
    for cut in cuts:
        labels, count = cut.labels_[is_kept], cut.n_clusters_
        assert set(labels) == set(range(count))
        np.testing.assert_array_equal(pickle.loads(pickle.dumps(cut)).predict(X), cut.labels_)
        np.testing.assert_array_equal(cut.transform(X[is_kept]).argmin(axis=1), labels)
        np.testing.assert_array_equal(cut.predict_proba(X[is_kept]).argmax(axis=1), labels)
        means = np.array([X[cut.labels_ == c].mean(axis=0) for c in range(count)])
        np.testing.assert_allclose(cut.cluster_centers_, means, atol=0.05)
        assert cut.inertia_ == pytest.approx(((X[is_kept] - means[labels]) ** 2).sum(), rel=1e-3)
    for coarse, fine in pairwise(cuts):
        pairs = set(zip(coarse.labels_[is_kept], fine.labels_[is_kept], strict=True))
        assert len(pairs) == fine.n_clusters_
    np.testing.assert_array_equal(cuts[0].cut(model.n_clusters_).labels_, model.labels_)
    assert pickle.dumps(model) == before


def test_near_clusters_join_first_and_keep_their_ids_until_then(blobs):
    X, y = blobs(PAIRS, 60)
    model = fit(X)
    assert adjusted_rand_score(y // 2, model.cut(3).labels_) == 1
    for count, n_changed in ((5, 2), (6, 0), (7, 1)):
        cut = model.cut(count)
        is_same = cut.cluster_ids_[cut.labels_] == model.cluster_ids_[model.labels_]
        assert len(set(y[~is_same])) == n_changed
        assert len(set(cut.cluster_ids_)) == count


def test_a_cut_that_the_tree_lacks_is_refused(three_blobs):
    for count, message in ((0, "at least 1"), (2.5, "whole number"), (1000, "at most")):
        with pytest.raises((TypeError, ValueError), match=f"n_clusters must be .*{message}"):
            fit(three_blobs).cut(count)
    with pytest.raises(NotFittedError):
        MDPSOClustering().cut(2)


@pytest.mark.parametrize("shape", ["auto", "round"])
def test_small_groups_join_others_or_are_noise(shape, blobs):
    X, y = blobs([(0, 0), (10, 0), (0, 10), (16, 0)], [200, 200, 200, 25])
    assert fit(X, shape=shape).n_clusters_ == 4
    joined = fit(X, shape=shape, min_cluster_size=30)
    assert adjusted_rand_score(np.where(y == 3, 1, y), joined.labels_) == 1
    marked = fit(X, shape=shape, min_cluster_size=30, outliers=True)
    assert marked.n_clusters_ == 3
    assert set(marked.labels_[y == 3]) == {-1}
    assert fit(X, np.where(y == 3, 2, 1), shape=shape, min_cluster_size=30).n_clusters_ == 4


@pytest.mark.parametrize(("size", "count"), [(60, 6), (61, 3), (360, 1)])
def test_small_groups_join_each_other(size, count, blobs):
    model = fit(blobs(PAIRS, 60)[0], min_cluster_size=size)
    assert np.bincount(model.labels_).tolist() == [360 // count] * count


@pytest.mark.parametrize("size", [20, 45, 90])
def test_the_least_size_holds_on_unclear_data(size):
    model = fit(load_digits().data[:400], min_cluster_size=size)
    assert model.n_clusters_ > 1
    assert np.bincount(model.labels_).min() >= size


def test_a_size_that_cannot_be_met(blobs):
    X, _ = blobs([(0, 0), (50, 50)], [90, 20])
    for size in (-1, "ten", 111):
        with pytest.raises((TypeError, ValueError), match="min_cluster_size"):
            fit(X, min_cluster_size=size)
    with pytest.warns(ConvergenceWarning, match="weigh less than min_cluster_size=50"):
        assert fit(X, min_clusters=2, min_cluster_size=50).n_clusters_ == 1


def test_the_dendrogram_shows_each_level(blobs):
    model = fit(blobs(PAIRS, 60)[0])
    ax = plot.dendrogram(model, n_leaves=10, ax=Figure().subplots())
    assert sum(int(label.get_text()) for label in ax.get_xticklabels()) == 360
    assert len(ax.get_xticklabels()) == 10
    (level,) = ax.lines
    height = level.get_ydata()[0]
    brackets = np.array([part for links in ax.collections for part in links.get_segments()])
    ends = brackets[:, [[0, 1], [3, 2]], 1].reshape(-1, 2)
    assert np.count_nonzero((ends[:, 0] < height) & (height < ends[:, 1])) == 6
    with pytest.raises(ValueError, match="model must be a fitted"):
        plot.dendrogram(MDPSOClustering())


def test_output_settings_of_a_cut_are_its_own():
    X = np.random.default_rng(0).normal(size=(60, 2))
    model = MDPSOClustering(random_state=0).set_output(transform="default").fit(X)
    model.cut(2).set_output(transform="pandas")
    assert isinstance(model.transform(X), np.ndarray)
