"""Rounded, repeated, skewed and wild values, and groups that touch."""

import numpy as np
import pytest
from sklearn.datasets import load_digits, make_moons
from sklearn.exceptions import ConvergenceWarning
from sklearn.metrics import adjusted_rand_score
from sklearn.preprocessing import scale

from pyswarmkit import MDPSOClustering


def fit(X, seed=0, **parameters):
    return MDPSOClustering(random_state=seed, **parameters).fit(X)


def test_three_touching_groups_in_a_line(blobs):
    for seed in range(10):
        X, _ = blobs([(0, 0, 0, 0), (4, 0, 0, 0), (8, 0, 0, 0)], 70, 1, seed)
        assert fit(X, seed).n_clusters_ == 3


@pytest.mark.parametrize("step", [1e-9, 1, 4])
def test_rounding_changes_nothing(step, blobs):
    X, _ = blobs([[55], [80]], 2000, 6)
    assert fit((X / step).round() * step).n_clusters_ == 2
    assert fit((X[:2000] / step).round() * step).n_clusters_ == 1


def test_two_camps_in_a_questionnaire(blobs):
    X, y = blobs([(1.8, 1.8), (4.2, 4.2)], 500, 0.7)
    assert adjusted_rand_score(y, fit(X.round().clip(1, 5)).labels_) > 0.85


def test_two_camps_in_answers_of_yes_and_no():
    camps = np.arange(2000) % 2
    X = np.random.default_rng(0).random((2000, 8)) < np.where(camps, 0.9, 0.1)[:, None]
    assert adjusted_rand_score(camps, fit(X).labels_) > 0.9


@pytest.mark.parametrize("count", [3, 11, 30])
def test_repeated_categories_are_a_cluster_each(count):
    assert fit(np.repeat(np.eye(count), 50, axis=0)).n_clusters_ == count


@pytest.mark.parametrize("n_rows", [300, 3000])
def test_a_rating_beside_noise_is_not_cut_into_dozens(n_rows):
    rng = np.random.default_rng(0)
    assert fit(scale(np.c_[rng.integers(1, 6, n_rows), rng.normal(size=n_rows)])).n_clusters_ <= 5


def test_one_wild_cell_leaves_the_digits_alone():
    X = load_digits().data[:900]
    spoilt = X.copy()
    spoilt[5, 20] = 9999
    expected, model = fit(np.delete(X, 5, axis=0)), fit(spoilt)
    assert adjusted_rand_score(expected.labels_, np.delete(model.labels_, 5)) == 1
    assert np.abs(model.cluster_centers_).max() <= 16


@pytest.mark.parametrize("sentinel", [-999, 1e30, np.finfo(float).max])
@pytest.mark.parametrize("n_wild", [1, 6, 15])
def test_sentinels_leave_the_other_rows_alone(sentinel, n_wild):
    X, y = make_moons(500, noise=0.05, random_state=0)
    X[:n_wild, 0] = sentinel
    with np.errstate(over="ignore"):
        assert adjusted_rand_score(y[n_wild:], fit(X).labels_[n_wild:]) == 1


def test_columns_of_different_units(blobs):
    X, y = blobs([(2, 54), (4.3, 80)], [100, 170], (0.35, 6))
    X[:, 1] = X[:, 1].round()
    for seed in range(5):
        assert adjusted_rand_score(y, fit(X, seed).labels_) > 0.9


@pytest.mark.parametrize("size", [(300, 1), (2000, 1), (1000, 2), (500, 8)])
@pytest.mark.parametrize("distribution", ["lognormal", "exponential"])
def test_one_skewed_group_is_one_cluster(distribution, size):
    assert fit(getattr(np.random.default_rng(0), distribution)(size=size)).n_clusters_ == 1


def test_too_few_distinct_rows_give_a_warning_as_in_k_means():
    with pytest.warns(ConvergenceWarning, match="too few distinct rows"):
        model = fit(np.repeat([[0, 0], [1, 1]], 10, axis=0), min_clusters=4, max_clusters=4)
    assert model.labels_.tolist() == [0] * 10 + [1] * 10
