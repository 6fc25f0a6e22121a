"""The forms that data may take, and the errors for those that it may not."""

import tracemalloc
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays
from scipy import sparse
from sklearn.cluster import KMeans
from sklearn.datasets import make_blobs
from sklearn.exceptions import ConvergenceWarning
from sklearn.metrics import adjusted_rand_score

from pyswarmkit import MDPSOClustering
from pyswarmkit._clustering._criteria.classic import CRITERIA
from pyswarmkit._clustering._search.settings import SHAPES


def fit(X, sample_weight=None, **parameters):
    return MDPSOClustering(random_state=0, **parameters).fit(X, sample_weight=sample_weight)


def peak_memory(function):
    tracemalloc.start()
    try:
        return function(), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def search_memory(X):
    """The search takes the same memory for any number of rows beyond those of its sample."""
    return peak_memory(lambda: fit(X[:40_000]))[1]


def with_split_entries(X):
    """A CSR matrix that stores each entry as two halves, and stores its zeros."""
    columns = np.tile(np.arange(X.shape[1]), 2 * len(X))
    starts = np.arange(len(X) + 1) * 2 * X.shape[1]
    return sparse.csr_matrix((np.tile(X / 2, 2).ravel(), columns, starts), X.shape)


FORMS = {
    "list": lambda X: X.tolist(),
    "int": lambda X: X.astype(int),
    "uint8": lambda X: X.astype(np.uint8),
    "object": lambda X: X.astype(object),
    "float16": lambda X: X.astype(np.float16),
    "float32": lambda X: X.astype(np.float32),
    "fortran": np.asfortranarray,
    "strided": lambda X: np.repeat(X, 2, axis=1)[:, ::2],
    "pandas": pd.DataFrame,
    "polars": lambda X: pytest.importorskip("polars").DataFrame(X, orient="row"),
    "csr": sparse.csr_matrix,
    "csc": sparse.csc_array,
    "coo_int": lambda X: sparse.coo_array(X.astype(int)),
    "split": with_split_entries,
}


@pytest.mark.parametrize("n_features", [4, 90])
@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_result(form, n_features):
    X, _ = make_blobs(200, n_features, centers=4, cluster_std=2, random_state=3)
    X = np.maximum(X.round(), 0)
    expected, data = fit(X), FORMS[form](X)
    model = fit(data)
    np.testing.assert_array_equal(model.labels_, expected.labels_)
    np.testing.assert_array_equal(model.predict(data), expected.labels_)
    np.testing.assert_allclose(model.cluster_centers_, expected.cluster_centers_, atol=1e-5)
    np.testing.assert_allclose(model.transform(data), expected.transform(X), atol=1e-4)
    assert model.inertia_ == pytest.approx(expected.inertia_)
    assert model.score(data) == pytest.approx(expected.score(X), rel=1e-4)
    dtype = np.float32 if form == "float32" else np.float64
    assert model.cluster_centers_.dtype == model.transform(data).dtype == dtype


@pytest.mark.parametrize("name", ["pandas", "polars"])
def test_frames_keep_their_column_names(name, three_blobs):
    library = pytest.importorskip(name)
    frame = library.DataFrame({"width": three_blobs[:, 0], "height": three_blobs[:, 1]})
    if not hasattr(KMeans(1).fit(frame), "feature_names_in_"):
        pytest.skip("this release of scikit-learn cannot read this library's column names")
    model = fit(frame).set_output(transform=name)
    assert model.feature_names_in_.tolist() == ["width", "height"]
    assert list(model.transform(frame).columns) == [f"mdpsoclustering{c}" for c in range(3)]


def test_weights_act_as_repeated_rows(three_blobs):
    weights = np.random.default_rng(0).integers(0, 4, len(three_blobs))
    repeated = fit(np.repeat(three_blobs, weights, axis=0))
    weights = weights.astype(float)
    weights.flags.writeable = three_blobs.flags.writeable = False
    weighted = fit(three_blobs, weights)
    np.testing.assert_allclose(weighted.cluster_centers_, repeated.cluster_centers_)
    assert weighted.inertia_ == pytest.approx(repeated.inertia_)


@pytest.mark.parametrize("factor", [1e-300, 1e-3, 1e200])
def test_the_unit_of_the_weights_does_not_matter(factor, three_blobs):
    plain, weighted = fit(three_blobs), fit(three_blobs, factor)
    np.testing.assert_allclose(weighted.cluster_centers_, plain.cluster_centers_)
    assert weighted.inertia_ / factor == pytest.approx(plain.inertia_)


def test_weights_steer_the_sample_of_long_data(blobs):
    X, y = blobs([(0, 0), (10, 0), (0, 10), (10, 10)], 12_000)
    model = fit(X, (y != 1).astype(float))
    np.testing.assert_allclose(np.sort(model.cluster_centers_.sum(axis=1)), [0, 10, 20], atol=0.1)


def test_rare_distinct_rows_are_found_when_the_count_needs_them():
    X = np.zeros((200_000, 1))
    X[[5, 150_000], 0] = 1, 2
    assert fit(X, min_clusters=3, max_clusters=3).cluster_centers_.ravel().tolist() == [0, 1, 2]


