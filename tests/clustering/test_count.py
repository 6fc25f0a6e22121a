"""Whether the default settings find the right number of clusters."""

import numpy as np
import pytest
from scipy.stats import ortho_group
from sklearn.cluster import KMeans
from sklearn.datasets import load_digits, load_wine, make_blobs
from sklearn.exceptions import ConvergenceWarning
from sklearn.metrics import adjusted_rand_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from pyswarmkit import MDPSOClustering


def fit(X, seed=0, **parameters):
    return MDPSOClustering(random_state=seed, **parameters).fit(X)


def spaced_centers(count, n_features, gap):
    """Random centers, of which the nearest two are `gap` apart."""
    if n_features == 1:
        return gap * np.arange(count)[:, None]
    centers = np.random.default_rng(count).normal(size=(count, n_features))
    gaps = np.linalg.norm(centers[:, None] - centers, axis=2)
    return centers * gap / gaps[gaps > 0].min()


def test_the_count_does_not_depend_on_the_seed(three_blobs):
    assert {fit(three_blobs, seed).n_clusters_ for seed in range(20)} == {3}
    np.testing.assert_array_equal(fit(three_blobs, 7).labels_, fit(three_blobs, 7).labels_)


def test_standardized_wine_has_three_cultivars():
    X, y = load_wine(return_X_y=True)
    for seed in range(5):
        pipeline = make_pipeline(StandardScaler(), MDPSOClustering(random_state=seed))
        assert adjusted_rand_score(y, pipeline.fit_predict(X)) > 0.85
        assert pipeline[-1].n_clusters_ == 3


@pytest.mark.parametrize("n_rows", [200, 1500])
@pytest.mark.parametrize("n_features", [1, 2, 3, 10, 50])
@pytest.mark.parametrize("shape", ["round", "stretched", "uniform"])
def test_structureless_data_is_one_cluster(shape, n_features, n_rows):
    rng = np.random.default_rng(n_features)
    size = (n_rows, n_features)
    X = rng.random(size) if shape == "uniform" else rng.normal(size=size)
    if shape == "stretched" and n_features > 1:
        X = X * np.geomspace(20, 1, n_features) @ ortho_group.rvs(n_features, random_state=0)
    assert fit(X).n_clusters_ == 1


@pytest.mark.parametrize("n_features", [1, 2, 5, 50, 500])
@pytest.mark.parametrize("sizes", [[50] * 2, [40] * 9, [1000, 20], [1000, 300, 20, 20]])
def test_separated_blobs_are_counted(blobs, sizes, n_features):
    X, y = blobs(spaced_centers(len(sizes), n_features, 12 + n_features**0.5 / 2), sizes, 1)
    assert adjusted_rand_score(y, fit(X).labels_) == 1


@pytest.mark.parametrize("n_features", [2, 100])
def test_groups_of_blobs_are_not_mistaken_for_blobs(blobs, n_features):
    centers = spaced_centers(6, n_features, 15)
    centers[3:] += 500
    assert fit(blobs(centers, 50, 1)[0]).n_clusters_ == 6


def test_scattered_strays_get_no_clusters_of_their_own(blobs):
    X, _ = blobs(spaced_centers(5, 10, 12), 400, 1)
    strays = np.random.default_rng(0).uniform(X.min(axis=0), X.max(axis=0), (100, 10))
    assert fit(np.vstack([X, strays])).n_clusters_ == 5


def test_one_row_in_a_thousand_can_make_a_cluster(blobs):
    X, _ = blobs(20 * np.eye(3, 5), [20_000, 20_000, 40], 1)
    assert fit(X).n_clusters_ == 3


def test_a_grid_of_touching_blobs(blobs):
    X, _ = blobs([(i, j) for i in range(8) for j in range(8)], 300, 0.2)
    assert fit(X).n_clusters_ == 64


def test_a_valley_shows_clusters_that_are_not_gaussian():
    X = np.random.default_rng(0).random((1000, 2))
    X[500:, 0] += 1.2
    assert fit(X).n_clusters_ == 2


