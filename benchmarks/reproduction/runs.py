"""What the papers' experiments share."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from pyswarmkit._checks import Floats
from pyswarmkit.analysis import evaluations_to_target, run_experiment
from pyswarmkit.benchmarks import Benchmark

Records = list[dict[str, Any]]


def repeat(method: Mapping[str, Any], problem: Mapping[str, Any], runs: int) -> Records:
    """Runs that, like the papers', do not stop on convergence."""
    return run_experiment({"method": method}, {"problem": problem}, runs, tol=0)


def final_values(records: Records) -> Floats:
    return np.array([record["fun"] for record in records])


def run_lengths(records: Records, target: float) -> Floats:
    return np.array([row["nfev"] for row in evaluations_to_target(records, target)])


def shifted_as(suite_function: Any, function: Benchmark, dim: int) -> Benchmark:
    """`function`, with its minimum where a function of the CEC 2005 suite has it."""
    return function.shifted(suite_function.offsets[:dim] - function.argmin(dim))
