"""Pictures of runs, swarms, fits and clusterings. They need matplotlib: ``pyswarmkit[plot]``.

Each function draws on the axes ``ax``, or on a new figure, and neither shows nor saves it.
"""

from pyswarmkit.plot._clusters import cluster_scores, clusters, dendrogram
from pyswarmkit.plot._fit import fit
from pyswarmkit.plot._front import front
from pyswarmkit.plot._importances import importances
from pyswarmkit.plot._profiles import profiles
from pyswarmkit.plot._progress import convergence, run_lengths
from pyswarmkit.plot._recorder import Recorder
from pyswarmkit.plot._swarm import animate_swarm, subswarm_sizes, swarm
from pyswarmkit.plot._topology import topology

__all__ = [
    "Recorder",
    "animate_swarm",
    "cluster_scores",
    "clusters",
    "convergence",
    "dendrogram",
    "fit",
    "front",
    "importances",
    "profiles",
    "run_lengths",
    "subswarm_sizes",
    "swarm",
    "topology",
]
