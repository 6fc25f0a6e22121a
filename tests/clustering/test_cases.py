"""Kinds of data that users reported, each over several draws."""

import numpy as np
import pytest
from sklearn.datasets import load_breast_cancer, load_iris, make_moons
from sklearn.exceptions import ConvergenceWarning
from sklearn.metrics import adjusted_rand_score
from sklearn.preprocessing import normalize, scale

from benchmarks.clustering.cases import CASES, in_a_row, people, ring, stacked
from pyswarmkit import MDPSOClustering


def fit(X, seed=0, **parameters):
    return MDPSOClustering(random_state=seed, **parameters).fit(X)


@pytest.mark.parametrize("name", CASES)
def test_the_count_is_right_in_nearly_all_draws(name):
    draws, misses = {"10,000 beside 50": (1, 0), "many moons": (3, 0), "cell types": (4, 1)}.get(
        name, (12, 1)
    )
    assert sum(CASES[name].is_right(seed) for seed in range(draws)) >= draws - misses


def test_the_moons_of_the_tutorial():
    X, y = make_moons(1000, noise=0.05, random_state=0)
    assert [adjusted_rand_score(y, fit(X, seed).labels_) for seed in range(3)] == [1] * 3


def test_a_far_cluster_leaves_those_of_a_real_table_alone():
    rng = np.random.default_rng(0)
    # Rounded columns and wild rows would be cleaned in the one fit, and not in the other.
    X = rng.normal(scale(load_iris().data).clip(-3, 3), 0.05)
    far = rng.normal(60, 1, (200, X.shape[1]))
    alone, beside = fit(X, shape="connected"), fit(np.vstack([X, far]), shape="connected")
    assert beside.n_clusters_ == alone.n_clusters_ + 1
    assert adjusted_rand_score(alone.labels_, beside.labels_[: len(X)]) > 0.97


def test_shapes_and_a_rare_group_share_a_set():
    for seed in range(3):
        rng = np.random.default_rng(seed)
        blobs = [rng.normal(c, s, (n, 2)) for c, s, n in [((0, 0), 0.6, 200), ((6, 5), 0.1, 15)]]
        X, y = stacked(
            [*blobs, ring(rng, (0, 0)), *(p + 10 for p in in_a_row(rng, [300] * 2, 5, 2))]
        )
        model = fit(X, seed)
        assert (model.n_clusters_, model.shape_) == (5, "connected")
        assert adjusted_rand_score(y, model.labels_) > 0.95


@pytest.mark.slow
def test_a_hundred_touching_blobs_are_not_taken_for_a_few():
    centers = 4.2 * np.argwhere(np.ones((10, 10)))
    for seed in range(3):
        X = np.random.default_rng(seed).normal(centers, 1, (160, 100, 2)).reshape(-1, 2)
        assert 95 <= fit(X, seed).n_clusters_ <= 105


def test_a_thousand_people_need_no_limit():
    X, y = stacked(people(np.random.default_rng(0), 1000, 5, 128))
    model = fit(X, metric="cosine")
    assert 970 <= model.n_clusters_ <= 1010
    assert adjusted_rand_score(y, model.labels_) > 0.95


def test_people_of_whom_a_sample_holds_one_row_to_a_dozen():
    rng = np.random.default_rng(0)
    X, y = stacked(people(rng, 700, 25, 128))
    is_drawn = rng.random(len(X)) < 0.3
    assert adjusted_rand_score(y[is_drawn], fit(X[is_drawn], metric="cosine").labels_) > 0.97


@pytest.mark.slow
def test_clusters_too_small_for_the_sample_raise_a_warning():
    rng = np.random.default_rng(0)
    X = rng.normal(rng.random((15_000, 1, 2)), 1e-5, (15_000, 4, 2)).reshape(-1, 2)
    with pytest.warns(ConvergenceWarning, match="too small to show in a sample"):
        fit(X)


def test_breast_cancer_gets_a_steady_count():
    X = scale(load_breast_cancer().data)
    counts = [fit(X, seed).n_clusters_ for seed in range(6)]
    assert 2 <= min(counts) >= max(counts) - 1


def strangers(rng):
    return people(rng, 10, 60, 128), normalize(rng.normal(size=(200, 128))), "cosine"


def uniform_rows(rng):
    parts = [rng.normal(center, 1, (350, 10)) for center in rng.uniform(-10, 10, (3, 10))]
    return parts, rng.uniform(-13, 13, (450, 10)), "euclidean"


@pytest.mark.parametrize("make", [strangers, uniform_rows])
def test_noise_is_no_cluster_in_many_columns(make):
    for seed in range(4):
        parts, noise, metric = make(np.random.default_rng(seed))
        X, y = stacked(parts)
        model = fit(np.vstack([X, noise]), seed, metric=metric, outliers=True)
        assert model.n_clusters_ == len(parts)
        assert np.mean(model.labels_[len(X) :] == -1) > 0.97
        assert adjusted_rand_score(y, model.labels_[: len(X)]) > 0.97


def test_new_rows_of_small_wide_clusters_are_not_noise():
    for seed in range(4):
        rows = np.array(people(np.random.default_rng(seed), 10, 30, 512))
        model = fit(rows[:, :10].reshape(-1, 512), seed, metric="cosine", outliers=True)
        assert np.mean(model.predict(rows[:, 10:].reshape(-1, 512)) == -1) < 0.05


def test_towns_of_all_sizes_among_scattered_rows():
    counts = []
    for seed in range(6):
        rng = np.random.default_rng(seed)
        places = rng.uniform(-0.6, 0.6, (12, 2)) + 2.5 * np.argwhere(np.ones((4, 3)))
        towns = zip(places, rng.permutation(np.geomspace(0.02, 0.2, 12)), range(1, 13), strict=True)
        X, _ = stacked([rng.normal(at, width, (1500 // rank, 2)) for at, width, rank in towns])
        model = fit(np.vstack([X, rng.uniform(-1, (8.5, 6), (500, 2))]), seed, outliers=True)
        assert np.mean(model.labels_[: len(X)] == -1) < 0.03
        assert np.mean(model.labels_[len(X) :] == -1) > 0.7
        counts.append(model.n_clusters_)
    assert counts.count(12) >= 5
