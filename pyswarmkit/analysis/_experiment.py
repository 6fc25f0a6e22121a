"""Run every method on every problem with every seed."""

import inspect
import time
from collections.abc import Iterable, Mapping
from itertools import product
from typing import Any

from joblib import Parallel, delayed

from pyswarmkit._checks import check_count, check_flag, check_memory
from pyswarmkit._engine.search.part import Part
from pyswarmkit._minimize.minimize import minimize
from pyswarmkit._minimize.swarm import Swarm
from pyswarmkit._progress import ProgressBar
from pyswarmkit.analysis._other_optimizers import OtherOptimizer
from pyswarmkit.analysis._records import Row

_MINIMIZE_ONLY = inspect.signature(minimize).parameters.keys() - inspect.signature(Swarm).parameters
_REFUSED = {"rng": "seeds sets it", "checkpoint": "the runs would share one file"}
_LEAST_RECORD_BYTES = 1000


def run_experiment(
    methods: Iterable[str] | Mapping[str, Any],
    problems: Mapping[str, Mapping[str, Any]],
    seeds: int | Iterable[int] = 30,
    *,
    n_jobs: int | None = None,
    disp: bool = False,
    **options: Any,
) -> list[Row]:
    """Call `pyswarmkit.minimize` for every method, problem and seed.

    Parameters
    ----------
    methods : list of str, or dict
        Names of methods; or a dict from a label to a name, a composition of
        `pyswarmkit.parts`, a dict of keywords of `minimize`, or any other optimizer as a function
        ``f(fun, bounds, maxfev, rng)``. There `bounds` is an array of (low, high) rows, and `rng` a
        `numpy.random.Generator`. The experiment counts the calls of `fun`, and stops the optimizer
        at ``maxfev`` or ``target``. What it returns is ignored.
    problems : dict
        From a label to a dict of keywords of `minimize`: ``fun``, ``bounds`` and any others.
    seeds : int or list of int, default=30
        The seeds, or how many, counted from 0.
    n_jobs : int, optional
        How many of joblib's workers share the runs (-1 for all). Only the times depend on it.
    disp : bool, default=False
        Show a progress bar.
    **options
        Keywords of `minimize` for all runs, such as ``maxfev``. A problem's keywords override
        these, and a method's override both.

    Returns
    -------
    list of dict
        A record of each run: ``problem``, ``method``, ``seed``, ``fun``, ``feasible``,
        ``nfev``, ``nit``, ``seconds`` and ``history``. A run is feasible if it found a finite
        value within the constraints. ``nit`` is None for a function.

    Examples
    --------
    >>> from pyswarmkit.analysis import run_experiment
    >>> from pyswarmkit.benchmarks import sphere
    >>> problems = {"sphere": {"fun": sphere, "bounds": [(-5, 5)] * 3}}
    >>> records = run_experiment(["standard", "fips"], problems, seeds=5, maxfev=1000)
    >>> len(records), records[0]["method"], records[0]["nfev"]
    (10, 'standard', 1000)
    """
    pairs = product(_read_problems(problems).items(), _read_methods(methods).items())
    calls = {
        (problem, method): {**options, **of_problem, **of_method}
        for (problem, of_problem), (method, of_method) in pairs
    }
    seeds = _read_seeds(seeds, len(calls))
    disp = check_flag("disp", disp)
    if n_jobs is not None and check_count("n_jobs", n_jobs, -(2**15), 2**15) == 0:
        raise ValueError("n_jobs must not be 0.")
    for (problem, method), keywords in calls.items():
        _check_call(problem, method, keywords)
    records = Parallel(n_jobs, return_as="generator")(
        delayed(_run)(problem, method, seed, keywords)
        for (problem, method), keywords in calls.items()
        for seed in seeds
    )
    total = len(calls) * len(seeds)
    return list(ProgressBar(records, total=total, unit="run", miniters=1) if disp else records)


def _run(problem: str, method: str, seed: int, keywords: Mapping[str, Any]) -> Row:
    start = time.perf_counter()
    if _is_other_optimizer(keywords):
        result = OtherOptimizer(keywords).run(seed)
    else:
        result = minimize(**keywords, rng=seed)
    return {
        "problem": problem,
        "method": method,
        "seed": seed,
        "fun": result.fun,
        "feasible": len(result.history) > 0,
        "nfev": result.nfev,
        "nit": result.nit,
        "seconds": time.perf_counter() - start,
        "history": result.history,
    }


def _check_call(problem: str, method: str, keywords: Mapping[str, Any]) -> None:
    """Set the run up without starting it, so that a mistake in the last pair costs no work."""
    for name, reason in _REFUSED.items():
        if name in keywords:
            raise TypeError(f"{name} cannot be set in an experiment: {reason}.")
    try:
        if _is_other_optimizer(keywords):
            OtherOptimizer(keywords)
        else:
            Swarm(**{name: value for name, value in keywords.items() if name not in _MINIMIZE_ONLY})
    except (TypeError, ValueError) as error:
        error.add_note(f"This is for method {method!r} on problem {problem!r}.")
        raise


def _is_other_optimizer(keywords: Mapping[str, Any]) -> bool:
    method = keywords.get("method")
    return callable(method) and not isinstance(method, Part | type)


def _read_methods(methods: Any) -> dict[str, Mapping[str, Any]]:
    if isinstance(methods, Iterable) and not isinstance(methods, str | Mapping):
        names = list(methods)
        if all(isinstance(name, str) for name in names):
            methods = {name: name for name in names}
    if not isinstance(methods, Mapping) or not methods:
        raise ValueError(
            f"methods must be a list of names, or a dict from labels to methods, with at least "
            f"one item, not {methods!r:.80}."
        )
    return {
        label: method if isinstance(method, Mapping) else {"method": method}
        for label, method in methods.items()
    }


def _read_problems(problems: Any) -> Mapping[str, Mapping[str, Any]]:
    if not isinstance(problems, Mapping) or not problems:
        raise ValueError(f"problems must be a dict with at least one item, not {problems!r:.80}.")
    for label, keywords in problems.items():
        if not isinstance(keywords, Mapping) or "fun" not in keywords:
            raise ValueError(
                f"problems[{label!r}] must be a dict of keywords of minimize, with 'fun' among "
                f"them, not {keywords!r:.80}."
            )
    return problems


def _read_seeds(seeds: Any, n_pairs: int) -> list[int]:
    if not isinstance(seeds, Iterable):
        count = check_count("seeds", seeds, 1)
        check_memory(f"seeds={count}", float(count) * n_pairs * _LEAST_RECORD_BYTES)
        return list(range(count))
    listed = [check_count("each of seeds", seed, 0, 2**128) for seed in seeds]
    if not listed or len(set(listed)) < len(listed):
        raise ValueError(f"seeds must be one or more different numbers, not {listed!r:.80}.")
    return listed