@pytest.mark.parametrize(
    "change",
    [
        lambda X: X[::-1],
        lambda X: np.repeat(X, 2, axis=0),
        lambda X: X + 1e9,
        lambda X: (X + 1e4).astype(np.float32),
        lambda X: X * 1e-6,
        lambda X: X * 1e6,
        lambda X: X * 1e-300,
        lambda X: X * 1e300,
        lambda X: np.column_stack([np.full(len(X), 1.7e18), X]),
    ],
    ids=["order", "twice", "far", "far32", "small", "large", "tiny", "huge", "constant"],
)
def test_the_partition_is_invariant(change, three_blobs):
    model = fit(change(three_blobs))
    assert adjusted_rand_score(np.repeat([0, 1, 2], len(model.labels_) // 3), model.labels_) == 1
    assert fit(change(np.random.default_rng(0).normal(size=(300, 2)))).n_clusters_ == 1


def test_order_and_duplication_leave_even_an_unclear_answer_alone():
    X = load_digits().data[:400]
    expected = fit(X)
    for changed in (X[::-1], np.tile(X, (3, 1))):
        assert fit(changed).scores_ == pytest.approx(expected.scores_)


@pytest.mark.parametrize("limit", [5, 10, 30, 1000])
def test_the_upper_limit_does_not_draw_the_answer(limit, three_blobs):
    assert fit(three_blobs, max_clusters=limit).n_clusters_ == 3
    one_blob = np.random.default_rng(0).normal(size=(200, 2))
    assert fit(one_blob, max_clusters=limit).n_clusters_ == 1


@pytest.mark.parametrize("counts", [(1, 1), (1, 5), (2, 4), (9, 12), (11, 11)])
@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
def test_the_answer_stays_in_range(counts, eight_blobs):
    model = MDPSOClustering(*counts, random_state=0).fit(eight_blobs)
    assert counts[0] <= model.n_clusters_ == len(model.cluster_centers_) <= counts[1]
    assert set(model.labels_) == set(range(model.n_clusters_))
    assert counts[0] <= min(model.scores_) <= max(model.scores_) <= counts[1]


def test_an_answer_at_the_upper_limit_warns(blobs):
    X, _ = blobs(20 * np.eye(8))
    with pytest.warns(ConvergenceWarning, match="max_clusters"):
        assert fit(X, min_clusters=2, max_clusters=4).n_clusters_ == 4


def test_repeated_values_and_lone_points(three_blobs):
    assert fit(np.repeat([[1], [4], [9]], 5, axis=0)).labels_.tolist() == sorted([0, 1, 2] * 5)
    assert fit(np.ones((20, 3))).n_clusters_ == 1
    assert fit([[1.0, 2.0]]).n_clusters_ == 1
    model = fit(np.vstack([three_blobs, [[1000, 1000]]]))
    np.testing.assert_allclose(model.cluster_centers_, fit(three_blobs).cluster_centers_)


def test_the_swarm_finds_the_count_without_trying_them_all():
    X, _ = make_blobs(5000, 6, centers=37, cluster_std=0.5, random_state=0)
    model = fit(X)
    assert model.n_clusters_ == 37
    assert len(model.scores_) < max(model.scores_) / 2


@pytest.mark.parametrize("count", [3, 10, 25])
def test_a_fixed_count_matches_ten_runs_of_kmeans(count):
    X = load_digits().data
    inertia = fit(X, min_clusters=count, max_clusters=count).inertia_
    assert inertia <= 1.001 * KMeans(count, n_init=10, random_state=0).fit(X).inertia_


def test_fgbf_finds_better_centers():
    X, _ = make_blobs(3000, 2, centers=80, cluster_std=0.15, random_state=0)
    with_fgbf, without = (
        fit(X, min_clusters=80, max_clusters=80, fgbf=fgbf).inertia_ for fgbf in (True, False)
    )
    assert with_fgbf < 0.95 * without
