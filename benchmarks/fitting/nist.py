"""NIST's 27 problems of nonlinear regression, beside scipy.

    python -m benchmarks.fitting.nist FOLDER [--seeds 3] [--start 1|2|box|none] [--fitters ...]

FOLDER holds the .dat files of NIST's Statistical Reference Datasets. A fit solves a problem if its
sum of squares is within 1e-6 of the certified one, or below 1e-18 for Lanczos1. The box runs from
0 to ten times the larger start, on the sides where the starts and the answer lie, and is widened
tenfold until it holds the answer.
"""

import argparse
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy import arctan, cos, exp, pi, sin

from benchmarks.fitting.peers import FITTERS, Task, attempt


def _rational(x: np.ndarray, *b: float) -> np.ndarray:
    half = len(b) // 2 + 1
    return np.polyval(b[:half][::-1], x) / np.polyval([*b[half:][::-1], 1], x)


def _enso(x: np.ndarray, *b: float) -> np.ndarray:
    waves = [(12, b[1], b[2]), b[3:6], b[6:9]]
    return b[0] + sum(c * cos(2 * pi * x / t) + s * sin(2 * pi * x / t) for t, c, s in waves)


def _gauss(x: np.ndarray, *b: float) -> np.ndarray:
    return b[0] * exp(-b[1] * x) + sum(
        h * exp(-((x - c) ** 2) / w**2) for h, c, w in (b[2:5], b[5:])
    )


MODELS: dict[str, Callable[..., np.ndarray]] = {
    "Bennett5": lambda x, a, b, c: a * (b + x) ** (-1 / c),
    "BoxBOD": lambda x, a, b: a * (1 - exp(-b * x)),
    "Chwirut": lambda x, a, b, c: exp(-a * x) / (b + c * x),
    "DanWood": lambda x, a, b: a * x**b,
    "ENSO": _enso,
    "Eckerle4": lambda x, a, b, c: a / b * exp(-0.5 * ((x - c) / b) ** 2),
    "Gauss": _gauss,
    "Hahn1": _rational,
    "Kirby2": _rational,
    "Lanczos": lambda x, a, b, c, d, e, f: a * exp(-b * x) + c * exp(-d * x) + e * exp(-f * x),
    "MGH09": lambda x, a, b, c, d: a * (x**2 + x * b) / (x**2 + x * c + d),
    "MGH10": lambda x, a, b, c: a * exp(b / (x + c)),
    "MGH17": lambda x, a, b, c, d, e: a + b * exp(-x * d) + c * exp(-x * e),
    "Misra1a": lambda x, a, b: a * (1 - exp(-b * x)),
    "Misra1b": lambda x, a, b: a * (1 - (1 + b * x / 2) ** -2),
    "Misra1c": lambda x, a, b: a * (1 - (1 + 2 * b * x) ** -0.5),
    "Misra1d": lambda x, a, b: a * b * x / (1 + b * x),
    "Nelson": lambda x, a, b, c: a - b * x[0] * exp(-c * x[1]),
    "Rat42": lambda x, a, b, c: a / (1 + exp(b - c * x)),
    "Rat43": lambda x, a, b, c, d: a / (1 + exp(b - c * x)) ** (1 / d),
    "Roszman1": lambda x, a, b, c, d: a - b * x - arctan(c / (x - d)) / pi,
    "Thurber": _rational,
}


@dataclass
class Problem:
    name: str
    x: np.ndarray
    y: np.ndarray
    starts: np.ndarray
    answer: np.ndarray
    errors: np.ndarray
    squares: float

    def task(self, start: str) -> Task:
        model = MODELS.get(self.name) or MODELS[self.name[:-1]]
        if start == "box":
            return Task(model, self.x, self.y, len(self.answer), bounds=self._box())
        guess = None if start == "none" else self.starts[int(start) - 1]
        return Task(model, self.x, self.y, len(self.answer), guess)

    def is_solved_at(self, squares: float) -> bool:
        return squares <= (1e-18 if self.name == "Lanczos1" else self.squares * (1 + 1e-6))

    def _box(self) -> tuple[np.ndarray, np.ndarray]:
        reach = 10 * np.abs(self.starts).max(axis=0)
        while (is_short := reach < np.abs(self.answer)).any():
            reach[is_short] *= 10
        known = np.vstack([self.starts, self.answer])
        return -reach * (known < 0).any(axis=0), reach * (known > 0).any(axis=0)


def read(path: Path) -> Problem:
    text = path.read_text()
    table = np.loadtxt(re.findall(r"^\s*b\d+ =(.*)$", text, re.MULTILINE)).T
    (squares,) = re.findall(r"Residual Sum of Squares:\s*(\S+)", text)
    y, *x = np.loadtxt(path, skiprows=60).T
    y = np.log(y) if path.stem == "Nelson" else y
    return Problem(path.stem, np.squeeze(x), y, table[:2], table[2], table[3], float(squares))


def report(fitter: str, problems: list[Problem], start: str, seed: int) -> None:
    calls = []
    seconds = []
    n_short = 0
    misses: dict[str, list[str]] = {"solved": [], "4 digits": [], "errors to 1%": []}
    for problem in problems:
        outcome = attempt(fitter, problem.task(start), seed)
        calls.append(outcome.n_calls)
        seconds.append(outcome.seconds)
        n_short += outcome.is_short
        has_errors = np.allclose(outcome.errors, problem.errors, rtol=0.01, atol=0)
        checks = (
            problem.is_solved_at(outcome.squares),
            np.allclose(outcome.params, problem.answer, rtol=1e-4, atol=0),
            has_errors or problem.name == "Lanczos1",
        )
        for missed, is_met in zip(misses.values(), checks, strict=True):
            missed += [] if is_met else [problem.name]
    counts = ", ".join(f"{name} {len(problems) - len(missed)}" for name, missed in misses.items())
    milliseconds = 1000 * np.median(seconds)
    print(
        f"{fitter:12} seed {seed}: {counts}; short of a minimum {n_short}; "
        f"calls: median {np.median(calls):.0f}, most "
        f"{max(calls)}; median {milliseconds:.3g} ms; unsolved: {' '.join(misses['solved']) or '-'}"
        f"; other digits: {' '.join(sorted({*misses['4 digits']} - {*misses['solved']})) or '-'}",
        flush=True,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--start", choices=["1", "2", "box", "none"], default="1")
    parser.add_argument("--fitters", default="curve_fit,scipy", help=", ".join(FITTERS))
    arguments = parser.parse_args()
    problems = [read(path) for path in sorted(arguments.folder.glob("*.dat"))]
    if not problems:
        parser.error(f"{arguments.folder} holds no .dat file")
    for fitter in arguments.fitters.split(","):
        for seed in range(arguments.seeds):
            report(fitter, problems, arguments.start, arguments.first_seed + seed)


if __name__ == "__main__":
    main()
