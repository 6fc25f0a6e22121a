"""Hyperparameter search: a swarm and a surrogate, behind scikit-learn's search interface."""

from pyswarmkit._search_cv.estimator import PSOSearchCV

__all__ = ["PSOSearchCV"]
