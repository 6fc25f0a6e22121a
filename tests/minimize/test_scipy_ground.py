"""Where scipy's own call does well, ours does no worse, and says as much."""

import threading

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import optimize
from scipy.optimize import OptimizeWarning, rosen, rosen_der, rosen_hess
from threadpoolctl import threadpool_limits

from pyswarmkit import minimize
from tests.helpers import Recorded, assert_same_run, ripples, squares


def generated(seed, dim, has_jac, limits):
    """A smooth bowl at a random scale, whose lowest point may be far from the start."""
    rng = np.random.default_rng(seed)
    scales = 10 ** (rng.uniform(-4, 4) + rng.uniform(-1, 1, dim) * rng.choice([0, 1.5]))
    aim = rng.normal(size=dim) * 10 ** rng.uniform(-1, 3)
    height, bend = 10 ** rng.uniform(-3, 5), rng.choice([0, 0.1])

    def fun(x):
        z = x / scales - aim
        return height * (z @ z + bend * np.sum(np.diff(z) ** 4))

    def jac(x):
        z = x / scales - aim
        return height * (2 * z - 4 * bend * np.diff(np.diff(z) ** 3, prepend=0, append=0)) / scales

    call = {"fun": fun, "x0": rng.normal(size=dim) * scales, "jac": jac if has_jac else None}
    if limits == "bounds":
        call["bounds"] = optimize.Bounds(call["x0"] - 5 * scales, call["x0"] + 500 * scales)
    if limits in ("eq", "ineq"):
        call["constraints"] = {"type": limits, "fun": lambda x: dim - np.sum((x / scales) ** 2)}
    return call


def feasible_value(result, call):
    constraint = call.get("constraints")
    margin = constraint["fun"](result.x) if constraint else 0
    miss = abs(margin) if constraint and constraint["type"] == "eq" else -margin
    return result.fun if miss <= 1e-6 and np.isfinite(result.fun) else np.inf


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@settings(max_examples=40, derandomize=True, deadline=None, phases=[Phase.generate])
@given(
    seed=st.integers(0, 2**30),
    dim=st.sampled_from([1, 2, 5, 20, 60, 2000]),
    has_jac=st.booleans(),
    limits=st.sampled_from([None, "bounds", "eq", "ineq"]),
    is_named=st.booleans(),
)
def test_the_budget_of_scipy_suffices_to_match_it(seed, dim, has_jac, limits, is_named):
    is_constrained = limits in ("eq", "ineq")
    dim = min(dim, 60) if is_constrained else dim
    call = generated(seed, dim, has_jac or dim > 20, limits)
    method = "SLSQP" if is_constrained else "L-BFGS-B" if limits or dim > 100 else "BFGS"
    # More threads would round otherwise, and the limit keeps the test quick.
    with threadpool_limits(1):
        theirs = optimize.minimize(method=method, options={"maxiter": 100}, **call)
    ours = minimize(method=method if is_named else "auto", maxfev=theirs.nfev + 1, rng=0, **call)
    other = feasible_value(theirs, call)
    assert feasible_value(ours, call) <= other + 1e-6 * max(abs(other), 1)


def test_a_start_of_uneven_sizes_does_not_spoil_a_sphere():
    rng = np.random.default_rng(0)
    aim, x0 = rng.normal(size=(2, 1000))
    result = minimize(lambda x: (squares(x - aim), 2 * (x - aim)), x0, jac=True, maxiter=100, rng=0)
    assert result.fun < 1e-12
    assert result.success


@pytest.mark.parametrize("method", ["auto", "SLSQP"])
def test_gradients_serve_hundreds_of_constrained_variables(method):
    aim = np.linspace(1, 2, 400)
    ball = {"type": "ineq", "fun": lambda x: 1 - x @ x, "jac": lambda x: -2 * x}
    call = {"jac": lambda x: 2 * (x - aim), "constraints": ball, "method": method, "maxfev": 60}
    result = minimize(lambda x: squares(x - aim), np.zeros(400), rng=0, **call)
    assert result.fun == pytest.approx((np.linalg.norm(aim) - 1) ** 2, rel=1e-7)
    assert result.maxcv <= 1e-6


def test_an_equality_far_from_the_start_is_met():
    weights = np.linspace(0.1, 1, 5) ** 2
    far = {"type": "eq", "fun": lambda x: weights @ x - 1e4}
    result = minimize(squares, np.ones(5), bounds=(0, None), constraints=far, maxiter=100, rng=0)
    assert result.fun == pytest.approx(1e8 / (weights @ weights), rel=1e-7)
    assert result.maxcv <= 1e-6


