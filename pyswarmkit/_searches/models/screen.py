"""A surrogate that spares a search the evaluation of its poor candidates."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyswarmkit._blas import single_threaded_blas
from pyswarmkit._checks import Floats
from pyswarmkit._ext.engine.search import ScriptedSearch, Search
from pyswarmkit._searches.models.known import heights
from pyswarmkit._searches.models.quadratic import Quadratic
from pyswarmkit._searches.stored import State, Stored

# The rank correlation, over this many of the latest points, from which the model is trusted.
# Even a poor order of many candidates steers better than a true one of few.
_TRUSTED, _N_JUDGED = 0.15, 15
_MOST_POINTS = 160


class Generation(Stored):
    """The candidates of one batch of the inner search, and the latest evaluations.

    `values` is NaN for a candidate that has not been evaluated, and `latest` for unused rows.
    """

    _STORED = ("candidates", "values", "guesses", "count", "latest")

    def __init__(self, size: int, known: Floats, width: Floats) -> None:
        dim, self.width = len(width), width
        self.candidates, self.count = np.zeros((size, dim)), 0
        self.values, self.guesses = np.zeros(size), np.zeros(size)
        capacity = min(5 * (dim + 1) * (dim + 2) // 4 + 5, _MOST_POINTS)
        self.latest = np.vstack([np.full((capacity, dim + 1), np.nan), known])[-capacity:]

    def begin(self, candidates: Floats) -> None:
        self.count = len(candidates)
        self.candidates[: self.count], self.values[: self.count] = candidates, np.nan

    def waiting(self) -> NDArray[np.intp]:
        """The candidates without a value, most promising first."""
        places = np.flatnonzero(np.isnan(self.values))
        return places[np.argsort(self.guesses[places], kind="stable")]

    def add(self, places: NDArray[np.intp], values: Floats) -> None:
        self.values[places] = values
        rows = np.column_stack([values, self.candidates[places]])
        self.latest = np.vstack([self.latest, rows])[len(rows) :]

    def guess(self) -> float:
        """Renew the guesses. Return how well the model ranks points it has not seen, up to 1."""
        known = self.latest[np.isfinite(self.latest[:, 0])]
        if len(known) < len(self.width) + 4:
            return 0.0
        center = self.candidates[: self.count].mean(axis=0)
        offsets, asked = ((x - center) / self.width for x in (known[:, 1:], self.candidates))
        values, _ = heights(known[:, 0])
        with single_threaded_blas(), np.errstate(all="ignore"):
            # The latest points have the shape that the search has learned.
            cloud = np.vstack([offsets[-3 * len(center) :], asked[: self.count]])
            variances, axes = np.linalg.eigh(cloud.T @ cloud / len(cloud))
            axes /= np.sqrt(len(center) * (variances + 1e-12 * variances[-1] + 1e-200))
            offsets, asked = np.clip(offsets @ axes, -1e6, 1e6), asked @ axes
            squares = (offsets**2).sum(axis=1)
            doubts = 1e-6 * (1 + squares) ** 2
            model = Quadratic.fitted(offsets, values, doubts, np.zeros_like(axes))
            self.guesses = np.nan_to_num(model.change(asked))
            return _concordance(values[-_N_JUDGED:], (values + model.misses)[-_N_JUDGED:])


class Screened(ScriptedSearch):
    """Evaluates the candidates of `inner` best guess first, until the model ranks well enough.

    This follows Hansen's lq-CMA-ES. If `inner` only needs an order, it gets the model's. One
    that remembers values hears that the other candidates failed.
    """

    def __init__(
        self, inner: Search, size: int, known: Floats, width: Floats, needs_only_order: bool
    ) -> None:
        super().__init__(inner.space, size)
        self.inner, self.needs_only_order = inner, needs_only_order
        self.generation = Generation(size, known, width)

    def ask(self) -> Floats:
        if self.inner.n_chosen == 0:
            self.generation.begin(self.inner.proposal())
            self.generation.guess()
        return self.generation.candidates[self._next()]

    def tell(self, values: Floats) -> None:
        generation = self.generation
        generation.add(self._next(), values)
        is_whole = not generation.waiting().size
        self.is_mid_iteration = not is_whole and not generation.guess() >= _TRUSTED
        if self.is_mid_iteration:
            return
        told = generation.values[: generation.count]
        told = np.where(np.isnan(told), np.inf, told)
        if self.needs_only_order and not is_whole and np.isfinite(lowest := told.min()):
            ranks = generation.guesses[: generation.count].argsort(kind="stable").argsort()
            told = np.where(np.isposinf(generation.values[: generation.count]), np.inf, lowest)
            told += ranks * np.spacing(abs(lowest))
        best = self.inner.best
        best.x[:], best.value, best.violation = self.best.x, self.best.value, self.best.violation
        self.inner.receive(told, np.where(told < np.inf, 0, np.inf))
        self.finished = self.inner.finished

    def _next(self) -> NDArray[np.intp]:
        """An eighth of the candidates, or half as many as have been evaluated."""
        waiting, count = self.generation.waiting(), self.generation.count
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
