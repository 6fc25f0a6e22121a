"""Whatever an objective does with its argument, no other call may notice."""

import warnings
import weakref

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from pyswarmkit import minimize


def points_seen(meddle):
    seen = []

    def fun(x):
        assert (x.shape, x.dtype, x.flags.carray) == ((4,), np.float64, True)
        seen.append(x.tolist())
        value = float(x @ x)
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
            meddle(x)
        return value

    minimize(fun, bounds=[(-5, 5)] * 4, method="standard", maxfev=200, rng=0)
    return seen


@pytest.mark.parametrize(
    "meddle",
    [
        lambda x: x.fill(0),
        lambda x: x.setflags(write=False),
        lambda x: x.resize(2, refcheck=False),
        lambda x: x.resize((4, 1), refcheck=False),
        lambda x: setattr(x, "dtype", np.int64),
    ],
    ids=["numbers", "flags", "length", "shape", "dtype"],
)
def test_argument_may_be_changed(meddle):
    assert points_seen(meddle) == points_seen(len)


@pytest.mark.parametrize("hold", [np.asarray, lambda x: x[:], memoryview])
def test_argument_may_be_kept(hold):
    kept = []
    assert_array_equal(points_seen(lambda x: kept.append(hold(x))), kept)


def test_weak_reference_never_leads_to_another_point():
    references = []

    def meddle(x):
        assert all(reference() is not x for reference in references)
        references.append(weakref.ref(x))

    assert len(points_seen(meddle)) == 200
