"""PSOSearchCV beside RandomizedSearchCV and Optuna's TPE, at equal numbers of candidates.

python -m benchmarks.model_selection.quality [--seeds N] [--jobs N] [--cache FOLDER] [--development]

A search scores the best mean cross-validated score that it finds. All see the same three folds.
"""

import argparse
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
import optuna
import pandas as pd
from joblib import Memory, Parallel, delayed
from scipy import stats
from sklearn import config_context
from sklearn.base import clone
from sklearn.model_selection import KFold, RandomizedSearchCV, cross_val_score

from benchmarks.model_selection.tasks import Task, development_tasks, held_out_tasks
from pyswarmkit import PSOSearchCV
from pyswarmkit._checks import Floats
from pyswarmkit.analysis import wilcoxon_tests

BUDGETS = (30, 100)
_FOLDS = KFold(3, shuffle=True, random_state=0)


def search_scores(kind: type, task: Task, n_iter: int, seed: int) -> Floats:
    search = kind(task.estimator, task.distributions, n_iter=n_iter, random_state=seed)
    search.set_params(scoring=task.scoring, cv=_FOLDS, refit=False)
    return search.fit(*task.data).cv_results_["mean_test_score"]


def tpe_scores(task: Task, n_trials: int, seed: int) -> Floats:
    def objective(trial: optuna.Trial) -> float:
        dicts = task.distributions
        chosen = dicts if isinstance(dicts, dict) else _suggest(trial, "dict", dicts)
        prefix = "" if isinstance(dicts, dict) else trial.params["dict"]
        params = {name: _suggest(trial, f"{prefix}{name}", each) for name, each in chosen.items()}
        model = clone(task.estimator).set_params(**clone(params, safe=False))
        try:
            scores = cross_val_score(
                model, *task.data, scoring=task.scoring, cv=_FOLDS, error_score="raise"
            )
        except ValueError:
            # Optuna ignores a failed trial, but learns to avoid the worst.
            return -np.inf
        return scores.mean()

    optuna.logging.set_verbosity(optuna.logging.WARNING)
    study = optuna.create_study(direction="maximize", sampler=optuna.samplers.TPESampler(seed=seed))
    study.optimize(objective, n_trials)
    return np.array([trial.value for trial in study.trials])


def _suggest(trial: optuna.Trial, name: str, values: Any) -> Any:
    if isinstance(values, list):
        return values[trial.suggest_categorical(name, range(len(values)))]
    low, high = values.support()
    if values.dist.name == "randint":
        return trial.suggest_int(name, int(low), int(high))
    return trial.suggest_float(name, low, high, log=values.dist.name != "uniform")


def peer_scores(name: str, seed: int) -> dict[str, Floats]:
    """The peers' candidates do not depend on the budget: a short run starts a long one."""
    task = (held_out_tasks() | development_tasks())[name]
    return {
        "random": search_scores(RandomizedSearchCV, task, max(BUDGETS), seed),
        "TPE": tpe_scores(task, max(BUDGETS), seed),
    }


def compare(name: str, task: Task, seed: int, cache: str | None) -> list[dict[str, Any]]:
    with (
        warnings.catch_warnings(action="ignore"),
        config_context(assume_finite=True, skip_parameter_validation=True),
    ):
        peers = Memory(cache, verbose=0).cache(peer_scores)(name, seed)
        swarm = {budget: search_scores(PSOSearchCV, task, budget, seed) for budget in BUDGETS}
    return [
        {"problem": name, "budget": budget, "method": method, "fun": -np.nanmax(scores[:budget])}
        for budget in BUDGETS
        for method, scores in (peers | {"PSO": swarm[budget]}).items()
    ]


def report(records: pd.DataFrame) -> None:
    scores = (-records["fun"]).groupby([records[key] for key in ("budget", "problem", "method")])
    table = scores.agg(lambda runs: f"{runs.mean():.4f} ± {stats.sem(runs):.4f}").unstack()
    print(table[["random", "TPE", "PSO"]].to_string())
    means = scores.mean().unstack()
    errors = scores.sem().unstack()
    leads = (means["random"] - means["PSO"]) / np.hypot(errors["random"], errors["PSO"])
    print(f"Random search's largest lead is {leads.max():.1f} standard errors")
    for budget, rows in records.groupby("budget"):
        tests = pd.DataFrame(wilcoxon_tests(rows, baseline="PSO"))
        for peer, chances in (1 - tests["p_better"]).groupby(tests["method"]):
            print(f"At {budget}, a PSO run beats a {peer} run with chance {chances.mean():.2f}")


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", type=int, default=15, help="searches for each task")
    parser.add_argument("--jobs", type=int, default=1, help="processes; -1 for all cores")
    parser.add_argument("--cache", help="a folder that keeps the peers' runs")
    parser.add_argument("--development", action="store_true", help="not the held-out tasks")
    arguments = parser.parse_args(argv)
    tasks = development_tasks() if arguments.development else held_out_tasks()
    runs = Parallel(arguments.jobs)(
        delayed(compare)(name, task, seed, arguments.cache)
        for name, task in tasks.items()
        for seed in range(arguments.seeds)
    )
    report(pd.DataFrame([record for records in runs for record in records]))


if __name__ == "__main__":
    main()
