"""Progress against evaluations."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import OptimizeResult

from pyswarmkit._checks import Floats, check_real
from pyswarmkit.analysis._records import Records, Row, group_runs, read_history, read_records
from pyswarmkit.analysis._run_lengths import pooled_distribution
from pyswarmkit.plot._axes import get_axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def convergence(
    runs: Any, *, problem: str | None = None, minimum: float = 0, ax: "Axes | None" = None
) -> "Axes":
    """Draw the best value against the evaluations.

    Several runs of a method are drawn as their median, in a band between their quartiles.

    Parameters
    ----------
    runs : OptimizeResult, dict or records
        A result of `pyswarmkit.minimize`, a dict from labels to results, or the records of
        `pyswarmkit.analysis.run_experiment`.
    problem : str, optional
        Which problem to draw, if the records have several.
    minimum : float, default=0
        Subtracted from the values. The axis is logarithmic unless a value lies below this.
    ax : matplotlib.axes.Axes, optional
        Where to draw.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from pyswarmkit import minimize, plot
    >>> from pyswarmkit.benchmarks import sphere
    >>> plot.convergence(minimize(sphere, bounds=[(-5, 5)] * 3, method="standard")).get_yscale()
    'log'
    """
    minimum = check_real("minimum", minimum, -1e308, 1e308)
    by_method = _of_problem(read_records(_as_records(runs), "nfev", "history"), problem)
    curves = {method: _quartiles(rows) for method, rows in by_method.items()}
    drawn = np.concatenate([values[np.isfinite(values)] for _, values in curves.values()])
    if drawn.size == 0:
        raise ValueError("runs has no finite, feasible value to draw.")
    ax = get_axes(ax)
    for method, (nfev, values) in curves.items():
        low, median, high = values - minimum
        (line,) = ax.step(nfev, median, where="post", label=method)
        if len(by_method[method]) > 1:
            ax.fill_between(nfev, low, high, step="post", color=line.get_color(), alpha=0.2, lw=0)
    if drawn.min() >= minimum and drawn.max() > minimum:
        ax.set_yscale("log")
    ax.set(xlabel="evaluations", ylabel="best value above the minimum" if minimum else "best value")
    if None not in curves:
        ax.legend()
    return ax


def run_lengths(
    records: Records,
    target: ArrayLike | Mapping[str, ArrayLike],
    *,
    problem: str | None = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw each method's run-length distribution: the share of targets reached so far.

    With several problems and targets this is the figure that COCO draws for a whole suite, but
    without its simulated restarts.

    Parameters
    ----------
    records : list of dict or pandas.DataFrame
        From `pyswarmkit.analysis.run_experiment`.
    target : float, list of float, or dict
        The values to reach or beat, or a dict with those of each problem.
    problem : str, optional
        Draw this problem alone, and not all together.
    ax : matplotlib.axes.Axes, optional
        Where to draw.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from pyswarmkit import analysis, plot
    >>> from pyswarmkit.benchmarks import rastrigin
    >>> problems = {"rastrigin": {"fun": rastrigin, "bounds": [(-5, 5)] * 3}}
    >>> records = analysis.run_experiment(["canonical", "ranked_fips"], problems, seeds=10)
    >>> [line.get_label() for line in plot.run_lengths(records, 1e-6).lines]
    ['canonical', 'ranked_fips']
    """
    rows = read_records(records, "nfev", "history")
    if problem is None:
        methods = dict.fromkeys(row["method"] for row in rows)
        by_method = {method: [row for row in rows if row["method"] == method] for method in methods}
    else:
        by_method = _of_problem(rows, problem)
    curves = {method: pooled_distribution(runs, target) for method, runs in by_method.items()}
    ax = get_axes(ax)
    for method, steps in curves.items():
        nfev, share = np.vstack([(steps[0, 0], 0), steps]).T
        ax.step(nfev, share, where="post", label=method)
    ax.set(
        xscale="log", ylim=(-0.03, 1.03), xlabel="evaluations", ylabel="share of targets reached"
    )
    # Labels between the powers of ten overlap, so the axis starts at one of those instead.
    first = min(steps[0, 0] for steps in curves.values())
    ax.set_xlim(left=max(10 ** np.floor(np.log10(0.9 * first)), 0.8))
    ax.tick_params("x", which="minor", labelbottom=False)
    ax.legend()
    return ax


def _as_records(runs: Any) -> Records:
    if not isinstance(runs, Mapping):
        return runs
    results = {None: runs} if isinstance(runs, OptimizeResult) else runs
    if not all(isinstance(result, Mapping) and "history" in result for result in results.values()):
        raise ValueError("runs must hold results of pyswarmkit.minimize, which have a history.")
    return [{**result, "problem": None, "method": label} for label, result in results.items()]


def _of_problem(rows: list[Row], problem: str | None) -> dict[Any, list[Row]]:
    by_problem = group_runs(rows)
    if problem is None and len(by_problem) == 1:
        return next(iter(by_problem.values()))
    if problem not in list(by_problem):
        raise ValueError(f"problem must be one of {list(by_problem)}, not {problem!r:.80}.")
    return by_problem[problem]


def _quartiles(runs: list[Row]) -> tuple[Floats, Floats]:
    """Evaluation counts, and three rows of values. A run that has ended keeps its last value."""
    histories = [read_history("A record's history", run["history"]) for run in runs]
    ends = [max(run["nfev"] for run in runs)]
    nfev = np.unique(np.concatenate([ends, *(history[:, 0] for history in histories)]))
    values = [
        np.r_[np.inf, history[:, 1]][np.searchsorted(history[:, 0], nfev, side="right")]
        for history in histories
    ]
    # Without interpolation, which the inf before a run's first value would turn into NaN.
    return nfev, np.quantile(values, [0.25, 0.5, 0.75], axis=0, method="nearest")
