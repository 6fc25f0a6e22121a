import importlib
import sys

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from PIL import Image
from scipy.optimize import Bounds, OptimizeResult
from scipy.sparse import csr_array
from scipy.spatial.distance import pdist
from sklearn.cluster import KMeans
from sklearn.datasets import make_blobs
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from pyswarmkit import MDPSOClustering, minimize, plot
from pyswarmkit.benchmarks import rastrigin, sphere
from pyswarmkit.parts import Ring

BOX = [(-5, 5), (-2, 3)]


@pytest.fixture
def ax():
    return Figure(figsize=(2, 2), dpi=50).subplots()


def record(method="canonical", bounds=BOX, every=1, maxiter=5):
    recorder = plot.Recorder(every)
    minimize(
        rastrigin, bounds=bounds, method=method, maxiter=maxiter, tol=0, callback=recorder, rng=0
    )
    return recorder


def runs(*histories, problem="p"):
    return [{"problem": problem, "method": "m", "nfev": 100, "history": h} for h in histories]


def test_convergence_of_a_result_is_its_history_up_to_its_last_evaluation(ax):
    result = minimize(sphere, bounds=BOX, method="standard", maxfev=2000, rng=0)
    assert plot.convergence(result, ax=ax) is ax
    points = ax.lines[0].get_xydata()
    np.testing.assert_array_equal(points[: len(result.history)], result.history)
    assert tuple(points[-1]) == (2000, result.fun)


def test_convergence_of_several_runs_is_their_median(ax):
    records = runs([(10, 9), (50, 2)], [(20, 5)], [(30, 7), (60, 3)]) + runs([(1, 1)], problem="q")
    plot.convergence(records, problem="p", minimum=1, ax=ax)
    expected = [(10, np.inf), (20, 8), (30, 6), (50, 4), (60, 2), (100, 2)]
    np.testing.assert_array_equal(ax.lines[0].get_xydata(), expected)
    assert len(ax.collections) == 1


@pytest.mark.parametrize(
    ("values", "scale"), [((4, 0), "log"), ((4, -1), "linear"), ((0, 0), "linear")]
)
def test_the_value_axis_is_logarithmic_where_it_can_be(ax, values, scale):
    result = OptimizeResult(nfev=9, history=list(zip((1, 5), values, strict=True)))
    plot.convergence({"mine": result}, ax=ax)
    ax.figure.draw_without_rendering()
    assert (ax.get_yscale(), ax.get_legend().texts[0].get_text()) == (scale, "mine")


def test_run_lengths_rise_from_zero_to_the_success_rate(ax):
    plot.run_lengths(pd.DataFrame(runs([(10, 0)], [(40, 0)], [(5, 9)], [])), 1, ax=ax)
    assert ax.lines[0].get_xydata().tolist() == [[10, 0], [10, 0.25], [40, 0.5], [100, 0.5]]


def test_swarm_shows_the_frame_s_particles_and_the_best_up_to_it(ax):
    recorder = record()
    plot.swarm(recorder, rastrigin, Bounds([-5, -2], [5, 3]), frame=-3, ax=ax)
    particles, path = ax.lines
    np.testing.assert_array_equal(particles.get_xydata(), recorder.frames[2].population)
    np.testing.assert_array_equal(path.get_xydata(), [frame.x for frame in recorder.frames[:3]])
    assert [ax.get_xlim(), ax.get_ylim()] == BOX


def test_the_darkest_contour_surrounds_the_minimum_even_beside_nan(ax):
    def fun(x):
        return np.nan if x[0] < -3 else np.hypot(x[0] - 3, x[1] + 0.5)

    plot.swarm(record(), fun, BOX, ax=ax)
    darkest = ax.collections[0].get_paths()[0].get_extents()
    np.testing.assert_allclose(darkest.get_points().mean(axis=0), (3, -0.5), atol=0.05)


def test_an_animation_has_one_picture_for_each_recorded_frame(ax, tmp_path):
    recorder = record(every=2)
    plot.animate_swarm(recorder, sphere, BOX, fps=5, ax=ax).save(tmp_path / "a.gif", "pillow")
    with Image.open(tmp_path / "a.gif") as gif:
        assert (gif.n_frames, gif.info["duration"]) == (3, 200)
    np.testing.assert_array_equal(ax.lines[0].get_xydata(), recorder.frames[-1].population)


def test_subswarm_sizes_stack_up_to_the_swarm(ax):
    recorder = record("mpso1", [(-5, 5)] * 10, every=10, maxiter=200)
    plot.subswarm_sizes(recorder, labels=["a", "b"], ax=ax)
    lower, upper = (set(band.get_paths()[0].vertices[:, 1]) for band in ax.collections)
    sizes = {frame.subswarm_sizes[0] for frame in recorder.frames}
    assert len(sizes) > 1
    assert (lower, upper) == (sizes | {0}, sizes | {50})


@pytest.mark.parametrize(
    ("topology", "n_lines"), [("ring", 12), (Ring(2), 24), ("von_neumann", 24), ("global", 66)]
)
def test_a_topology_has_a_line_for_each_mutual_link(ax, topology, n_lines):
    lines, particles = plot.topology(topology, 12, ax=ax).collections
    assert (len(lines.get_segments()), len(particles.get_offsets())) == (n_lines, 12)


def test_an_arrow_points_to_the_particle_that_hears(ax):
    _, arrows, particles = plot.topology([[1, 0, 0], [0, 0, 1], [0, 0, 1]], ax=ax).collections
    _, hearer, heard = particles.get_offsets()
    np.testing.assert_allclose(arrows.get_offsets(), [heard])
    np.testing.assert_allclose([*arrows.U, *arrows.V], hearer - heard, atol=0.06)


