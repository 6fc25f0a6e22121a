"""How many evaluations the runs took to reach a target."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from pyswarmkit._checks import Floats, check_real
from pyswarmkit.analysis._records import Records, Row, group_runs, read_history, read_records

Target = float | Mapping[str, float]


def evaluations_to_target(records: Records, target: Target) -> list[Row]:
    """The evaluations after which each run had reached a target.

    A history has one entry for each 1% of growth in the evaluations, so a count may be up to
    1% late. It is exact to the batch if the runs were stopped by this ``target``.

    Parameters
    ----------
    records : list of dict or pandas.DataFrame
        From `run_experiment`.
    target : float or dict
        The value to reach or beat, or one for each problem.

    Returns
    -------
    list of dict
        For each run: ``problem``, ``method``, ``seed`` and ``nfev``, which is inf if the run
        never reached the target.

    Examples
    --------
    >>> from pyswarmkit.analysis import evaluations_to_target
    >>> run = {"problem": "p", "method": "m", "seed": 0, "history": [(50, 9.0), (200, 0.5)]}
    >>> evaluations_to_target([run], target=1)
    [{'problem': 'p', 'method': 'm', 'seed': 0, 'nfev': 200.0}]
    """
    return [
        {key: run[key] for key in ("problem", "method", "seed")} | {"nfev": _length(run, target)}
        for run in read_records(records, "seed", "history")
    ]


def success_rates(records: Records, target: Target) -> list[Row]:
    """How often, and at what cost, each method reached a target on each problem.

    Parameters
    ----------
    records : list of dict or pandas.DataFrame
        From `run_experiment`.
    target : float or dict
        The value to reach or beat, or one for each problem.

    Returns
    -------
    list of dict
        For each ``problem`` and ``method``: ``runs``; ``success_rate``; ``mean_nfev``, over
        the runs that succeeded, or NaN if none did; and ``expected_nfev``, the cost of a
        success if failed runs are restarted, or inf.

    Examples
    --------
    >>> from pyswarmkit.analysis import success_rates
    >>> records = [
    ...     {"problem": "p", "method": "m", "nfev": 1000, "history": [(200, 0.5)]},
    ...     {"problem": "p", "method": "m", "nfev": 1000, "history": [(300, 7.0)]},
    ... ]
    >>> (row,) = success_rates(records, target=1)
    >>> row["success_rate"], row["mean_nfev"], row["expected_nfev"]
    (0.5, 200.0, 1200.0)
    """
    rows = []
    for labels, runs, lengths in _cells(read_records(records, "nfev", "history"), target):
        reached = lengths[lengths < math.inf]
        spent = float(np.minimum(lengths, [run["nfev"] for run in runs]).sum())
        figures = {
            "runs": len(runs),
            "success_rate": len(reached) / len(runs),
            "mean_nfev": float(reached.mean()) if len(reached) else math.nan,
            "expected_nfev": spent / len(reached) if len(reached) else math.inf,
        }
        rows.append(labels | figures)
    return rows


def run_length_distribution(records: Records, target: Target) -> list[Row]:
    """The share of runs that have reached a target, as the evaluations grow.

    A curve that rises steeply and then stays below 1 shows a method that gains by restarts.

    Parameters
    ----------
    records : list of dict or pandas.DataFrame
        From `run_experiment`.
    target : float or dict
        The value to reach or beat, or one for each problem.

    Returns
    -------
    list of dict
        The steps of each curve: ``problem``, ``method``, ``nfev`` and ``success_rate``. A
        curve's last row is at the end of its longest run.

    See Also
    --------
    pyswarmkit.plot.run_lengths : Draws the curves.

    Examples
    --------
    >>> from pyswarmkit.analysis import run_length_distribution
    >>> records = [
    ...     {"problem": "p", "method": "m", "nfev": 1000, "history": [(200, 0.5)]},
    ...     {"problem": "p", "method": "m", "nfev": 1000, "history": [(300, 7.0)]},
    ... ]
    >>> [(row["nfev"], row["success_rate"]) for row in run_length_distribution(records, 1)]
    [(200, 0.5), (1000, 0.5)]
    """
    rows = []
    for labels, runs, lengths in _cells(read_records(records, "nfev", "history"), target):
        steps, shares = _steps(runs, lengths)
        rows += [
            labels | {"nfev": int(nfev), "success_rate": float(share)}
            for nfev, share in zip(steps, shares, strict=True)
        ]
    return rows


def _cells(rows: list[Row], target: Target) -> Iterator[tuple[Row, list[Row], Floats]]:
    """The labels, runs and run lengths of each method on each problem."""
    for problem, by_method in group_runs(rows).items():
        for method, runs in by_method.items():
            lengths = np.array([_length(run, target) for run in runs])
            yield {"problem": problem, "method": method}, runs, lengths


def pooled_distribution(runs: list[Row], targets: Any) -> Floats:
    """Rows of (evaluations, share reached so far), over all pairs of a run and a target."""
    lengths = []
    for run in runs:
        own = _of_problem(targets, run["problem"])
        listed = list(own) if np.iterable(own) and not isinstance(own, str) else [own]
        if not listed:
            raise ValueError("target must have at least one value.")
        lengths += [_length(run, target) for target in listed]
    return np.column_stack(_steps(runs, np.array(lengths)))


def _steps(runs: list[Row], lengths: Floats) -> tuple[Floats, Floats]:
    """The evaluations at which the share of `lengths` that have passed grows, and those shares."""
    steps = np.union1d(lengths[lengths < math.inf], [max(run["nfev"] for run in runs)])
    return steps, np.searchsorted(np.sort(lengths), steps, side="right") / len(lengths)


def _of_problem(target: Any, problem: Any) -> Any:
    if not isinstance(target, Mapping):
        return target
    if problem not in target:
        raise ValueError(f"target has no value for problem {problem!r}.")
    return target[problem]


def _length(run: Row, target: Any) -> float:
    target = check_real("target", _of_problem(target, run["problem"]))
    nfev, values = read_history("A record's history", run["history"]).T
    return float(nfev[values <= target].min(initial=math.inf))
