"""What counts as the same data, and what reading it costs."""

import tracemalloc
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy import sparse, stats
from sklearn.linear_model import Ridge
from sklearn.metrics import make_scorer, mean_squared_error
from sklearn.model_selection import PredefinedSplit

from pyswarmkit import minimize
from pyswarmkit._engine.run import saving
from pyswarmkit._engine.storage.digest import Digester, digest, hash_array
from tests.helpers import BOX, squares


def long_array(k):
    """They differ only where a repr has dots."""
    return np.r_[np.zeros(2000), k, np.zeros(2000)]


@dataclass
class Case:
    loads: np.ndarray


@pytest.mark.parametrize(
    "make",
    [
        lambda k: np.asfortranarray(np.eye(3) * k),
        lambda k: sparse.csr_array(np.eye(3) * k),
        lambda k: pd.DataFrame({"text": ["a", "b"], "number": [1.5, k]}),
        lambda k: pd.DataFrame({f"column {k}": [1.5]}),
        lambda k: np.ma.masked_equal([1, 2], k),
        lambda k: {"names": {"a", k}, "case": Case(long_array(k))},
    ],
)
def test_data_counts_by_its_contents(make):
    for of in (digest, Digester()):
        assert of(make(1)) == of(make(1)) != of(make(2))


@pytest.mark.parametrize(
    "make",
    [
        lambda k: {"model": [Ridge(k)], "kind": Ridge},
        lambda k: stats.loguniform(k, 10),
        lambda k: PredefinedSplit(long_array(k)),
        lambda k: partial(np.average, weights=long_array(k)),
        lambda k: make_scorer(mean_squared_error, multioutput=long_array(k)),
    ],
)
def test_objects_count_by_how_they_were_made(make):
    assert digest(make(1)) == digest(make(1)) != digest(make(2))
    assert Digester()(make(1)) == Digester()(make(1)) != Digester()(make(2))


def test_cycles_and_deep_nests_end():
    nodes, nest = [[k] for k in range(30)], []
    for node in nodes:
        node += nodes
    for _ in range(5000):
        nest = [nest]
    assert digest(nodes[0]) != digest(nodes[1]) != digest(nest)


@pytest.mark.parametrize("order", "CF")
def test_memory_map_is_read_in_chunks(order, tmp_path, monkeypatch):
    table = np.memmap(tmp_path / "table", np.int32, "w+", shape=(2, 2**19), order=order)
    table[:, ::1000] = 7
    whole = hash_array(np.array(table, np.int64, order="C"))
    monkeypatch.setattr("pyswarmkit._engine.storage.digest._CHUNK_BYTES", 2**16)
    tracemalloc.start()
    chunked, (_, peak) = hash_array(table), tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert (chunked, peak < table.nbytes / 4) == (whole, True)


def test_table_in_args_is_read_once_however_often_the_run_is_saved(tmp_path, monkeypatch):
    class Table:
        n_reads = 0

        def __array__(self, dtype=None, copy=None):
            self.n_reads += 1
            return np.arange(5)

    monkeypatch.setattr(saving, "_SHORTEST_INTERVAL", 0)
    monkeypatch.setattr(saving, "_OVERHEAD", np.inf)
    call = {"bounds": BOX, "maxfev": 60, "args": (Table(),), "checkpoint": tmp_path / "run"}
    minimize(lambda x, _: squares(x), **call)
    assert call["args"][0].n_reads == 1