@pytest.mark.parametrize("n_clusters", [3, 25])
def test_each_cluster_has_its_own_color(ax, n_clusters):
    X = pd.DataFrame(make_blobs(200, random_state=0)[0], columns=["width", "height"])
    model = KMeans(n_clusters, random_state=0).fit(X)
    points, centers = plot.clusters(model, X, ax=ax).collections
    np.testing.assert_array_equal(points.get_offsets(), X)
    np.testing.assert_array_equal(centers.get_offsets(), model.cluster_centers_)
    colors = [tuple(color) for color in points.get_facecolors()]
    assert len(set(colors)) == len(set(zip(colors, model.labels_, strict=True))) == n_clusters
    assert ax.get_ylabel() == "height"


@pytest.mark.parametrize("form", [np.asarray, csr_array])
def test_a_projection_keeps_the_distances_of_centers_that_lie_in_a_plane(ax, form):
    X = form(make_blobs(90, random_state=0)[0] @ np.random.default_rng(0).normal(size=(2, 5)))
    model = KMeans(3, random_state=0).fit(X)
    centers = plot.clusters(model, X, ax=ax).collections[1].get_offsets()
    np.testing.assert_allclose(pdist(centers), pdist(model.cluster_centers_))


def test_many_rows_of_one_column_are_thinned_and_drawn_as_a_pipeline_scales_them(ax):
    X = np.tile([[100.0], [300.0]], (15_000, 1))
    model = make_pipeline(StandardScaler(), KMeans(2, random_state=0)).fit(X)
    points, centers = (c.get_offsets().data for c in plot.clusters(model, X, ax=ax).collections)
    assert len(points) == 20_000
    np.testing.assert_allclose(np.unique(points, axis=0), np.unique(centers, axis=0))


def test_cluster_scores_are_lowest_at_the_marked_count(ax):
    X, _ = make_blobs(120, centers=[(0, 0), (9, 0), (0, 9), (9, 9)], random_state=0)
    curve, mark = plot.cluster_scores(MDPSOClustering(random_state=0).fit(X), ax=ax).lines
    counts, scores = curve.get_data()
    assert list(counts) == sorted(counts)
    assert counts[np.argmin(scores)] == mark.get_xdata()[0] == 4


def test_without_axes_it_draws_on_a_new_figure():
    first, second = plot.topology("ring"), plot.topology("ring")
    assert first.figure is not second.figure is plt.gcf()


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda: plot.topology("ring", ax=[1, 2]), "ax must be one matplotlib Axes"),
        (lambda: plot.topology("rign"), "Did you mean 'ring'"),
        (lambda: plot.topology("ring", 10**9), "n_particles must be at most 500"),
        (lambda: plot.topology(np.eye(3), 4), "matrix for 3 particles"),
        (lambda: plot.topology(Ring(0)), "reach must be at least 1"),
        (lambda: plot.convergence(OptimizeResult(fun=1)), "have a history"),
        (lambda: plot.convergence(runs([])), "no finite, feasible value"),
        (
            lambda: plot.run_lengths(runs([]) + runs([], problem="q"), 1, problem="r"),
            r"one of \['p', 'q'\]",
        ),
        (lambda: plot.Recorder(0), "every must be at least 1"),
        (lambda: plot.swarm([], sphere, BOX), "must be a plot.Recorder"),
        (lambda: plot.swarm(plot.Recorder(), sphere, BOX), "Pass it as callback"),
        (lambda: plot.swarm(record(bounds=BOX * 2), sphere, BOX), "2 variables, not 4"),
        (lambda: plot.swarm(record(), sphere, BOX, frame=5), "frame must be at most 4"),
        (lambda: plot.swarm(record(), sphere, [(0, np.inf)] * 2), "bounds must be finite"),
        (lambda: plot.swarm(record(), "sphere", BOX), "fun must be"),
        (lambda: plot.animate_swarm(record(), sphere, BOX, fps=0), "fps"),
        (lambda: plot.subswarm_sizes(record("mpso2"), labels="ab"), "list of 2 names"),
        (lambda: plot.clusters(KMeans(), [[0, 1]]), "fitted clustering"),
        (lambda: plot.cluster_scores(MDPSOClustering()), "fitted clustering"),
    ],
)
def test_bad_input_is_refused_before_a_figure_is_made(draw, message):
    with pytest.raises((TypeError, ValueError), match=message):
        draw()
    assert plt.get_fignums() == []


def test_without_matplotlib_it_imports_and_says_what_to_install(monkeypatch):
    monkeypatch.setattr("pyswarmkit.plot", plot)
    for name in list(sys.modules):
        if name.startswith("pyswarmkit.plot"):
            monkeypatch.delitem(sys.modules, name)
        elif name.startswith("matplotlib"):
            monkeypatch.setitem(sys.modules, name, None)
    fresh = importlib.import_module("pyswarmkit.plot")
    with pytest.raises(ImportError, match="pip install matplotlib"):
        fresh.topology("ring")


@pytest.mark.parametrize("bounds", [Bounds(-5, 5), (-5, 5), [(-5, 5)] * 2, iter([(-5, 5)] * 2)])
def test_swarm_takes_bounds_in_every_form_that_minimize_does(bounds):
    recorder = plot.Recorder()
    minimize(sphere, bounds=[(-5, 5)] * 2, method="standard", maxiter=1, callback=recorder)
    ax = plot.swarm(recorder, sphere, bounds)
    assert ax.get_xlim() == ax.get_ylim() == (-5, 5)
