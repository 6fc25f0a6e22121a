"""Surrogate prescreening, after lq-CMA-ES [Hansen2019]: poor candidates are never evaluated.

Unlike there, it wraps any search, the model is a quadratic of least curvature, and it is trusted
as soon as it ranks better than chance.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyswarmkit._blas import single_threaded_blas
from pyswarmkit._checks import Floats
from pyswarmkit._engine.search.stored import State, Stored
from pyswarmkit._ext.engine.search import ScriptedSearch, Search
from pyswarmkit._minimize.surrogates.quadratic import Quadratic
from pyswarmkit._minimize.surrogates.training_data import heights

# The rank correlation, over this many of the latest points, from which the model is trusted.
# Even a poor order of many candidates steers better than a true one of few.
_TRUSTED = 0.15
_N_JUDGED = 15
_MOST_POINTS = 160

Guess = Callable[[Floats], Floats]


class Generation(Stored):
    """The candidates of one batch of the inner search, and the latest evaluations.

    `values` is NaN for a candidate that has not been evaluated, and `latest` for unused rows.
    """

    _STORED = ("candidates", "values", "guesses", "count", "latest")

    def __init__(self, size: int, known: Floats, width: Floats) -> None:
        dim = len(width)
        self.width = width
        self.candidates = np.zeros((size, dim))
        self.count = 0
        self.values = np.zeros(size)
        self.guesses = np.zeros(size)
        capacity = min(5 * (dim + 1) * (dim + 2) // 4 + 5, _MOST_POINTS)
        self.latest = np.vstack([np.full((capacity, dim + 1), np.nan), known])[-capacity:]

    def begin(self, candidates: Floats) -> None:
        self.count = len(candidates)
        self.candidates[: self.count] = candidates
        self.values[: self.count] = np.nan

    def waiting(self) -> NDArray[np.intp]:
        """The candidates without a value, most promising first."""
        places = np.flatnonzero(np.isnan(self.values))
        return places[np.argsort(self.guesses[places], kind="stable")]

    def add(self, places: NDArray[np.intp], values: Floats) -> None:
        self.values[places] = values
        rows = np.column_stack([values, self.candidates[places]])
        self.latest = np.vstack([self.latest, rows])[len(rows) :]

    def model(self) -> tuple[Guess, float]:
        """A model of the latest points, and how well it ranks those it has not seen, up to 1."""
        known = self.latest[np.isfinite(self.latest[:, 0])]
        dim = len(self.width)
        if len(known) < dim + 4:
            return lambda points: np.zeros(len(points)), 0.0
        candidates = self.candidates[: self.count]
        (values, _) = heights(known[:, 0])
        center = candidates.mean(axis=0)

        def offsets(points: Floats) -> Floats:
            return np.clip((points - center) / self.width, -1e6, 1e6)

        # The latest points have the shape that the search has learned.
        cloud = offsets(np.vstack([known[-3 * dim :, 1:], candidates]))
        variances, axes = np.linalg.eigh(cloud.T @ cloud / len(cloud))
        axes /= np.sqrt(dim * (variances + 1e-12 * variances[-1] + 1e-40))
        sphered = np.clip(offsets(known[:, 1:]) @ axes, -1e6, 1e6)
        nuggets = 1e-6 * (1 + (sphered**2).sum(axis=1)) ** 2
        model = Quadratic.fitted(sphered, values, nuggets, np.zeros_like(axes), _N_JUDGED)
        judged = values[-_N_JUDGED:]
        trust = _concordance(judged, judged + model.misses)
        return lambda points: np.nan_to_num(model.change(offsets(points) @ axes)), trust


class Prescreened(ScriptedSearch):
    """Evaluates the candidates of `inner` best guess first, until the model ranks well enough.

    If `inner` only needs an order, it gets the model's. One that remembers values hears that the
    other candidates failed.
    """

    def __init__(
        self, inner: Search, size: int, known: Floats, width: Floats, needs_only_order: bool
    ) -> None:
        super().__init__(inner.space, size)
        self.inner = inner
        self.needs_only_order = needs_only_order
        self.generation = Generation(size, known, width)

    def ask(self) -> Floats:
        if self.generation.count == 0:
            self.generation.begin(self.inner.proposal())
        return self.generation.candidates[self._next()]

    def tell(self, values: Floats) -> None:
        generation = self.generation
        generation.add(self._next(), values)
        with single_threaded_blas(), np.errstate(all="ignore"):
            guess, trust = generation.model()
            generation.guesses = guess(generation.candidates)
            self.is_mid_iteration = generation.waiting().size > 0 and not trust >= _TRUSTED
            if not self.is_mid_iteration:
                self._step_inner()
                generation.guesses = guess(generation.candidates)

    def _step_inner(self) -> None:
        generation = self.generation
        best = self.inner.best
        values = generation.values[: generation.count]
        told = np.where(np.isnan(values), np.inf, values)
        if self.needs_only_order and np.isnan(values).any() and np.isfinite(lowest := told.min()):
            ranks = generation.guesses[: generation.count].argsort(kind="stable").argsort()
            told = np.where(values == np.inf, np.inf, lowest + ranks * np.spacing(abs(lowest)))
        best.x[:] = self.best.x
        best.value = self.best.value
        best.violation = self.best.violation
        self.inner.receive(told, np.where(told < np.inf, 0, np.inf))
        self.finished = self.inner.finished
        if not self.finished:
            generation.begin(self.inner.proposal())

    def _next(self) -> NDArray[np.intp]:
        """An eighth of the candidates, or half as many as have been evaluated."""
        waiting = self.generation.waiting()
        count = self.generation.count
        return waiting[: max(1, count // 8, (count - len(waiting)) // 2)]

    def state(self, prefix: str = "") -> dict[str, NDArray[Any]]:
        inner = self.inner.state(f"{prefix}inner.")
        return super().state(prefix) | inner | self.generation.state(f"{prefix}generation.")

    def load(self, state: State, prefix: str = "") -> None:
        super().load(state, prefix)
        self.inner.load(state, f"{prefix}inner.")
        self.generation.load(state, f"{prefix}generation.")


def _concordance(a: Floats, b: Floats) -> float:
    """Kendall's tau, for which scipy would take far longer than the whole fit."""
    agreement = np.sign(a[:, np.newaxis] - a) * np.sign(b[:, np.newaxis] - b)
    return float(agreement.sum() / max(np.abs(agreement).sum(), 1))
