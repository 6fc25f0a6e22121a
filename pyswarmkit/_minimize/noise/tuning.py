"""The numbers that steer the plan for noise, chosen by ``benchmarks.minimize.noise``."""

# The factor in evaluations from one look for noise to the next.
CHECK_SPACING = 8
# Sums in another order differ too: by these shares of the value, and of the first values' spread.
ROUNDING_OF_VALUE = 1e-10
ROUNDING_OF_SCALE = 1e-15
# Noise beyond this share of the first values' spread would mislead the inner plan from the start.
LOUD = 1e-3

# Under fainter noise the inner plan first pauses at the budget over this number, and at the latest
# after so many evaluations for each variable.
FIRST_PAUSE_DIVISOR = 6
LATEST_FIRST_PAUSE = 2000
# The factor in evaluations from one pause to the next.
PAUSE_SPACING = 1.5
# A gain of fewer deviations than this may be luck.
CLEAR_GAIN = 5
# With fewer evaluations for each variable, sampling cannot do better than a plan that still gains.
SAMPLING_NEEDS = 200
# First spreads of the samples, as shares of each range.
NEAR = 0.04
WIDE = 0.2

# The deviation is itself an estimate, and the best of many thousands of draws is four below.
BEYOND_LUCK = 12
# The final repeats get the budget over this number, and no more than bring the standard error to
# a tenth of the noise.
FINAL_DIVISOR = 20
MOST_FINAL = 100
