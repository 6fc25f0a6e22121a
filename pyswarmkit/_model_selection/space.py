"""Hyperparameter candidates as points of the unit cube."""

import math
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
from scipy.stats import qmc

from pyswarmkit._checks import Floats
from pyswarmkit._engine.storage.digest import digest
from pyswarmkit._model_selection.axes import Axis, cell, read_axis


@dataclass(frozen=True)
class Candidate:
    """`key` tells equal candidates from others, as `params` may be unhashable.

    `point` is None for parameters from the user that resemble nothing in the space.
    """

    key: Hashable
    params: dict[str, Any]
    point: Floats | None


@dataclass(frozen=True)
class Branch:
    """One dict of distributions, and the columns of the cube that are its axes."""

    axes: dict[str, Axis]
    columns: slice

    def n_to_cover(self, with_numbers: bool) -> int:
        lists = [axis for axis in self.axes.values() if with_numbers or axis.has_categories]
        return max((axis.n_listed for axis in lists), default=1)

    @property
    def size(self) -> float:
        return math.prod(axis.size for axis in self.axes.values())


class SearchSpace:
    """Each parameter is an axis of the cube, along which its quantiles run.

    Uniform points are then the draws of a random search. The first axis picks one of the dicts,
    and each has axes of its own.
    """

    def __init__(self, param_distributions: Any, generator: np.random.Generator) -> None:
        self._branches: list[Branch] = []
        self.dim = 1
        for each in as_dicts("param_distributions", param_distributions):
            axes = {name: read_axis(name, each[name], generator) for name in sorted(each, key=str)}
            self._branches.append(Branch(axes, slice(self.dim, self.dim + len(axes))))
            self.dim += len(axes)
        self.size = sum(branch.size for branch in self._branches)
        self.n_parameters = max(len(branch.axes) for branch in self._branches)

    def candidate_at(self, point: Floats) -> Candidate:
        branch = self._branches[cell(point[0], len(self._branches))]
        key = []
        params = {}
        for (name, axis), quantile in zip(branch.axes.items(), point[branch.columns], strict=True):
            value_key, params[name] = axis.at(quantile)
            key.append((name, value_key))
        return Candidate(tuple(key), params, point)

    def candidate_of(self, params: Mapping[str, Any], defaults: Mapping[str, Any]) -> Candidate:
        """The user's `params` as they are. `defaults` places the parameters that they omit."""
        values = {**defaults, **params}
        nearest = []
        for index, branch in enumerate(self._branches):
            quantiles = [axis.quantile_of(values.get(name)) for name, axis in branch.axes.items()]
            if None not in quantiles:
                nearest.append(self.candidate_at(self._point(index, quantiles)))
        wanted = digest(params)
        for candidate in nearest:
            if digest(candidate.params) == wanted:
                return candidate
        nearest.sort(key=lambda candidate: len(candidate.params.keys() ^ params.keys()))
        return Candidate(wanted, dict(params), nearest[0].point if nearest else None)

    def all_points(self) -> Iterator[Floats]:
        """Only for a finite `size`."""
        for index, branch in enumerate(self._branches):
            for quantiles in product(*(axis.quantiles() for axis in branch.axes.values())):
                yield self._point(index, quantiles)

    def n_to_cover(self, with_numbers: bool) -> int:
        """How many points `spread` needs to try each dict, and each item of its lists."""
        return sum(branch.n_to_cover(with_numbers) for branch in self._branches)

    def spread(self, n_points: int, generator: np.random.Generator) -> Floats:
        """Points that take turns among the dicts, and are evenly spaced along each axis."""
        with_numbers = self.n_to_cover(with_numbers=True) <= n_points
        needs = np.array([branch.n_to_cover(with_numbers) for branch in self._branches])
        order = generator.permutation(len(needs))
        counts = np.zeros_like(needs)
        for _ in range(n_points):
            counts[
                min(order, key=lambda index: (counts[index] >= needs[index], counts[index]))
            ] += 1
        points = generator.random((n_points, self.dim))
        points[:, 0] = (np.repeat(np.arange(len(needs)), counts) + 0.5) / len(needs)
        for branch, rows in zip(self._branches, np.split(points, counts.cumsum()), strict=False):
            if len(rows) and branch.axes:
                rows[:, branch.columns] = _lattice(len(rows), len(branch.axes), generator)
        return generator.permutation(points)

    def features(self, points: Floats) -> tuple[Floats, Floats]:
        """Positions and labels as `Axis.features` has them. Unused axes get fixed ones."""
        positions = np.full_like(points, 0.5)
        labels = np.zeros_like(points)
        labels[:, 0] = cell(points[:, 0], len(self._branches))
        for index, branch in enumerate(self._branches):
            rows = labels[:, 0] == index
            for column, axis in enumerate(branch.axes.values(), branch.columns.start):
                positions[rows, column], labels[rows, column] = axis.features(points[rows, column])
        return positions, labels

    def _point(self, index: int, quantiles: Any) -> Floats:
        point = np.full(self.dim, 0.5)
        point[0] = (index + 0.5) / len(self._branches)
        point[self._branches[index].columns] = quantiles
        return point


def as_dicts(name: str, value: Any) -> list[Mapping[str, Any]]:
    dicts = [value] if isinstance(value, Mapping) else value
    if not (
        isinstance(dicts, list | tuple) and dicts and all(isinstance(d, Mapping) for d in dicts)
    ):
        raise TypeError(f"{name} must be a dict or a list of one or more dicts, not {value!r:.80}.")
    return list(dicts)


def _lattice(n_points: int, dim: int, generator: np.random.Generator) -> Floats:
    """A Latin hypercube in the order of Sobol' points, which also spreads pairs of axes.

    One offset for a whole axis keeps its points 1/n apart, so none of n equal cells is missed.
    """
    sobol = qmc.Sobol(dim, seed=generator).random_base2((n_points - 1).bit_length())[:n_points]
    return (sobol.argsort(axis=0).argsort(axis=0) + generator.random(dim)) / n_points
