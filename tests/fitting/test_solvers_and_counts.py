"""Models that integrate an equation, fits that have a twin, and counts."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import OptimizeWarning
from sklearn.linear_model import PoissonRegressor
from sklearn.metrics import mean_poisson_deviance
from sklearn.model_selection import GridSearchCV

from benchmarks.fitting.equations import FAMILIES, epidemic, oral_dose
from pyswarmkit import PSOMinimizer, curve_fit
from tests.fitting.models import Counted

DAYS, HOURS = FAMILIES[0].t, FAMILIES[1].t
DOSE = [1.5, 0.1, 10]


def closed_form(t, absorption, elimination, volume):
    shape = np.exp(-elimination * t) - np.exp(-absorption * t)
    return 100 / volume * absorption / (absorption - elimination) * shape


def concentrations(seed, noise=0.05):
    return closed_form(HOURS, *DOSE) * np.random.default_rng(seed).normal(1, noise, len(HOURS))


@pytest.mark.parametrize("seed", range(6))
def test_an_epidemic_fit_from_a_good_guess_ends_soon(seed):
    model = Counted(epidemic)
    counts = np.random.default_rng(seed).poisson(epidemic(DAYS, 0.5, 0.15))
    assert_allclose(curve_fit(model, DAYS, counts, [0.4, 0.1], rng=0)[0], [0.5, 0.15], rtol=0.1)
    assert len(model.calls) < 120


@pytest.mark.filterwarnings("ignore::scipy.optimize.OptimizeWarning")
def test_a_fair_fit_with_a_flaw_is_searched_only_nearby():
    model = Counted(epidemic)
    counts = epidemic(DAYS, 0.5, 0.15) * (1 + 0.15 * np.sin(DAYS / 3))
    curve_fit(model, DAYS, counts, [0.4, 0.1], maxfev=400, rng=0)
    assert len(model.calls) > 120
    assert 1e-4 < np.min(model.calls) < np.max(model.calls) < 60


@pytest.mark.filterwarnings("ignore::scipy.optimize.OptimizeWarning")
@pytest.mark.parametrize("noise", [0, 0.05, 0.2])
@pytest.mark.parametrize("seed", range(3))
def test_the_branch_of_the_guess_stands(seed, noise):
    found, _ = curve_fit(oral_dose, HOURS, concentrations(seed, noise), [1, 0.15, 8], rng=seed)
    assert found[0] > 3 * found[1]


@pytest.mark.parametrize("seed", range(6))
def test_an_equal_fit_is_named_and_listed(seed):
    call = {"bounds": ([0.01, 0.01, 0.1], [5, 5, 50]), "full_output": True, "rng": seed}
    with pytest.warns(OptimizeWarning, match="fit the data as well: absorption="):
        found, _, info, *_ = curve_fit(closed_form, HOURS, concentrations(seed), **call)
    twin = [found[1], found[0], found[2] * found[1] / found[0]]
    assert_allclose(info["alternatives"], [twin], rtol=1e-2)


def test_like_terms_in_another_order_are_no_other_fit():
    def decays(t, a, rate, b, other_rate):
        return a * np.exp(-rate * t) + b * np.exp(-other_rate * t)

    t = np.linspace(0, 8, 40)
    y = np.random.default_rng(0).normal(decays(t, 3, 2, 1, 0.2), 0.01)
    info = curve_fit(decays, t, y, bounds=(0, 9), full_output=True, rng=0)[2]
    assert info["alternatives"].shape == (0, 4)


@pytest.mark.parametrize("method", ["auto", "standard"])
@pytest.mark.parametrize("is_weighted", [False, True])
def test_a_poisson_fit_has_the_errors_of_its_fisher_information(method, is_weighted):
    rng = np.random.default_rng(0)
    X = rng.uniform(-1, 1, (200, 1))
    counts = rng.poisson(np.exp(0.3 + 2 * X[:, 0]))
    weights = 1.0 + is_weighted * (np.arange(200) % 3)
    fitted = PSOMinimizer(
        model=lambda x, X: np.exp(x[0] + x[1] * X[:, 0]),
        bounds=[(-5, 5)] * 2,
        loss="poisson",
        method=method,
        random_state=0,
    ).fit(X, counts, weights if is_weighted else None)
    peer = PoissonRegressor(alpha=0, tol=1e-10).fit(X, counts, weights)
    means, design = peer.predict(X), np.column_stack([np.ones(200), X])
    assert_allclose(fitted.x_, [peer.intercept_, *peer.coef_], rtol=1e-5)
    assert_allclose(fitted.covariance_, np.linalg.inv(design.T * weights * means @ design), 1e-3)
    assert fitted.fun_ == pytest.approx(mean_poisson_deviance(counts, means, sample_weight=weights))


@pytest.mark.parametrize("seed", range(3))
def test_a_peak_among_few_counts_is_found_from_bounds(seed):
    def peak(x, X):
        return x[0] * np.exp(-(((X[:, 0] - x[1]) / x[2]) ** 2) / 2) + x[3]

    X, truth = np.arange(200.0)[:, None], [8, 130, 6, 0.4]
    counts = np.random.default_rng(seed).poisson(peak(truth, X))
    bounds = [(0, 50), (0, 200), (0.5, 50), (0, 10)]
    fitted = PSOMinimizer(model=peak, bounds=bounds, loss="poisson", random_state=0).fit(X, counts)
    assert (np.abs(fitted.x_ - truth) < 4 * fitted.standard_errors_).all()
    assert (fitted.standard_errors_ < [2, 1, 1, 0.1]).all()
    with pytest.raises(ValueError, match="needs counts as y"):
        fitted.fit(X, counts - 1)


def test_an_objective_can_be_tuned_in_a_grid_search():
    def objective(x, X, y):
        return np.mean((X @ x - y) ** 2)

    X = np.random.default_rng(0).normal(size=(30, 2))
    grid = {"bounds": [[(-1, 1)] * 2, [(-5, 5)] * 2]}
    search = GridSearchCV(PSOMinimizer(objective, random_state=0), grid, cv=2).fit(X, X @ [3, 1])
    assert search.best_index_ == 1
    assert search.best_score_ == pytest.approx(0, abs=1e-10)
