import numpy as np
import pytest
from scipy.spatial.distance import cdist
from scipy.stats import norm
from sklearn.metrics import calinski_harabasz_score, davies_bouldin_score, silhouette_score

from pyswarmkit import MDPSOClustering
from pyswarmkit._clustering._criteria.classic import CRITERIA


def kiranyaz(X, labels, centers):
    distances = np.linalg.norm(X - centers[labels], axis=1)
    return len(centers) * np.mean([distances[labels == c].mean() for c in range(len(centers))])


def simplified_silhouette(X, labels, centers):
    a, b = np.sort(cdist(X, centers), axis=1)[:, :2].T
    return -np.mean((b - a) / np.maximum(a, b))


def bic(X, labels, centers):
    residuals, n = X - centers[labels], len(X)
    likelihood = norm.logpdf(residuals, scale=np.sqrt(np.mean(residuals**2))).sum()
    likelihood += np.log(np.bincount(labels) / n)[labels].sum()
    return (-2 * likelihood + (centers.size + len(centers)) * np.log(n)) / n


def auto(X, labels, centers):
    """The formula of docs/clustering-method.md, for clear clusters in few columns."""
    (n, d), sizes, residuals = X.shape, np.bincount(labels), X - centers[labels]
    near, far = np.sort(cdist(X, centers, "sqeuclidean"), axis=1)[:, :2].T
    left_out = near * (sizes / (sizes - 1))[labels] ** 2
    overlaps = np.bincount(labels, np.minimum(left_out / far, 1) ** 2) / sizes
    overlap = np.average(overlaps, weights=np.sqrt(sizes))
    variances = (np.bincount(labels, near) + 2 * near.mean()) / (sizes + 2)
    spreads = np.linalg.eigvalsh(residuals.T @ residuals)
    directions = spreads.sum() ** 2 / (spreads**2).sum()
    gain = np.mean(
        np.log(X.var(axis=0).sum() / variances[labels]) / 2 + np.log(sizes / n)[labels] / directions
    )
    return overlap - 0.1 * (gain - (len(centers) - 1) * (d + 2) * np.log(n) / (2 * n * d))


DEFINITIONS = {
    "auto": auto,
    "kiranyaz": kiranyaz,
    "calinski_harabasz": lambda X, labels, _: -calinski_harabasz_score(X, labels),
    "davies_bouldin": lambda X, labels, _: davies_bouldin_score(X, labels),
    "simplified_silhouette": simplified_silhouette,
    "bic": bic,
}


@pytest.mark.parametrize("name", CRITERIA)
def test_each_criterion_matches_its_definition(name, blobs):
    X, _ = blobs([(0, 0, 0), (5, 0, 0), (0, 6, 1)], [20, 30, 50])
    model = MDPSOClustering(3, 3, criterion=name, random_state=0).fit(X)
    expected = DEFINITIONS[name](X, model.labels_, model.cluster_centers_)
    assert model.scores_ == {3: pytest.approx(expected)}


@pytest.mark.parametrize("name", CRITERIA)
def test_each_criterion_counts_three_blobs(name, three_blobs):
    assert MDPSOClustering(criterion=name, random_state=0).fit(three_blobs).n_clusters_ == 3


def test_a_function_of_rows_and_labels_is_a_criterion(three_blobs):
    model = MDPSOClustering(2, criterion=lambda X, labels: -silhouette_score(X, labels))
    model.set_params(random_state=0).fit(three_blobs)
    assert model.n_clusters_ == 3
    assert model.scores_[3] == pytest.approx(-silhouette_score(three_blobs, model.labels_))


def test_the_criterion_decides_and_nan_ranks_last(three_blobs):
    def criterion(X, labels):
        return np.nan if labels.max() < 2 else abs(labels.max() + 1 - 7)

    assert MDPSOClustering(criterion=criterion, random_state=0).fit(three_blobs).n_clusters_ == 7


def test_a_criterion_may_ask_for_weights():
    seen = set()

    def criterion(X, labels, sample_weight):
        seen.update(zip(X[:, 0], sample_weight, strict=True))
        return labels.max()

    MDPSOClustering(criterion=criterion).fit([[1], [5], [1], [7]], sample_weight=[1, 2, 3, 0])
    assert seen == {(1, 4), (5, 2)}


def test_faults_of_a_criterion_are_reported(three_blobs):
    with pytest.raises(ZeroDivisionError):
        MDPSOClustering(criterion=lambda X, labels: 1 / 0).fit(three_blobs)
    with pytest.raises(ValueError, match="criterion must return one number"):
        MDPSOClustering(criterion=lambda X, labels: labels).fit(three_blobs)
