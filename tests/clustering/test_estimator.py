"""The estimator among the rest of scikit-learn."""

import pickle
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.distance import cdist
from sklearn.datasets import load_digits, make_blobs, make_moons
from sklearn.model_selection import GridSearchCV
from sklearn.utils.estimator_checks import check_estimator
from threadpoolctl import threadpool_limits

from pyswarmkit import MDPSOClustering
from pyswarmkit._clustering._data import reading
from pyswarmkit._clustering._data.metrics import Sphere
from tests.traces import leaving_no_trace

FIXTURES = Path(__file__).parents[1] / "fixtures"


CLASSIFIER = "it takes whatever gives probabilities for sparse rows to be a classifier"
SPARSE_CHECKS = {f"check_estimator_sparse_{form}": CLASSIFIER for form in ("array", "matrix")}


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@pytest.mark.parametrize(
    ("metric", "expected_failures"),
    [
        ("euclidean", SPARSE_CHECKS),
        ("cosine", SPARSE_CHECKS),
        ("precomputed", {"check_clustering": "it passes rows in place of distances"}),
    ],
)
def test_it_passes_the_checks_of_scikit_learn(metric, expected_failures):
    model = MDPSOClustering(metric=metric)
    results = check_estimator(model, expected_failed_checks=expected_failures, on_skip=None)
    assert sum(result["status"] == "passed" for result in results) > 45


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
def test_it_passes_them_on_a_sphere_if_their_rows_are_taken_for_places(monkeypatch):
    """The checks bring any number of columns, of any size, which the metric rightly refuses."""
    to_points = Sphere.__call__
    monkeypatch.setattr(reading, "_check_metric", lambda *_: None)
    monkeypatch.setattr(
        Sphere, "__call__", lambda self, X: to_points(self, np.sin(X[:, [0, -1]] / 3))
    )
    model = MDPSOClustering(metric="haversine")
    results = check_estimator(model, expected_failed_checks=SPARSE_CHECKS, on_skip=None)
    assert sum(result["status"] == "passed" for result in results) > 45


@pytest.mark.parametrize("max_iter", [1, 100])
def test_the_fitted_attributes_agree(max_iter):
    X = load_digits().data[:500]
    model = MDPSOClustering(shape="round", max_iter=max_iter, random_state=0).fit(X)
    distances = cdist(X, model.cluster_centers_)
    np.testing.assert_allclose(model.transform(X), distances)
    np.testing.assert_array_equal(model.labels_, distances.argmin(axis=1))
    np.testing.assert_array_equal(model.predict(X), model.labels_)
    assert model.inertia_ == pytest.approx((distances.min(axis=1) ** 2).sum())
    assert model.n_clusters_ == min(model.scores_, key=model.scores_.get)
    assert 1 <= model.n_iter_ <= max_iter


@pytest.mark.parametrize("n_blobs", [1, 5])
def test_a_grid_search_needs_no_scorer(n_blobs):
    X, _ = make_blobs(500, 3, centers=n_blobs, random_state=1)
    grid = [{"min_clusters": [k], "max_clusters": [k]} for k in (1, 2, 3, 4, 5, 6, 10, 25)]
    search = GridSearchCV(MDPSOClustering(random_state=0), grid, cv=3).fit(X)
    assert search.best_estimator_.n_clusters_ == n_blobs


def test_the_score_does_not_depend_on_the_criterion(three_blobs):
    auto, bic = (
        MDPSOClustering(criterion=name, random_state=0).fit(three_blobs).score(three_blobs)
        for name in ("auto", "bic")
    )
    assert auto == pytest.approx(bic)


def test_it_is_silent_unless_verbose(three_blobs, capsys):
    MDPSOClustering(random_state=0).fit(three_blobs)
    assert capsys.readouterr() == ("", "")
    MDPSOClustering(random_state=0, verbose=True).fit(three_blobs)
    assert "clusters=3" in capsys.readouterr().err


def test_a_fit_on_threads_leaves_no_trace():
    X, _ = make_blobs(2000, 12, centers=3, cluster_std=4, random_state=0)
    with threadpool_limits(2), leaving_no_trace():
        assert MDPSOClustering(random_state=0, verbose=True).fit(X).predict(X).max() == 2


def test_a_pickle_from_release_1_0_opens(three_blobs):
    model = pickle.loads((FIXTURES / "clustering-1.0.pickle").read_bytes())
    assert model.predict([[0, 10], [0, 0], [10, 0]]).tolist() == [0, 1, 2]
    stored = model.cluster_centers_
    np.testing.assert_allclose(model.transform(three_blobs), cdist(three_blobs, stored))
    assert model.predict_proba([[0, 10]]).tolist() == [pytest.approx([1, 0, 0])]
    assert (model.shape_, model.get_params()["outliers"]) == ("round", False)
    np.testing.assert_allclose(model.fit(three_blobs).cluster_centers_, stored)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")
def test_pickles_from_release_1_1_open():
    models = pickle.loads((FIXTURES / "clustering-1.1.pickle").read_bytes())
    rows = [[-1, 0.1], [2, 0.4], [9, 9]]
    labels = {model.shape_: model.predict(rows).tolist() for model in models.values()}
    assert labels == {"round": [0, 1, 1], "elliptical": [0, 1, 0], "connected": [0, 1, -1]}
    for model in models.values():
        assert model.cluster_ids_.tolist() == [0, 1]
        assert model.predict([[-1, np.nan]]).shape == (1,)
        with pytest.raises(ValueError, match="has no tree: refit it"):
            model.cut(1)
    model = models["connected"].set_params(warm_start=True)
    assert model.fit(make_moons(400, noise=0.05, random_state=1)[0]).cluster_ids_.tolist() == [0, 1]


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")
def test_pickles_from_release_1_2_open():
    """Each model is stored beside some rows, and what it made of them."""
    cases = pickle.loads((FIXTURES / "clustering-1.2.pickle").read_bytes())
    assert len(cases) == 9
    for name, case in cases.items():
        model, rows = case["model"], case["rows"]
        assert np.isnan(model.stability_).tolist() == [True] * model.n_clusters_
        assert np.isnan(model.cut(1).stability_).all()
        assert model.predict(rows).tolist() == case["labels"].tolist(), name
        assert model.cut(model.n_clusters_ + 2).predict(rows).tolist() == case["finer"].tolist()
        np.testing.assert_allclose(model.transform(rows), case["distances"], rtol=1e-5)
    tracker = cases["warm"]["model"]
    centers = [*tracker.cluster_centers_, (40, 0)]
    X, _ = make_blobs(160, centers=centers, random_state=0)
    assert tracker.fit(X).cluster_ids_.tolist() == [3, 0, 2, 4]
