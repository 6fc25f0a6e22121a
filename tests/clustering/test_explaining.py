"""Probabilities, strange rows, and descriptions of clusters."""

from datetime import datetime

import numpy as np
import pandas as pd
import polars as pl
import pytest
from matplotlib.figure import Figure
from scipy import sparse
from scipy.special import expit
from sklearn.datasets import make_blobs, make_circles
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from pyswarmkit import MDPSOClustering, plot
from pyswarmkit.analysis import describe_clusters
from tests.clustering.test_mixed import KIND, customers


def fit(X, **parameters):
    return MDPSOClustering(random_state=0, **parameters).fit(X)


def axes():
    return Figure().subplots()


@pytest.mark.parametrize("shape", ["auto", "round", "elliptical", "connected"])
def test_probabilities_are_the_true_posterior_under_every_shape(shape):
    X = make_blobs([1000, 1000], centers=[(-2, 0), (2, 0)], random_state=0)[0]
    model = fit(X, shape=shape, min_clusters=2, max_clusters=2)
    assert np.abs(model.predict_proba(X)[:, 1] - expit(4 * X[:, 0])).mean() < 0.015


@pytest.mark.parametrize("count", [1, 2, 7])
def test_the_probabilities_of_a_cut_sum_to_one_and_favor_its_labels(count, three_blobs):
    level = fit(three_blobs).cut(count)
    chances = level.predict_proba(three_blobs)
    np.testing.assert_allclose(chances.sum(axis=1), 1)
    np.testing.assert_array_equal(chances.argmax(axis=1), level.labels_)


def test_a_row_is_as_typical_in_a_wide_cluster_as_in_a_tight_one():
    X, y = make_blobs(1000, centers=[(0, 0), (40, 0)], cluster_std=[0.3, 3], random_state=0)
    model = fit(X)
    scores = model.score_samples(X)
    assert [np.mean(scores[y == k] ** 2) for k in (0, 1)] == pytest.approx([1, 1], abs=0.15)
    near_tight, near_wide, blank = model.score_samples([[0, 2], [40, 2], [np.nan, np.nan]])
    assert near_tight < scores.min() < -1 < near_wide
    assert np.isnan(blank)


def test_the_middle_of_a_ring_is_strange():
    X = 10 * make_circles(1000, noise=0.03, factor=0.5, random_state=0)[0]
    model = fit(X)
    assert model.score_samples([[0, 0], [7.5, 0]]).max() < np.quantile(model.score_samples(X), 0.01)


@pytest.mark.parametrize("n_features", [5, 40, 200])
def test_one_odd_cell_makes_a_row_strange_even_in_a_constant_column(n_features):
    X = make_blobs(600, n_features, centers=3, random_state=0)[0]
    X[:, 0] = 1
    model, odd = fit(X), X[:2].copy()
    odd[[0, 1], [0, 1]] += 25
    assert model.score_samples(odd).max() < model.score_samples(X).min()


@pytest.mark.parametrize("form", [pd.DataFrame, pl.from_pandas])
def test_clusters_are_described_in_the_frames_own_units(form):
    frame = customers().assign(row=np.argsort(np.argsort(KIND, kind="stable")))
    with pytest.warns(UserWarning, match="identifiers"):
        model = fit(form(frame), metric="mixed")
    rows = describe_clusters(model, form(frame))
    assert len(rows) == 3 * 8
    young = {row["column"]: row for row in rows if row["cluster"] == model.labels_[0]}
    assert set(list(young)[:4]) == {"age", "spent", "joined", "plan"}
    assert young["age"]["value"] == frame.age[KIND == 0].median()
    assert young["age"]["overall"] == frame.age.median()
    assert young["age"]["effect"] == pytest.approx(-1, abs=0.01)
    assert (young["plan"]["value"], young["plan"]["overall"]) == ("pre", "pro")
    assert young["plan"]["effect"] == pytest.approx(np.mean(frame.plan[KIND == 0] == "pre"))
    assert young["joined"]["value"] > young["joined"]["overall"] > datetime(2020, 1, 1)
    assert (young["row"]["size"], young["row"]["effect"]) == (200, 0)


def test_a_pipeline_is_described_by_its_input_and_noise_is_left_out(three_blobs):
    X = np.vstack([1000 * three_blobs, [[1e7, 1e7]]])
    pipeline = make_pipeline(StandardScaler(), MDPSOClustering(outliers=True, random_state=0))
    labels = pipeline.fit(X[:-1]).predict(X)
    assert labels[-1] == -1
    for row in describe_clusters(pipeline, X):
        assert row["value"] == np.median(X[labels == row["cluster"], row["column"]])
    model = fit(three_blobs)
    as_sparse = describe_clusters(model, sparse.csr_array(three_blobs))
    assert as_sparse == describe_clusters(model, three_blobs)


def test_profiles_show_the_most_telling_columns():
    frame = customers().replace({"plan": {"pre": "$5 to $^"}})
    model = fit(frame, metric="mixed")
    ax = plot.profiles(model, frame, n_columns=4, ax=axes())
    assert {label.get_text() for label in ax.get_yticklabels()} == {
        "age",
        "spent",
        "joined",
        "plan",
    }
    assert {"pro", f"{frame.age.median():g}"} < {text.get_text() for text in ax.texts}
    ax.figure.draw_without_rendering()
    legend = plot.clusters(model, frame, ax=axes()).get_legend()
    assert [text.get_text() for text in legend.texts] == ["0", "1", "2"]


def test_the_legend_has_the_colors_of_the_rows_and_many_clusters_are_numbered(three_blobs):
    model = fit(three_blobs)
    ax = plot.clusters(model, three_blobs, ax=axes())
    colors = np.array([dot.get_color() for dot in ax.get_legend().legend_handles])
    np.testing.assert_array_equal(ax.collections[0].get_facecolors(), colors[model.labels_])
    assert len(plot.clusters(model.cut(12), three_blobs, ax=axes()).texts) == 12


@pytest.mark.parametrize("is_wrapped", [False, True])
def test_places_about_the_date_line_are_one_map(is_wrapped):
    places = make_blobs(600, centers=[(-17, 172), (-10, 180), (-20, 186)], random_state=0)[0]
    if is_wrapped:
        places[:, 1] = (places[:, 1] + 180) % 360 - 180
    X = np.radians(places)
    ax = plot.clusters(fit(X, metric="haversine", shape="round"), X, ax=axes())
    assert np.ptp(ax.get_xlim()) < 30
    assert ax.xaxis.get_major_formatter()(185) == "-175"
