"""The numbers that steer a portfolio and stop it.

They were chosen on BBOB, by ``benchmarks.minimize.quality``, and ``benchmarks.ablation`` measures
the rules that they belong to.
"""

# While few minima are likely, descents go first until there are so many ends for each stage tried.
ENDS_PER_STAGE = 2
# When idle workers are dealt out, a running search is expected to cost this many times its past.
EXPECTED_COST = 2

# How many independent searches must end at the best, and none elsewhere, to show one minimum.
N_TO_AGREE = 6
# With up to so many minima, the run also stops once the unseen ones are as unlikely as then.
MOST_MINIMA = 3
# A search has plainly entered the known basin if it is within this share of each range of the best
# point, and above it by less than this share of the value scale.
BASIN_RADIUS = 0.05
BASIN_HEIGHT = 1e-2
# Two higher minima are one if their heights above the best differ by less than this share.
SAME_HEIGHT = 1e-3
# With several minima, the evaluations for each variable to wait for a better one.
PATIENCE = 2000
# Ends are the same minimum within `tol` of each range, which is kept between these shares.
SAME_PLACE = (1e-5, 0.01)
# Their values may then differ by this many value scales, times the square of that share.
MOST_CURVATURE = 100
# A gain in value counts from `tol` of it, which is kept between these shares.
NOTABLE_GAIN = (1e-8, 0.1)
# A gain in violation counts from this share of it.
NOTABLE_VIOLATION_GAIN = 1e-6
