"""Take a fit to the bottom of its basin, and measure what its error bars need."""

import numpy as np

from pyswarmkit._checks import Floats
from pyswarmkit._engine.search.replay import Steps
from pyswarmkit._engine.search.stored import Stored
from pyswarmkit._ext.fitting.factorization import triangular_factor
from pyswarmkit._fitting import tuning
from pyswarmkit._fitting.searches.data_features import DataFeatures
from pyswarmkit._fitting.searches.descent import LeastSquaresDescent
from pyswarmkit._fitting.searches.evaluator import Asking, ResidualEvaluator, has_real_guess, home
from pyswarmkit._fitting.searches.jacobian import Jacobian
from pyswarmkit._fitting.searches.misfit import length, lengths
from pyswarmkit._fitting.searches.structure import probe, probe_precision
from pyswarmkit._fitting.searches.symmetries import nearest_equivalent
from pyswarmkit._fitting.searches.variable_projection import VariableProjection

_FINE_TOL = 1e-13
_MOST_STEPS = 60


class Fit(Stored):
    """A point that has been measured.

    Attributes
    ----------
    distance, noise
        The length of the softened residuals, and its rounding error.
    factor
        The triangular factor of the Jacobian with the residuals as a last column. Rows count by
        their weight in the curvature of the loss.
    errors
        A bound on the error in each column of the Jacobian.
    scatter
        The sum of squares, or for a robust loss what Huber's covariance puts in its place.
    is_settled
        Whether a descent came to rest here.
    is_suspect
        Whether the residuals look like more than noise, or a parameter has no effect.
    is_flawed
        Whether the residuals are plainly not noise, nor rounding errors.
    """

    _STORED = (
        "x",
        "value",
        "distance",
        "noise",
        "factor",
        "errors",
        "scatter",
        "is_settled",
        "is_suspect",
        "is_flawed",
    )

    def __init__(self, dim: int) -> None:
        self.x, self.errors = np.zeros((2, dim))
        self.factor = np.zeros((dim + 1, dim + 1))
        self.value = np.inf
        self.distance = np.inf
        self.scatter = np.inf
        self.noise = 0.0
        self.is_settled = False
        self.is_suspect = True
        self.is_flawed = False


