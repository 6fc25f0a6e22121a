"""Ranks and tests of the values at which the runs ended."""

import math
from itertools import combinations
from typing import Any

import numpy as np
from scipy import stats

from pyswarmkit._checks import Floats, as_floats
from pyswarmkit.analysis._records import Records, Row, group_runs, read_records


def rank_sums(records: Records) -> list[Row]:
    """Rank the methods on each problem by their mean final value, and add up the ranks.

    As in Jordan, Helwig and Wanka (2008), the best rank is 1 and equal means share the better
    rank. Round ``fun`` first if differences beyond some digit should not count.

    Parameters
    ----------
    records : list of dict or pandas.DataFrame
        From `run_experiment`, with every method on every problem. An infeasible run counts
        as inf.

    Returns
    -------
    list of dict
        For each ``method``, best first: ``rank_sum``, and ``rank_std``, the standard deviation
        of its ranks, which is small for a method that does equally well on all problems.

    Examples
    --------
    >>> from pyswarmkit.analysis import rank_sums
    >>> values = [("p", "a", 3.0), ("p", "b", 1.0), ("q", "a", 0.0), ("q", "b", 0.0)]
    >>> records = [{"problem": p, "method": m, "fun": fun} for p, m, fun in values]
    >>> [(row["method"], row["rank_sum"]) for row in rank_sums(records)]
    [('b', 2), ('a', 3)]
    """
    samples = _samples(records)
    methods = list({method: None for by_method in samples.values() for method in by_method})
    for problem, by_method in samples.items():
        if missing := [method for method in methods if method not in by_method]:
            raise ValueError(f"records has no run of method {missing[0]!r} on {problem!r}.")
    means = [[_mean(by_method[method]) for method in methods] for by_method in samples.values()]
    rows = [
        {"method": method, "rank_sum": int(ranks.sum()), "rank_std": float(ranks.std())}
        for method, ranks in zip(methods, stats.rankdata(means, "min", axis=1).T, strict=True)
    ]
    return sorted(rows, key=lambda row: row["rank_sum"])


def wilcoxon_tests(records: Records, baseline: str | None = None) -> list[Row]:
    """Two-sided Wilcoxon rank-sum tests between methods, on each problem.

    Parameters
    ----------
    records : list of dict or pandas.DataFrame
        From `run_experiment`. An infeasible run ranks last.
    baseline : str, optional
        Compare each other method with this one alone, instead of all pairs. Fewer tests need
        less correction.

    Returns
    -------
    list of dict
        For each ``problem``, ``method`` and ``other``: ``p_better``, the chance that a run of
        the method ends below one of the other, with ties as half; ``pvalue``; and
        ``pvalue_holm``, after Holm's correction for all the tests in the list.

    Examples
    --------
    >>> from pyswarmkit.analysis import wilcoxon_tests
    >>> values = {"a": [1, 2, 3, 4, 5], "b": [6, 7, 8, 9, 10]}
    >>> records = [{"problem": "p", "method": m, "fun": f} for m in values for f in values[m]]
    >>> (test,) = wilcoxon_tests(records)
    >>> test["method"], test["p_better"], round(test["pvalue_holm"], 4)
    ('a', 1.0, 0.0079)
    """
    rows = []
    for problem, by_method in _comparable_samples(records).items():
        if baseline is None:
            pairs = list(combinations(by_method, 2))
        elif baseline in list(by_method):
            pairs = [(method, baseline) for method in by_method if method != baseline]
        else:
            raise ValueError(f"baseline {baseline!r:.80} has no run on problem {problem!r}.")
        for method, other in pairs:
            ours = by_method[method]
            theirs = by_method[other]
            test = stats.mannwhitneyu(theirs, ours)
            rows.append(
                {
                    "problem": problem,
                    "method": method,
                    "other": other,
                    "p_better": float(test.statistic) / (len(ours) * len(theirs)),
                    "pvalue": 1.0 if _all_equal(ours, theirs) else float(test.pvalue),
                }
            )
    return _with_holm(rows)


def kruskal_tests(records: Records) -> list[Row]:
    """Kruskal-Wallis tests of whether the methods differ at all, on each problem.

    Parameters
    ----------
    records : list of dict or pandas.DataFrame
        From `run_experiment`. An infeasible run ranks last.

    Returns
    -------
    list of dict
        For each ``problem``: the ``statistic`` H; ``pvalue``; and ``pvalue_holm``, after
        Holm's correction for the number of problems.

    Examples
    --------
    >>> from pyswarmkit.analysis import kruskal_tests
    >>> values = {"a": [1, 2, 3], "b": [4, 5, 6], "c": [7, 8, 9]}
    >>> records = [{"problem": "p", "method": m, "fun": f} for m in values for f in values[m]]
    >>> round(kruskal_tests(records)[0]["pvalue"], 4)
    0.0273
    """
    rows = []
    for problem, by_method in _comparable_samples(records).items():
        samples = by_method.values()
        statistic, pvalue = (0, 1) if _all_equal(*samples) else stats.kruskal(*samples)
        rows.append({"problem": problem, "statistic": float(statistic), "pvalue": float(pvalue)})
    return _with_holm(rows)


def _samples(records: Records) -> dict[Any, dict[Any, Floats]]:
    """The final values by problem and method."""
    return {
        problem: {method: _final_values(runs) for method, runs in by_method.items()}
        for problem, by_method in group_runs(read_records(records, "fun")).items()
    }


def _comparable_samples(records: Records) -> dict[Any, dict[Any, Floats]]:
    samples = _samples(records)
    for problem, by_method in samples.items():
        if len(by_method) < 2:
            raise ValueError(f"records has only one method on problem {problem!r}.")
    return samples


def _final_values(runs: list[Row]) -> Floats:
    values = as_floats(
        "The records' fun", [run["fun"] if run.get("feasible", True) else math.inf for run in runs]
    )
    return np.where(np.isnan(values), math.inf, values)


def _mean(values: Floats) -> float:
    """Taken from the least value, so that runs which all agree tie however many they are."""
    least = values.min()
    if not np.isfinite(values).all():
        return math.inf if values.max() == math.inf else least
    return least + (values - least).mean()


def _all_equal(*samples: Floats) -> bool:
    """Then the tests divide 0 by 0, as they do when every method solves a problem exactly."""
    return len(np.unique(np.concatenate(samples))) == 1


def _with_holm(rows: list[Row]) -> list[Row]:
    adjusted = 0.0
    for rank, row in enumerate(sorted(rows, key=lambda row: row["pvalue"])):
        adjusted = max(adjusted, min(1.0, (len(rows) - rank) * row["pvalue"]))
        row["pvalue_holm"] = adjusted
    return rows
