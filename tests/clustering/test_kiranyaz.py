"""``method="kiranyaz"``: the swarm minimizes the index itself."""

import pickle

import numpy as np
import pytest
from sklearn.metrics import adjusted_rand_score, pairwise_distances_argmin_min

from benchmarks.reproduction.kiranyaz_clustering import plane
from pyswarmkit import MDPSOClustering

X, LABELS = plane(13, np.random.default_rng(0))


def published(*counts, **settings):
    return MDPSOClustering(*counts, method="kiranyaz", random_state=0, **settings)


def test_score_is_the_paper_s_index_of_the_centers_that_it_returns():
    model = published(2, 30).fit(X)
    labels, distances = pairwise_distances_argmin_min(X, model.cluster_centers_)
    radii = np.bincount(labels, distances) / np.bincount(labels)
    assert model.scores_[model.n_clusters_] == pytest.approx(radii.sum())
    assert model.scores_[model.n_clusters_] == min(model.scores_.values())
    np.testing.assert_array_equal(labels, model.labels_)
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(model)).predict(X), labels)


@pytest.mark.parametrize("criterion", ["auto", "davies_bouldin"])
def test_fgbf_finds_the_clusters_that_the_swarm_alone_misses(criterion):
    settings = {"criterion": criterion, "max_iter": 40, "n_particles": 12}
    formed = published(2, 30, **settings).fit(X)
    alone = published(2, 30, fgbf=False, **settings).fit(X)
    assert adjusted_rand_score(LABELS, formed.labels_) > 0.9
    assert min(formed.scores_.values()) < min(alone.scores_.values())


def test_particles_minimize_the_user_s_index_and_not_the_scatter():
    def smallest_share(X, labels):
        return np.bincount(labels).min() / len(labels)

    cloud = np.random.default_rng(0).normal(size=(200, 2))
    assert np.bincount(published(2, 2, criterion=smallest_share).fit(cloud).labels_).min() <= 3


def test_tiny_data_and_other_shapes():
    assert published().fit(np.ones((5, 2))).n_clusters_ == 1
    with pytest.raises(ValueError, match='needs shape="round"'):
        published(shape="connected").fit(X)
    with pytest.raises(ValueError, match="method"):
        MDPSOClustering(method="kmeans").fit(X)