def test_an_inequality_holds_strictly_where_that_costs_nothing():
    threads = set()

    def margin(x):
        threads.add(threading.get_ident())
        return 1 - x @ x

    result = minimize(np.sum, [0.1, 0.2], constraints={"type": "ineq", "fun": margin}, rng=0)
    assert margin(result.x) >= 0
    assert result.fun == pytest.approx(-(2**0.5))
    assert threads == {threading.get_ident()}


@pytest.mark.parametrize("has_guess", [False, True])
def test_differences_allow_for_single_precision(has_guess):
    call = {"x0": np.zeros(20)} if has_guess else {"bounds": [(-2, 3)] * 20}
    result = minimize(lambda x: rosen(x.astype(np.float32)), maxfev=20_000, rng=0, **call)
    assert result.fun < 0.01


def test_rows_of_x0_beyond_the_budget_draw_a_warning():
    with pytest.warns(OptimizeWarning, match="x0 has 20 rows, but maxfev=10"):
        minimize(squares, np.linspace(3, 1, 60).reshape(20, 3), maxfev=10)


def test_the_differences_of_the_first_descent_come_in_batches():
    sizes = []
    minimize(
        lambda x: sizes.append(len(x)) or rosen(x.T), np.zeros(8), vectorized="rows", maxiter=5
    )
    assert sizes[:3] == [1, 9, 1]
    assert 8 in sizes


def test_noise_ends_the_first_descent_at_once():
    noise = np.random.default_rng(0)
    fun = Recorded(lambda x: squares(x) + noise.normal())
    minimize(fun, np.full(4, 3.0), maxfev=3000, rng=0)
    assert np.ptp(fun.points[6:20], axis=0).min() > 0.1


def test_a_converged_point_is_reported_at_maxiter():
    result = minimize(ripples, [1.1, 0.9], maxiter=40, rng=0)
    assert (result.success, result.nit) == (True, 40)
    assert "local minimum, but maxiter" in result.message
    assert minimize(rosen, np.zeros(6), maxiter=5, rng=0).status == 2


def test_a_second_opinion_ends_in_the_known_basin():
    assert minimize(squares, bounds=[(-4, 6)] * 5, rng=0).nfev < 1300


def test_a_few_minima_do_not_make_the_run_wait_for_long():
    results = [minimize(rosen, bounds=[(-3, 3)] * 5, rng=seed) for seed in range(8)]
    explored = [result for result in results if "same few minima" in result.message]
    assert explored
    assert all(result.nfev < 8000 and result.fun < 1e-8 for result in explored)


@pytest.mark.parametrize("jac", [None, rosen_der])
@pytest.mark.parametrize("maxiter", [None, 100])
def test_hess_inv_is_accurate(jac, maxiter):
    result = minimize(rosen, [-1.2, 1, 0.5], jac=jac, maxiter=maxiter, rng=0)
    assert_allclose(result.hess_inv, np.linalg.inv(rosen_hess(result.x)), rtol=2e-3)


@pytest.mark.parametrize("unit", [1e-6, 1, 1e6])
@pytest.mark.parametrize("mean", [0, 1000])
def test_hess_inv_gives_the_standard_errors_of_a_likelihood(unit, mean):
    data = np.random.default_rng(0).normal(size=400)
    data = unit * (mean + (data - data.mean()) / data.std())

    def negative_log_likelihood(x):
        with np.errstate(all="ignore"):
            return len(data) * x[1] + squares(data - x[0]) / np.exp(2 * x[1]) / 2

    result = minimize(negative_log_likelihood, [unit * mean, np.log(unit) + 0.5], rng=0)
    assert_allclose(result.hess_inv.diagonal() ** 0.5, [unit / 20, 800**-0.5], rtol=1e-3)


def test_hess_inv_is_nan_where_it_is_not_known_and_absent_where_it_means_nothing():
    assert np.isnan(minimize(rosen, [-1.2, 1], maxfev=20).hess_inv).all()
    assert np.isnan(minimize(lambda x: x[0] ** 2, [1, 1], rng=0).hess_inv).all()
    assert "hess_inv" not in minimize(squares, [1, 1], bounds=(-2, 2), rng=0)


def test_a_finished_run_keeps_hess_inv_in_its_checkpoint(tmp_path):
    first, again = (minimize(rosen, [0, 0], checkpoint=tmp_path / "run", rng=0) for _ in range(2))
    assert_same_run(first, again)
    assert_allclose(again.hess_inv, first.hess_inv, rtol=0, equal_nan=False)
