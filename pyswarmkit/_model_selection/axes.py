"""The values of one hyperparameter, laid along the quantiles from 0 to 1."""

import math
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from numbers import Integral, Real
from typing import Any, Protocol

import numpy as np
from scipy.stats import rv_continuous, rv_discrete

from pyswarmkit._checks import Floats
from pyswarmkit._engine.storage.digest import digest, plain
from pyswarmkit.variables import Categorical, Integer
from pyswarmkit.variables import Real as RealVariable

# This many draws stand in for a distribution whose quantiles cannot be used.
_N_DRAWS = 1000
# Quantiles stay this far from 0 and 1, where those of a distribution may be infinite.
_MARGIN = 1e-9
# More whole numbers than this look continuous to the surrogate.
_MOST_STEPS = 1000


class Axis(Protocol):
    size: float
    """How many different values there are."""
    n_listed: int
    """How many evenly spaced quantiles meet each item that the user listed."""
    has_categories: bool

    def at(self, quantile: float) -> tuple[Hashable, Any]:
        """A key that tells the value from others, and the value."""

    def quantiles(self) -> Floats:
        """At least one for each value. Only for a finite `size`."""

    def quantile_of(self, value: Any) -> float | None:
        """That of the value, or of a number beside it. None if there is nothing like it."""

    def features(self, quantiles: Floats) -> tuple[Floats, Floats]:
        """Positions from 0 to 1, where near means similar, and labels, which have no order."""


class Choices:
    """A list, whose items have equal shares. Numbers are in order; all else is a category."""

    def __init__(
        self, items: Sequence[Any], are_drawn: bool = False, are_unordered: bool = False
    ) -> None:
        ranks = [(0, item) if _is_number(item) and not are_unordered else (1, 0) for item in items]
        order = sorted(range(len(items)), key=ranks.__getitem__)
        self._items = [items[index] for index in order]
        self._as_listed = np.argsort(order)
        self._numbers = [] if are_unordered else list(filter(_is_number, self._items))
        self._keys = [plain(item) or id(item) for item in self._items]
        labels = {key: label for label, key in enumerate(self._keys, 1)}
        n_numbers = len(self._numbers)
        self._labels = np.array([labels[key] for key in self._keys], float)
        self._labels[:n_numbers] = 0
        self._positions = np.full(len(items), 0.5)
        self._positions[:n_numbers] = _centers(n_numbers)
        self.size = float(len(labels))
        self.n_listed = 1 if are_drawn else len(items)
        self.has_categories = n_numbers < len(items)

    def at(self, quantile: float) -> tuple[Hashable, Any]:
        index = int(cell(quantile, len(self._items)))
        return self._keys[index], self._items[index]

    def quantiles(self) -> Floats:
        # In the user's order, since the first of equal candidates becomes the best.
        return _centers(len(self._items))[self._as_listed]

    def quantile_of(self, value: Any) -> float | None:
        # Cloning a search copies the items, so one that is equal must do.
        for name in id, digest:
            wanted = name(value)
            for index, item in enumerate(self._items):
                if name(item) == wanted:
                    return (index + 0.5) / len(self._items)
        if not (self._numbers and _is_number(value)):
            return None
        return float(np.abs(np.subtract(self._numbers, value)).argmin() + 0.5) / len(self._items)

    def features(self, quantiles: Floats) -> tuple[Floats, Floats]:
        indices = cell(quantiles, len(self._items))
        return self._positions[indices], self._labels[indices]


class Range:
    """A range, which may be too long for a list."""

    has_categories = False

    def __init__(self, values: range) -> None:
        self._values = values if values.step > 0 else values[::-1]
        self.size = float(len(values))
        self.n_listed = len(values)

    def at(self, quantile: float) -> tuple[Hashable, Any]:
        value = self._values[min(int(quantile * self.size), self.n_listed - 1)]
        return plain(value), value

    def quantiles(self) -> Floats:
        return _centers(self.n_listed)

    def quantile_of(self, value: Any) -> float | None:
        if not _is_number(value):
            return None
        index = (value - self._values.start) / self._values.step
        return float(np.clip((index + 0.5) / self.size, 0, 1))

    def features(self, quantiles: Floats) -> tuple[Floats, Floats]:
        return (cell(quantiles, self.size) + 0.5) / self.size, np.zeros(len(quantiles))


