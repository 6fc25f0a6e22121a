"""Time limits and checkpoints."""

import errno
import itertools
import os
import shutil
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.exceptions import FitFailedWarning
from sklearn.linear_model import Ridge
from sklearn.model_selection import KFold, PredefinedSplit

from pyswarmkit import PSOSearchCV
from tests.model_selection.toys import SQUARE, Hill, X, search, tried, y


@pytest.fixture
def path(tmp_path):
    return tmp_path / "search.jsonl"


@pytest.fixture
def fits(monkeypatch):
    """Counts the fits of `Hill`, and interrupts the one numbered `stop`."""
    log, fit = SimpleNamespace(count=0, stop=None), Hill.fit

    def counted(self, X, y=None):
        log.count += 1
        if log.count == log.stop:
            raise KeyboardInterrupt
        return fit(self, X, y)

    monkeypatch.setattr(Hill, "fit", counted)
    return log


def table(fitted):
    return pd.DataFrame(fitted.cv_results_).filter(regex="test|train|param_[ab]")


def test_maxtime_stops_between_batches_and_the_best_is_refitted(monkeypatch):
    clock = SimpleNamespace(monotonic=itertools.count().__next__)
    monkeypatch.setattr("pyswarmkit._model_selection.estimator.time", clock)
    fitted = search(SQUARE, n_iter=10**5, n_particles=3, maxtime=2.5)
    assert len(tried(fitted, "a")) == 9
    assert fitted.best_estimator_.score(X) == fitted.best_score_


def test_a_grid_that_is_cut_short_is_sampled_all_over():
    fitted = search({"a": range(10), "b": range(10)}, n_iter=100, n_particles=10, maxtime=0)
    assert len(tried(fitted, "a")) == 10
    assert len(set(tried(fitted, "a"))) > 3


@pytest.mark.parametrize("stop", [2, 5, 14])
def test_an_interrupted_search_ends_as_it_would_have(path, fits, stop):
    distributions = SQUARE | {"other": [Ridge(), lambda: 0, None]}
    settings = {"n_iter": 20, "initial_params": [{"other": "x"}, {}], "refit": False}
    fits.stop = stop
    with pytest.raises(KeyboardInterrupt):
        search(distributions, checkpoint=path, **settings)
    resumed = search(distributions, checkpoint=path, **settings)
    assert fits.count <= 20 + 2
    pd.testing.assert_frame_equal(table(resumed), table(search(distributions, **settings)))


def test_a_finished_search_is_read_back_and_can_be_extended(path, fits):
    first = search(SQUARE, checkpoint=path, refit=False)
    again = search(SQUARE, checkpoint=path, refit=False, n_iter=5)
    pd.testing.assert_frame_equal(pd.DataFrame(first.cv_results_), pd.DataFrame(again.cv_results_))
    assert fits.count == 10 + 1
    longer = tried(search(SQUARE, checkpoint=path, refit=False, n_iter=25), "a")
    assert longer[:10] == tried(first, "a")
    assert len(set(longer)) == 25
    assert fits.count == 25 + 1


def test_without_seeds_the_folds_and_draws_are_kept(path):
    distributions = {"a": stats.rv_discrete(values=(range(50), [0.02] * 50))}
    settings = {"cv": KFold(3, shuffle=True), "random_state": None, "checkpoint": path}
    first, second = (
        search(distributions, maxtime=0, scoring=lambda model, X, y: X.sum(), **settings)
        for _ in range(2)
    )
    assert tried(second, "a")[:2] == tried(first, "a")
    assert len(set(second.cv_results_["split0_test_score"])) == 1


def test_a_stored_checkpoint_goes_on(path, fits):
    shutil.copyfile(Path(__file__).parents[1] / "fixtures" / "search_cv-1.1.jsonl", path)
    distributions = SQUARE | {"a": [0.9, 0.1, 0.4], "other": ["x", None]}
    results = search(distributions, checkpoint=path, n_iter=8, refit=False).cv_results_
    assert fits.count == 2
    # It is now in today's format.
    assert tried(search(distributions, checkpoint=path, n_iter=8), "a") == list(results["param_a"])
    expected = [Hill(**params).score(X) for params in results["params"]]
    np.testing.assert_allclose(results["mean_test_score"], expected)


def test_failed_fits_are_kept_too(path):
    messages = []
    for _ in range(2):
        with pytest.warns(FitFailedWarning) as caught:
            search(SQUARE, Hill(limit=0.1), n_iter=30, error_score=-5, checkpoint=path)
        messages.append(str(caught[0].message))
    assert messages[0] == messages[1]


def test_a_search_without_a_success_leaves_no_file(path):
    with pytest.raises(ValueError, match="fits failed"):
        search(SQUARE, Hill(limit=-1), checkpoint=path)
    assert not path.exists()


