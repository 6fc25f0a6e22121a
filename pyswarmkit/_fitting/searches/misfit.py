"""How a vector of residuals becomes one number."""

from collections.abc import Callable

import numpy as np

from pyswarmkit._checks import Floats
from pyswarmkit._engine.problem.vectors import Vectors

# As in scipy's least_squares: a loss and its two derivatives, at squared residuals.
Rho = Callable[[Floats], tuple[Floats, Floats, Floats]]


def _huber(z: Floats) -> tuple[Floats, Floats, Floats]:
    root = np.sqrt(np.maximum(z, 1))
    return np.where(z <= 1, z, 2 * root - 1), 1 / root, np.where(z <= 1, 0, -0.5 / root**3)


def _soft_l1(z: Floats) -> tuple[Floats, Floats, Floats]:
    root = np.sqrt(1 + z)
    return 2 * z / (root + 1), 1 / root, -0.5 / root**3


def _cauchy(z: Floats) -> tuple[Floats, Floats, Floats]:
    return np.log1p(z), 1 / (1 + z), -1 / (1 + z) ** 2


def _arctan(z: Floats) -> tuple[Floats, Floats, Floats]:
    return np.arctan(z), 1 / (1 + z**2), -2 * z / (1 + z**2) ** 2


LOSSES: dict[str, Rho | None] = {
    "linear": None,
    "huber": _huber,
    "soft_l1": _soft_l1,
    "cauchy": _cauchy,
    "arctan": _arctan,
}


class Misfit(Vectors):
    """The sum of squared residuals, or of a robust loss `rho` that sets in at `threshold`.

    `targets` are the data, weighted as the residuals are. A point's value is `share` of the sum.
    """

    def __init__(
        self,
        name: str,
        targets: Floats,
        rho: Rho | None = None,
        threshold: Floats | float = 1.0,
        share: float = 1.0,
    ) -> None:
        self.name = name
        self.targets = targets
        self.width = targets.size
        self.rho = rho
        self.threshold = threshold
        self.share = share
        self.is_quadratic = rho is None
        self.n_residuals = targets.size
        self.magnitude = length(targets)
        self.spread = length(targets - targets.mean())

    def summarize(self, table: Floats) -> Floats:
        with np.errstate(all="ignore"):
            if self.is_quadratic:
                return self.share * np.einsum("ij,ij->i", table, table)
            values = np.array([np.square(self.softened(row)[0]).sum() for row in table])
        # A bounded loss would forgive an infinite residual.
        return np.where(np.isfinite(table).all(axis=1), self.share * values, np.inf)

    def distance(self, value: float) -> float:
        """The length of the softened residuals that have this value."""
        return float(np.sqrt(value / self.share))

    def softened(self, residuals: Floats) -> tuple[Floats, Floats]:
        """Numbers whose squares are the losses, and their derivatives by the residuals."""
        if self.rho is None:
            return residuals, np.ones(1)
        squares = np.square(residuals / self.threshold)
        loss, slope, _ = self.rho(squares)
        shrink = np.where((loss > 0) & (squares > 0), np.sqrt(loss / squares), 1)
        return shrink * residuals, slope / shrink

    def influence(self, residuals: Floats) -> tuple[Floats, Floats]:
        """Each residual's weight in the gradient and in the curvature; 1 for squares."""
        if self.rho is None:
            return np.ones(1), np.ones(1)
        squares = np.square(residuals / self.threshold)
        _, slope, bend = self.rho(squares)
        return slope, np.maximum(slope + 2 * bend * squares, np.finfo(float).eps)


def length(vector: Floats) -> float:
    return float(lengths(vector))


def lengths(rows: Floats) -> Floats:
    return np.sqrt(np.einsum("...i,...i->...", rows, rows))
