"""The kinds of variable. Pass a dict of them as ``bounds=``, and points are dicts too.

Each lays its values along one or more axes of a box, where near means similar and each whole
value has a cell of equal width. Their arguments are checked when a run starts, so that an error
can name the variable.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np

from pyswarmkit._checks import Floats, as_floats, check_count, check_flag, check_real
from pyswarmkit._versioned import Versioned

__all__ = ["Categorical", "Integer", "Permutation", "Real", "Repeated", "Subset"]

# Doubles hold every whole number, and the halves between them, up to this size.
_LARGEST_INTEGER = 2**51
_LONGEST = 10**7
_MOST_PARTS = 10_000


class _Variable(Versioned):
    """`name` is how an error should speak of the variable."""

    # Whether it has several numbers, and not one.
    _is_array: ClassVar[bool] = False
    # Whether neighbouring numbers stand for similar values.
    _is_ordered: ClassVar[bool] = True

    @property
    def _length(self) -> int:
        return 1

    @property
    def _is_integer(self) -> bool:
        return True

    @property
    def _is_linear(self) -> bool:
        """Whether its numbers are its values, so that a linear constraint means something."""
        return False

    def _checked(self, name: str) -> Self:
        raise NotImplementedError

    def _stretches(self) -> list[tuple["_Variable", int]]:
        """Which kind of variable describes its numbers, and for how many in a row."""
        return [(self, self._length)]

    def _range(self) -> tuple[float, float]:
        """The bounds of each of its numbers."""
        raise NotImplementedError

    def _decode(self, numbers: Any) -> Any:
        raise NotImplementedError

    def _decode_column(self, numbers: Floats) -> np.ndarray:
        """The values of several numbers, for a field of a `Repeated`."""
        raise NotImplementedError

    def _encode(self, name: str, value: Any) -> Any:
        raise NotImplementedError

    def _recode(self, numbers: Floats) -> Floats:
        """What decoding and encoding would make of a column, where several numbers give a value."""
        return numbers


@dataclass(frozen=True)
class Real(_Variable):
    """A real number.

    Parameters
    ----------
    low, high : float or None
        The ends, which are included. None or inf leaves a side open.
    log : bool, default=False
        Give each decade the same share of the search. The ends must be positive and finite.

    Examples
    --------
    >>> from pyswarmkit import minimize
    >>> from pyswarmkit.variables import Real
    >>> space = {"rate": Real(1e-6, 1, log=True)}
    >>> result = minimize(lambda x: x["rate"] + 1e-6 / x["rate"], bounds=space, rng=0)
    >>> round(result.x["rate"], 6)
    0.001
    """

    low: float
    high: float
    log: bool = False

    @property
    def _is_integer(self) -> bool:
        return False

    @property
    def _is_linear(self) -> bool:
        return not self.log

    def _checked(self, name: str) -> Self:
        low = -math.inf if self.low is None else check_real(f"{name}.low", self.low, high=1e299)
        high = math.inf if self.high is None else check_real(f"{name}.high", self.high, -1e299)
        return type(self)(low, high, _check_scale(name, low, high, self.log))

    def _range(self) -> tuple[float, float]:
        return (math.log(self.low), math.log(self.high)) if self.log else (self.low, self.high)

    def _decode(self, numbers: float) -> float:
        return min(max(math.exp(numbers), self.low), self.high) if self.log else numbers

    def _decode_column(self, numbers: Floats) -> np.ndarray:
        return np.minimum(np.maximum(np.exp(numbers), self.low), self.high) if self.log else numbers

    def _encode(self, name: str, value: Any) -> float:
        number = check_real(name, value, math.ulp(0) if self.log else -1e299, 1e299)
        return math.log(number) if self.log else number


@dataclass(frozen=True)
class Integer(_Variable):
    """A whole number, where near values are alike.

    Parameters
    ----------
    low, high : int
        The ends, which are both included.
    log : bool, default=False
        Give each decade the same share of the search. `low` must be positive.
    """

    low: int
    high: int
    log: bool = False

    @property
    def _is_integer(self) -> bool:
        return not self.log or self.low == self.high

    @property
    def _is_linear(self) -> bool:
        return self._is_integer

    def _checked(self, name: str) -> Self:
        low = check_count(f"{name}.low", self.low, -_LARGEST_INTEGER, _LARGEST_INTEGER)
        high = check_count(f"{name}.high", self.high, -_LARGEST_INTEGER, _LARGEST_INTEGER)
        return type(self)(low, high, _check_scale(name, low, high, self.log))

    def _range(self) -> tuple[float, float]:
        if self._is_integer:
            return self.low, self.high
        return math.log(self.low - 0.5), math.log(self.high + 0.5)

    def _decode(self, numbers: float) -> int:
        if self._is_integer:
            return int(numbers)
        return min(max(round(math.exp(numbers)), self.low), self.high)

    def _decode_column(self, numbers: Floats) -> np.ndarray:
        return np.array([self._decode(number) for number in numbers.tolist()], dtype=np.int64)

    def _encode(self, name: str, value: Any) -> float:
        least = -_LARGEST_INTEGER if self._is_integer else 1
        number = check_count(name, value, least, _LARGEST_INTEGER)
        return number if self._is_integer else math.log(number)

    def _recode(self, numbers: Floats) -> Floats:
        return numbers if self._is_integer else np.log([self._decode(n) for n in numbers.tolist()])


@dataclass(frozen=True)
class Categorical(_Variable):
    """One of several choices, which have no order.

    Parameters
    ----------
    choices : sequence
        Any objects. `fun` gets the object itself.
    """

    choices: Sequence[Any]

    _is_ordered = False

    def _checked(self, name: str) -> Self:
        given: Any = self.choices
        # A set has another order in each process, and an iterator can be read only once.
        is_listed = isinstance(given, Iterable) and hasattr(given, "__len__")
        if not is_listed or isinstance(given, str | bytes | Mapping | set | frozenset):
            raise TypeError(f"{name}.choices must be a list, not {given!r:.80}.")
        if not (choices := tuple(given)):
            raise ValueError(f"{name} has no choices.")
        return type(self)(choices)

    def _range(self) -> tuple[float, float]:
        return 0, len(self.choices) - 1

    def _decode(self, numbers: float) -> Any:
        return self.choices[int(numbers)]

    def _decode_column(self, numbers: Floats) -> np.ndarray:
        return _as_column(self.choices, numbers.astype(np.intp))

    def _encode(self, name: str, value: Any) -> int:
        """The same object goes first, then an equal one of its type: 1 also equals True."""
        likeness = [
            (choice is value, _is_equal(choice, value), type(choice) is type(value))
            for choice in self.choices
        ]
        is_same, is_equal, _ = best = max(likeness)
        if not (is_same or is_equal):
            raise ValueError(f"{name} must be one of {self.choices!r:.200}, not {value!r:.80}.")
        return likeness.index(best)

    def _recode(self, numbers: Floats) -> Floats:
        """A choice may be listed more than once."""
        firsts: dict[int, int] = {}
        places = [firsts.setdefault(id(choice), k) for k, choice in enumerate(self.choices)]
        return np.take(places, numbers.astype(np.intp))


@dataclass(frozen=True)
class Subset(_Variable):
    """Some of `n` items, as a boolean mask.

    Parameters
    ----------
    n : int
        The length of the mask.
    size : int or (int, int), optional
        How many are chosen, or the least and the most. It holds at every point.

    Examples
    --------
    >>> import numpy as np
    >>> from pyswarmkit import minimize
    >>> from pyswarmkit.variables import Subset
    >>> costs = np.array([4, 1, 5, 2, 6, 3])
    >>> space = {"tools": Subset(6, size=2)}
    >>> result = minimize(lambda x: costs[x["tools"]].sum(), bounds=space, rng=0)
    >>> np.flatnonzero(result.x["tools"])
    array([1, 3])
    """

    n: int
    size: int | tuple[int, int] | None = None

    _is_array = True
    _is_ordered = False

    @property
    def _length(self) -> int:
        return self.n

    @property
    def _is_linear(self) -> bool:
        return True

    @property
    def _sizes(self) -> tuple[int, int]:
        assert isinstance(self.size, tuple)
        return self.size

    def _checked(self, name: str) -> Self:
        n = check_count(f"{name}.n", self.n, 1, _LONGEST)
        size: Any = (0, n) if self.size is None else self.size
        ends = list(size) if np.iterable(size) else [size, size]
        if len(ends) != 2:
            raise ValueError(f"{name}.size must be a number or a pair, not {size!r:.80}.")
        least, most = (check_count(f"{name}.size", end, 0, n) for end in ends)
        if least > most:
            raise ValueError(f"{name}.size is impossible: {least} is more than {most}.")
        return type(self)(n, (least, most))

    def _range(self) -> tuple[float, float]:
        return self._sizes[0] == self.n, self._sizes[1] > 0

    def _decode(self, numbers: Floats) -> np.ndarray:
        return numbers.astype(bool)

    def _encode(self, name: str, value: Any) -> Floats:
        mask = as_floats(name, value)
        (least, most) = self._sizes
        if mask.shape != (self.n,) or not ((mask == 0) | (mask == 1)).all():
            raise ValueError(f"{name} must be a mask of {self.n} booleans, not {value!r:.80}.")
        if not least <= mask.sum() <= most:
            raise ValueError(f"{name} must choose {least} to {most} items, not {mask.sum():g}.")
        return mask


@dataclass(frozen=True)
class Permutation(_Variable):
    """An order of `n` items, as an integer array with each of 0 to n - 1 once.

    Parameters
    ----------
    n : int
        How many items there are.
    """

    n: int

    _is_array = True
    _is_ordered = False

    @property
    def _length(self) -> int:
        return self.n

    def _checked(self, name: str) -> Self:
        return type(self)(check_count(f"{name}.n", self.n, 1, _LONGEST))

    def _range(self) -> tuple[float, float]:
        return 0, self.n - 1

    def _decode(self, numbers: Floats) -> np.ndarray:
        """An item's number is its place, so that changing one number moves one item."""
        return numbers.argsort()

    def _encode(self, name: str, value: Any) -> Floats:
        order = as_floats(name, value)
        if order.shape != (self.n,) or (np.sort(order) != np.arange(self.n)).any():
            raise ValueError(f"{name} must hold each of 0 to {self.n - 1} once, not {value!r:.80}.")
        return order.argsort().astype(np.float64)