class Distribution:
    """A distribution of scipy.stats, by its quantile function."""

    n_listed = 1
    has_categories = False

    def __init__(self, distribution: Any) -> None:
        self._distribution = distribution
        self._is_discrete = isinstance(_family(distribution), rv_discrete)
        self._low, high = distribution.support()
        self.size = float(high) - float(self._low) + 1 if self._is_discrete else math.inf
        self._steps = None
        if self._is_discrete:
            first, last = distribution.ppf([_MARGIN, 1 - _MARGIN])
            if last - first < _MOST_STEPS:
                self._steps = np.r_[0, distribution.cdf(np.arange(first, last)), 1]

    def at(self, quantile: float) -> tuple[Hashable, Any]:
        value = float(self._distribution.ppf(min(max(quantile, _MARGIN), 1 - _MARGIN)))
        value = int(value) if self._is_discrete else value
        return plain(value), value

    def quantiles(self) -> Floats:
        return self._middles(self._low + np.arange(self.size))

    def quantile_of(self, value: Any) -> float | None:
        return float(self._middles(value)) if _is_number(value) else None

    def features(self, quantiles: Floats) -> tuple[Floats, Floats]:
        if self._steps is not None:
            above = np.searchsorted(self._steps, quantiles).clip(1, len(self._steps) - 1)
            quantiles = (self._steps[above - 1] + self._steps[above]) / 2
        return quantiles, np.zeros(len(quantiles))

    def _middles(self, values: Any) -> Floats:
        share = self._distribution.pmf(values) if self._is_discrete else 0
        return self._distribution.cdf(values) - share / 2


class Encoded:
    """A `Real` or an `Integer` of `pyswarmkit.variables`, laid out as `minimize` has it."""

    n_listed = 1
    has_categories = False

    def __init__(self, name: str, variable: RealVariable | Integer) -> None:
        self._variable = variable
        (low, high) = variable._range()
        if not math.isfinite(high - low):
            raise ValueError(f"{name} must have finite ends.")
        self._low = low - variable._is_integer / 2
        self._width = high - low + variable._is_integer
        is_countable = isinstance(variable, Integer) or low == high
        self.size = float(variable.high - variable.low + 1) if is_countable else math.inf

    def at(self, quantile: float) -> tuple[Hashable, Any]:
        number = self._low + quantile * self._width
        variable = self._variable
        number = math.floor(number + 0.5) if variable._is_integer else float(number)
        value = min(max(variable._decode(number), variable.low), variable.high)
        return plain(value), value

    def quantiles(self) -> Floats:
        return np.array([self.quantile_of(self._variable.low + k) for k in range(int(self.size))])

    def quantile_of(self, value: Any) -> float | None:
        if not _is_number(value):
            return None
        variable = self._variable
        value = min(max(value, variable.low), variable.high)
        number = variable._encode("value", round(value) if isinstance(variable, Integer) else value)
        return (number - self._low) / self._width if self._width else 0.5

    def features(self, quantiles: Floats) -> tuple[Floats, Floats]:
        if self._variable._is_integer:
            quantiles = (cell(quantiles, self.size) + 0.5) / self.size
        return quantiles, np.zeros(len(quantiles))


def read_axis(name: str, values: Any, generator: np.random.Generator) -> Axis:
    what = f"param_distributions[{name!r}]"
    if isinstance(values, RealVariable | Integer):
        return Encoded(what, values._checked(what))
    if isinstance(values, Categorical):
        return Choices(values._checked(what).choices, are_unordered=True)
    if _has_quantiles(values):
        return Distribution(values)
    if hasattr(values, "rvs"):
        state = np.random.RandomState(generator.integers(2**32))
        try:
            return Choices([values.rvs(random_state=state) for _ in range(_N_DRAWS)], True)
        except ValueError as error:
            raise ValueError(f"{what} is a distribution with invalid parameters.") from error
    if not isinstance(values, Iterable) or isinstance(values, str | Mapping | set | Iterator):
        raise TypeError(f"{what} must be a list or a distribution, not {values!r:.80}.")
    items = values if isinstance(values, range) else list(values)
    if not items:
        raise ValueError(f"{what} is empty.")
    return Range(items) if isinstance(items, range) else Choices(items)


def cell(quantiles: Any, n_cells: float) -> Any:
    """Which of so many equal parts of the unit interval each quantile lies in."""
    return np.minimum(quantiles * n_cells, n_cells - 1).astype(np.int64)


def _centers(n_cells: int) -> Floats:
    return (np.arange(n_cells) + 0.5) / n_cells


def _is_number(value: Any) -> bool:
    if isinstance(value, Integral):
        return not isinstance(value, bool)
    return isinstance(value, Real) and math.isfinite(value)


def _family(distribution: Any) -> Any:
    """A frozen distribution keeps its family in ``dist``."""
    return getattr(distribution, "dist", distribution)


def _has_quantiles(values: Any) -> bool:
    family = _family(values)
    # rv_discrete(values=...) has xk, and need not be over the integers.
    if not isinstance(family, rv_continuous | rv_discrete) or hasattr(family, "xk"):
        return False
    # With a scale of 0 the quantiles are NaN, but draws give the constant.
    with np.errstate(invalid="ignore", divide="ignore"):
        median = values.median()
    return np.ndim(median) == 0 and bool(np.isfinite(median))
