"""The evaluations that ``on_error="skip"`` has skipped."""

from typing import Any

from pyswarmkit._checks import warn
from pyswarmkit._engine.evaluation.task import Failure
from pyswarmkit._engine.search.stored import Stored


class Failures(Stored):
    _STORED = ("count", "first")

    def __init__(self) -> None:
        self.count = 0
        self.first = ""

    def replace(self, values: Any, blank: Any) -> Any:
        """Count the failures among `values`, and put `blank` in their place."""
        if not isinstance(values, list):
            return values
        for failure in (value for value in values if isinstance(value, Failure)):
            self.count += 1
            if not self.first:
                self.first = failure.summary
                warn(
                    "fun failed, and the point is skipped. Further failures are only counted, in "
                    f"nfail.\n{failure.details}",
                    RuntimeWarning,
                )
        return [blank if isinstance(value, Failure) else value for value in values]
