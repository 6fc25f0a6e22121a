"""PSOMinimizer's least-squares path: its covariance, its warnings and its stored runs."""

import pickle
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import optimize
from scipy.optimize import LinearConstraint, OptimizeWarning

from pyswarmkit import PSOMinimizer
from tests.fitting.models import DECAYED, NOISE, Counted, T, as_model, decay, line, linear_fit
from tests.helpers import assert_same_run

FIXTURES = Path(__file__).parents[1] / "fixtures"
X = T[:, np.newaxis]


def fitter(f=decay, **keywords):
    return PSOMinimizer(model=as_model(f), **{"bounds": [(0, 9)] * 3, "random_state": 0} | keywords)


@pytest.mark.parametrize("keywords", [{}, {"n_particles": 8}, {"method": "standard", "tol": 1e-6}])
def test_covariance_is_that_of_scipy(keywords):
    weights = np.linspace(1, 9, 50)
    estimator = fitter(**keywords).fit(X, DECAYED, sample_weight=weights)
    popt, pcov = optimize.curve_fit(decay, T, DECAYED, sigma=weights**-0.5)
    assert_allclose(estimator.x_, popt, rtol=1e-4)
    assert_allclose(estimator.covariance_, pcov, rtol=1e-3)
    assert_allclose(estimator.standard_errors_**2, np.diag(pcov), rtol=1e-3)
    assert estimator.fun_ == pytest.approx(np.average((decay(T, *popt) - DECAYED) ** 2, 0, weights))


def test_huber_errors_do_not_grow_with_an_outlier():
    def fitted(size):
        y = line(T, 2, 1) + 0.1 * NOISE + size * (np.arange(50) == 20)
        return fitter(line, bounds=[(0, 9)] * 2, loss="huber", huber_delta=0.2).fit(X, y)

    near, far = fitted(5), fitted(5000)
    assert_allclose(far.x_, near.x_, rtol=1e-4)
    assert_allclose(far.standard_errors_, near.standard_errors_, rtol=1e-3)
    clean = linear_fit([T, np.ones(50)], 0.1 * NOISE)[1]
    assert_allclose(near.standard_errors_, np.sqrt(np.diag(clean)), rtol=0.15)


def test_integers_are_held_fixed():
    y = line(T, 2, 1) + 0.1 * NOISE
    estimator = fitter(line, bounds=[(0, 9)] * 2, integrality=[True, False], maxfev=500).fit(X, y)
    assert_allclose(estimator.standard_errors_, [0, 0.1 * NOISE.std(ddof=1) / 50**0.5], rtol=1e-4)


@pytest.mark.parametrize(
    "keywords",
    [{"loss": "absolute"}, {"maxfev": 20}],
)
def test_covariance_is_nan_where_it_is_not_defined(keywords):
    estimator = fitter(**{"maxfev": 200} | keywords).fit(X, DECAYED)
    assert np.isnan(estimator.covariance_).all()
    assert estimator.covariance_.shape == (3, 3)


def test_constraints_count_only_where_they_hold_the_fit():
    def fitted(constraint):
        thrice = fitter(lambda x, a, b, c: line(x, a, b + c), constraints=constraint, maxfev=500)
        return thrice.fit(X, line(T, 2, 4) + 0.1 * NOISE).covariance_

    expected = linear_fit([T, 2 * T**0], 0.1 * NOISE)[1]
    tied = fitted([LinearConstraint([0, 1, -1], 0, 0), LinearConstraint([1, 1, 1], 0, 20)])
    assert_allclose(tied, expected[np.ix_([0, 1, 1], [0, 1, 1])], rtol=1e-4)


def test_checkpoint_of_release_1_0_goes_on_as_a_least_squares_fit(tmp_path):
    path = shutil.copy(FIXTURES / "checkpoint-minimizer-1.0.npz", tmp_path)
    f = Counted(decay)
    estimator = fitter(f, maxfev=600, options={"checkpoint": path}).fit(X, DECAYED)
    assert len(f.calls) < estimator.result_.nfev
    assert_allclose(estimator.covariance_, optimize.curve_fit(decay, T, DECAYED)[1], rtol=1e-3)