def refine(
    features: DataFeatures, tries_plain_descent: bool, evaluator: ResidualEvaluator
) -> Steps:
    """Descend from the lead to its minimum, and measure the fit there.

    With `tries_plain_descent`, the run's first refinement skips the costly probes of the model,
    and reports ``"is_conclusive"`` if that fit leaves nothing to search for.
    """
    assert evaluator.launch.lead is not None
    x = evaluator.launch.lead
    if tries_plain_descent and evaluator.launch.attempt == 0:
        yield from probe_precision(evaluator, x)
        descent = LeastSquaresDescent(evaluator, x)
        yield from descent.run(10 * _FINE_TOL, _MOST_STEPS // 2)
        fit = yield from _settle(features, evaluator, descent)
        if (yield from _is_conclusive(evaluator, fit, descent.jacobian)):
            _report(evaluator, fit, is_conclusive=np.ones(1))
            return
    yield from _refine(features, evaluator, x)


def refine_equivalent(features: DataFeatures, evaluator: ResidualEvaluator) -> Steps:
    assert evaluator.launch.lead is not None
    equivalent = yield from nearest_equivalent(evaluator, features, evaluator.launch.lead)
    if equivalent is not evaluator.launch.lead:
        yield from _refine(features, evaluator, equivalent)


def measure(features: DataFeatures, evaluator: ResidualEvaluator) -> Steps:
    """Only measure at the lead, which another search has found."""
    assert evaluator.launch.lead is not None
    yield from probe(evaluator, evaluator.launch.lead)
    jacobian = Jacobian(evaluator, np.arange(evaluator.problem.dim, dtype=np.intp))
    _report(evaluator, (yield from _measure(features, evaluator, evaluator.launch.lead, jacobian)))


def _refine(features: DataFeatures, evaluator: ResidualEvaluator, x: Floats) -> Steps:
    yield from probe(evaluator, x)
    before = yield from evaluator.hold(x)
    # Differences on one side are cheaper, and good enough for all but the last digits.
    rough = LeastSquaresDescent(evaluator, x, VariableProjection(evaluator))
    yield from rough.run(1e-8, _MOST_STEPS)
    # Where rounding hides the gain, a solved point is still the more accurate.
    if (yield from evaluator.hold(rough.x)) <= before * (1 + 1e-14):
        x = rough.x
    _report(evaluator, (yield from _settle(features, evaluator, LeastSquaresDescent(evaluator, x))))


def _settle(
    features: DataFeatures, evaluator: ResidualEvaluator, descent: LeastSquaresDescent
) -> Asking[Fit]:
    is_settled = yield from descent.run(_FINE_TOL, _MOST_STEPS // 2, is_central=True)
    x = yield from _onto_bounds(evaluator, descent)
    fit = yield from _measure(features, evaluator, x, descent.jacobian)
    fit.is_settled = is_settled
    return fit


def _onto_bounds(evaluator: ResidualEvaluator, descent: LeastSquaresDescent) -> Asking[Floats]:
    """Its end, moved onto any bound that it has nearly reached: it stays strictly inside."""
    x = descent.x
    box = evaluator.box
    nearest = np.where(x - box.low < box.high - x, box.low, box.high)
    is_near = np.abs(x - nearest) < 1e-7 * descent.jacobian.reaches(x, descent.distance)
    if (moved := np.where(is_near, nearest, x)).tobytes() == x.tobytes():
        return x
    return moved if (yield from evaluator.hold(moved)) <= descent.distance * (1 + 1e-13) else x


def _measure(
    features: DataFeatures, evaluator: ResidualEvaluator, x: Floats, jacobian: Jacobian
) -> Asking[Fit]:
    misfit = evaluator.misfit
    fit = Fit(len(x))
    fit.x = x
    fit.distance = yield from evaluator.hold(x)
    if not np.isfinite(fit.distance):
        return fit
    fit.value = evaluator.held_value
    yield from jacobian.measure(x, is_central=True)

    def learn() -> Floats:
        residuals = evaluator.held["residuals"]
        pulls, bends = misfit.influence(residuals)
        columns = np.concatenate([evaluator.held["jacobian"], residuals[np.newaxis]])
        columns *= np.sqrt(bends)
        factor = triangular_factor(np.ascontiguousarray(columns), len(columns))
        explains_little = length(residuals) > 0.7 * misfit.spread
        has_idle_parameter = (jacobian.norms <= 10 * jacobian.errors).any()
        softened = misfit.softened(residuals)[0]
        has_pattern = features.show_pattern(softened)
        is_suspect = explains_little or has_idle_parameter or has_pattern
        is_rounding = fit.distance < evaluator.structure.precision**0.5 * misfit.magnitude
        is_flawed = has_pattern and not is_rounding and features.show_flaw(softened)
        scatter = length(pulls * residuals) ** 2 / bends.mean()
        return np.append([scatter, is_suspect, is_flawed], factor)

    noted = evaluator.note(learn)
    fit.scatter = noted[0]
    fit.is_suspect = bool(noted[1])
    fit.is_flawed = bool(noted[2])
    fit.factor = noted[3:].reshape(fit.factor.shape)
    fit.errors = jacobian.errors
    fit.noise = jacobian.noise(x, fit.distance)
    return fit


def _is_conclusive(evaluator: ResidualEvaluator, fit: Fit, jacobian: Jacobian) -> Asking[bool]:
    """Whether the fit is exact, or leaves only noise, and has no term that merely fits noise.

    If the residuals are too few or too uneven to tell noise by, a good guess vouches for the fit.

    A term that fits noise changes its look within a few standard errors of its parameters. So along
    each parameter in turn, the model must stay near its tangent that far.
    """
    misfit = evaluator.misfit
    box = evaluator.box
    x = fit.x
    if not fit.is_settled or fit.distance <= evaluator.structure.rounding(misfit):
        return fit.is_settled
    n_spare = misfit.n_residuals - len(x)
    leaves_noise = not fit.is_suspect and n_spare >= tuning.FEWEST_TO_TELL_NOISE
    steps = tuning.STRAIGHT_ERRORS * fit.distance / max(n_spare, 1) ** 0.5 / jacobian.norms
    if not (leaves_noise or (_is_guess_good(evaluator, fit) and (steps < np.abs(x)).all())):
        return False
    ways = np.where(box.is_open, x, box.center - x)
    points = box.clip(x + np.diag(np.copysign(steps, ways)))

    def learn(vectors: Floats) -> bool:
        tangents = (points.diagonal() - x)[:, np.newaxis] * evaluator.held["jacobian"]
        misses = lengths(vectors - evaluator.held["residuals"] - tangents)
        return bool((misses < tuning.MOST_BEND * lengths(tangents)).all())

    return bool((yield from evaluator.evaluate(points, learn))[0])


def _is_guess_good(evaluator: ResidualEvaluator, fit: Fit) -> bool:
    """Whether it led to a close fit nearby. The user then knew which fit to expect."""
    misfit = evaluator.misfit
    ratios = fit.x / home(evaluator.problem)
    is_near = ((ratios > 1 / tuning.GOOD_GUESS) & (ratios < tuning.GOOD_GUESS)).all()
    is_close = fit.distance < tuning.CLOSE_FIT * misfit.spread and not fit.is_flawed
    has_data = misfit.n_residuals - len(fit.x) >= tuning.FEWEST_FOR_GOOD_GUESS
    return bool(has_real_guess(evaluator.problem) and is_near and is_close and has_data)


def _report(evaluator: ResidualEvaluator, fit: Fit, **more: Floats) -> None:
    if np.isfinite(fit.distance):
        structure = evaluator.structure.state("structure.")
        evaluator.journal.findings = fit.state("fit.") | structure | more
