"""A recorded swarm: where its particles are, and how they are divided."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.optimize import OptimizeResult
from scipy.stats import rankdata

from pyswarmkit._checks import check_count, check_real
from pyswarmkit._engine.problem.bounds import read_finite_box
from pyswarmkit._engine.problem.objectives import as_objective
from pyswarmkit.plot._axes import get_axes
from pyswarmkit.plot._recorder import Recorder, read_frames

if TYPE_CHECKING:
    from matplotlib.animation import FuncAnimation
    from matplotlib.axes import Axes

_GRID_SIZE = 120


def swarm(
    recorder: Recorder, fun: Any, bounds: Any, *, frame: int = -1, ax: "Axes | None" = None
) -> "Axes":
    """Draw the particles of one iteration, and the path of the best, over a function's contours.

    Parameters
    ----------
    recorder : Recorder
        Of a run in two variables.
    fun : callable
        The function of one point. It is called 14,400 times. Each shade covers an equal area,
        and lower is darker.
    bounds : sequence or `scipy.optimize.Bounds`
        The two ``(low, high)`` pairs to show.
    frame : int, default=-1
        The index into ``recorder.frames``.
    ax : matplotlib.axes.Axes, optional
        Where to draw.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from pyswarmkit import minimize, plot
    >>> from pyswarmkit.benchmarks import ackley
    >>> recorder, bounds = plot.Recorder(), [(-5, 5)] * 2
    >>> _ = minimize(ackley, bounds=bounds, method="canonical", maxiter=20, callback=recorder)
    >>> plot.swarm(recorder, ackley, bounds, frame=4).get_title()[:11]
    'iteration 5'
    """
    frames = _planar_frames(recorder)
    frame = check_count("frame", frame, -len(frames), len(frames) - 1)
    ax, show = _stage(frames, fun, bounds, ax)
    show(frame % len(frames))
    return ax


def animate_swarm(
    recorder: Recorder, fun: Any, bounds: Any, *, fps: float = 10, ax: "Axes | None" = None
) -> "FuncAnimation":
    """Animate the picture of `swarm` over all recorded iterations.

    Parameters
    ----------
    recorder, fun, bounds, ax
        As in `swarm`.
    fps : float, default=10
        Frames for each second.

    Returns
    -------
    matplotlib.animation.FuncAnimation
        Keep it while it plays, or call its ``save("swarm.gif")`` or ``to_jshtml()``.

    Examples
    --------
    >>> from pyswarmkit import minimize, plot
    >>> from pyswarmkit.benchmarks import ackley
    >>> recorder, bounds = plot.Recorder(), [(-5, 5)] * 2
    >>> _ = minimize(ackley, bounds=bounds, method="canonical", maxiter=2, callback=recorder)
    >>> html = plot.animate_swarm(recorder, ackley, bounds).to_jshtml()
    """
    frames = _planar_frames(recorder)
    fps = check_real("fps", fps, 0.01, 1000)
    ax, show = _stage(frames, fun, bounds, ax)
    from matplotlib.animation import FuncAnimation

    return FuncAnimation(ax.figure.figure, show, len(frames), interval=1000 / fps)


def subswarm_sizes(
    recorder: Recorder, *, labels: Sequence[str] | None = None, ax: "Axes | None" = None
) -> "Axes":
    """Draw how the particles of a `~pyswarmkit.parts.MultiSwarm` were divided over a run.

    Parameters
    ----------
    recorder : Recorder
        Of that run.
    labels : list of str, optional
        A name for each subswarm.
    ax : matplotlib.axes.Axes, optional
        Where to draw.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from pyswarmkit import minimize, plot
    >>> from pyswarmkit.benchmarks import rastrigin
    >>> recorder = plot.Recorder(every=10)
    >>> _ = minimize(rastrigin, bounds=[(-5, 5)] * 5, method="mpso1", callback=recorder)
    >>> ax = plot.subswarm_sizes(recorder, labels=["ranked FIPS", "stereotyping"])
    """
    frames = read_frames(recorder, "subswarm_sizes")
    count = max(len(frame.subswarm_sizes) for frame in frames)
    # A portfolio may also have run swarms with fewer subswarms.
    frames = [frame for frame in frames if len(frame.subswarm_sizes) == count]
    if labels is None:
        labels = [f"subswarm {k}" for k in range(count)]
    if np.shape(labels) != (count,):
        raise ValueError(f"labels must be a list of {count} names, not {labels!r:.80}.")
    ax = get_axes(ax)
    sizes = np.array([frame.subswarm_sizes for frame in frames])
    ax.stackplot([frame.nit for frame in frames], sizes.T, labels=labels, step="post", alpha=0.7)
    ax.set(xlabel="iteration", ylabel="particles")
    ax.margins(0)
    ax.legend(loc="upper left", reverse=True)
    return ax


def _planar_frames(recorder: Recorder) -> list[OptimizeResult]:
    frames = read_frames(recorder, "population")
    if others := {len(frame.x) for frame in frames} - {2}:
        raise ValueError(f"recorder must hold a run in 2 variables, not {others.pop()}.")
    return frames


def _stage(
    frames: list[OptimizeResult], fun: Any, bounds: Any, ax: "Axes | None"
) -> tuple["Axes", Callable[[int], Any]]:
    """Draw the contours. Returns the axes, and the function that shows a frame on them."""
    finite = read_finite_box("bounds", bounds, 2)
    objective = as_objective(fun, (), False, 2)
    if not finite.width.all():
        raise ValueError(f"bounds must have low < high to be drawn, not {bounds!r:.80}.")
    box = list(zip(finite.low, finite.high, strict=True))
    ax = get_axes(ax)
    x, y = np.meshgrid(*(np.linspace(low, high, _GRID_SIZE) for low, high in box))
    values = objective(np.column_stack([x.ravel(), y.ravel()]))
    # Ranks show the shape of any function, whatever the range of its values.
    ranks = rankdata(values, nan_policy="omit").reshape(x.shape) / values.size
    ax.contourf(x, y, ranks, np.linspace(0, 1, 13), cmap="Blues_r", alpha=0.85)
    (particles,) = ax.plot([], [], "o", color="tab:orange", mec="black", mew=0.5, ms=5)
    (path,) = ax.plot([], [], "*-", color="tab:red", mec="white", mew=0.5, ms=13, markevery=[-1])
    ax.set(xlim=box[0], ylim=box[1], xlabel="x[0]", ylabel="x[1]")
    bests = np.array([frame.x for frame in frames])

    def show(index: int) -> None:
        particles.set_data(frames[index].population.T)
        path.set_data(bests[: index + 1].T)
        ax.set_title(f"iteration {frames[index].nit}, best {frames[index].fun:.3g}")

    show(0)
    return ax, show
