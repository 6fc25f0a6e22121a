"""Tune a support vector machine on handwritten digits, beside a random search of equal cost."""

import sys
from pathlib import Path

import pandas as pd
from scipy.stats import loguniform
from sklearn.datasets import load_digits
from sklearn.model_selection import RandomizedSearchCV, train_test_split
from sklearn.svm import SVC

from pyswarmkit import PSOSearchCV

output = Path(sys.argv[1] if len(sys.argv) > 1 else "output")
output.mkdir(parents=True, exist_ok=True)

X, y = load_digits(return_X_y=True)
X_train, X_test, y_train, y_test = train_test_split(X, y, train_size=400, random_state=0)
distributions = {
    "C": loguniform(1e-3, 1e4),
    "gamma": loguniform(1e-7, 1),
    "kernel": ["poly", "rbf", "sigmoid"],
}

for kind in (RandomizedSearchCV, PSOSearchCV):
    search = kind(SVC(), distributions, n_iter=30, cv=3, random_state=0).fit(X_train, y_train)
    print(f"{kind.__name__}: {search.best_estimator_}")
    print(f"  cross-validated {search.best_score_:.3f}, test {search.score(X_test, y_test):.3f}")
    pd.DataFrame(search.cv_results_).to_csv(output / f"{kind.__name__}.csv", index=False)
