"""Why a run stopped."""

from enum import Enum


class Ending(Enum):
    """A result's ``status`` and ``message``. Stored runs keep the name."""

    CONVERGED = 0, "Converged: the search has settled, or has long found nothing better."
    AGREED = 0, "Converged: searches from different starts all ended at the same minimum."
    EXPLORED = 0, "Converged: searches from different starts keep ending at the same few minima."
    STALLED = 0, "Converged: many restarts have found nothing better."
    SOLVED = 0, "Converged: the fit is exact, or the model is linear and has one minimum."
    ONLY_NOISE = 0, "Converged: the guess led to a fit that leaves only noise."
    SETTLED = 0, "Converged: the front has settled."
    TARGET = 0, "The target value was reached."
    PINNED = 0, "The bounds leave only one point."
    EXHAUSTED = 0, "The search finds no point that it has not tried."
    USED_MAXFEV = 0, "The run used all of maxfev."
    USED_MAXITER = 0, "The run used all of maxiter."
    CONVERGED_AT_MAXITER = (
        0,
        "Converged: the best point is a local minimum, but maxiter ended the search for others.",
    )
    MAXFEV = 1, "The limit on function evaluations (maxfev) was reached."
    MAXITER = 2, "The limit on iterations (maxiter) was reached."
    MAXTIME = 3, "The limit on time (maxtime) was reached."
    NOT_FINITE = 4, "fun was NaN or infinite at every point tried."
    FAILED = 4, "Every evaluation of fun failed."
    INFEASIBLE = 5, "No point that was tried meets the constraints."
    UNBOUNDED = 6, "fun seems to have no lower bound."
    RUNNING = 7, "The run has not ended."
    UNSETTLED = 8, "The best fit was still creeping downhill: it may have no minimum."
    CALLBACK = 99, "`callback` asked to stop."

    def __init__(self, status: int, message: str) -> None:
        self.status = status
        self.message = message

    @property
    def is_at_limit(self) -> bool:
        """Whether a resumed run with a larger budget goes on."""
        return self in (Ending.MAXFEV, Ending.MAXITER, Ending.CONVERGED_AT_MAXITER)