def test_a_memory_map_is_not_copied(tmp_path):
    X, y = make_blobs(1_200_000, 4, centers=5, cluster_std=0.3, random_state=0)
    np.save(tmp_path / "X.npy", X.astype(np.float32))
    mapped = np.load(tmp_path / "X.npy", mmap_mode="r")
    model, peak = peak_memory(lambda: fit(mapped))
    assert adjusted_rand_score(y, model.labels_) == 1
    assert peak - search_memory(mapped) < mapped.nbytes / 2


@pytest.mark.slow
def test_memory_is_linear_in_the_rows():
    X, _ = make_blobs(500_000, 2, centers=[(0, 0), (10, 0), (0, 10)], random_state=0)
    model, peak = peak_memory(lambda: fit(X))
    assert model.n_clusters_ == 3
    assert peak - search_memory(X) < X.nbytes


def test_wide_sparse_data_stays_sparse():
    rng = np.random.default_rng(0)
    topics = np.repeat(np.arange(4), 500)
    words = 5000 * topics[:, None] + rng.integers(0, 40, (2000, 30))
    entries = (np.ones(words.size), (np.repeat(np.arange(2000), 30), words.ravel()))
    X = sparse.csr_array(entries, shape=(2000, 100_000))
    model, peak = peak_memory(lambda: fit(X))
    assert adjusted_rand_score(topics, model.labels_) == 1
    assert peak < 8 * np.prod(X.shape) / 40


@given(
    X=arrays.arrays(
        st.sampled_from([np.float64, np.float32, np.int64, np.uint64, np.uint8]),
        st.tuples(st.integers(1, 40), st.sampled_from([1, 2, 5, 70])),
        elements={"allow_nan": False, "allow_infinity": False},
    ),
    criterion=st.just("auto") | st.sampled_from(list(CRITERIA)),
    shape=st.sampled_from([None, *SHAPES]),
    metric=st.sampled_from(["euclidean", "cosine"]),
    outliers=st.booleans(),
    max_clusters=st.none() | st.integers(1, 40),
    n_particles=st.integers(1, 5),
    fgbf=st.booleans(),
    as_sparse=st.booleans(),
    weight_power=st.sampled_from([0, 1, 200]),
    has_holes=st.booleans(),
)
def test_any_finite_data_gives_a_consistent_model(
    X, as_sparse, weight_power, has_holes, **parameters
):
    weights = np.linspace(1, 0.1, len(X)) ** weight_power
    if has_holes and X.dtype.kind == "f" and not as_sparse:
        X.flat[X.shape[1] :: 3] = np.nan
    data = sparse.csr_array(X) if as_sparse else X
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        warnings.filterwarnings("ignore", "Column .* of X holds")
        # scikit-learn's test for infinities sums the data, which may overflow.
        warnings.filterwarnings("ignore", module="numpy._core.fromnumeric")
        model = fit(data, weights, **parameters)
        np.testing.assert_array_equal(model.predict(data), model.labels_)
        assert not np.isnan(model.score(data))
        np.testing.assert_array_equal(model.cut(1).predict(data), model.labels_.clip(max=0))
    assert set(model.labels_) - {-1} == set(range(model.n_clusters_))
    assert np.isfinite(model.cluster_centers_).all()
    assert model.inertia_ >= 0


@pytest.mark.parametrize(
    ("X", "message"),
    [
        ([[np.nan], [np.nan]], "columns with no values"),
        ([[0.0], [np.inf]], "contains infinity"),
        ([1.0, 2.0], "Expected 2D array"),
        (np.empty((0, 2)), "0 sample"),
        ([[1.0]], "too few rows"),
    ],
)
def test_bad_data_is_refused(X, message):
    with pytest.raises(ValueError, match=message):
        fit(X, min_clusters=2)


@pytest.mark.parametrize("name", ["pandas", "polars"])
def test_text_columns_are_refused(name):
    frame = pytest.importorskip(name).DataFrame({"size": [1, 2], "town": ["Oslo", "Lima"]})
    with pytest.raises(ValueError, match="has text"):
        fit(frame, min_clusters=2)


@pytest.mark.parametrize("weights", [[1, 1], [1, -1, 1], [1, np.nan, 1], [0, 0, 0], list("abc")])
def test_bad_weights_are_refused(weights):
    with pytest.raises(ValueError, match="sample_weight"):
        fit([[0], [1], [2]], weights)


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"min_clusters": 0}, "min_clusters must be at least 1"),
        ({"min_clusters": 3, "max_clusters": 2}, "max_clusters must be at least 3"),
        ({"max_clusters": 2.5}, "max_clusters must be a whole number"),
        ({"criterion": "davis_bouldin"}, "Did you mean 'davies_bouldin'"),
        ({"shape": "eliptical"}, "shape must be one of .* Did you mean 'elliptical'"),
        ({"metric": "manhattan"}, "metric must be one of"),
        ({"outliers": "yes"}, "outliers must be True or False"),
        ({"n_particles": 0}, "n_particles must be at least 1"),
        ({"n_particles": 10**12}, "GiB of memory"),
        ({"max_iter": 0}, "max_iter must be at least 1"),
        ({"fgbf": "yes"}, "fgbf must be True or False"),
        ({"warm_start": "yes"}, "warm_start must be True or False"),
        ({"random_state": -1}, "random_state must be"),
    ],
)
def test_bad_parameters_are_refused(parameters, message, three_blobs):
    with pytest.raises((TypeError, ValueError), match=message):
        MDPSOClustering(**parameters).fit(three_blobs)
