"""A checkpoint never answers for another problem, whichever input has changed."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pytest
from sklearn.svm import SVC

from pyswarmkit import PSOMinimizer, PSOSearchCV, minimize, minimize_pareto
from pyswarmkit._engine.storage.digest import digest
from pyswarmkit.variables import Categorical
from tests.helpers import BOX, never_called, squares


class Material:
    def __init__(self, strength):
        self._strength = strength

    def __call__(self):
        return self._strength


@dataclass(frozen=True, slots=True)
class Slotted:
    strength: float


# Each makes an object from a number, and reads the number back.
OBJECTS = {
    "estimator": (lambda c: SVC(C=c), lambda o: o.C),
    "closure": (lambda c: lambda: c, lambda o: o()),
    "partial": (lambda c: partial(float, c), lambda o: o()),
    "private": (Material, lambda o: o()),
    "slots": (Slotted, lambda o: o.strength),
    "dict": (lambda c: {"a": [np.array([c])]}, lambda o: o["a"][0][0]),
}
X = np.linspace(0, 1, 24)[:, None]
SHORT = {"maxfev": 150, "rng": 0}


def single(path, shift=1.0, limit=-4.0, bound=5.0, arg=1.0, floor=-4.0, earlier=50.0):
    def fun(x, scale):
        return scale * squares(x - shift), [x[0] - limit]

    above = {"type": "ineq", "fun": lambda x: x[1] - floor}
    call = {"args": (arg,), "constraints": above, "evaluated": ([[4, 4]], [earlier], [[8]])}
    bounds = [(-5, bound)] * 2
    return minimize(
        fun, bounds=bounds, returns_constraints=True, checkpoint=path, **call, **SHORT
    ).x


def front(path, first=0.0, second=1.0, limit=-4.0, bound=5.0):
    def fun(x):
        return (squares(x - first), squares(x - second)), [x[0] - limit]

    call = {"returns_constraints": True, "checkpoint": path, **SHORT}
    return minimize_pareto(fun, bounds=[(-5, bound)] * 2, **call).x


def fit(path, power=1.0, slope=2.0, stretch=1.0, weight=1.0):
    model = PSOMinimizer(
        model=lambda p, X: p[0] * X[:, 0] ** power,
        x0=[1.0],
        options={"checkpoint": path},
        random_state=0,
    )
    weights = np.r_[weight, np.ones(23)]
    return model.fit(stretch * X, slope * X[:, 0] + 0.1, sample_weight=weights).x_


def search(path, gamma=1.0, choice=2.0, stretch=1.0):
    model = PSOSearchCV(
        SVC(gamma=gamma), {"C": [0.01, choice]}, n_iter=2, cv=2, checkpoint=path, random_state=0
    )
    return model.fit(stretch * X, X[:, 0] % 0.5 > 0.25).cv_results_["mean_test_score"]


@pytest.mark.parametrize(
    ("job", "name"),
    [
        (job, name)
        for job in (single, front, fit, search)
        for name in job.__code__.co_varnames[1 : job.__code__.co_argcount]
    ],
)
def test_changed_input_is_refused(job, name, tmp_path):
    path = tmp_path / "run"
    np.testing.assert_array_equal(job(path), job(path))
    changed = np.random.default_rng(list(name.encode())).uniform(4.1, 4.9)
    with pytest.raises(ValueError, match="checkpoint"):
        job(path, **{name: changed})


@pytest.mark.parametrize("kind", OBJECTS)
def test_changed_choice_is_refused_though_it_was_not_the_best(kind, tmp_path):
    make, read = OBJECTS[kind]

    def run(other):
        space = {"x": (0, 1), "choice": Categorical([make(1.0), make(other)])}
        call = {"bounds": space, "checkpoint": tmp_path / "run", **SHORT}
        return minimize(lambda x: x["x"] + read(x["choice"]), **call).fun

    assert run(3.0) == run(3.0)
    with pytest.raises(ValueError, match="bounds"):
        run(0.1)


def test_true_or_false_is_no_margin():
    with pytest.raises(TypeError, match="Give a margin"):
        minimize(lambda x: (0.0, [x[0] > 1]), bounds=BOX, returns_constraints=True)


def test_any_flipped_bit_of_a_search_s_checkpoint_is_refused(tmp_path):
    path = tmp_path / "search"
    search(path)
    content = path.read_bytes()
    rng = np.random.default_rng(0)
    for place in rng.choice(len(content), 60, replace=False):
        damaged = bytearray(content)
        damaged[place] ^= 1 << rng.integers(8)
        path.write_bytes(damaged)
        with pytest.raises(ValueError, match=r"damaged|not written by"):
            search(path)


class OnDevice:
    def __init__(self, values):
        self._values = values

    def __array__(self, *args, **kwargs):
        raise TypeError("Implicit conversion is not allowed.")

    def get(self):
        return self._values


def test_arrays_that_refuse_numpy_count_by_their_contents():
    assert digest(OnDevice(np.ones(3))) == digest(OnDevice(np.ones(3)))
    assert digest(OnDevice(np.ones(3))) != digest(OnDevice(np.zeros(3)))


def test_dask_array_is_read_in_chunks(monkeypatch):
    da = pytest.importorskip("dask.array")
    sizes = []
    compute = da.Array.compute

    def noting(self, **options):
        sizes.append(self.nbytes)
        return compute(self, **options)

    monkeypatch.setattr(da.Array, "compute", noting)
    lazy = da.ones((5000, 1000), chunks=500)
    assert digest(lazy) == digest(np.ones(lazy.shape))
    assert max(sizes) < lazy.nbytes / 2


def test_client_s_map_is_refused_with_the_remedy():
    class Client:
        get_executor = gather = None

        def map(self):
            raise AssertionError

    with pytest.raises(TypeError, match="get_executor"):
        minimize(never_called, bounds=BOX, workers=Client().map)
