"""A dict of named variables, as one row of numbers and back."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from itertools import accumulate
from typing import Any

import numpy as np

from pyswarmkit._checks import Floats, suggestion
from pyswarmkit.variables import Permutation, Repeated, Subset, _read_variable, _Variable


class Encoding:
    """The variables' numbers lie end to end, in the order of the dict.

    `parts` has each name, its variable, and its column or slice of columns.
    """

    def __init__(self, bounds: Mapping[Any, Any]) -> None:
        if not bounds:
            raise ValueError("bounds must name at least one variable.")
        self.variables = [
            _read_variable(f"bounds[{name!r}]", given) for name, given in bounds.items()
        ]
        self._names = list(bounds)
        self._lengths = [variable._length for variable in self.variables]
        self.dim = sum(self._lengths)
        starts = accumulate(self._lengths, initial=0)
        self.parts: list[tuple[Any, _Variable, Any]] = [
            (
                name,
                variable,
                slice(start, start + variable._length) if variable._is_array else start,
            )
            for name, variable, start in zip(bounds, self.variables, starts, strict=False)
        ]

    def per_column(self, describe: Callable[[_Variable], Any]) -> np.ndarray:
        stretches = [pair for variable in self.variables for pair in variable._stretches()]
        lengths = [length for _, length in stretches]
        return np.repeat([describe(kind) for kind, _ in stretches], lengths, axis=0)

    def repeated(self) -> list[tuple[Repeated, slice]]:
        """Each such variable with its columns, of which the first is its count."""
        return [(v, place) for _, v, place in self.parts if isinstance(v, Repeated)]

    def orders(self) -> list[tuple[int, int]]:
        """The first column and the length of each permutation that has a choice."""
        return [
            (at.start, v.n) for _, v, at in self.parts if isinstance(v, Permutation) and v.n > 1
        ]

    def subsets(self) -> list[tuple[int, int, int, int]]:
        """The same for each subset of limited size, with its least and greatest size."""
        subsets = [(at.start, v.n, *v._sizes) for _, v, at in self.parts if isinstance(v, Subset)]
        return [(at, n, least, most) for at, n, least, most in subsets if most - least < n]

    def decode(self, row: Floats) -> dict[Any, Any]:
        return {
            name: variable._decode(row[place] if variable._is_array else float(row[place]))
            for name, variable, place in self.parts
        }

    def decode_all(self, rows: Floats) -> Any:
        """A dict for a row, and a list of them for several."""
        return self.decode(rows) if rows.ndim == 1 else [self.decode(row) for row in rows]

    def encode_all(self, name: str, points: Any) -> Floats:
        """The rows of the argument `name`, which is a dict or a list of them."""
        if isinstance(points, Mapping):
            return self._encode(name, points)[np.newaxis]
        if not isinstance(points, Iterable) or isinstance(points, str):
            raise TypeError(f"{name} must be a dict, as bounds is, not {points!r:.80}.")
        rows = [self._encode(f"{name}[{k}]", point) for k, point in enumerate(points)]
        return np.reshape(rows, (len(rows), self.dim))

    def recode_all(self, rows: Floats) -> Floats:
        """The rows that their own dicts would be encoded as."""
        return np.column_stack([v._recode(rows[:, place]) for _, v, place in self.parts])

    def _encode(self, name: str, point: Any) -> Floats:
        if not isinstance(point, Mapping):
            raise TypeError(f"{name} must be a dict, as bounds is, not {point!r:.80}.")
        for key in point.keys() - set(self._names):
            hint = suggestion(key, [str(known) for known in self._names])
            raise ValueError(f"{name} has the key {key!r}, which is not in bounds.{hint}")
        row = np.empty(self.dim)
        for key, variable, place in self.parts:
            if key not in point:
                raise ValueError(f"{name} lacks the variable {key!r}.")
            row[place] = variable._encode(f"{name}[{key!r}]", point[key])
        return row

    def check_linear(self, name: str, is_used: np.ndarray) -> None:
        """Refuse a linear constraint on columns that are not their variable's value."""
        for key, variable, place in self.parts:
            if not variable._is_linear and is_used[place].any():
                raise ValueError(
                    f"{name} is linear in the variable {key!r}, which is a category, an order, "
                    "repeated or on a log scale. Write that constraint as a function."
                )


@dataclass(frozen=True)
class Decoding:
    """A function of dicts, as a function of rows. The `layout` is the user's ``vectorized``."""

    fun: Callable[..., Any]
    encoding: Encoding
    layout: bool | str

    def __call__(self, x: Floats, *args: Any) -> Any:
        if not self.layout:
            return self.fun(self.encoding.decode(x), *args)
        return self.fun(self.encoding.decode_all(x.T if self.layout is True else x), *args)
