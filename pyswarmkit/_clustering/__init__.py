"""Clustering that finds the number of clusters.

A fit draws a `_sample`, runs the swarm on it (`_search`) under one of the `_criteria`, and
finishes on all `_rows`.
"""

from pyswarmkit._clustering._estimator import MDPSOClustering

__all__ = ["MDPSOClustering"]
