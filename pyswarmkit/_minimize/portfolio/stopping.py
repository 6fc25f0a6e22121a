"""The stopping rule of a portfolio: independent searches agree, or gains have long ceased."""

import numpy as np

from pyswarmkit._checks import Floats
from pyswarmkit._engine.problem.problem import Problem
from pyswarmkit._engine.search.launch import Found
from pyswarmkit._engine.search.stored import Stored
from pyswarmkit._ext.engine.loop import Engine
from pyswarmkit._minimize.portfolio import tuning


class StoppingRule(Stored):
    """What the run's searches have shown so far.

    Attributes
    ----------
    record, last_gain
        The violation and the value of the last notable gain, and the evaluations until then.
    value_scale
        A typical difference between good values, or 0 while all have been equal.
    n_agreeing, n_differing
        How many independent searches have ended at a known minimum, and how many at a new one.
    higher_minima
        The values of the known minima other than the best, filled up with NaN.
    """

    _STORED = (
        "record",
        "last_gain",
        "value_scale",
        "n_agreeing",
        "n_differing",
        "higher_minima",
    )

    def __init__(self, problem: Problem, tol: float) -> None:
        self.problem = problem
        self.tol = tol
        self.record = np.full(2, np.inf)
        self.value_scale = 0.0
        self.last_gain = 0
        self.n_agreeing = 0
        self.n_differing = 0
        self.higher_minima = np.full(tuning.MOST_MINIMA, np.nan)

    @property
    def n_ends(self) -> int:
        return self.n_agreeing + self.n_differing

    @property
    def seeks_agreement(self) -> bool:
        return self.tol > 0 and self.n_differing < tuning.MOST_MINIMA

    @property
    def has_seen_enough(self) -> bool:
        """Whether the basins that no search has entered are expected to be small enough."""
        most_unseen = _unseen_share(1, tuning.N_TO_AGREE)
        unseen = _unseen_share(1 + self.n_differing, self.n_ends)
        return self.seeks_agreement and unseen <= most_unseen

    def has_stalled(self, nfev: int, at_least: int = 0) -> bool:
        patience = max(tuning.PATIENCE * self.problem.dim, at_least)
        return self.tol > 0 and nfev - self.last_gain >= patience

    def convergence(self, nfev: int) -> float:
        """How near the run is to stopping by itself, from 0 to 1."""
        patience = max(tuning.PATIENCE * self.problem.dim, self.last_gain)
        waited = (nfev - self.last_gain) / patience
        agreed = (
            self.n_agreeing / (tuning.N_TO_AGREE * (1 + self.n_differing))
            if self.seeks_agreement
            else 0
        )
        return min(max(waited, agreed), 1.0)

    def note_scale(self, values: Floats) -> None:
        """Take the scale from the first values that differ."""
        if self.value_scale != 0:
            return
        # Halves cannot overflow.
        halves = np.sort(values[np.isfinite(values)]) / 2
        above_lowest = halves[halves > halves[:1]] - halves[:1]
        if above_lowest.size:
            # The lowest tenth, as an exponential makes the median astronomical.
            self.value_scale = float(above_lowest[above_lowest.size // 10])

    def note_gain(self, engine: Engine) -> bool:
        """Return whether the best is notably better than when this last said so."""
        violation, value = Found.of(engine.best).rank
        old_violation, old_value = self.record.tolist()
        is_more_feasible = violation < old_violation * (1 - tuning.NOTABLE_VIOLATION_GAIN)
        is_lower = violation <= old_violation and value < old_value - self._negligible(value)
        if is_more_feasible or is_lower:
            self.record = np.array([violation, value])
            self.last_gain = engine.nfev
        return is_more_feasible or is_lower

    def known_basin(self, best: Found) -> dict[str, Floats]:
        """For a turn's memory: where a second opinion has agreed, and need not converge."""
        # The first two converge fully: at a kink, a descent stops short without knowing it.
        if not self.seeks_agreement or self.value_scale == 0 or self.n_agreeing < 2:
            return {}
        return {
            "basin_radius": self._basin_radius(best),
            "basin_ceiling": np.array(best.value + tuning.BASIN_HEIGHT * self.value_scale),
        }

    def count_agreement(self) -> None:
        self.n_agreeing += 1

    def compare_end(self, end: Found, best: Found, is_rugged: bool) -> None:
        """Count whether a search has ended at a known minimum."""
        # Searches on a plateau agree only in having seen nothing.
        is_telling = self.value_scale > 0 and end.violation == best.violation == 0
        # The first search has only the first sample to be compared with.
        if self.n_ends == 0 or (is_telling and self._is_known(end, best)):
            self.n_agreeing += 1
            return
        if self.n_differing < len(self.higher_minima):
            self.higher_minima[self.n_differing] = max(end.value, best.value)
        # Ends that differ within one basin show ripples or a kink, and so countless minima.
        is_close = (np.abs(end.x - best.x) <= self._basin_radius(best)).all()
        is_countless = is_rugged or is_close or not is_telling
        self.n_differing += tuning.MOST_MINIMA if is_countless else 1

    def _basin_radius(self, best: Found) -> Floats:
        return tuning.BASIN_RADIUS * self.problem.region(best.x, 0).width

    def _is_known(self, end: Found, best: Found) -> bool:
        height = end.value - best.value
        is_higher = height > self._negligible(best.value)
        with np.errstate(all="ignore"):
            is_level = np.abs(self.higher_minima - end.value) < tuning.SAME_HEIGHT * height
        return self._is_same_minimum(end, best) or bool(is_higher and is_level.any())

    def _is_same_minimum(self, end: Found, best: Found) -> bool:
        width = self.problem.region(best.x, 1).width
        distance = np.abs(end.x - best.x)
        gap = abs(end.value - best.value)
        least, most = tuning.SAME_PLACE
        if gap <= self._negligible(best.value):
            # Far apart on an open side, equal values may be a slope too gentle to have been felt.
            return bool((distance <= most * width)[self.problem.is_open].all())
        closeness = max(least, min(self.tol, most))
        is_near = bool((distance <= closeness * width).all())
        return is_near and gap <= closeness**2 * tuning.MOST_CURVATURE * self.value_scale

    def _negligible(self, value: float) -> float:
        """The gain that does not count: `tol` of the value's size.

        That size is held near the `value_scale`, so that neither a large constant in the function
        nor a minimum of 0 distorts it.
        """
        if abs(value) == np.inf:
            return 0
        least, most = tuning.NOTABLE_GAIN
        size = max(min(abs(value), self.value_scale), least * self.value_scale)
        share = max(self.tol, least)
        constraints = self.problem.constraints
        if constraints and constraints.has_equalities and not constraints.are_linear:
            # A descent can always gain a little by missing an equality a little more.
            share = max(share, 10 * constraints.tolerance)
        rounding = 1e-14 * abs(value)
        return min(share, most) * size + rounding


def _unseen_share(n_minima: int, n_searches: int) -> float:
    """The expected share of the box in unseen basins, by Boender and Rinnooy Kan's estimate."""
    return n_minima * (n_minima + 1) / max(n_searches * (n_searches - 1), 1)
