"""Frames of mixed columns."""

import io
import pickle
import warnings
from datetime import date, timedelta
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import sparse
from sklearn.metrics import adjusted_rand_score
from sklearn.model_selection import GridSearchCV, KFold
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import check_estimator

from pyswarmkit import MDPSOClustering

KIND = np.arange(600) % 3


def customers(seed=0):
    rng = np.random.default_rng(seed)
    days = rng.normal(np.array([900, 400, 100])[KIND], 70).round()
    return pd.DataFrame(
        {
            "age": rng.normal(np.array([24, 45, 68])[KIND], 4).round(),
            "spent": np.exp(rng.normal(np.array([3, 7, 5])[KIND], 0.4)).round(2),
            "refunds": np.exp(rng.normal(4, 1, 600)).round(2) * (rng.random(600) < 0.4),
            "plan": np.where(rng.random(600) < 0.9, np.array(["pre", "pro", "pro"])[KIND], "old"),
            "region": rng.choice(["north", "south", "east", "west"], 600),
            "mailed": rng.random(600) < 0.5,
            "joined": pd.Timestamp("2020-01-01") + pd.to_timedelta(days, "D"),
        }
    )


def fit(X, **parameters):
    return MDPSOClustering(metric="mixed", random_state=0, **parameters).fit(X)


@pytest.fixture(scope="module")
def model():
    return fit(customers())


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("missing", [0, 0.05])
def test_segments_are_found_in_a_raw_frame(seed, missing):
    frame = customers(seed)
    frame = frame.mask(np.random.default_rng(seed).random(frame.shape) < missing)
    model = fit(frame)
    assert model.n_clusters_ == 3
    assert adjusted_rand_score(KIND, model.labels_) > 0.95
    np.testing.assert_array_equal(model.predict(frame), model.labels_)


@pytest.mark.parametrize(
    "form",
    [
        pl.from_pandas,
        lambda frame: frame.convert_dtypes(),
        lambda frame: frame.convert_dtypes(dtype_backend="pyarrow"),
        lambda frame: frame.astype({"plan": "category", "mailed": int}),
        lambda frame: frame.astype(object),
        lambda frame: frame.astype(object).to_numpy(),
        lambda frame: frame.astype(str),
        lambda frame: frame.assign(joined=frame.joined.dt.tz_localize("UTC")),
        lambda frame: frame.assign(joined=frame.joined - frame.joined.min()),
        lambda frame: frame.assign(joined=frame.joined.dt.date, spent=frame.spent.map(Decimal)),
        lambda frame: frame.assign(spent=frame.spent * 1e200, age=frame.age * 1e-200, one=1),
        lambda frame: pd.read_csv(io.StringIO(frame.to_csv(index=False))),
        lambda frame: pl.read_csv(io.StringIO(frame.to_csv(index=False)), try_parse_dates=True),
    ],
)
def test_the_types_and_units_do_not_matter(form, model):
    assert adjusted_rand_score(fit(form(customers())).labels_, model.labels_) > 0.99


def test_the_order_of_rows_does_not_matter_and_a_weight_acts_as_copies(model):
    frame, weights = customers(), 1 + np.arange(600) % 2
    np.testing.assert_array_equal(fit(frame[::-1]).labels_[::-1], model.labels_)
    weighted = MDPSOClustering(metric="mixed", random_state=0).fit(frame, sample_weight=weights)
    copied = fit(frame.loc[frame.index.repeat(weights)])
    np.testing.assert_allclose(weighted.cluster_centers_, copied.cluster_centers_, atol=0.05)


@pytest.mark.parametrize("columns", [["age"], ["age", "refunds"], []])
def test_unrelated_categories_and_zeros_do_not_part_the_rows(columns):
    for seed in range(3):
        assert fit(customers(seed)[KIND == 0][["region", "mailed", *columns]]).n_clusters_ == 1


def test_categories_alone_make_clusters_if_they_are_related_or_there_is_nothing_else():
    rng = np.random.default_rng(0)
    votes = (KIND == 0)[:, None] ^ (rng.random((600, 10)) < 0.1)
    assert adjusted_rand_score(KIND == 0, fit(pd.DataFrame(votes)).labels_) > 0.95
    assert fit(customers()[["region"]]).n_clusters_ == 4
    assert fit(customers()[["region", "mailed"]], min_clusters=2).n_clusters_ >= 2


def test_neither_a_rare_far_group_nor_a_sentinel_spoils_a_column():
    rng = np.random.default_rng(0)
    is_rare = np.arange(1000) < 50
    frame = pd.DataFrame({"a": rng.normal(10 * is_rare), "b": rng.normal(size=1000)})
    frame.loc[999, "a"] = 99_999
    assert adjusted_rand_score(is_rare[:-1], fit(frame).labels_[:-1]) > 0.95


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("row", np.arange(600)),
        ("number", 1000 + 10 * np.random.default_rng(0).permutation(900)[:600]),
        ("customer_id", np.random.default_rng(0).integers(10**8, size=600)),
        ("code", [f"{number:05}" for number in range(600)]),
        ("remark", [f"called on day {number}" for number in range(600)]),
    ],
)
def test_identifiers_are_left_out_by_name(name, values, model):
    with pytest.warns(UserWarning, match=f"'{name}'.* identifiers") as caught:
        found = fit(customers().assign(**{name: values}))
    assert len(caught) == 1
    np.testing.assert_array_equal(found.labels_, model.labels_)


def test_whole_numbers_that_measure_something_are_no_identifiers():
    income = np.random.default_rng(0).normal(np.array([2e5, 8e5, 5e5])[KIND], 3e4).round()
    assert fit(pd.DataFrame({"paid": income})).n_clusters_ == 3


