import numpy as np
import pytest
from matplotlib import pyplot
from numpy.testing import assert_allclose
from scipy.stats import t as student

from pyswarmkit import PSOMinimizer, plot
from tests.fitting.models import NOISE, T, as_model, line, linear_fit

Y = line(T, 2, 1) + NOISE
POPT, PCOV = linear_fit([T, np.ones(50)], Y)


@pytest.mark.parametrize("is_estimator", [False, True])
def test_band_and_residuals_are_the_textbooks(is_estimator):
    if is_estimator:
        ax = plot.fit(
            PSOMinimizer(model=as_model(line), x0=[1, 1]).fit(T[:, None], Y), T[:, None], Y
        )
    else:
        ax = plot.fit(line, T, Y, POPT, PCOV)
    x, edge = ax.collections[0].get_paths()[0].vertices.T
    deviations = np.sqrt(PCOV[0, 0] * x**2 + 2 * PCOV[0, 1] * x + PCOV[1, 1])
    assert_allclose(np.abs(edge - line(x, *POPT)), student.ppf(0.975, 48) * deviations, rtol=1e-6)
    assert_allclose(ax.lines[0].get_ydata(), Y)
    assert_allclose(ax.figure.axes[-1].lines[0].get_ydata(), Y - line(T, *POPT), atol=1e-7)


def test_several_predictors_are_drawn_against_the_prediction():
    ax = pyplot.figure().add_axes((0.1, 0.1, 0.8, 0.8))
    assert plot.fit(lambda x, a: a * x[0] * x[1], [T, T], Y, [2], ax=ax) is ax
    assert_allclose(ax.lines[0].get_xdata(), 2 * T**2)
    assert not ax.collections


def test_complex_data_and_a_model_that_is_tied_to_its_samples():
    ax = plot.fit(lambda x, a: a * x + 1j * NOISE, T, Y + 1j * NOISE, [2], [[0.1]])
    assert_allclose([drawn.get_ydata() for drawn in ax.lines], [Y, 2 * T, NOISE, NOISE])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((line, T, Y), "give the popt"),
        ((line, T, Y[1:], POPT), "y must have 50 samples"),
        ((line, T, Y, POPT, np.eye(3)), r"pcov must have shape \(2, 2\)"),
        ((PSOMinimizer(model=line), T, Y), "has fitted a model"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(ValueError, match=message):
        plot.fit(*arguments)
