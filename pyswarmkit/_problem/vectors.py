"""Functions that return several numbers for each point, such as residuals or objectives."""

from collections.abc import Sequence

import numpy as np

from pyswarmkit._checks import Floats


class Vectors:
    """The engine ranks a point by the summary of its vector. Searches get both.

    The first vector fixes the `width`.
    """

    name = "fun"
    width: int | None = None

    def summarize(self, table: Floats) -> Floats:
        """One number for each row; NaN or infinity ranks the row last."""
        raise NotImplementedError

    def check_width(self, width: int) -> None:
        if self.width not in (None, width):
            raise ValueError(
                f"{self.name} must return the same number of values at every point, but it "
                f"returned {self.width} and then {width}."
            )
        self.width = width

    def tabulate(self, rows: Floats | Sequence[Floats | None]) -> tuple[Floats, Floats]:
        """The summaries and the table of `rows`, in which None is a failed evaluation."""
        if isinstance(rows, np.ndarray):
            self.check_width(rows.shape[1])
            return self.summarize(rows), rows
        for width in dict.fromkeys(len(row) for row in rows if row is not None):
            self.check_width(width)
        blank = np.full(self.width or 0, np.nan)
        table = np.array([blank if row is None else row for row in rows])
        return self.summarize(table) if self.width else np.full(len(rows), np.nan), table
