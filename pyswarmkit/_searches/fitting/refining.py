"""Take a fit to the bottom of its basin, and measure what its error bars need."""

import numpy as np

from pyswarmkit._checks import Floats
from pyswarmkit._searches.fitting.clues import Clues
from pyswarmkit._searches.fitting.descent import Descent
from pyswarmkit._searches.fitting.gauge import Asking, Gauge
from pyswarmkit._searches.fitting.misfit import length
from pyswarmkit._searches.fitting.probing import probe
from pyswarmkit._searches.fitting.projection import Projection
from pyswarmkit._searches.fitting.slopes import Slopes
from pyswarmkit._searches.fitting.twins import nearest_twin
from pyswarmkit._searches.replay import Steps
from pyswarmkit._searches.stored import Stored

_FINE_TOL, _MOST_STEPS = 1e-13, 60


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
    is_doubtful
        Whether the residuals look like more than noise, or a parameter has no effect.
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
        "is_doubtful",
    )

    def __init__(self, dim: int) -> None:
        self.x, self.errors = np.zeros((2, dim))
        self.factor = np.zeros((dim + 1, dim + 1))
        self.value = self.distance = self.scatter = np.inf
        self.noise = 0.0
        self.is_settled, self.is_doubtful = False, True


def refine(clues: Clues, gauge: Gauge, seeks_twin: bool = False) -> Steps:
    assert gauge.launch.lead is not None
    x = gauge.launch.lead
    if seeks_twin:
        twin = yield from nearest_twin(gauge, clues, x)
        if twin is x:
            return
        x = twin
    yield from probe(gauge, x)
    before = yield from gauge.stand_at(x)
    # Differences on one side are cheaper, and good enough for all but the last digits.
    rough = Descent(gauge, x, Projection(gauge))
    yield from rough.run(1e-8, _MOST_STEPS)
    # Where rounding hides the gain, a solved point is still the more accurate.
    if (yield from gauge.stand_at(rough.x)) <= before * (1 + 1e-14):
        x = rough.x
    fine = Descent(gauge, x, is_central=True)
    is_settled = yield from fine.run(_FINE_TOL, _MOST_STEPS // 2)
    x = yield from _onto_bounds(gauge, fine)
    yield from _report(clues, gauge, x, fine.slopes, is_settled)


def measure(clues: Clues, gauge: Gauge) -> Steps:
    """Only measure at the lead, which another search has found."""
    assert gauge.launch.lead is not None
    slopes = Slopes(gauge, np.arange(gauge.problem.dim))
    yield from probe(gauge, gauge.launch.lead)
    yield from _report(clues, gauge, gauge.launch.lead, slopes, is_settled=False)


def _onto_bounds(gauge: Gauge, descent: Descent) -> Asking[Floats]:
    """The solver stays strictly inside, so it only nears a bound that holds the fit back."""
    x, box = descent.x, gauge.box
    nearest = np.where(x - box.low < box.high - x, box.low, box.high)
    is_near = np.abs(x - nearest) < 1e-7 * descent.slopes.reaches(x, descent.distance)
    if (moved := np.where(is_near, nearest, x)).tobytes() == x.tobytes():
        return x
    return moved if (yield from gauge.stand_at(moved)) <= descent.distance * (1 + 1e-13) else x


def _report(clues: Clues, gauge: Gauge, x: Floats, slopes: Slopes, is_settled: bool) -> Steps:
    misfit, fit = gauge.misfit, Fit(len(x))
    fit.x, fit.is_settled = x, is_settled
    fit.distance = yield from gauge.stand_at(x)
    if not np.isfinite(fit.distance):
        return
    fit.value = gauge.note(lambda: gauge.journal.told[0])[0]
    yield from slopes.measure(x, fit.distance, is_central=True)

    def learn() -> Floats:
        residuals = gauge.held["residuals"]
        pulls, bends = misfit.influence(residuals)
        columns = np.vstack([gauge.held["slopes"], residuals]) * np.sqrt(bends)
        factor = np.zeros_like(fit.factor)
        factor[: len(residuals)] = np.linalg.qr(columns.T, "r")
        explains_little = length(residuals) > 0.7 * misfit.spread
        has_idle_parameter = (slopes.norms <= 10 * slopes.errors).any()
        has_pattern = clues.show_pattern(misfit.softened(residuals)[0])
        is_doubtful = explains_little or has_idle_parameter or has_pattern
        return np.r_[length(pulls * residuals) ** 2 / bends.mean(), is_doubtful, factor.ravel()]

    noted = gauge.note(learn)
    fit.scatter, fit.is_doubtful = noted[0], bool(noted[1])
    fit.factor, fit.errors = noted[2:].reshape(fit.factor.shape), slopes.errors
    fit.noise = slopes.noise(x, fit.distance)
    gauge.journal.findings = fit.state("fit.") | gauge.form.state("form.")
