"""The best fit so far, and the comparison of fits in spite of rounding."""

import numpy as np

from pyswarmkit._checks import Floats
from pyswarmkit._engine.plan.turn import Turn
from pyswarmkit._engine.problem.problem import Problem
from pyswarmkit._engine.search.launch import Found
from pyswarmkit._engine.search.stored import State, Stored
from pyswarmkit._fitting import tuning
from pyswarmkit._fitting.searches.evaluator import (
    ModelStructure,
    has_real_guess,
    home,
    typical_sizes,
)
from pyswarmkit._fitting.searches.misfit import Misfit
from pyswarmkit._fitting.searches.refinement import Fit
from pyswarmkit._fitting.searches.symmetries import remoteness


class Incumbent(Stored):
    """Of the refined fits the lowest, or among equals the nearest to the guess.

    Attributes
    ----------
    fit, structure
        That fit, and what is known there of the model.
    first_value
        The minimum that the guess led to.
    refined_value, judged_value
        The lowest value that a refinement has been given, and has finished with.
    """

    _STORED = ("fit", "structure", "first_value", "refined_value", "judged_value")

    def __init__(self, problem: Problem, has_negative_places: bool) -> None:
        assert isinstance(problem.vectors, Misfit)
        self.problem = problem
        self.misfit = problem.vectors
        self.is_guessed = has_real_guess(problem)
        self.has_negative_places = has_negative_places
        self.fit = Fit(problem.dim)
        self.structure = ModelStructure(problem.dim)
        self.first_value = np.inf
        self.refined_value = np.inf
        self.judged_value = np.inf

    @property
    def is_solved(self) -> bool:
        """Whether no other start can do better: the problem is convex, or the fit exact."""
        is_convex = self.structure.is_linear.all() and self.misfit.is_quadratic
        return bool(is_convex or self.fit.distance <= self._rounding() < np.inf)

    @property
    def is_from_guess(self) -> bool:
        """Whether the fit is in the basin that a plain descent from the guess comes to."""
        return not self.beats(self.fit.value, self.first_value, tuning.SAME_BASIN)

    def beats(self, value: float, other: float, share: float = tuning.SAME_FIT) -> bool:
        """Whether `value` is lower, by more than rounding and this `share` of its distance."""
        distance = self.misfit.distance
        return distance(value) * (1 + share) + self._rounding() < distance(other)

    def deviation(self, value: float) -> float:
        """That of the noise in one residual, as a fit of this value tells it."""
        n_spare = max(self.misfit.n_residuals - self.problem.dim, 1)
        return self.misfit.distance(value) / n_spare**0.5

    def is_significant(self, value: float, other: float) -> bool:
        """Whether `value` is lower by more than a solver's error, and by 1 in chi-squared."""
        distance = self.misfit.distance(value)
        error = tuning.SOLVER_ERROR * self.structure.jitter * self.misfit.magnitude
        level = np.hypot(distance, self.deviation(value)) + error + self._rounding()
        return bool(self.misfit.distance(other) > level)

    def offer(self, turn: Turn, findings: State) -> bool:
        """Weigh the fit that a refinement has found. Return whether its basin is a lower one."""
        fit = Fit(self.problem.dim)
        fit.load(findings, "fit.")
        self.judged_value = self.refined_value = min(self.refined_value, fit.value)
        if self._stands_against(fit):
            return False
        is_lower = self.beats(fit.value, self.fit.value, tuning.SAME_BASIN)
        # The run's second search refines the guess.
        if self.is_guessed and turn.number == 1 and fit.is_settled:
            self.first_value = min(self.first_value, fit.value)
        if self._prefers(fit):
            self.fit = fit
            # At a degenerate fit, a linear parameter may not show as one.
            if findings["structure.is_linear"].sum() >= self.structure.is_linear.sum():
                self.structure.load(findings, "structure.")
        return is_lower

    def is_matched_nearer(self, end: Found) -> bool:
        """Whether a start has ended as low as the fit, and clearly nearer to the guess."""
        if self.is_from_guess or not self.fit.is_settled:
            return False
        near, far = self._remoteness(end.x)
        is_as_low = not self.beats(self.fit.value, end.value, tuning.SAME_ROUGH_FIT)
        return near < far - tuning.CLEARLY_NEARER and is_as_low

    def memory(self, best: Floats) -> dict[str, Floats]:
        """What a new turn is told: the model's structure, and how far to search from `best`.

        A model that integrates an equation may take forever at huge or negative rates. So if the
        user has made a real guess, and the fit is fair, open sides are searched only nearby. A
        parameter keeps the sign of its guess, unless the model gives cause to cross zero.
        """
        problem = self.problem
        x = self.fit.x if self.fit.value < np.inf else best
        lowest = self.misfit.distance(min(self.fit.value, self.refined_value))
        is_fair = self.is_guessed and lowest < tuning.FAIR_FIT * self.misfit.spread
        is_limited = is_fair & problem.is_open
        typical = typical_sizes(problem)
        ceilings = np.where(is_limited, tuning.FAIR_REACH * np.maximum(typical, np.abs(x)), np.inf)
        may_cross = self.structure.is_affine | self.structure.is_angle | self.has_negative_places
        keeps_sign = is_limited & ~may_cross & (np.sign(home(problem)) * np.sign(x) > 0)
        floors = np.sign(x) * np.minimum(typical, np.abs(x)) / tuning.FAIR_REACH
        reach = {"ceilings": ceilings, "floors": np.where(keeps_sign, floors, 0)}
        return self.structure.state("structure.") | reach

    def _stands_against(self, rival: Fit) -> bool:
        """The fair fit that a guess has led to yields only to one that is significantly better."""
        fit = self.fit
        is_fair = fit.distance < tuning.FAIR_FIT * self.misfit.spread
        if not (self.is_guessed and is_fair and fit.is_settled and self.is_from_guess):
            return False
        is_elsewhere = not np.allclose(rival.x, fit.x, rtol=0.1, atol=0)
        return is_elsewhere and not self.is_significant(rival.value, fit.value)

    def _prefers(self, new: Fit) -> bool:
        """Whether the new fit is lower or, if it is equal but for rounding, nearer to the guess.

        Huge parameters, as of a far alias of a frequency, may gain by rounding alone.
        """
        old = self.fit
        blur = min(max(new.noise, old.noise), tuning.MOST_ROUNDING * new.distance)
        blur += self._rounding()
        if abs(new.distance - old.distance) > tuning.SAME_FIT * new.distance + blur:
            return new.value < old.value
        near, far = self._remoteness(new.x)
        if abs(near - far) < tuning.SAME_REMOTENESS:
            return new.value <= old.value or not old.is_settled
        return bool(near < far) and not self.is_from_guess

    def _remoteness(self, x: Floats) -> Floats:
        """That of `x`, and that of the fit."""
        return remoteness(self.problem, self.structure, np.array([x, self.fit.x]))

    def _rounding(self) -> float:
        return self.structure.rounding(self.misfit)
