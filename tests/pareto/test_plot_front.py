import re
from pathlib import Path

import numpy as np
import pytest
from matplotlib import pyplot
from numpy.testing import assert_allclose, assert_array_equal

from pyswarmkit import minimize_pareto, plot
from tests.pareto.problems import UNIT, tradeoff


def test_two_objectives():
    result = minimize_pareto(tradeoff, bounds=UNIT * 2, maxfev=200, rng=0)
    ax = plot.front(result, labels=["cost", "risk"], chosen=3)
    assert_array_equal(ax.collections[0].get_offsets(), result.fun)
    assert_array_equal(ax.lines[0].get_xydata(), result.fun[[3]])
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("cost", "risk")


def test_three_objectives_in_space_or_in_color():
    ax = plot.front(np.eye(3), chosen=-1)
    ax.figure.canvas.draw()
    assert (ax.name, ax.get_zlabel(), len(ax.figure.axes)) == ("3d", "fun[2]", 1)
    flat = plot.front(np.eye(3), ax=pyplot.subplots()[1])
    assert_array_equal(flat.collections[0].get_array(), [0, 0, 1])


def test_parallel_coordinates_scale_each_objective():
    ax = plot.front([[0, 30, 5, 1e308], [1, 20, 5, 0], [4, 10, 5, -1e308]], labels=list("abcd"))
    heights = [line[:, 1] for line in ax.collections[0].get_segments()]
    assert_allclose(heights, [[0, 1, 0.5, 1], [0.25, 0.5, 0.5, 0.5], [1, 0, 0.5, 0]])
    assert [label.get_text() for label in ax.get_xticklabels()] == list("abcd")


@pytest.mark.parametrize(
    ("values", "options", "message"),
    [
        ([1, 2], {}, "minimize_pareto"),
        (np.empty((0, 2)), {}, "no point"),
        ([[1, np.nan]], {}, "finite"),
        ([[1, 2]], {"labels": "ab"}, "labels"),
        ([[1, 2]], {"chosen": 1}, "chosen"),
    ],
)
def test_bad_input(values, options, message):
    with pytest.raises(ValueError, match=message):
        plot.front(values, **options)
    assert not pyplot.get_fignums()


def test_code_in_the_guide():
    pytest.importorskip("numba")
    page = (Path(__file__).parents[2] / "docs/pareto.md").read_text("utf-8")
    names = {}
    exec("\n".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)), names)
    assert_allclose(names["front"].x[names["chosen"]], [0.5, 1], atol=0.05)
