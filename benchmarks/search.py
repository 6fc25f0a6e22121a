"""PSOSearchCV beside RandomizedSearchCV and Optuna's TPE, at equal numbers of candidates.

python -m benchmarks.search [--seeds N] [--jobs N]

A search scores the best mean cross-validated score that it finds. All see the same three folds.
"""

import argparse
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
import optuna
import pandas as pd
from joblib import Parallel, delayed
from scipy import stats
from sklearn.base import clone
from sklearn.model_selection import KFold, RandomizedSearchCV, cross_val_score

from benchmarks.search_tasks import Task, development_tasks, held_out_tasks
from pyswarmkit import PSOSearchCV
from pyswarmkit._checks import Floats
from pyswarmkit.analysis import wilcoxon_tests

BUDGETS = (30, 100)
_FOLDS = KFold(3, shuffle=True, random_state=0)


def search_scores(kind: type, task: Task, n_iter: int, seed: int) -> Floats:
    search = kind(task.estimator, task.distributions, n_iter=n_iter, random_state=seed)
    search.set_params(scoring=task.scoring, cv=_FOLDS, refit=False, error_score="raise")
    return search.fit(*task.data).cv_results_["mean_test_score"]


def tpe_scores(task: Task, n_trials: int, seed: int) -> Floats:
    def objective(trial: optuna.Trial) -> float:
        params = {name: _suggest(trial, name, each) for name, each in task.distributions.items()}
        model = clone(task.estimator).set_params(**params)
        return cross_val_score(model, *task.data, scoring=task.scoring, cv=_FOLDS).mean()

    optuna.logging.set_verbosity(optuna.logging.WARNING)
    study = optuna.create_study(direction="maximize", sampler=optuna.samplers.TPESampler(seed=seed))
    study.optimize(objective, n_trials)
    return np.array([trial.value for trial in study.trials])


def _suggest(trial: optuna.Trial, name: str, values: Any) -> Any:
    if isinstance(values, list):
        return trial.suggest_categorical(name, values)
    low, high = values.support()
    if values.dist.name == "randint":
        return trial.suggest_int(name, int(low), int(high))
    return trial.suggest_float(name, low, high, log=values.dist.name != "uniform")


def compare(name: str, task: Task, seed: int) -> list[dict[str, Any]]:
    # The peers' candidates do not depend on the budget, so a short run is the start of a long one.
    with warnings.catch_warnings(action="ignore"):
        random = search_scores(RandomizedSearchCV, task, max(BUDGETS), seed)
        tpe = tpe_scores(task, max(BUDGETS), seed)
        swarm = {budget: search_scores(PSOSearchCV, task, budget, seed) for budget in BUDGETS}
    return [
        {"problem": name, "budget": budget, "method": method, "fun": -scores[:budget].max()}
        for budget in BUDGETS
        for method, scores in {"random": random, "TPE": tpe, "PSO": swarm[budget]}.items()
    ]


def report(title: str, records: pd.DataFrame) -> None:
    scores = (-records["fun"]).groupby([records[key] for key in ("budget", "problem", "method")])
    table = scores.agg(lambda runs: f"{runs.mean():.4f} ± {stats.sem(runs):.4f}").unstack()
    print(f"\n{title}\n{table[['random', 'TPE', 'PSO']].to_string()}")
    for budget, rows in records.groupby("budget"):
        tests = pd.DataFrame(wilcoxon_tests(rows, baseline="PSO"))
        for peer, chances in (1 - tests["p_better"]).groupby(tests["method"]):
            print(f"At {budget}, a PSO run beats a {peer} run with chance {chances.mean():.2f}")


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", type=int, default=10, help="searches for each task")
    parser.add_argument("--jobs", type=int, default=1, help="processes; -1 for all cores")
    arguments = parser.parse_args(argv)
    for title, tasks in {"Held out": held_out_tasks(), "Development": development_tasks()}.items():
        runs = Parallel(arguments.jobs)(
            delayed(compare)(name, task, seed)
            for name, task in tasks.items()
            for seed in range(arguments.seeds)
        )
        report(title, pd.DataFrame([record for records in runs for record in records]))


if __name__ == "__main__":
    main()