def test_empty_rows_and_columns_of_a_saved_file_are_left_out(model):
    lines = customers().to_csv(index=False).splitlines()
    frame = pd.read_csv(io.StringIO("\n".join(line + "," for line in [*lines, ",,,,,,"])))
    with pytest.warns(UserWarning, match="'Unnamed: 7'.* empty"):
        labels = fit(frame).labels_
    np.testing.assert_array_equal(labels, [*model.labels_, -1])


def test_new_rows_may_have_new_levels_and_empty_columns(model):
    new = customers(1).assign(plan="gold", region=None)
    assert adjusted_rand_score(KIND, model.predict(new)) > 0.95
    assert model.predict(new.head(1).assign(joined=None, age=None)).tolist() == [model.labels_[0]]
    with pytest.raises(ValueError, match=r"Column 'joined' .* numbers, but it held dates"):
        model.predict(new.assign(joined=1))
    with pytest.raises(ValueError, match="feature names"):
        model.predict(new.drop(columns="age"))


def test_it_works_in_pickles_pipelines_searches_and_refits(model):
    frame = customers()
    stored = pickle.loads(pickle.dumps(model))
    np.testing.assert_array_equal(stored.predict_proba(frame), model.predict_proba(frame))
    assert stored.cut(2).predict(frame).max() == 1
    pipeline = make_pipeline(MDPSOClustering(metric="mixed", random_state=0))
    folds = KFold(2, shuffle=True, random_state=0)
    grid = {"mdpsoclustering__min_clusters": [1, 6]}
    assert GridSearchCV(pipeline, grid, cv=folds).fit(frame).best_estimator_[0].n_clusters_ == 3
    stored.set_params(warm_start=True).fit(customers(1))
    assert sorted(stored.cluster_ids_) == [0, 1, 2]
    with pytest.raises(ValueError, match="metric of the last fit, 'mixed'"):
        stored.set_params(metric="euclidean").fit(frame[["age"]])


def test_it_passes_the_checks_of_scikit_learn():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        results = check_estimator(MDPSOClustering(metric="mixed", n_particles=2), on_fail=None)
    assert [result["check_name"] for result in results if result["status"] == "failed"] == []


NUMBERS = np.arange(600) * 1.37
FAULTS = [
    ([f"{number:.2f}".replace(".", ",") for number in NUMBERS], 'comma.*decimal=","'),
    ([f"${number:.2f}" for number in NUMBERS], "numbers as text.*Remove the symbols"),
    ([*map(str, NUMBERS[1:]), "?"], r"the text '\?'.*na_values"),
    ([f"{date(2020, 1, 1) + timedelta(n):%d/%m/%Y}" for n in range(600)], "dates as text.*format"),
    ([*NUMBERS[1:], np.inf], "infinity, first in row 599"),
    ([[1, 2]] * 600, "lists or records"),
]


@pytest.mark.parametrize(("values", "message"), FAULTS)
@pytest.mark.parametrize("library", [pd, pl])
@pytest.mark.parametrize("metric", ["mixed", "euclidean"])
def test_a_column_that_cannot_be_read_is_named_with_a_remedy(values, message, library, metric):
    frame = library.DataFrame({"age": NUMBERS, "price": values})
    with pytest.raises(ValueError, match=f"Column 'price' of X contains .*{message}"):
        MDPSOClustering(metric=metric).fit(frame)


@pytest.mark.parametrize("form", [pd.DataFrame, pl.from_pandas])
@pytest.mark.parametrize(
    ("column", "cause"),
    [
        (lambda frame: frame.joined, "dates"),
        (lambda frame: frame.joined.dt.date, "dates"),
        (lambda frame: frame.joined - frame.joined.min(), "durations"),
        (lambda frame: frame.plan, "text, such as 'old'"),
        (lambda frame: frame.plan.astype("category"), "categories, such as 'old'"),
    ],
)
def test_other_metrics_refuse_what_is_not_a_number_and_point_to_mixed(form, column, cause):
    frame = form(customers()[["age"]].assign(extra=column(customers())))
    with pytest.raises(ValueError, match=f"column 'extra' has {cause}.*metric=\"mixed\""):
        MDPSOClustering().fit(frame)


def test_numbers_in_a_column_of_objects_are_read_with_their_missing_cells():
    frame = customers()[["age"]].assign(other=lambda frame: frame.age.mask(KIND == 0) + 1)
    objects = frame.astype(object).where(frame.notna(), pd.NA).set_index(KIND)
    found = [MDPSOClustering(random_state=0).fit(X).labels_ for X in (frame, objects)]
    np.testing.assert_array_equal(*found)


@pytest.mark.parametrize(
    ("X", "message"),
    [
        (sparse.eye_array(30).tocsr(), "sparse"),
        (pl.LazyFrame({"a": [1, 2]}), "collect"),
        (pd.DataFrame({"a": []}), "X is empty"),
        (pd.DataFrame({"row": range(50)}), "no column to cluster by"),
        (pd.Series([1, 2]), "2-D"),
    ],
)
def test_what_is_no_table_of_values_is_refused(X, message):
    with pytest.raises((TypeError, ValueError), match=message):
        fit(X)


def test_file_that_was_read_with_the_wrong_separator_is_refused():
    frame = pd.DataFrame({"age;plan": [f"{age};basic" for age in range(20, 80)]})
    with pytest.raises(ValueError, match="its own separator"):
        MDPSOClustering(metric="mixed").fit(frame)