@dataclass(frozen=True)
class Repeated(_Variable):
    """An unknown number of parts, such as peaks, sensors or layers, which all have the same fields.

    `fun` gets a dict with an array for each field, which has one entry for each part.

    Parameters
    ----------
    fields : dict
        From each name to a `Real`, an `Integer`, a `Categorical` or a (low, high) pair.
    count : (int, int) or int
        The fewest and the most parts, which are both included. The fewest may be 0.
    ordered : bool, default=False
        Whether the order of the parts matters, as in the layers of a coating.

    Examples
    --------
    >>> import numpy as np
    >>> from pyswarmkit import minimize
    >>> from pyswarmkit.variables import Repeated
    >>> towns = np.array([1, 2, 3, 20, 21, 22, 50, 51, 52])
    >>> def cost(x):
    ...     places = x["depots"]["place"]
    ...     return ((towns[:, None] - places) ** 2).min(axis=1).sum() + 10 * len(places)
    >>> space = {"depots": Repeated({"place": (0, 60)}, count=(1, 8))}
    >>> np.sort(minimize(cost, bounds=space, rng=0).x["depots"]["place"]).round(2)
    array([ 2., 21., 51.])
    """

    fields: Mapping[Any, Any]
    count: Any
    ordered: bool = False

    _is_array = True

    @property
    def _length(self) -> int:
        """Its numbers are the count, and then room for the most parts."""
        return int(1 + self.count[1] * len(self.fields))

    def _checked(self, name: str) -> Self:
        if not isinstance(self.fields, Mapping) or not self.fields:
            raise TypeError(f"{name}.fields must be a dict of variables, not {self.fields!r:.80}.")
        fields = {}
        for key, given in self.fields.items():
            if isinstance(given, _Variable) and given._is_array:
                raise TypeError(
                    f"{name}.fields[{key!r}] is a {type(given).__name__}, but the field of a "
                    "Repeated must be a Real, an Integer or a Categorical."
                )
            fields[key] = _read_variable(f"{name}.fields[{key!r}]", given)
        ends = list(self.count) if np.iterable(self.count) else [self.count] * 2
        if len(ends) != 2:
            raise ValueError(f"{name}.count must be a number or a pair, not {self.count!r:.80}.")
        least, most = (check_count(f"{name}.count", end, 0, _MOST_PARTS) for end in ends)
        if most < max(least, 1):
            raise ValueError(f"{name}.count is an empty range: from {least} to {most} parts.")
        return type(self)(fields, (least, most), check_flag(f"{name}.ordered", self.ordered))

    def _stretches(self) -> list[tuple[_Variable, int]]:
        part = [(field, 1) for field in self.fields.values()]
        return [(Integer(*self.count), 1), *part * self.count[1]]

    def _decode(self, numbers: Floats) -> dict[Any, np.ndarray]:
        width = len(self.fields)
        columns = numbers[1 : 1 + int(numbers[0]) * width].reshape(-1, width).T.copy()
        pairs = enumerate(self.fields.items())
        return {key: field._decode_column(columns[j]) for j, (key, field) in pairs}

    def _encode(self, name: str, value: Any) -> Floats:
        if not isinstance(value, Mapping) or value.keys() != self.fields.keys():
            raise ValueError(
                f"{name} must be a dict with a list for each of {list(self.fields)!r:.200}, not "
                f"{value!r:.80}."
            )
        columns = []
        for key, field in self.fields.items():
            if not np.iterable(value[key]) or isinstance(value[key], str):
                raise TypeError(f"{name}[{key!r}] must list a value for each part.")
            columns.append([field._encode(f"{name}[{key!r}]", item) for item in value[key]])
        lengths = sorted(set(map(len, columns)))
        least, most = self.count
        if len(lengths) > 1 or not least <= lengths[0] <= most:
            raise ValueError(
                f"The fields of {name} must have one length, from {least} to {most}, not {lengths}."
            )
        parts = np.tile(self._blank(), (most, 1))
        parts[: lengths[0]] = np.transpose(columns)
        return np.r_[lengths[0], parts.ravel()]

    def _recode(self, numbers: Floats) -> Floats:
        """Unused room holds blanks."""
        parts = numbers[:, 1:].reshape(len(numbers), self.count[1], len(self.fields)).copy()
        for j, field in enumerate(self.fields.values()):
            parts[..., j] = field._recode(parts[..., j].ravel()).reshape(parts.shape[:2])
        parts[np.arange(self.count[1]) >= numbers[:, :1]] = self._blank()
        return np.column_stack([numbers[:, 0], parts.reshape(len(numbers), self._length - 1)])

    def _blank(self) -> Floats:
        """A part that is within the bounds."""
        return np.array([np.clip(0, *field._range()) for field in self.fields.values()], float)


