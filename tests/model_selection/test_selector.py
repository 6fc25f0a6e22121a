import numpy as np
import pandas as pd
import polars as pl
import pytest
import sklearn
from joblib import parallel_config
from scipy.sparse import csr_array
from sklearn import config_context
from sklearn.base import BaseEstimator
from sklearn.ensemble import HistGradientBoostingClassifier
from sklearn.impute import SimpleImputer
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import GroupKFold
from sklearn.pipeline import make_pipeline
from sklearn.tree import DecisionTreeClassifier
from sklearn.utils.estimator_checks import check_estimator

from pyswarmkit import PSOFeatureSelector, PSOSearchCV
from pyswarmkit._model_selection.feature_swarm import Trial, preferred
from pyswarmkit.variables import Categorical, Integer, Real

X = np.random.default_rng(0).normal(size=(200, 8))
Y = 3 * X[:, 1] - 2 * X[:, 4] + X[:, 6]


def selector(estimator=None, **keywords):
    keywords = {"cv": 2, "random_state": 0} | keywords
    return PSOFeatureSelector(estimator or LinearRegression(), **keywords)


def test_it_passes_the_checks_of_scikit_learn():
    results = check_estimator(selector(n_iter=2), on_skip=None)
    assert sum(result["status"] == "passed" for result in results) > 30


def test_it_finds_the_number_of_features_and_keeps_their_names(capsys):
    table = pd.DataFrame(X, columns=list("abcdefgh"))
    fitted = selector(verbose=1).set_output(transform="pandas").fit(table, Y)
    assert list(fitted.transform(table)) == ["b", "e", "g"]
    assert (fitted.n_features_, fitted.score_, fitted.n_iter_) == (3, pytest.approx(1), 21)
    assert "3 features score 1" in capsys.readouterr().out


@pytest.mark.parametrize("form", [np.asarray, csr_array])
def test_it_finds_features_that_help_only_together(form):
    fitted = selector(DecisionTreeClassifier(random_state=0))
    fitted.fit(form(np.sign(X[:, :6])), X[:, 2] * X[:, 5] > 0)
    assert fitted.get_support(indices=True).tolist() == [2, 5]


@pytest.mark.parametrize("n_iter", [1, 2, 3, 12])
def test_the_limits_hold(n_iter):
    few = selector(max_features=2, n_iter=n_iter).fit(X, Y)
    many = selector(min_features=5, n_iter=n_iter).fit(X, Y)
    assert few.n_features_ <= 2 < 5 <= many.n_features_
    assert few.n_iter_ == many.n_iter_ == n_iter
    assert n_iter == 1 or few.get_support(indices=True).tolist() == [1, 4]


def test_a_smaller_set_wins_only_within_the_error():
    best = Trial((0, 1, 2), np.array([0.9, 0.8, 0.7]))
    level = Trial((0, 1), np.array([0.8, 0.85, 0.72]))
    worse = Trial((0,), best.scores - 0.005)
    assert preferred([best, level, worse]) is level


def test_idle_features_are_not_kept_for_their_luck():
    n_idle = 0
    for seed in range(3):
        rng = np.random.default_rng(seed)
        wide = rng.normal(size=(300, 40))
        y = wide[:, :4] @ [3, -2, 1.5, 1] + rng.normal(size=300)
        support = selector(cv=5, n_iter=60).fit(wide, y).support_
        assert support[:4].all()
        n_idle += support[4:].sum()
    assert n_idle <= 1


