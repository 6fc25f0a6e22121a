"""The numbers that steer the discrete swarm.

They were chosen on the families that ``benchmarks.minimize.combinatorial`` does not hold out;
``benchmarks.minimize.discrete --set`` measures any other value.
"""

N_PARTICLES = 4
# The evaluations in the first cooling, for each variable, and how much longer each next one is.
FIRST_COOLING = 50
GROWTH = 1.5
# The run ends after so many coolings without a gain, if they are half of it or more.
PATIENCE = 3

# The share of uphill moves that are accepted, at the start of a cooling and at its end.
FIRST_ACCEPTANCE = 0.15
LAST_ACCEPTANCE = 0.03
# A particle goes over to a neighbor, or back to a best, that lies lower by so many temperatures.
LAG = 4
# A move is the best of up to two to this power.
N_DOUBLINGS = 4
# An operator keeps this share of its weight however badly it does. Each evaluation takes this
# share off its record.
LEAST_SHARE = 0.03
FORGETTING = 0.001
# How fast the temperature follows: its logarithm moves by this times the error in acceptance.
GAIN = 0.3
# How many known points a particle visits before it leaps, and how many leaps before it gives up.
N_FREE_VISITS = 16
N_LEAPS = 32
# Under noise, the share of evaluations that repeat a position, lest a lucky value hold it there.
REPEATS = 0.25
