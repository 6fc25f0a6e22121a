"""Other parameters that fit as well as the answer, and are not the same fit in other words."""

import numpy as np

from pyswarmkit._checks import Floats
from pyswarmkit._fitting import tuning
from pyswarmkit._fitting.incumbent import Incumbent

# Fits are distinct if they lie so many standard errors apart.
_STANDARD_ERRORS = 5
# Values of a parameter are the same if they agree to this share.
_SAME_VALUE = 0.02
_MOST_RIVALS = 5


def rivals(incumbent: Incumbent, minima: Floats) -> Floats:
    """Of the rows of (value, parameters), the parameters that the data cannot tell from the fit."""
    fit = incumbent.fit
    is_angle = incumbent.structure.is_angle
    found: list[Floats] = []
    for value, *parameters in minima:
        x = np.array(parameters)
        is_worse = incumbent.is_significant(fit.value, value)
        if is_worse or np.abs(x - fit.x).max() == 0 or len(found) == _MOST_RIVALS:
            continue
        with np.errstate(all="ignore"):
            change = np.linalg.norm(fit.factor[:-1, :-1] @ (x - fit.x))
        least = _STANDARD_ERRORS * incumbent.deviation(fit.value)
        is_distinct = change > max(least, tuning.SAME_BASIN * incumbent.misfit.magnitude)
        if is_distinct and not any(_are_alike(x, other, is_angle) for other in [fit.x, *found]):
            found.append(x)
    return np.reshape(found, (-1, len(fit.x)))


def _are_alike(one: Floats, other: Floats, is_angle: np.ndarray) -> bool:
    """Whether they differ only as the symmetries of everyday models do.

    Those change signs and angles, exchange like terms, or move one parameter, as to an alias of a
    frequency.
    """
    one = np.abs(one[~is_angle])
    other = np.abs(other[~is_angle])
    n_moved = np.count_nonzero(~np.isclose(one, other, rtol=_SAME_VALUE, atol=0))
    is_exchange = np.allclose(np.sort(one), np.sort(other), rtol=_SAME_VALUE, atol=0)
    return bool(n_moved <= 1 or is_exchange)