def test_warns_by_name():
    with pytest.warns(OptimizeWarning, match=r"bound of x\[1\]\. "):
        assert fitter(bounds=[(0, 9), (2, 9), (0, 9)]).fit(X, DECAYED).x_[1] == 2
    with pytest.warns(OptimizeWarning, match=r"cannot determine x\[2\]\.$"):
        estimator = fitter(lambda x, a, b, c: line(x, a, b), maxfev=300).fit(X, T + 3 + NOISE)
    # The idle parameter still costs a degree of freedom.
    assert_allclose(estimator.covariance_[:2, :2], linear_fit([T, T**0], NOISE)[1] * 48 / 47)
    assert estimator.standard_errors_[2] == np.inf


def test_model_in_the_form_of_curve_fit_is_pointed_there():
    with pytest.raises(TypeError, match=r"not \(x, a, rate, floor\).* pyswarmkit.curve_fit"):
        PSOMinimizer(model=decay, x0=[1, 1, 1]).fit(X, DECAYED)


def test_counts_every_call_and_claims_no_success_when_cut_short():
    f = Counted(decay)
    result = fitter(f, maxfev=37).fit(X, DECAYED).result_
    assert (len(f.calls), result.nfev, result.success) == (37, 37, False)


def test_complex_predictions_and_score():
    estimator = fitter(lambda x, a, b, c: a * np.exp((1j * b - c) * x))
    y = 2 * np.exp((5j - 0.3) * T)
    assert_allclose(estimator.fit(X, y).predict(X), y, atol=1e-9)
    assert estimator.score(X, y) == pytest.approx(1)


@pytest.mark.parametrize("n_calls", [9, 47, 50, 83, 190, 333])
def test_interrupted_fit_resumes_to_the_same_end(n_calls, tmp_path):
    def failing(x, *params):
        if len(counted.calls) == n_calls:
            raise KeyboardInterrupt
        return decay(x, *params)

    counted, options = Counted(failing), {"checkpoint": tmp_path / "fit.npz"}
    with pytest.raises(KeyboardInterrupt):
        fitter(counted, maxfev=400, options=options).fit(X, DECAYED)
    resumed = fitter(counted, maxfev=400, options=options).fit(X, DECAYED)
    unbroken = fitter(maxfev=400).fit(X, DECAYED)
    assert_same_run(resumed.result_, unbroken.result_)
    assert_array_equal(resumed.covariance_, unbroken.covariance_)
    assert len(counted.calls) < 400 + 130


def test_asynchronous_workers_and_skipped_errors():
    def crashing(x, a, rate, floor):
        if rate > 3:
            raise OSError("the simulation crashed")
        return decay(x, a, rate, floor)

    options = {"asynchronous": True, "on_error": "skip"}
    with ThreadPoolExecutor(3) as executor, pytest.warns(RuntimeWarning, match="crashed"):
        estimator = fitter(crashing, n_jobs=executor, options=options).fit(X, DECAYED)
    assert estimator.result_.nfail > 0
    assert_allclose(estimator.x_, optimize.curve_fit(decay, T, DECAYED)[0], rtol=1e-5)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")
def test_files_of_release_1_1(tmp_path):
    stored = pickle.loads((FIXTURES / "minimizer-1.1.pickle").read_bytes())
    assert_allclose(stored.predict(X), decay(T, *stored.x_))
    path = shutil.copy(FIXTURES / "checkpoint-minimizer-1.1.npz", tmp_path)
    resumed = fitter(options={"checkpoint": path}).fit(X, DECAYED)
    assert_allclose(resumed.covariance_, stored.covariance_, rtol=1e-5)


def test_pickle_of_release_1_0_gains_unknown_errors():
    state = {"model": decay, "x_": np.ones(3), "_format_version": 1}
    estimator = PSOMinimizer.__new__(PSOMinimizer)
    estimator.__setstate__(state)
    assert_array_equal(pickle.loads(pickle.dumps(estimator)).standard_errors_, [np.nan] * 3)
