"""Local descent by scipy's solvers."""
