import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import ortho_group

from pyswarmkit import benchmarks
from pyswarmkit._ext.simd import dispatch as simd


def ordinals(x):
    return np.arange(1, len(x) + 1)


def rastrigin(x):
    return x**2 + 10 - 10 * np.cos(2 * np.pi * x)


def giunta(x):
    u = 16 * x / 15 - 1
    return np.sin(u) + np.sin(u) ** 2 + np.sin(4 * u) / 50 + 0.26776478973


SUMMANDS = {
    "sphere": np.square,
    "rastrigin": rastrigin,
    "noncontinuous_rastrigin": lambda x: rastrigin(np.where(abs(x) < 0.5, x, np.round(2 * x) / 2)),
    "michalewicz": lambda x: -np.sin(x) * np.sin(ordinals(x) * x**2 / np.pi) ** 20,
    "schwefel": lambda x: 418.98288727243 - x * np.sin(np.sqrt(abs(x))),
    "de_jong": lambda x: ordinals(x) * x**4,
    "step": lambda x: np.floor(x + 0.5) ** 2,
    "giunta": giunta,
}
FORMULAS = {name: lambda x, term=term: term(x).sum() for name, term in SUMMANDS.items()} | {
    "rosenbrock": lambda x: np.sum(100 * (x[1:] - x[:-1] ** 2) ** 2 + (x[:-1] - 1) ** 2),
    "ackley": lambda x: (
        20
        + np.e
        - 20 * np.exp(-0.2 * np.sqrt(np.mean(x**2)))
        - np.exp(np.mean(np.cos(2 * np.pi * x)))
    ),
    "griewank": lambda x: 1 + x @ x / 4000 - np.prod(np.cos(x / np.sqrt(ordinals(x)))),
    "schwefel_1_2": lambda x: np.sum(np.cumsum(x) ** 2),
    "schaffer_f6": lambda x: 0.5 + (np.sin(np.sqrt(x @ x)) ** 2 - 0.5) / (1 + x @ x / 1000) ** 2,
}


def sample(function, *shape):
    return np.random.default_rng(0).uniform(*function.bounds, size=shape)


@pytest.mark.parametrize("name", FORMULAS)
def test_values_follow_the_formula(name, instruction_set):
    function = getattr(benchmarks, name)
    for dim in (1, 2, 7, 8, 9, 17, 30):
        points = sample(function, 20, dim)
        expected = [FORMULAS[name](x) for x in points]
        assert_allclose(function(points, axis=1), expected, rtol=1e-11, atol=1e-9)
        assert_array_equal(function(points.T), [function(x) for x in points])


@pytest.mark.parametrize("name", FORMULAS)
def test_instruction_sets_give_the_same_bits(name, instruction_set):
    function = getattr(benchmarks, name)
    points = sample(function, 30, 50)
    values = function(points)
    simd.use("baseline")
    assert_array_equal(function(points), values)


@pytest.mark.parametrize("name", SUMMANDS)
def test_components_are_the_summands(name, instruction_set):
    function = getattr(benchmarks, name)
    x = sample(function, 13)
    assert_allclose(function.components(x), SUMMANDS[name](x), rtol=1e-11, atol=1e-10)


def test_components_of_coupled_functions():
    x = np.array([2.0, 3.0, 5.0])
    assert_allclose(benchmarks.rosenbrock.components(x), [101, 1604, 1616])
    expected = x**2 / 4000 - np.cos(x / np.sqrt([1, 2, 3]))
    assert_allclose(benchmarks.griewank.components(x), expected)


@pytest.mark.parametrize("name", FORMULAS)
def test_nothing_nearby_beats_the_optimum(name):
    function = getattr(benchmarks, name)
    nearby = function.argmin(5) + np.random.default_rng(0).normal(scale=1e-3, size=(200, 5))
    assert function(nearby, axis=1).min() >= function.minimum(5)
    expected = -4.687658 if name == "michalewicz" else 0
    assert function.minimum(5) == pytest.approx(expected, rel=1e-6, abs=1e-11)


def test_noise_is_uniform_and_repeatable():
    points = sample(benchmarks.de_jong, 3, 4000)
    noise = benchmarks.noisy_quartic(points) - benchmarks.de_jong(points)
    assert_allclose(np.quantile(noise, [0, 0.25, 0.5, 0.75, 1]), np.linspace(0, 1, 5), atol=0.03)
    assert_array_equal(benchmarks.noisy_quartic(points), benchmarks.noisy_quartic(points))
    assert benchmarks.noisy_quartic.minimum(3) == 0


def test_shift_and_rotation_move_the_optimum():
    matrix, offset = ortho_group.rvs(9, random_state=0), np.linspace(-2, 2, 9)
    moved = pickle.loads(pickle.dumps(benchmarks.rosenbrock.shifted(offset).rotated(matrix)))
    x = sample(moved, 9)
    assert moved(x) == pytest.approx(FORMULAS["rosenbrock"](matrix @ (x - offset)))
    assert moved.minimum(9) < 1e-20


def test_dimensional_bias_follows_the_paper():
    assert benchmarks.sphere.with_dimensional_bias(5)(np.ones(2)) == 2 + 3**4
    assert benchmarks.griewank.with_dimensional_bias(5)(np.zeros(7)) == pytest.approx(0.8)
    assert benchmarks.rastrigin.with_dimensional_bias(5).bounds == (-50, 50)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: benchmarks.sphere([]), "x must be one point"),
        (lambda: benchmarks.sphere.shifted([1, 2])([1, 2, 3]), "too few"),
        (lambda: benchmarks.sphere.rotated(np.eye(3))([1, 2]), "matrix for 3-D"),
        (lambda: benchmarks.sphere.rotated(np.ones((2, 3))), "square"),
        (lambda: benchmarks.ackley.components([1, 2]), "not a sum"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()
