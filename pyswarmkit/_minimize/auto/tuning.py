"""The numbers that steer the plan of ``method="auto"`` and size its descents.

They were chosen on BBOB and on 13 Lennard-Jones atoms, by ``benchmarks.minimize.quality``,
``funnels`` and ``rounds``; ``benchmarks.ablation`` measures the rules that they belong to. The
stages' shares are in `stages`.
"""

from dataclasses import dataclass

# A budget this small, for each variable and in all, suggests that evaluations are dear.
SMALL_BUDGET_PER_VARIABLE = 300
SMALL_BUDGET = 2000
# Beyond this many variables a quadratic model costs too much time.
LARGEST_MODELED = 40
# Prescreening evaluates one point after another, which would leave more workers than this idle.
MOST_WORKERS_TO_SCREEN = 4

# CMA-ES takes about this many generations, times the root of the number of variables, to converge
# through ripples. Its samples are no larger than the rest of the budget allows for that.
GENERATIONS = 50

# The iterations of the first swarm, where it is only a second opinion.
SECOND_OPINION_STEPS = 12

# The size of the elite archive, and the hops that a turn begins with.
N_ELITES = 16
N_HOPS = 15
# A hop's descent does not chase gains below this share of a typical difference between values.
AS_GOOD = 1e-7
# With idle workers, stages that hopping can stand in for wait so many evaluations a variable.
IDLE_DELAY = 3000


@dataclass(frozen=True)
class Effort:
    """How long a descent goes on.

    It takes at most `n_steps`, and `steps_per_variable` more for each of up to 200 variables. It
    gives up when its last steps have gained less than `patience` of its distance to the rival.
    """

    n_steps: int
    steps_per_variable: int
    patience: float


# A smooth valley can be slow for a long way and still end lower. Ripples seldom do.
SMOOTH = Effort(200, steps_per_variable=24, patience=0.003)
RUGGED = Effort(60, steps_per_variable=4, patience=0.03)
AFTER_HOP = Effort(30, steps_per_variable=3, patience=0.3)
# The steps that L-BFGS remembers in the short descent after a hop.
PAIRS_AFTER_HOP = 20

# The longest first step, in widths: when refining, usually, and where nothing tells the scale.
REFINING_STRIDE = 0.01
USUAL_STRIDE = 0.2
UNSCALED_STRIDE = 3
# A line search ends when a trial promises less than this share of its gain. The dearer a gradient
# is, the more a good line search pays.
PRECISION_SERIAL = 0.02
PRECISION_PARALLEL = 0.1
PRECISION_WITH_JAC = 0.3
PRECISION_AFTER_HOP = 0.7
# A line search tries one point at once for so many workers, and at most so many points.
WORKERS_PER_TRIAL = 5
MOST_PARALLEL_TRIALS = 6
