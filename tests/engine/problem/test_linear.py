import numpy as np
import pytest
from scipy.optimize import LinearConstraint, linprog
from scipy.sparse import csr_array

from pyswarmkit import minimize
from pyswarmkit._engine.problem.options import Options
from pyswarmkit._engine.problem.problem import make_problem


def random_polytope(seed):
    """With redundant rows, and variables of very different sizes."""
    rng = np.random.default_rng(seed)
    n, m = rng.integers(3, 20), rng.integers(2, 9)
    scale = 10 ** rng.uniform(-2, 2, n)
    matrix = rng.normal(size=(m, n)) / scale
    matrix[-1] = 2 * matrix[0]
    inside = matrix @ (scale * rng.uniform(-1, 1, n))
    is_equality = np.isin(np.arange(m), [0, m - 1]) & bool(seed % 2)
    high = inside + ~is_equality * rng.random(m)
    return rng, scale, LinearConstraint(matrix, np.where(is_equality, high, -np.inf), high)


@pytest.mark.parametrize("seed", range(20))
def test_a_repaired_point_is_the_nearest_feasible_one(seed):
    rng, scale, rows = random_polytope(seed)
    problem = make_problem(Options(bounds=np.c_[-scale, scale], constraints=rows))
    point = scale * rng.uniform(-3, 3, len(scale))
    nearest = problem.linear.polytope.nearest(point)
    assert problem.constraints.largest_violation(nearest) < 1e-12
    # No feasible point lies further in the direction of the one that was repaired.
    direction, equal = (point - nearest) / scale**2, rows.lb == rows.ub
    furthest = linprog(
        -direction, rows.A, rows.ub, rows.A[equal], rows.ub[equal], np.c_[-scale, scale]
    )
    assert -furthest.fun <= direction @ nearest + 1e-6


@pytest.mark.parametrize("has_jac", [False, True])
def test_hundreds_of_weights_always_sum_to_one(has_jac):
    n = 2000 if has_jac else 301
    aim = np.random.default_rng(0).normal(1 / n, 1 / n, n)
    shifts = (np.sort(aim)[::-1].cumsum() - 1) / np.arange(1, n + 1)

    def fun(x):
        assert abs(x.sum() - 1) < 1e-9
        return np.sum((x - aim) ** 2)

    result = minimize(
        fun,
        jac=(lambda x: 2 * (x - aim)) if has_jac else None,
        bounds=[(0, 1)] * n,
        constraints=LinearConstraint(csr_array(np.ones((1, n))), 1, 1),
        maxfev=100 if has_jac else 6000,
        rng=0,
    )
    assert result.x == pytest.approx(np.maximum(aim - shifts.max(), 0), abs=1e-7)


def test_a_linear_equality_is_recognized_in_a_function():
    aim, totals = np.linspace(0, 2 / 301, 301), []
    keywords = {"bounds": [(0, 1)] * 301, "maxfev": 2500, "rng": 0}
    one = {"type": "eq", "fun": lambda x: x.sum() - 1}
    result = minimize(lambda x: np.sum((x - aim) ** 2), constraints=one, **keywords)
    assert result.x == pytest.approx(aim, abs=1e-7)
    minimize(
        lambda x: totals.append(x.sum()) or aim @ x, constraints=one, integrality=1, **keywords
    )
    assert set(totals) == {1}


@pytest.mark.parametrize("fun", [lambda x: x[0] * x[1] - 6, lambda x: abs(x[0] - 3) + x[1] - 5])
def test_other_equalities_are_left_alone(fun):
    options = Options(bounds=[(0, 9)] * 2, integrality=1, constraints={"type": "eq", "fun": fun})
    assert make_problem(options).linear is None


def test_an_equality_costs_few_more_evaluations():
    def run(**keywords):
        return minimize(lambda x: np.sum((x - low) ** 2), bounds=[(-5, 5)] * 4, rng=0, **keywords)

    low = np.array([2, -1, 0, 3])
    result = run(constraints=LinearConstraint(np.ones(4), 1, 1))
    assert result.success
    assert result.x == pytest.approx(low - 0.75)
    assert result.nfev <= 2 * run().nfev


@pytest.mark.parametrize("method", ["auto", "standard"])
def test_counts_keep_their_total(method):
    aim = np.array([5, 40, 0, 25, 13, 17])

    def fun(x):
        assert x.sum() == 100
        return np.abs(x - aim).sum()

    total = LinearConstraint(np.ones(6), 100, 100)
    keywords = {"integrality": True, "constraints": total, "method": method, "target": 0}
    assert minimize(fun, bounds=[(0, 100)] * 6, **keywords, rng=0).fun == 0


def test_a_slope_without_end_is_reported():
    result = minimize(lambda x: x[0], [3, 3], constraints=LinearConstraint([[0, 1]], 1), rng=0)
    assert result.status == 6


def test_constraints_that_nothing_meets_are_reported():
    rows = LinearConstraint([[1, 1], [1, 1]], [1.5, -np.inf], [np.inf, 0.5])
    result = minimize(np.sum, bounds=[(0, 1)] * 2, constraints=rows, maxfev=400, rng=0)
    assert result.status == 5
    assert result.maxcv >= 0.5
