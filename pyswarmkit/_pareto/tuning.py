"""The numbers that steer the search for a front, and stop it.

They were chosen on the problems that ``benchmarks.pareto.problems`` lists as tuned on, and
``benchmarks.ablation`` measures the operators. Each operator's own rates head its kernel.
"""

# A budget this small suggests that evaluations are dear. A model then chooses the first so many
# points, in up to so many variables.
SMALL_BUDGET = 1000
MOST_MODELED = 500
LARGEST_MODELED = 40
# Each of its batches has at least so many points, or this share of those evaluated so far.
SMALLEST_BATCH = 4
BATCH_SHARE = 1 / 12

N_PARTICLES = 20
# The search breeds from the archive, so that stays this large even if fewer points are wanted.
SMALLEST_ARCHIVE = 100
# The iterations over which a topology that follows a schedule runs through it.
HORIZON = 500
# Slack lets particles cross the infeasible gaps that often cut a front apart. Each iteration
# leaves this share of it.
SLACK_SHRINK = 0.95
# The share of the coordinate searches from the front that ignore the constraints.
PUSH_SHARE = 0.5

# The operators that make single points, in the kernel's order. A weight of 0 leaves one out.
WEIGHTS = {
    "fly": 0.8,
    "cross_bests": 0.8,
    "shift_best": 1.5,
    "cross_members": 1.0,
    "shift_member": 1.5,
    "coordinate": 0.7,
}
# This share of the points is dealt out by those weights, and the rest by recent gains.
FIXED_SHARE = 0.6
# The share of the batches for CMA-ES: the least in its first run, which gains nothing until it has
# caught up; the least later; and the most.
CMA_SHARES = (0.35, 0.25, 0.7)
# Its samples need not pin a point down more finely than a front can show.
CMA_TOL = 3e-3
# With more variables, a front is found before a full covariance is learned.
LARGEST_FOR_FULL_COVARIANCE = 60

# The default `tol`: the gain in hypervolume, for each objective, under which a front has settled.
TOL = 5e-4
# That gain is taken over at least so many evaluations, and so many more for each variable.
SHORTEST_STRETCH = 2500
STRETCH_PER_VARIABLE = 200
# The batches between two looks at the front.
TURN_LENGTH = 25

# With `Repeated` variables, the most of the budget that the search of each count may take.
COUNTS_SHARE = 0.7
