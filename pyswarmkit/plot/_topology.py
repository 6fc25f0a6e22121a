"""Who hears whom."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from pyswarmkit._checks import Seed, as_generator, check_count
from pyswarmkit._ext.engine.rng import Random
from pyswarmkit._ext.swarm.particles import Particles
from pyswarmkit.parts._topologies import Adjacency, check_topology
from pyswarmkit.plot._axes import get_axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_USUAL_SIZE = 20
_LARGEST_SIZE = 500


def topology(
    topology: Any, n_particles: int | None = None, *, rng: Seed = None, ax: "Axes | None" = None
) -> "Axes":
    """Draw a topology as it is at the start of a run, with the particles on a circle.

    A line joins two particles that hear each other. An arrow points to a particle that hears
    another and is not heard by it.

    Parameters
    ----------
    topology : str, part or array_like
        As in `pyswarmkit.minimize`.
    n_particles : int, optional
        Up to 500. By default 20, or the size of an adjacency matrix.
    rng : int or `numpy.random.Generator`, optional
        The seed of a random topology.
    ax : matplotlib.axes.Axes, optional
        Where to draw.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from pyswarmkit import plot
    >>> from pyswarmkit.parts import Ring
    >>> ax = plot.topology(Ring(reach=2), 12)
    """
    hears = _adjacency(topology, n_particles, rng)
    ax = get_axes(ax)
    from matplotlib.collections import LineCollection

    angles = np.linspace(0, 2 * np.pi, len(hears), endpoint=False)
    places = np.column_stack([np.sin(angles), np.cos(angles)])
    mutual = places[np.argwhere(np.triu(hears & hears.T, k=1))]
    ax.add_collection(LineCollection(list(mutual), color="gray", linewidth=0.8))
    if (one_way := hears & ~hears.T).any():
        ends, starts = places[np.argwhere(one_way).T]
        # Arrows stop short of the particle, which would hide their heads.
        arrows = ends - starts
        arrows *= np.maximum(0.7, 1 - 0.05 / np.linalg.norm(arrows, axis=1, keepdims=True))
        style: dict[str, Any] = {"color": "gray", "width": 0.004, "headwidth": 7, "headlength": 9}
        ax.quiver(*starts.T, *arrows.T, angles="xy", scale_units="xy", scale=1, **style)
    ax.scatter(places[:, 0], places[:, 1], s=min(40, 2000 / len(places)), zorder=3)
    ax.set(xlim=(-1.1, 1.1), ylim=(-1.1, 1.1), aspect="equal")
    ax.set_axis_off()
    return ax


def _adjacency(topology: Any, n_particles: int | None, rng: Seed) -> NDArray[np.bool_]:
    """The graph that the engine itself builds: ``[i, j]`` is set if i hears j."""
    part = check_topology("topology", topology)._configured({})
    if n_particles is None:
        n_particles = len(part.matrix) if isinstance(part, Adjacency) else _USUAL_SIZE
    n = check_count("n_particles", n_particles, 1, _LARGEST_SIZE)
    part._check_size(n)
    graph = part._build(Particles(np.zeros((n, 1)), 1, Random(as_generator("rng", rng))), n)
    graph.populate(np.arange(n))
    hears = np.zeros((n, n), dtype=bool)
    for particle, informants in graph.graph().items():
        hears[particle, informants] = True
    return hears
