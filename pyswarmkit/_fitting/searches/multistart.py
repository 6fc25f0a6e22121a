"""Multistart: draw many starts, and descend from the most promising.

Unlike in plain multistart, points are judged with their linear parameters solved for, and some
starts redraw only a few parameters of the best fit.
"""

import numpy as np
from numpy.typing import NDArray

from pyswarmkit._checks import Floats
from pyswarmkit._engine.problem.bounds import Mask
from pyswarmkit._engine.search.replay import Steps
from pyswarmkit._fitting.searches.data_features import DataFeatures
from pyswarmkit._fitting.searches.decades import fit_ratios
from pyswarmkit._fitting.searches.descent import LeastSquaresDescent
from pyswarmkit._fitting.searches.evaluator import Asking, ResidualEvaluator
from pyswarmkit._fitting.searches.sampler import MultistartSampler
from pyswarmkit._fitting.searches.structure import wake
from pyswarmkit._fitting.searches.variable_projection import VariableProjection

_ROUGH_TOL = 1e-6
_MOST_STEPS = 50
_WAKINGS = 3
# A start in logarithms costs the square of the number of parameters for each step.
_MOST_FOR_LOGARITHMS = 20


def descend_from_lead(evaluator: ResidualEvaluator) -> Steps:
    assert evaluator.launch.lead is not None
    evaluator.keep_near()
    yield from _descend(
        evaluator, evaluator.box.clip(evaluator.launch.lead), VariableProjection(evaluator)
    )


def start_afresh(features: DataFeatures, evaluator: ResidualEvaluator) -> Steps:
    """A start that owes nothing to the best fit. Rounds of redrawing mend it bit by bit."""
    generator = evaluator.generator
    k = generator.integers(len(features.predictors))
    sampler = MultistartSampler(evaluator, features, features.predictors[k], features.landmarks[k])
    yield from wake(evaluator, sampler.sample(_WAKINGS))
    projection = VariableProjection(evaluator)
    n_others = max(len(projection.others), 1)
    count = _count(evaluator, 4 + 2 * min(n_others, 10))
    x, distance = yield from _best_of(projection, sampler.sample(count))
    for _ in range(generator.integers(min(n_others, 6) + 1)):
        is_redrawn = generator.random((count, len(x))) < 0.5 / n_others
        if projection.others.size:
            is_redrawn[np.arange(count), generator.choice(projection.others, count)] = True
        found = yield from _best_of(projection, np.where(is_redrawn, sampler.sample(count, x), x))
        x, distance = found if found[1] < distance else (x, distance)
    yield from _descend(evaluator, x, projection)


def start_on_either_scale(features: DataFeatures, evaluator: ResidualEvaluator) -> Steps:
    """Where the data span decades, some fresh starts are made in logarithms.

    Those are dear, and mostly succeed at once or never. So the gaps between them double.
    """
    evaluator.keep_near()
    # Attempts 0, 2, 6, 14 and so on.
    is_due = (evaluator.launch.attempt + 2).bit_count() == 1
    if not (is_due and evaluator.problem.dim <= _MOST_FOR_LOGARITHMS and features.spans_decades):
        yield from start_afresh(features, evaluator)
        return
    x = yield from fit_ratios(evaluator, features.is_complex)
    yield from _descend(evaluator, x, None, logarithmic=x != 0)


def vary_best(features: DataFeatures, evaluator: ResidualEvaluator) -> Steps:
    """Redraw a few parameters of the best fit, with an eye on what it leaves unexplained."""
    assert evaluator.launch.lead is not None
    evaluator.keep_near()
    generator = evaluator.generator
    projection = VariableProjection(evaluator)
    best = evaluator.launch.lead
    k = generator.integers(len(features.predictors))
    predictor = features.predictors[k]
    left = yield from evaluator.evaluate(
        best[np.newaxis],
        lambda v: predictor.landmarks(features.signal(evaluator.misfit.softened(v[0])[0])),
    )
    sampler = MultistartSampler(
        evaluator,
        features,
        predictor,
        np.hstack([features.landmarks[k], *[left.reshape(3, -1)] * 2]),
    )
    chosen = _neighbors(
        evaluator, projection.others if projection.others.size else projection.linear
    )
    count = _count(evaluator, 8 * len(chosen))
    points = np.tile(best, (count, 1))
    is_redrawn = generator.random((count, len(chosen))) < 0.7
    is_redrawn[:, 0] = True
    points[:, chosen] = np.where(is_redrawn, sampler.sample(count, best)[:, chosen], best[chosen])
    x, _ = yield from _best_of(projection, points)
    yield from _descend(evaluator, x, projection)


def _neighbors(evaluator: ResidualEvaluator, among: NDArray[np.intp]) -> NDArray[np.intp]:
    """The parameter whose turn it is, and up to two beside it in the signature.

    The parameters of one term, such as a peak, are mostly written together.
    """
    generator = evaluator.generator
    first = evaluator.launch.attempt % len(among)
    count = min(int(generator.integers(1, 4)), len(among))
    return among[(first + generator.choice([-1, 1]) * np.arange(count)) % len(among)]


def _count(evaluator: ResidualEvaluator, usual: int) -> int:
    """How many points to draw: more as the search goes on.

    At times they are few, since the best of many draws often leads to the same wrong basin.
    """
    most = min(1.5 + evaluator.launch.attempt / 4, 8)
    return int(usual * most ** evaluator.generator.uniform(-0.5, 1))


def _best_of(projection: VariableProjection, points: Floats) -> Asking[tuple[Floats, float]]:
    points, distances = yield from projection.complete(projection.evaluator.box.clip(points))
    projection.evaluator.journal.has_stepped = True
    return points[distances.argmin()], float(distances.min())


def _descend(
    evaluator: ResidualEvaluator,
    x: Floats,
    projection: VariableProjection | None,
    logarithmic: Mask | None = None,
) -> Steps:
    descent = LeastSquaresDescent(evaluator, x, projection, logarithmic)
    rival = evaluator.misfit.distance(evaluator.launch.rival)
    if (yield from descent.run(_ROUGH_TOL, _MOST_STEPS, rival)):
        evaluator.journal.findings = {}
