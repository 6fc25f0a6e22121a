"""The time of everyday fits from a good guess, beside scipy.

    python -m benchmarks.fitting.speed [--rows 200] [--curves 30]

Each parameter of the guess is 10% off, and the noise is 2% of the curve's range. Each curve is
fitted three times in turn with scipy, and its least time counts. The mean ratio includes the few
curves whose noise looks like a pattern, and which get the whole search.
"""

import argparse
from dataclasses import replace

import numpy as np
from numpy import cos, exp

from benchmarks.fitting.families import bell, lorentz
from benchmarks.fitting.peers import Task, attempt

MODELS = {
    "decay": (lambda x, a, k, c: a * exp(-k * x) + c, [3, 0.6, 1]),
    "peak": (lambda x, a, m, s, c: bell(x, a, m, s) + c, [3, 5, 0.8, 1]),
    "logistic": (lambda x, a, k, m, c: a / (1 + exp(-k * (x - m))) + c, [3, 1.5, 4, 1]),
    "ringing": (lambda x, a, t, w, p, c: a * exp(-x / t) * cos(w * x + p) + c, [3, 4, 2, 1, 1]),
    "two decays": (
        lambda x, a, k, b, m, c: a * exp(-k * x) + b * exp(-m * x) + c,
        [3, 3, 2, 0.4, 1],
    ),
    "two peaks": (
        lambda x, *p: lorentz(x, *p[:3]) + lorentz(x, *p[3:6]) + p[6],
        [3, 3, 0.5, 2, 7, 0.9, 1],
    ),
}


def tasks(name: str, n_rows: int, count: int) -> list[Task]:
    (model, truth) = MODELS[name]
    generator = np.random.default_rng(0)
    x = np.linspace(0, 10, n_rows)
    y = model(x, *truth)
    noises = generator.normal(0, 0.02 * np.ptp(y), (count, n_rows))
    guesses = truth * generator.choice([0.9, 1.1], (count, len(truth)))
    task = Task(model, x, y, len(truth))
    return [replace(task, y=y + e, guess=guess) for e, guess in zip(noises, guesses, strict=True)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=200)
    parser.add_argument("--curves", type=int, default=30)
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    fitters = "scipy", "curve_fit", "minimizer"
    for name in MODELS:
        runs = [
            [[attempt(fitter, task, 0) for fitter in fitters] for _ in range(arguments.repeats)]
            for task in tasks(name, arguments.rows, arguments.curves)
        ]
        table = np.array([[[(o.seconds, o.n_calls) for o in r] for r in run] for run in runs])
        seconds, calls = table.min(axis=1).T
        cells = (
            f"{fitter} {1000 * np.median(own):.3g} ms, {np.median(count):.0f} calls, ratio "
            f"{np.median(own / seconds[0]):.1f} (mean {own.sum() / seconds[0].sum():.1f})"
            for fitter, own, count in zip(fitters, seconds, calls, strict=True)
        )
        print(f"{name:11}", "; ".join(cells), flush=True)


if __name__ == "__main__":
    main()
