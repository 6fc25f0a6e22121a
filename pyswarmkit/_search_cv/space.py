"""Hyperparameter candidates as points of the unit cube."""

import math
from collections.abc import Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import product
from numbers import Real
from typing import Any

import numpy as np
from scipy.stats import rv_continuous, rv_discrete

from pyswarmkit._checks import Floats

# This many draws stand in for a distribution whose quantiles cannot be used.
_N_DRAWS = 1000
# Quantiles stay this far from 0 and 1, where those of a distribution may be infinite.
_MARGIN = 1e-9


@dataclass(frozen=True)
class Candidate:
    """`key` tells equal candidates apart from others, as `params` may be unhashable."""

    key: Hashable
    params: dict[str, Any]


class Choices:
    """A list, whose items share the unit interval equally and in order."""

    def __init__(self, items: Any) -> None:
        self._items, self.size = items, float(len(items))

    def at(self, quantile: float) -> tuple[Hashable, Any]:
        """A key and the value."""
        index = min(int(quantile * self.size), len(self._items) - 1)
        value = self._items[index]
        if isinstance(value, str | Real | None):
            # The repr keeps 1 and 1.0 apart, which differ for parameters such as max_features.
            return repr(value), value
        return (id(self), index), value

    def quantiles(self) -> Floats:
        """One for each value."""
        return (np.arange(self.size) + 0.5) / self.size


class Distribution:
    """A distribution of scipy.stats, by its quantile function."""

    def __init__(self, distribution: Any) -> None:
        self._distribution = distribution
        self._is_discrete = isinstance(_family(distribution), rv_discrete)
        self._low, high = distribution.support()
        self.size = float(high - self._low + 1) if self._is_discrete else math.inf

    def at(self, quantile: float) -> tuple[Hashable, Any]:
        value = float(self._distribution.ppf(min(max(quantile, _MARGIN), 1 - _MARGIN)))
        return value, int(value) if self._is_discrete else value

    def quantiles(self) -> Floats:
        values = self._low + np.arange(self.size)
        return self._distribution.cdf(values) - self._distribution.pmf(values) / 2


Axis = Choices | Distribution


class SearchSpace:
    """Each parameter is an axis of the cube, along which its quantiles run.

    Uniform points are then the draws of a random search. With several dicts, a first axis picks
    one, and each has axes of its own.
    """

    def __init__(self, param_distributions: Any, generator: np.random.Generator) -> None:
        is_single = isinstance(param_distributions, Mapping)
        dicts = [param_distributions] if is_single else param_distributions
        if not dicts or not all(isinstance(each, Mapping) for each in dicts):
            raise TypeError(
                f"param_distributions must be a dict or a list of one or more dicts, "
                f"not {param_distributions!r:.80}."
            )
        self._branches = [
            {name: _read_axis(name, each[name], generator) for name in sorted(each, key=str)}
            for each in dicts
        ]
        self._starts = np.cumsum([len(dicts) > 1, *map(len, self._branches)])
        self.dim = max(int(self._starts[-1]), 1)
        self.size = sum(math.prod(a.size for a in axes.values()) for axes in self._branches)

    def candidate_at(self, point: Floats) -> Candidate:
        branch = min(int(point[0] * len(self._branches)), len(self._branches) - 1)
        return _candidate(self._branches[branch], point[self._starts[branch] :])

    def all_candidates(self) -> Iterator[Candidate]:
        """Only for a finite `size`."""
        for axes in self._branches:
            for quantiles in product(*(axis.quantiles() for axis in axes.values())):
                yield _candidate(axes, quantiles)


def _candidate(axes: dict[str, Axis], quantiles: Iterable[float]) -> Candidate:
    key, params = [], {}
    for (name, axis), quantile in zip(axes.items(), quantiles, strict=False):
        value_key, params[name] = axis.at(quantile)
        key.append((name, value_key))
    return Candidate(tuple(key), params)


def _family(distribution: Any) -> Any:
    """A frozen distribution keeps its family in ``dist``."""
    return getattr(distribution, "dist", distribution)


def _read_axis(name: str, values: Any, generator: np.random.Generator) -> Axis:
    what = f"param_distributions[{name!r}]"
    family = _family(values)
    # rv_discrete(values=...) has xk, and need not be over the integers.
    if isinstance(family, rv_continuous | rv_discrete) and not hasattr(family, "xk"):
        median = values.median()
        if np.ndim(median) == 0:
            if not np.isfinite(median):
                raise ValueError(f"{what} is a distribution with invalid parameters.")
            return Distribution(values)
    if hasattr(values, "rvs"):
        state = np.random.RandomState(generator.integers(2**32))
        draws = [values.rvs(random_state=state) for _ in range(_N_DRAWS)]
        return Choices(sorted(draws) if all(isinstance(x, Real) for x in draws) else draws)
    if not isinstance(values, Iterable) or isinstance(values, str | Mapping | set | Iterator):
        raise TypeError(f"{what} must be a list or a distribution, not {values!r:.80}.")
    items = values if isinstance(values, range) else list(values)
    if not items:
        raise ValueError(f"{what} is empty.")
    return Choices(items)
