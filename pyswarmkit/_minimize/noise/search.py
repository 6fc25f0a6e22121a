"""CMA-ES for a noisy function: it keeps its samples above the noise, and averages that away.

As in UH-CMA-ES [Hansen2009], re-evaluations measure the noise, and the step size grows against it.
Here only the center is re-evaluated, the sample grows too, and the mean is averaged. The
*confusion* is how often two repeats differ by more than two samples do: 0 for a clear signal, and
1/2 for pure noise.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyswarmkit._checks import Floats
from pyswarmkit._engine.search.launch import Launch
from pyswarmkit._engine.search.stored import State, Stored
from pyswarmkit._ext.engine.search import ScriptedSearch
from pyswarmkit._ext.engine.state import checked

_MOST_SAMPLES = 128
_SAMPLES_PER_REPEAT = 16
# The confusion beyond which the samples spread out. A larger sample can bear more.
_FIRST_LIMIT = 0.2
_LIMIT_STEP = 0.15
_LAST_LIMIT = 0.38
# The weight of one generation in the running estimates.
_RATE = 0.2
# Larger samples reshape themselves faster, which under noise shrinks them, so they are pushed more.
_HELD_PUSH = 2
# Samples that span more of a range than this are not spread further: the walls would bias them.
_WIDEST = 0.25
# The standard errors by which a window of generations must beat the last to count as a gain.
_SIGNIFICANT = 1.5
# The evaluations for each variable after which averaging has done what it can.
_PATIENCE = 2000
# What a sampler has learned that does not depend on its size.
_LEARNED = ("shape.", "mean", "scale", "sigma", "random.")


class Track(Stored):
    """What the generations so far say of the noise and of the best place.

    `center` is the sampler's mean, averaged while noise holds it back. `x` is the last feasible
    center that was evaluated, `value` the mean there, and `level` the running mean of that.
    `past_values` holds two windows of such means. It `is_held` if the last window gained nothing
    because of the noise. Above the `limit` on its `confusion`, the samples spread out.
    """

    _STORED = (
        *("center", "x", "value", "level", "variance", "confusion", "limit"),
        *("past_values", "generation", "is_held", "n_averaged"),
    )

    def __init__(self, start: Floats) -> None:
        self.center = start.copy()
        self.x = start.copy()
        self.value = np.inf
        self.level = np.inf
        self.variance = 0.0
        self.confusion = 0.0
        self.limit = _FIRST_LIMIT
        self.past_values = np.zeros((2, 10 + 2 * min(start.size, 50)))
        self.generation = 0
        self.is_held = False
        self.n_averaged = 0

    def note(self, samples: Floats, repeats: Floats, is_feasible: bool) -> None:
        with np.errstate(all="ignore"):
            confused = np.abs(np.diff(samples))[:, np.newaxis] < np.abs(np.diff(repeats))
            value = float(repeats.mean())
            variance = float(repeats.var(ddof=1))
        self.confusion += _RATE * (float(confused.mean()) - self.confusion)
        if is_feasible and np.isfinite(variance):
            is_first = self.level == np.inf
            self.x = self.center
            self.value = value
            self.level = value if is_first else self.level + _RATE * (value - self.level)
            self.variance += (1 if is_first else _RATE) * (variance - self.variance)
        self.past_values.flat[self.generation % self.past_values.size] = value
        self.generation += 1

    def review(self) -> bool:
        """After each window, a rank test against the last. Return whether it found no gain."""
        window = self.past_values.shape[1]
        n_windows, rest = divmod(self.generation, window)
        if rest or n_windows < 2:
            return False
        earlier = self.past_values[n_windows % 2]
        later = self.past_values[1 - n_windows % 2]
        excess = (later[:, np.newaxis] < earlier).mean() - 0.5
        # That of Mann and Whitney's statistic, as a share of all pairs.
        standard_error = np.sqrt((2 * window + 1) / 12) / window
        has_gained = excess > _SIGNIFICANT * standard_error
        self.is_held = bool(not has_gained and self.confusion > _FIRST_LIMIT)
        return not has_gained

    def follow(self, mean: Floats, n_samples: int) -> None:
        """The average favors its later half, as the mean is still settling at first."""
        self.n_averaged = self.n_averaged * self.is_held + n_samples
        self.center = self.center + min(1, 2 * n_samples / self.n_averaged) * (mean - self.center)


class NoisySearch(ScriptedSearch):
    """`make_sampler(size)` builds the covariance search, which is rebuilt as it grows."""

    def __init__(
        self, launch: Launch, size: int, make_sampler: Callable[[int], Any], target: float
    ) -> None:
        self._largest = max(size, _MOST_SAMPLES)
        super().__init__(launch.problem.space, self._largest + _n_repeats(self._largest))
        self._launch = launch
        self._make_sampler = make_sampler
        self._target = target
        self._size = size
        self._sampler = make_sampler(size)
        self.track = Track(self._mean())

    @property
    def standard_error(self) -> float:
        """That of `track.value`."""
        return float(np.sqrt(self.track.variance / _n_repeats(self._size)))

    @property
    def meets_target(self) -> bool:
        return self.track.level + self.standard_error <= self._target

    def ask(self) -> Floats:
        return np.vstack([self._sampler.proposal(), *[self.track.center] * _n_repeats(self._size)])

    def tell(self, values: Floats) -> None:
        size = self._size
        samples = self._sampler.state()["points"][:size, : self._launch.problem.dim]
        spread = np.ptp(samples, axis=0)
        self._sampler.receive(values[:size], self.violations[:size])
        self.track.note(values[:size], values[size:], is_feasible=self.violations[-1] == 0)
        self._stay_above_noise(spread)
        mean = self._mean()
        is_still = self.track.review()
        self.track.follow(mean, size)
        has_run_away = not (np.abs(mean) < 1e280).all()
        self.finished = has_run_away or self.meets_target or self._has_converged(spread, is_still)
        if is_still and self.track.is_held and 2 * size <= self._largest:
            self._double_the_sample()

    def _stay_above_noise(self, spread: Floats) -> None:
        """Widen the samples if noise confuses their ranks, unless they would meet the walls."""
        if (spread < _WIDEST * self._launch.extent.width).all():
            push = max(self.track.confusion - self.track.limit, 0)
            self._sampler.sigma *= np.exp(push * (_HELD_PUSH if self.track.is_held else 1))

    def _has_converged(self, spread: Floats, is_still: bool) -> bool:
        launch = self._launch
        is_fine = (spread <= max(launch.tol, 1e-13) * launch.extent.width).all()
        is_clear = self.track.confusion < _FIRST_LIMIT / 4
        has_stalled = is_still and is_clear and self._sampler.finished
        has_averaged = launch.tol > 0 and self.track.n_averaged >= _PATIENCE * launch.problem.dim
        return bool(is_fine or has_stalled or has_averaged)

    def _double_the_sample(self) -> None:
        state = self._sampler.state()
        learned = {name: array for name, array in state.items() if name.startswith(_LEARNED)}
        self._resize(2 * self._size)
        self._sampler.load(self._sampler.state() | learned)
        self.track.limit = min(self.track.limit + _LIMIT_STEP, _LAST_LIMIT)

    def state(self, prefix: str = "") -> dict[str, NDArray[Any]]:
        state = super().state(prefix) | {f"{prefix}size": np.array(self._size)}
        return (
            state | self.track.state(f"{prefix}track.") | self._sampler.state(f"{prefix}sampler.")
        )

    def load(self, state: State, prefix: str = "") -> None:
        super().load(state, prefix)
        self._resize(int(checked(state, f"{prefix}size", np.array(0), (4, self._largest))))
        self.track.load(state, f"{prefix}track.")
        self._sampler.load(state, f"{prefix}sampler.")

    def _resize(self, size: int) -> None:
        self._sampler = self._make_sampler(size)
        self._size = size

    def _mean(self) -> Floats:
        problem = self._launch.problem
        return problem.limits.mirror(self._sampler.state()["mean"][: problem.dim])


def _n_repeats(size: int) -> int:
    return max(2, size // _SAMPLES_PER_REPEAT)
