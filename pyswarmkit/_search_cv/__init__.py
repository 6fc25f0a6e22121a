"""Hyperparameter search: a swarm in the unit cube, behind scikit-learn's search interface."""

from pyswarmkit._search_cv.estimator import PSOSearchCV

__all__ = ["PSOSearchCV"]
