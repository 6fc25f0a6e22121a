"""Checks of single arguments. Each error names the argument and the cause."""

import inspect
import math
import sys
import warnings
from collections.abc import Collection, Iterator
from contextlib import suppress
from difflib import get_close_matches
from numbers import Integral, Real
from pathlib import Path
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Seed = int | np.random.Generator | np.random.RandomState | np.random.SeedSequence | None

# Counts stay this far below 2**63 so that sums of them cannot overflow.
LARGEST_COUNT = 2**61


def check_count(name: str, value: Any, low: int, high: int = LARGEST_COUNT) -> int:
    """A whole number in [low, high]. Floats such as ``1e5`` count, as they do in scipy."""
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"{name} must be a whole number, not {value!r:.80}.")
    if not (isinstance(value, Integral) or float(value).is_integer()):
        raise ValueError(f"{name} must be a whole number, not {value!r}.")
    count = int(cast(float, value))
    if count < low:
        raise ValueError(f"{name} must be at least {low}, not {value!r}.")
    if count > high:
        raise ValueError(f"{name} must be at most {high}, not {value!r}.")
    return count


def check_real(name: str, value: Any, low: float = -math.inf, high: float = math.inf) -> float:
    """A number in [low, high] that is not NaN."""
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"{name} must be a number, not {value!r:.80}.")
    try:
        number = float(value)
    except OverflowError:
        raise ValueError(f"{name} is too large for a float.") from None
    if not low <= number <= high:
        raise ValueError(f"{name} must lie in [{low:g}, {high:g}], not {value!r}.")
    return number


def check_flag(name: str, value: Any) -> bool:
    if not isinstance(value, Integral | np.bool_):
        raise TypeError(f"{name} must be True or False, not {value!r:.80}.")
    return bool(value)


def check_callable(name: str, value: Any) -> None:
    if not callable(value):
        raise TypeError(f"{name} must be callable, not {value!r:.80}.")


def suggestion(word: Any, choices: Collection[str]) -> str:
    """A sentence with the choice nearest to a misspelt word, or nothing."""
    nearest = get_close_matches(str(word).lower(), choices, n=1)
    return f" Did you mean {nearest[0]!r}?" if nearest else ""


def check_choice(name: str, value: Any, choices: Collection[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise ValueError(
            f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r:.80}."
            + suggestion(value, choices)
        )
    return value


def as_floats(name: str, value: Any) -> Floats:
    """A new float64 array."""
    try:
        if np.asarray(value).dtype.kind == "c":
            raise TypeError("it is complex")
        if isinstance(value, np.ma.MaskedArray):
            value = np.where(value.mask, np.nan, value.data)
        return np.array(value, dtype=np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise ValueError(f"{name} must be an array of real numbers: {error}.") from None


def check_weights(
    sample_weight: Any, n_rows: int, largest: float = sys.float_info.max
) -> Floats | None:
    """One weight for each row. Doubles are not copied, as there may be millions."""
    if sample_weight is None:
        return None
    is_ready = getattr(sample_weight, "dtype", None) == np.float64
    if is_ready and not isinstance(sample_weight, np.ma.MaskedArray):
        weights = np.asarray(sample_weight)
    else:
        weights = as_floats("sample_weight", sample_weight)
    if weights.ndim == 0:
        weights = np.full(n_rows, weights)
    if weights.shape != (n_rows,):
        raise ValueError(
            f"sample_weight must have one weight for each row, shape ({n_rows},), "
            f"not {weights.shape}."
        )
    if not 0 <= weights.min() <= weights.max() <= largest:
        raise ValueError(f"sample_weight must be finite and not negative, and at most {largest:g}.")
    if weights.max() == 0:
        raise ValueError("sample_weight is zero for all rows; at least one must be positive.")
    return weights


def as_generator(name: str, seed: Any) -> np.random.Generator:
    """A generator from any kind of seed that NumPy or scikit-learn takes."""
    if isinstance(seed, np.random.RandomState):
        seed = seed.randint(2**32, size=4, dtype=np.uint32)
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise ValueError(
            f"{name} must be None, a non-negative integer or a NumPy generator, not {seed!r:.80}."
        ) from None


def warn(message: str, category: type[Warning]) -> None:
    """Warn about the line that called into this package."""
    frame = inspect.currentframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").startswith("pyswarmkit."):
        frame = frame.f_back
        level = level + 1
    warnings.warn(message, category, stacklevel=level)


def _memory_limit() -> float:
    """The most bytes that this process could hold, as far as the system tells."""
    import psutil

    limits = [psutil.virtual_memory().total, *_cgroup_limits()]
    if sys.platform != "win32":
        import resource

        limits += [resource.getrlimit(k)[0] for k in (resource.RLIMIT_AS, resource.RLIMIT_DATA)]
    return min(limit for limit in limits if limit > 0)


def _cgroup_limits(root: Path = Path("/")) -> Iterator[int]:
    """Those of a container or a scheduler's job, which psutil does not know. Outer groups count."""
    with suppress(OSError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            _, controller, group = line.split(":", 2)
            if name := {"": "memory.max", "memory": "memory.limit_in_bytes"}.get(controller):
                inner = Path(group.lstrip("/"))
                for folder in (inner, *inner.parents):
                    with suppress(OSError, ValueError):
                        yield int((root / "sys/fs/cgroup" / controller / folder / name).read_text())


def check_memory(what: str, n_bytes: float) -> None:
    """Refuse, before allocating, a size that cannot fit. ``what`` names the arguments."""
    if n_bytes > 2**26 and n_bytes > (limit := _memory_limit()):
        raise ValueError(
            f"{what} would need about {n_bytes / 2**30:.3g} GiB of memory, "
            f"but at most {limit / 2**30:.3g} GiB is available."
        )
