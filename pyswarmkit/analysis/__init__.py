"""Describe clusters and evaluations, and compare methods as the swarm literature does.

Every function returns a list of dicts, which ``pandas.DataFrame`` takes as it is. The
statistics take the records of `run_experiment`, as that list or as a data frame.
"""

from pyswarmkit.analysis._clusters import describe_clusters
from pyswarmkit.analysis._experiment import run_experiment
from pyswarmkit.analysis._final_values import kruskal_tests, rank_sums, wilcoxon_tests
from pyswarmkit.analysis._importances import importances
from pyswarmkit.analysis._run_lengths import (
    evaluations_to_target,
    run_length_distribution,
    success_rates,
)

__all__ = [
    "describe_clusters",
    "evaluations_to_target",
    "importances",
    "kruskal_tests",
    "rank_sums",
    "run_experiment",
    "run_length_distribution",
    "success_rates",
    "wilcoxon_tests",
]
