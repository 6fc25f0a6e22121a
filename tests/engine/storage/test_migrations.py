"""A run of an older release goes on under today's plan, with all that it had."""

import pickle
import shutil

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from pyswarmkit import minimize
from pyswarmkit._engine.storage import archive
from pyswarmkit._engine.storage.archive import pack_archive, read_archive
from tests.engine.storage.test_stored_files import CALL, CHECKPOINTS, FIXTURES
from tests.helpers import Recorded, ripples


def altered(name, folder, monkeypatch, **changes):
    """A copy of a fixture in its own format, with some arrays replaced or, for None, left out."""
    state = read_archive(FIXTURES / name) | changes
    with monkeypatch.context() as patch:
        patch.setattr(archive, "FORMAT_VERSION", int(state.pop("format_version")))
        kept = {key: np.asarray(array) for key, array in state.items() if array is not None}
        (folder / name).write_bytes(pack_archive(kept))
    return folder / name


@pytest.mark.parametrize(("name", "budget"), [("hops-1.1", 6000), ("hops-1.2", 4000)])
def test_the_history_and_the_minima_are_kept(name, budget, tmp_path):
    stored = read_archive(FIXTURES / f"checkpoint-{name}.npz")
    path = shutil.copy(FIXTURES / f"checkpoint-{name}.npz", tmp_path)
    result = minimize(ripples, checkpoint=path, **CALL | {"maxfev": budget})
    earlier = stored["engine.history.entries"][:-1]
    assert_array_equal(result.history[: len(earlier)], earlier)
    assert result.fun <= stored["engine.best.value"]
    assert len(result.funl) >= len(stored["minima.table"]) > 0


def test_a_search_that_still_exists_goes_on_where_it_was(tmp_path):
    name = "checkpoint-covariance-1.2.npz"
    path = shutil.copy(FIXTURES / name, tmp_path)
    minimize(ripples, checkpoint=path, callback=lambda _: True, **CALL | {"maxfev": 4000})
    before, after = read_archive(FIXTURES / name), read_archive(tmp_path / name)
    assert after["turn0.number"] == before["turn0.number"]
    assert 0.5 < after["turn0.batch.search.sigma"] / before["turn0.batch.search.sigma"] < 2


def test_a_search_that_cannot_go_on_finishes_its_batch(tmp_path, monkeypatch):
    name = "checkpoint-covariance-1.2.npz"
    stored = read_archive(FIXTURES / name)
    n_admitted = int(stored["turn0.batch.n_admitted"])
    is_open = stored["turn0.batch.status"][:n_admitted] < 2
    waiting = stored["turn0.batch.search.points"][:n_admitted][is_open, :3]
    path = altered(name, tmp_path, monkeypatch, **{"turn0.batch.search.sigma": None})
    fun = Recorded(ripples)
    result = minimize(fun, checkpoint=path, **CALL | {"maxfev": 4000})
    assert 0 < len(waiting) < n_admitted
    assert_array_equal(fun.points[1 : 1 + len(waiting)], waiting)
    assert result.nfev == 1000 + len(fun.calls) - 1
    assert result.fun < 1e-8


@pytest.mark.parametrize(
    ("name", "options"),
    [("local-1.0", CHECKPOINTS["local"][0]), ("hops-1.1", {}), ("hops-1.2", {"maxfev": 4000})],
)
def test_a_finished_run_returns_its_result_with_no_search(name, options, tmp_path, monkeypatch):
    name = f"checkpoint-{name}.npz"
    path = altered(name, tmp_path, monkeypatch, **{"run.ending": "AGREED"})
    for _ in range(2):
        fun = Recorded(ripples)
        result = minimize(fun, checkpoint=path, **CALL | options)
        assert len(fun.calls) == 1
        assert result.fun <= read_archive(FIXTURES / name)["engine.best.value"]
        assert "same minimum" in result.message or result.maxcv > 0


@pytest.mark.parametrize("change", [{"n_particles": 9}, {"method": "standard"}, {"polish": False}])
def test_another_method_is_still_refused(change, tmp_path):
    path = shutil.copy(FIXTURES / "checkpoint-hops-1.1.npz", tmp_path)
    with pytest.raises(ValueError, match="differs in"):
        minimize(ripples, checkpoint=path, **CALL | change)


def test_a_migrated_swarm_can_be_stored_again_with_its_points_out():
    swarm = pickle.loads((FIXTURES / "swarm-1.1.pickle").read_bytes())
    again = pickle.loads(pickle.dumps(swarm))
    assert_array_equal(again.ask(), swarm.ask())
