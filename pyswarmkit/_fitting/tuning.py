"""The numbers that steer the plan of a fit.

They were chosen on NIST's problems and the design families of ``benchmarks.fitting.families``.
``benchmarks.ablation`` measures the rules that they belong to. A fit's distance is the length of
its residuals, and a start is any turn that looks for another basin.
"""

from dataclasses import dataclass

# Distances that differ by less than these shares belong to the same fit, and to the same basin.
SAME_FIT = 1e-8
SAME_BASIN = 1e-4
# A start descends only roughly, so it may end this share above the fit that it equals.
SAME_ROUGH_FIT = 100 * SAME_FIT
# However noisy the model, rounding excuses no more than this share of a distance.
MOST_ROUNDING = 1e-3
# Two fits differ in `remoteness` from the guess: not at all below this, and clearly above that.
SAME_REMOTENESS = 1e-3
CLEARLY_NEARER = 1

# How many of the user's guesses get a descent of their own.
MOST_GUESSES = 8
# One start in so many is a swarm, of so many iterations.
SWARM_EVERY = 16
SWARM_LENGTH = 18
# One start in so many varies the best fit. The others start afresh.
VARIATION_EVERY = 2
# How often a best fit that is still creeping downhill is refined again.
MOST_RETRIES = 8

# The guess's own fit ends the search if it leaves only noise. That takes this many more residuals
# than parameters: a smooth misfit as large as the noise then shows 19 times in 20.
FEWEST_TO_TELL_NOISE = 50
# And over this many standard errors of a parameter, the model must miss its tangent by less than
# this share. A peak passes from about 7 standard errors of height, where noise gives up to 5.
STRAIGHT_ERRORS = 5
MOST_BEND = 0.5

# A fit is fair if its distance is under this share of the data's spread: R² is then above a half.
FAIR_FIT = 0.7
# With a guess and a fair fit, open sides are searched only within this factor of their sizes.
FAIR_REACH = 100
# A guess is good if the fit lies within this factor of it, and is close: R² is above 0.97. That
# fit ends the search unless it has a plain flaw, given so many more residuals than parameters.
GOOD_GUESS = 3
CLOSE_FIT = 0.17
FEWEST_FOR_GOOD_GUESS = 3
# An adaptive solver's error is taken to be so many times the jitter that it leaves in the model.
SOLVER_ERROR = 10


@dataclass(frozen=True)
class Patience:
    """How long starts may gain nothing: a number of them or of calls, whichever is spent first.

    The number of starts doubles until `n_to_agree` fresh ones have come to the best fit.
    """

    n_starts: int
    starts_per_nonlinear: int
    n_to_agree: int
    calls_per_parameter: int
    most_calls: float = float("inf")


# For a fit that leaves only noise.
CLEAN = Patience(4, starts_per_nonlinear=2, n_to_agree=2, calls_per_parameter=600)
# From this many residuals on, even a small flaw of such a fit would show.
MANY_RESIDUALS = 5000
CLEAN_AMONG_MANY = Patience(4, starts_per_nonlinear=0, n_to_agree=0, calls_per_parameter=100)
# For a fit whose residuals show a pattern, or in which a parameter has no effect.
SUSPECT = Patience(
    16, starts_per_nonlinear=6, n_to_agree=6, calls_per_parameter=4000, most_calls=50_000
)
