import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import curve_fit
from sklearn.base import clone, is_regressor
from sklearn.exceptions import ConvergenceWarning
from sklearn.metrics import mean_absolute_error
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import check_estimator

from pyswarmkit import PSOMinimizer, minimize, parts

X = np.linspace(-3, 3, 40).reshape(-1, 1)
Y = 2 * X[:, 0] + 1


def line(x, X):
    return x[0] * X[:, 0] + x[1]


def level(x, X):
    return np.full(len(X), x[0])


def fitter(**options):
    return PSOMinimizer(**{"model": line, "bounds": [(-9, 9)] * 2, "random_state": 0, **options})


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.SkipTestWarning")
@pytest.mark.filterwarnings("ignore::scipy.optimize.OptimizeWarning")
def test_estimator_checks():
    assert check_estimator(fitter(maxfev=150))


def test_objective_without_data_is_minimize():
    estimator = PSOMinimizer(np.linalg.norm, [(-4, 5)] * 2, maxfev=300, random_state=0).fit()
    result = minimize(np.linalg.norm, bounds=[(-4, 5)] * 2, maxfev=300, rng=0)
    assert_array_equal(estimator.x_, result.x)
    assert (estimator.fun_, estimator.n_iter_) == (result.fun, result.nit)
    assert not hasattr(estimator, "predict")
    assert not is_regressor(estimator)


def test_objective_gets_the_data():
    def objective(x, X, y):
        return np.sum((line(x, X) - y) ** 2)

    assert_allclose(fitter(model=None, objective=objective).fit(X, Y).x_, [2, 1], atol=1e-6)


@pytest.mark.parametrize(
    ("loss", "best"),
    [
        ("squared", 5.0),
        ("absolute", 2.0),
        # The residuals, each clipped to 0.5, sum to 0 here.
        ("huber", 2.0),
        (lambda y_true, y_pred: np.abs(y_true - y_pred), 2.0),
        (mean_absolute_error, 2.0),
    ],
)
def test_losses_and_weights_act_like_repeated_rows(loss, best):
    estimator = fitter(model=level, bounds=[(-30, 30)], loss=loss, huber_delta=0.5, maxfev=300)
    y, weights = np.array([0, 2, 4, 19, 100.0]), np.array([2, 1, 1, 1, 0])
    weighted = clone(estimator).fit(X[:5], y, sample_weight=weights)
    repeated = clone(estimator).fit(X[:5], np.repeat(y, weights))
    assert_allclose([weighted.x_[0], repeated.x_[0]], best, atol=1e-4)
    assert weighted.fun_ == pytest.approx(repeated.fun_, rel=1e-5)


def test_finds_the_frequency_that_curve_fit_misses():
    def wave(x, X):
        return x[0] * np.sin(x[1] * X[:, 0])

    y = wave([2, 7.5], X)
    stuck, _ = curve_fit(lambda X, *x: wave(x, X), X, y, [2.5, 10], bounds=([0, 0], [5, 20]))
    assert abs(stuck[1] - 7.5) > 1
    assert_allclose(fitter(model=wave, bounds=[(0, 5), (0, 20)]).fit(X, y).x_, [2, 7.5], 1e-6)


def test_pipeline_and_cross_validation():
    pipeline = make_pipeline(StandardScaler(), fitter(maxfev=200))
    assert_allclose(cross_val_score(pipeline, X, Y, cv=3), 1)
    assert_allclose(pickle.loads(pickle.dumps(pipeline.fit(X, Y))).predict(X), Y, atol=1e-5)


def test_grid_search_reaches_nested_parameters():
    method = parts.PSO(parts.BestNeighbor(), inertia=0.5, topology=parts.Ring(), n_particles=10)
    grid = {"method__rule__c2": [0, 1.5], "method__topology__reach": [1, 3]}
    search = GridSearchCV(fitter(method=method, max_iter=40), grid, cv=2).fit(X, Y)
    assert search.best_estimator_.method.rule.c2 == 1.5
    assert len(set(search.cv_results_["mean_test_score"])) == 3
    assert method == parts.PSO(inertia=0.5, topology=parts.Ring(), n_particles=10)


def test_several_targets():
    estimator = fitter(model=lambda x, X: X * x, maxfev=200).fit(X, X * [2, -3])
    assert_allclose(estimator.predict([[1.0]]), [[2, -3]], atol=1e-6)


def test_model_that_is_never_finite_warns():
    with pytest.warns(ConvergenceWarning, match="NaN or infinite"):
        fitter(model=lambda x, X: np.log(-1 - X[:, 0] ** 2), maxfev=50).fit(X, Y)


@pytest.mark.parametrize(
    ("options", "fit", "message"),
    [
        ({"model": None}, {}, "either objective or model"),
        ({"objective": sum}, {}, "either objective or model"),
        ({"loss": "square"}, {}, "Did you mean 'squared'"),
        ({"model": lambda x, X: x}, {}, r"model must return the shape of y, \(40,\)"),
        ({"max_iter": -1}, {}, "max_iter must be at least 0"),
        ({"random_state": "x"}, {}, "random_state must be"),
        ({}, {"sample_weight": -np.ones(40)}, "sample_weight must be finite and not negative"),
        ({"loss": lambda a, b: 0.0}, {"sample_weight": np.ones(40)}, "each sample's loss"),
        ({"model": None, "objective": sum}, {"sample_weight": 1}, "sample_weight needs a model"),
    ],
)
def test_bad_input(options, fit, message):
    with pytest.raises(ValueError, match=message):
        fitter(**options).fit(X, Y, **fit)


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["1,5", "2,5", "3"], "Column 'dose' .* decimal"),
        ([1.0, pd.NA, 2.0], "Column 'dose' of X contains NaN.* row 1"),
        (pd.date_range("2024-01-01", periods=3), "column 'dose' has dates"),
    ],
)
def test_a_column_that_is_not_of_numbers_is_named(cells, message):
    line = PSOMinimizer(model=lambda p, X: p[0] * X[:, 0], bounds=[(0, 1)])
    with pytest.raises(ValueError, match=message):
        line.fit(pd.DataFrame({"dose": cells}), [1, 2, 3])
