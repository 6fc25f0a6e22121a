"""Rerun the experiments of five papers, and print their figures beside ours.

python -m benchmarks.reproduction [--quick] [--cec2005] [--paper NAME] [--runs N] [--jobs N]
"""

import argparse
from collections import Counter
from collections.abc import Sequence
from types import ModuleType

from joblib import parallel_config

from benchmarks.reproduction import cec2005, jordan, kiranyaz, mohais, montes_de_oca, wang
from benchmarks.reproduction.figures import RULE, VERDICTS, Estimate, read_figures

# Each has covers(figure), is_quick(figure), and sample(figure, runs), which returns one number
# for each run that counts, measured from the figure's ideal.
_PAPERS = {
    "jordan": jordan,
    "wang": wang,
    "montes_de_oca": montes_de_oca,
    "mohais": mohais,
    "kiranyaz": kiranyaz,
}
_RUNS = 30
_QUICK_RUNS = 10
_LINE = "{:<6}{:<13}{:<12}{:>4}{:>5}  {:<22}{:>22}{:>23}{:>5}  {}"
_HEADING = _LINE.format(
    *("table", "variant", "function", "dim", "size", "statistic", "published", "measured"),
    *("runs", "verdict"),
)


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--quick", action="store_true", help="fewer cells and fewer runs")
    which = parser.add_mutually_exclusive_group()
    which.add_argument("--paper", choices=_PAPERS, help="this paper alone")
    which.add_argument("--cec2005", action="store_true", help="Jordan's CEC 2005 cells instead")
    parser.add_argument("--runs", type=int, help=f"a cell; {_RUNS}, or {_QUICK_RUNS} if quick")
    parser.add_argument("--jobs", type=int, default=1, help="processes; -1 for all cores")
    arguments = parser.parse_args(argv)
    if arguments.runs is not None and arguments.runs < 2:
        parser.error("--runs must be at least 2, to give a standard error")
    runs = arguments.runs or (_QUICK_RUNS if arguments.quick else _RUNS)
    papers = {name: _PAPERS[name] for name in _PAPERS if arguments.paper in (None, name)}

    print(RULE)
    with parallel_config(n_jobs=arguments.jobs):
        tallies = {
            name: reproduce(name, paper, runs, arguments.quick)
            for name, paper in ({"cec2005": cec2005} if arguments.cec2005 else papers).items()
        }
    print(f"\n{'':<14}" + "".join(f"{word:>8}" for word in ("cells", *VERDICTS)))
    for name, tally in tallies.items():
        print(f"{name:<14}{tally.total():>8}" + "".join(f"{tally[word]:>8}" for word in VERDICTS))


def reproduce(name: str, paper: ModuleType, runs: int, quick: bool) -> Counter[str]:
    """Print a line for each of the paper's figures, and count the verdicts."""
    print(f"\n{name}\n{_HEADING}")
    tally: Counter[str] = Counter()
    for figure in filter(paper.covers, read_figures()):
        if quick and not paper.is_quick(figure):
            continue
        sample = paper.sample(figure, runs)
        measured = Estimate.of(sample)
        verdict = figure.verdict(measured)
        tally[verdict] += 1
        cell = (figure.table, figure.variant, figure.function, figure.dim, figure.particles)
        figures = (f"{figure.statistic} {figure.goal}", str(figure.published), str(measured))
        print(_LINE.format(*cell, *figures, len(sample), verdict), flush=True)
    return tally


if __name__ == "__main__":
    main()
