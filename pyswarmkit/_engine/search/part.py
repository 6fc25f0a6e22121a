"""What all parts share: checked fields, and scikit-learn's protocol for parameters."""

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cache, partial
from typing import Any, Self

from pyswarmkit._checks import (
    LARGEST_COUNT,
    check_choice,
    check_count,
    check_flag,
    check_real,
    suggestion,
)
from pyswarmkit._versioned import Versioned

Check = Callable[[str, Any], Any]

# The methods of the compiled rules and topologies, which Python cannot override.
_COMPILED_HOOKS = ("choose", "prepare", "revive", "wire", "adapt", "informants", "find_leaders")


def checked(default: Any, check: Check) -> Any:
    """A field that `check(name, value)` validates. None passes if it is the default."""
    if callable(default):
        return field(default_factory=default, metadata={"check": check})
    return field(default=default, metadata={"check": check})


def real(default: float | None, low: float, high: float) -> Any:
    return checked(default, partial(check_real, low=low, high=high))


def count(default: int | None, low: int, high: int = LARGEST_COUNT) -> Any:
    return checked(default, partial(check_count, low=low, high=high))


def flag(default: bool) -> Any:
    return checked(default, check_flag)


def choice(default: str, choices: Collection[str]) -> Any:
    return checked(default, partial(check_choice, choices=choices))


def part_of(*kinds: type["Part"]) -> Check:
    def check(name: str, value: Any) -> Part:
        if not isinstance(value, kinds):
            wanted = " or ".join(kind.__name__ for kind in kinds)
            raise TypeError(f"{name} must be a {wanted} of pyswarmkit.parts, not {value!r:.80}.")
        return value

    return check


def several(check: Check, most: int) -> Check:
    def check_each(name: str, values: Any) -> tuple[Any, ...]:
        if not isinstance(values, list | tuple) or not 0 < len(values) <= most:
            raise ValueError(f"{name} must be a list of 1 to {most} items, not {values!r:.80}.")
        return tuple(check(f"{name}[{k}]", value) for k, value in enumerate(values))

    return check_each


def refuse_ignored_hooks(part: object) -> None:
    """A subclass that defines one would silently run as its parent."""
    kind: type = type(part)
    if hook := _ignored_hook(kind):
        raise TypeError(
            f"{kind.__name__} defines {hook}, which the compiled swarm would never call. "
            "Pass a plain function f(swarm, rng) as the rule, topology or inertia of a "
            "parts.PSO; see parts.SwarmState."
        )


@cache
def _ignored_hook(kind: type) -> str | None:
    for hook in (*_COMPILED_HOOKS, "__call__"):
        if any(hook in vars(ancestor) for ancestor in kind.__mro__):
            return hook
    return None


@dataclass
class Part(Versioned):
    """A piece of a method's configuration. Its values are checked when a run starts."""

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """The parameters by name; if `deep`, those of inner parts too, as ``rule__c1``."""
        params = {item.name: getattr(self, item.name) for item in fields(self)}
        for name, inner in self._inner_parts() if deep else ():
            params |= {f"{name}__{key}": value for key, value in inner.get_params().items()}
        return params

    def set_params(self, **params: Any) -> Self:
        """Set parameters by the names that `get_params` gives, and return this part."""
        for key in sorted(params, key=lambda key: key.count("__")):
            if key not in (known := self.get_params()):
                raise ValueError(
                    f"{type(self).__name__} has no parameter {key!r}.{suggestion(key, known)}"
                )
            for name, inner in self._inner_parts():
                if key.startswith(f"{name}__"):
                    inner.set_params(**{key.removeprefix(f"{name}__"): params[key]})
            if "__" not in key:
                setattr(self, key, params[key])
        return self

    def _inner_parts(self) -> Iterator[tuple[str, "Part"]]:
        for item in fields(self):
            value = getattr(self, item.name)
            if isinstance(value, Part):
                yield item.name, value
            elif isinstance(value, list | tuple):
                named = ((f"{item.name}__{k}", inner) for k, inner in enumerate(value))
                yield from (pair for pair in named if isinstance(pair[1], Part))

    def _configured(self, options: Mapping[str, Any]) -> Self:
        """A checked copy, in which each option sets the outermost fields of its name."""
        refuse_ignored_hooks(self)
        names = {item.name for item in fields(self)}
        deeper = {name: value for name, value in options.items() if name not in names}
        values = {}
        for item in fields(self):
            value = options.get(item.name, getattr(self, item.name))
            if value is not None or item.default is not None:
                value = item.metadata["check"](item.name, value)
            values[item.name] = _configure_inner(value, deeper)
        configured = replace(self, **values)
        configured._check()
        return configured

    def _check(self) -> None:
        """Refuse values that are each valid but make no sense together."""


def _configure_inner(value: Any, options: Mapping[str, Any]) -> Any:
    if isinstance(value, tuple):
        return tuple(_configure_inner(inner, options) for inner in value)
    return value._configured(options) if isinstance(value, Part) else value
