"""Data that is only seen rightly at another scale, or in another view."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.distance import cdist
from sklearn.datasets import make_moons
from sklearn.metrics import adjusted_rand_score

from benchmarks.clustering import awkward
from benchmarks.clustering.cases import stacked
from benchmarks.clustering.changes import CHANGES
from pyswarmkit import MDPSOClustering


def fit(X, seed=0, **parameters):
    return MDPSOClustering(random_state=seed, **parameters).fit(X)


@st.composite
def clear_sets(draw):
    """Moons, or one to six Gaussians of any sizes and stretches that lie well apart."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32 - 1)))
    if draw(st.integers(0, 4)) == 0:
        return make_moons(600, noise=0.05, random_state=rng.integers(2**31))[0], rng
    count, width = draw(st.integers(1, 6)), draw(st.sampled_from([2, 3, 6, 20]))
    cells = rng.permutation(9)[:count]
    centers = np.pad(14 * np.column_stack(np.divmod(cells, 3)), [(0, 0), (0, width - 2)])
    sizes = rng.integers(80, 250, count)
    spreads = rng.uniform(0.7, 1.3, (count, width))
    return rng.normal(centers.repeat(sizes, axis=0), spreads.repeat(sizes, axis=0)), rng


@pytest.mark.parametrize("change", list(CHANGES)[1:])
@settings(max_examples=15, derandomize=True, deadline=None)
@given(clear_sets())
def test_harmless_changes_leave_the_clusters_alone(change, drawn):
    X, rng = drawn
    changed, origins = CHANGES[change](X, rng)
    assert adjusted_rand_score(fit(X).labels_[origins], fit(changed).labels_) > 0.95


@pytest.mark.parametrize("n_copies", [2, 5, 8])
def test_rows_that_nearly_repeat_are_no_clusters(n_copies):
    rng = np.random.default_rng(0)
    X, y = stacked(awkward.three_blobs(rng, 80, 4))
    repeated = rng.normal(X.repeat(n_copies, axis=0), 0.01)
    assert adjusted_rand_score(y.repeat(n_copies), fit(repeated).labels_) == 1


@pytest.mark.parametrize("shape", ["auto", "round"])
@pytest.mark.parametrize("metric", ["euclidean", "precomputed"])
def test_a_rotated_lattice_is_seen_through(metric, shape):
    X, y = stacked(awkward.rounded_and_rotated(np.random.default_rng(0)))
    X = cdist(X, X) if metric == "precomputed" else X
    assert adjusted_rand_score(y, fit(X, metric=metric, shape=shape).labels_) == 1


def test_black_and_white_stay_apart():
    for seed in range(3):
        X, y = stacked(awkward.pixels(np.random.default_rng(seed)))
        labels = fit(X, seed).labels_
        black, white, _, orange = (np.bincount(labels[y == part]).argmax() for part in range(4))
        assert len({black, white, orange}) == 3


@pytest.mark.slow
@pytest.mark.parametrize("sides", [(10, 10, 5), (10, 10, 10)])
def test_hundreds_of_blobs_on_a_lattice(sides):
    X, _ = stacked(awkward.lattice_of_blobs(np.random.default_rng(0), sides))
    assert fit(X).n_clusters_ == pytest.approx(np.prod(sides), rel=0.15)


def test_without_evidence_the_count_stays_at_the_lower_limit():
    for seed in range(3):
        X = awkward.survey(np.random.default_rng(seed))
        assert fit(X, seed, min_clusters=4).n_clusters_ in (4, 5)


def test_roads_between_stays_are_noise():
    for seed in range(10):
        stays, roads = awkward.stays_and_roads(np.random.default_rng(seed))
        model = fit(np.vstack([*stays, roads]), seed, outliers=True)
        assert model.n_clusters_ == 4
        assert np.mean(model.labels_[-len(roads) :] == -1) > 0.8