@pytest.mark.parametrize("form", [pd.DataFrame, pl.from_pandas])
def test_the_estimator_gets_the_columns_of_a_frame_with_their_types(form):
    if form is pl.from_pandas and sklearn.__version__.startswith("1.6."):
        pytest.skip("the boosting of scikit-learn 1.6 cannot read categories of recent polars")
    codes = np.random.default_rng(0).integers(4, size=200)
    frame = pd.DataFrame({"a": X[:, 0], "b": X[:, 1]}, index=np.arange(200)[::-1] // 2)
    frame = form(frame.assign(kind=pd.Categorical(np.array(list("abcd"))[codes])))
    boosting = HistGradientBoostingClassifier(
        max_iter=3, max_depth=1, learning_rate=1, min_samples_leaf=1
    )
    pipeline = make_pipeline(selector(boosting, n_iter=4), boosting).fit(frame, codes % 2)
    assert pipeline[0].get_feature_names_out().tolist() == ["kind"]
    assert pipeline[0].score_ == pipeline.score(frame, codes % 2) == 1
    with pytest.raises(ValueError, match="column 'kind' has categories"):
        selector().fit(frame, Y)


@pytest.mark.parametrize("form", [np.asarray, pd.DataFrame])
def test_missing_cells_reach_a_pipeline_that_fills_them(form):
    holed = form(np.where(np.random.default_rng(1).random(X.shape) < 0.05, np.nan, X))
    fitted = selector(make_pipeline(SimpleImputer(), LinearRegression()), n_iter=12).fit(holed, Y)
    assert fitted.get_support(indices=True).tolist() == [1, 4, 6]
    assert np.isnan(fitted.transform(holed)).any()
    with pytest.raises(ValueError, match="Column 0 of X contains NaN"):
        selector().fit(holed, Y)


def test_weights_are_routed_to_the_estimator_and_its_score():
    weights = np.arange(200) % 2
    y = np.where(weights, X[:, 0], 5 * X[:, 1])
    with pytest.raises(ValueError, match="only under metadata routing"):
        selector().fit(X, y, sample_weight=weights)
    with config_context(enable_metadata_routing=True):
        model = LinearRegression().set_fit_request(sample_weight=True)
        model.set_score_request(sample_weight=True)
        pipeline = make_pipeline(selector(model), model).fit(X, y, sample_weight=weights)
    assert pipeline[0].get_support(indices=True).tolist() == [0]
    assert pipeline[0].score_ == pytest.approx(1)


def test_jobs_change_nothing_and_groups_reach_the_splitter():
    noisy, groups = Y + 5 * np.sin(1e3 * X[:, 0]), np.arange(200) % 7
    alone = selector(cv=GroupKFold(2), n_iter=10).fit(X, noisy, groups=groups)
    with parallel_config("threading"):
        shared = selector(cv=GroupKFold(2), n_iter=10, n_jobs=2).fit(X, noisy, groups=groups)
    with config_context(enable_metadata_routing=True):
        routed = make_pipeline(selector(cv=GroupKFold(2), n_iter=10), LinearRegression())
        routed.fit(X, noisy, groups=groups)
    assert alone.scores_ == shared.scores_ == routed[0].scores_


@pytest.mark.parametrize(
    "keywords",
    [
        {"min_features": 9},
        {"max_features": 0},
        {"n_iter": 0},
        {"scoring": ["r2"]},
        {"cv": []},
        {"random_state": "a"},
        {"estimator": "ridge"},
    ],
)
def test_bad_settings_are_named(keywords):
    with pytest.raises((TypeError, ValueError), match=next(iter(keywords))):
        selector(**keywords).fit(X, Y)


class Tunable(BaseEstimator):
    def __init__(self, rate=1, depth=1, kind=None):
        self.rate, self.depth, self.kind = rate, depth, kind

    def fit(self, X, y):
        return self

    def score(self, X, y):
        return -abs(np.log10(self.rate) + 4) - abs(self.depth - 3) - (self.kind != 2)


def test_a_hyperparameter_search_takes_the_same_variables():
    space = {"rate": Real(1e-6, 1, log=True), "depth": Integer(1, 4), "kind": Categorical([7, 2])}
    search = PSOSearchCV(Tunable(), space, n_iter=25, cv=2, random_state=0).fit(X, Y)
    assert search.best_score_ > -0.3
    assert set(search.cv_results_["param_depth"]) == {1, 2, 3, 4}
    grid = PSOSearchCV(Tunable(), {"depth": Integer(1, 5, log=True)}, n_iter=5, cv=2).fit(X, Y)
    assert sorted(grid.cv_results_["param_depth"]) == [1, 2, 3, 4, 5]
    with pytest.raises(ValueError, match=r"\['rate'\] has a log scale"):
        PSOSearchCV(Tunable(), {"rate": Real(0, 1, log=True)}).fit(X, Y)