@pytest.mark.parametrize("n_kept", [0, 5, 40])
def test_a_first_line_that_was_cut_off_is_done_again(path, n_kept):
    expected = tried(search(SQUARE, checkpoint=path), "a")
    path.write_bytes(path.read_bytes()[:n_kept])
    for _ in range(2):
        assert tried(search(SQUARE, checkpoint=path), "a") == expected


@pytest.mark.parametrize(
    "change",
    [
        {"estimator": Hill(limit=5)},
        {"param_distributions": SQUARE | {"a": stats.uniform(0, 2)}},
        {"initial_params": {}},
        {"scoring": lambda model, X, y: 0},
        {"cv": 3},
        {"random_state": 1},
        {"error_score": 0},
        {"return_train_score": True},
    ],
)
def test_another_searchs_checkpoint_is_refused_and_kept(path, change):
    fitted = search(SQUARE, n_iter=2, checkpoint=path)
    content = path.read_bytes()
    with pytest.raises(ValueError, match="differs in the data"):
        fitted.fit(X + 1, y)
    with pytest.raises(ValueError, match=f"differs in {next(iter(change))}"):
        fitted.set_params(**change).fit(X, y)
    assert path.read_bytes() == content


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"my notes", "not written by PSOSearchCV"),
        (b'{"PSOSearchCV": ?\n', "damaged"),
        (b'{"PSOSearchCV": 2}\n', "damaged"),
        (b'{"PSOSearchCV": 99}\n', "format version 99"),
    ],
)
def test_other_files_are_refused_and_kept(path, content, message):
    path.write_bytes(content)
    with pytest.raises(ValueError, match=message):
        search(SQUARE, checkpoint=path)
    assert path.read_bytes() == content


def test_two_searches_cannot_share_a_file(path):
    def scoring(model, X, y):
        return search(SQUARE, n_iter=1, checkpoint=path).best_score_

    with pytest.raises(ValueError, match="in use by another run"):
        search(SQUARE, scoring=scoring, error_score="raise", checkpoint=path)


class Halves:
    """A splitter that shows its one setting to nobody."""

    def __init__(self, start):
        self._is_test = np.arange(len(X)) % 2 == start

    def get_n_splits(self, *_, **__):
        return 1

    def split(self, *_, **__):
        yield np.flatnonzero(~self._is_test), np.flatnonzero(self._is_test)


@pytest.mark.parametrize(
    "splitter", [Halves, lambda k: PredefinedSplit(np.arange(2000) == 900 + k)]
)
def test_checkpoint_of_another_split_is_refused(path, splitter):
    rows = X if splitter is Halves else np.zeros((2000, 1))
    fitted = PSOSearchCV(Hill(), SQUARE, checkpoint=path)
    for n_iter in (2, 4):
        fitted.set_params(n_iter=n_iter, cv=splitter(0)).fit(rows)
    content = path.read_bytes()
    with pytest.raises(ValueError, match="differs in cv"):
        fitted.set_params(cv=splitter(1)).fit(rows)
    assert path.read_bytes() == content


@pytest.mark.skipif(
    np.dtype(int) != np.int64 or "shape=" not in repr(np.zeros(1100)),
    reason="format 2 knows a splitter by its repr, here that of a recent NumPy on 64-bit integers",
)
def test_another_split_is_refused_in_the_second_format_too(path, fits):
    shutil.copyfile(Path(__file__).parents[1] / "fixtures" / "search_cv-split-1.1.jsonl", path)
    rows = pd.DataFrame({"text": "a", "number": np.arange(1100.0)})

    def resume(row):
        cv = PredefinedSplit(np.where(np.arange(1100) == row, 0, -1))
        return PSOSearchCV(Hill(), SQUARE, n_iter=4, cv=cv, refit=False, checkpoint=path).fit(rows)

    with pytest.raises(ValueError, match="differs in cv"):
        resume(501)
    assert (len(tried(resume(500), "a")), fits.count) == (4, 2)


def test_full_disk_costs_only_a_warning(path, monkeypatch):
    def fail(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    search(SQUARE, n_iter=2, checkpoint=path)
    content = path.read_bytes()
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.warns(RuntimeWarning, match="No space left") as caught:
        assert len(tried(search(SQUARE, checkpoint=path), "a")) == 10
    assert (len(caught), path.read_bytes(), os.listdir(path.parent)) == (1, content, [path.name])


def test_checkpoint_is_not_sent_along_with_the_fits(path):
    held = []

    class Watched(PSOSearchCV):
        def _run_search(self, evaluate_candidates, **options):
            def evaluate(*args, **keywords):
                held.append("_opened" in vars(self))
                return evaluate_candidates(*args, **keywords)

            super()._run_search(evaluate, **options)

    Watched(Hill(), SQUARE, n_iter=4, cv=2, checkpoint=path).fit(X, y)
    assert held
    assert not any(held)
