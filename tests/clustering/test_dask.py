"""Dask arrays and data frames, on a cluster of two processes."""

import pickle

import numpy as np
import pandas as pd
import pytest
from sklearn.datasets import make_blobs, make_moons

from pyswarmkit import MDPSOClustering

da = pytest.importorskip("dask.array")
distributed = pytest.importorskip("distributed")


@pytest.fixture(scope="module", autouse=True)
def client():
    options = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    }
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        distributed.Client(cluster) as client,
    ):
        yield client


def fit(X, sample_weight=None, **parameters):
    return MDPSOClustering(random_state=0, **parameters).fit(X, sample_weight=sample_weight)


@pytest.mark.parametrize("shape", ["round", "elliptical", "connected"])
@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
def test_an_array_gives_the_clusters_that_it_gives_in_memory(shape):
    X, y = make_moons(40_000, noise=0.05, random_state=0)
    X[:, 1] += 0 if shape == "connected" else -6 * y
    lazy = da.from_array(X, chunks=((15_000, 0, 5000, 20_000), 1))
    options = {"shape": shape, "max_clusters": 8, "n_particles": 2}
    expected, model = fit(X, **options), fit(lazy, **options)
    assert isinstance(model.labels_, da.Array)
    np.testing.assert_array_equal(model.labels_.compute(), expected.labels_)
    np.testing.assert_allclose(model.cluster_centers_, expected.cluster_centers_)
    assert model.inertia_ == pytest.approx(expected.inertia_)
    for method in ("predict", "transform", "predict_proba"):
        result = getattr(model, method)(lazy)
        assert result.shape == getattr(expected, method)(X).shape
        np.testing.assert_allclose(result.compute(), getattr(expected, method)(X), atol=1e-9)
    assert model.score(lazy) == pytest.approx(expected.score(X))


def test_a_frame_keeps_its_names_and_takes_weights():
    dd = pytest.importorskip("dask.dataframe")
    X, y = make_blobs(900, centers=[(0, 0), (9, 0), (0, 9)], random_state=0)
    frame = pd.DataFrame(X.astype(np.float32), columns=["east", "north"])
    lazy, weights = dd.from_pandas(frame, npartitions=4), (y > 0).astype(float)
    expected, model = fit(frame, weights), fit(lazy, da.from_array(weights))
    assert model.n_clusters_ == 2
    assert model.feature_names_in_.tolist() == ["east", "north"]
    assert model.cluster_centers_.dtype == np.float32
    np.testing.assert_array_equal(model.predict(lazy).compute(), expected.labels_)
    with pytest.raises(ValueError, match="feature names"):
        model.predict(lazy[["north", "east"]])


def test_predicting_computes_nothing(three_blobs):
    def fail(block):
        raise AssertionError("computed")

    lazy = da.from_array(three_blobs).map_blocks(fail, meta=three_blobs[:0])
    assert fit(three_blobs).predict(lazy).shape == (90,)


def test_bad_collections_are_refused(three_blobs):
    dated = pd.DataFrame({"size": np.arange(9.0), "since": pd.date_range("2020", periods=9)})
    with pytest.raises(ValueError, match="column 'since' has dates"):
        MDPSOClustering().fit(pytest.importorskip("dask.dataframe").from_pandas(dated, 2))
    with pytest.raises(ValueError, match="X must be a 2-D Dask array"):
        fit(da.ones(10))
    three_blobs[-1] = np.inf
    with pytest.raises(ValueError, match="X contains infinity"):
        fit(da.from_array(three_blobs, chunks=30))
    with pytest.raises(ValueError, match="in degrees"):
        fit(da.full((40, 2), 50.0), metric="haversine")


def test_missing_cells_and_cuts_are_as_in_memory(three_blobs):
    three_blobs[::7, 0] = three_blobs[::5, 1] = np.nan
    expected, model = fit(three_blobs), fit(da.from_array(three_blobs, chunks=40))
    np.testing.assert_array_equal(model.labels_.compute(), expected.labels_)
    np.testing.assert_array_equal(model.cut(5).labels_.compute(), expected.cut(5).labels_)
    del model.labels_
    assert b"dask" not in pickle.dumps(model)
