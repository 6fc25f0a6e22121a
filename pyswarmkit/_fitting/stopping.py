"""When a fit has tried enough starts."""

from pyswarmkit._engine.search.stored import Stored
from pyswarmkit._fitting import tuning
from pyswarmkit._fitting.incumbent import Incumbent


class StartTally(Stored):
    """Since the last lower basin: the starts, their calls, and the fresh ones that came to it."""

    _STORED = ("n_starts", "n_calls", "n_agreeing")

    def __init__(self) -> None:
        self.n_starts = 0
        self.n_calls = 0
        self.n_agreeing = 0

    @property
    def has_agreed(self) -> bool:
        return self.n_agreeing >= tuning.CLEAN.n_to_agree

    def add(self, n_calls: int, agrees: bool) -> None:
        self.n_starts += 1
        self.n_calls += n_calls
        self.n_agreeing += agrees

    def share_spent(self, incumbent: Incumbent) -> float:
        """The share of the starts, or of the calls, that this fit calls for, from 0 to 1."""
        patience = _patience(incumbent)
        n_nonlinear = int((~incumbent.structure.is_linear).sum())
        n_starts = patience.n_starts + patience.starts_per_nonlinear * n_nonlinear
        # If its residuals show a plain flaw, a fit is in doubt until most fresh starts come to it.
        n_fresh = self.n_starts * (1 - 1 / tuning.VARIATION_EVERY)
        is_contested = incumbent.fit.is_flawed and self.n_agreeing <= n_fresh / 2
        if is_contested or self.n_agreeing < patience.n_to_agree:
            n_starts *= 2
        n_calls = min(patience.calls_per_parameter * incumbent.problem.dim, patience.most_calls)
        return min(max(self.n_starts / n_starts, self.n_calls / n_calls), 1.0)


def _patience(incumbent: Incumbent) -> tuning.Patience:
    if incumbent.fit.is_suspect:
        return tuning.SUSPECT
    has_many = incumbent.misfit.n_residuals >= tuning.MANY_RESIDUALS
    return tuning.CLEAN_AMONG_MANY if has_many else tuning.CLEAN