def _read_variable(name: str, given: Any) -> _Variable:
    """A checked variable, from one that the user has made or from a (low, high) pair."""
    if isinstance(given, _Variable):
        return given._checked(name)
    is_sequence = isinstance(given, tuple | list | np.ndarray) and np.iterable(given)
    if not is_sequence or len(given) != 2 or any(isinstance(end, str | bool) for end in given):
        raise TypeError(
            f"{name} must be a (low, high) pair or a variable of pyswarmkit.variables, not "
            f"{given!r:.80}. Choices go in a Categorical."
        )
    return Real(*given)._checked(name)


def _as_column(choices: Sequence[Any], places: np.ndarray) -> np.ndarray:
    """Of objects, unless the choices are all numbers that an array holds exactly."""
    kinds = set(map(type, choices))
    if kinds <= {int, float} or kinds == {bool}:
        return np.array(choices)[places]
    return np.fromiter((choices[place] for place in places), dtype=object, count=len(places))


def _check_scale(name: str, low: float, high: float, log: Any) -> bool:
    if low > high:
        raise ValueError(f"{name} is an empty range: low is {low:g} and high is {high:g}.")
    if check_flag(f"{name}.log", log) and not 0 < low <= high < math.inf:
        raise ValueError(
            f"{name} has a log scale, so its ends must be positive and finite, not "
            f"({low:g}, {high:g})."
        )
    return bool(log)


def _is_equal(a: Any, b: Any) -> bool:
    with suppress(TypeError, ValueError):
        has_array = isinstance(a, np.ndarray) or isinstance(b, np.ndarray)
        return bool(np.array_equal(a, b) if has_array else a == b)
    return False
