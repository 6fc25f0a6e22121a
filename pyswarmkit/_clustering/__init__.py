"""Clustering that finds the number and the shape of the clusters.

Each folder imports only from those before it: `_data` reads X and draws the subset that is
searched, `_criteria` judge partitions of it, `_models` read a swarm's centers as clusters,
`_search` flies the swarm and chooses among the models, and `_estimator` is the public front.
"""

from pyswarmkit._clustering._estimator import MDPSOClustering

__all__ = ["MDPSOClustering"]
