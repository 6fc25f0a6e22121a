"""The numbers that steer the swarm over parts.

They were chosen on instances 0 to 5 of the suites "five" and "design" of
``benchmarks.minimize.parts``, whose ``--ablate`` measures the moves.
"""

N_PARTICLES = 5
# The steps that a descent remembers.
N_PAIRS = 40
# A run stalls no sooner than after so many evaluations for each variable of the longest point.
PATIENCE_PER_VARIABLE = 800

KERNEL = {
    # How often each move is drawn at first. Its own gains and failures count as much as these
    # weights once it has been made `prior_moves` times.
    "weights": {
        "add": 2.5,
        "split": 3,
        "redraw": 1.2,
        "drop": 0.4,
        "merge": 0.3,
        "kick": 0.6,
        "tweak": 0.5,
        "form": 1,
    },
    "prior_moves": 8,
    # The points in one round of a step, and the rounds of a step that repeats.
    "n_trials": 8,
    "least_rounds": 4,
    "most_rounds": 20,
    # A descent ends when two steps gain less than a share of its distance to the best value. That
    # share is drawn between these.
    "least_patience": 0.003,
    "most_patience": 0.1,
    # A gain is of no note if it is less than this share of what one part is worth.
    "negligible": 0.01,
    # The chance that a new part is left as it was drawn, for the descent to place.
    "p_bold": 0.2,
    # The chance that a redraw takes the nearest part too, and that it adds a further one.
    "p_several": 0.3,
    # The chance that a particle starts afresh at about the best count, and not with one part.
    "p_midway": 0.5,
    # The best particle moves alone until it has failed so often.
    "failures_alone": 20,
    # Then a particle waits for its next move in proportion to this power of its rank, and to its
    # failures and so many more.
    "greed": 2,
    "grace": 3,
    # Two minima are distinct if they differ by this share of what one part is worth.
    "distinct": 0.1,
    # After so many failures of the best, and fewer of the others, the worst starts afresh.
    "failures_to_restart": 40,
}
