"""The fit of the shipped networks, and the check of their terms."""

from dataclasses import replace

import numpy as np
import pytest
from sklearn.datasets import make_blobs
from sklearn.metrics import adjusted_rand_score

from benchmarks.clustering.r_tables import TABLES
from pyswarmkit import MDPSOClustering
from pyswarmkit._clustering._criteria.network import Network, fitted
from pyswarmkit._clustering._training import corpus, packaged
from pyswarmkit._clustering._training.examples import likeness
from pyswarmkit._clustering._training.fitting import Effort, fit_networks

TINY = Effort((6, 12), merit_sets=16, misleading_sets=2, n_steps=200, real_share=0, n_jobs=1)


def fit_with(networks, X):
    class Refitted(MDPSOClustering):
        def _networks(self):
            return networks

    return Refitted(random_state=0).fit(X)


@pytest.mark.slow
def test_a_tiny_training_works_and_repeats_in_any_number_of_processes():
    networks = fit_networks(TINY, lambda message: None)
    again = fit_networks(TINY._replace(n_jobs=2), lambda message: None)
    assert [network.as_table() for network in networks] == [n.as_table() for n in again]
    for network, shipped in zip(networks, fitted(), strict=True):
        assert network.names == shipped.names
        assert [layer.shape for layer in network.layers] == [s.shape for s in shipped.layers]
        stored = Network.parse(network.as_table())
        assert all(map(np.array_equal, stored.layers, network.layers))
    X, y = make_blobs(400, centers=[(0, 0), (10, 0), (0, 10)], random_state=0)
    assert adjusted_rand_score(y, fit_with(networks, X).labels_) == 1


def test_weights_for_other_terms_are_refused(three_blobs):
    networks = fitted()
    renamed = replace(networks.merit, names=("other", *networks.merit.names[1:]))
    with pytest.raises(RuntimeError, match=r"other terms: \['other', 'points'\]"):
        fit_with(networks._replace(merit=renamed), three_blobs)
    with pytest.raises(RuntimeError, match="their order"):
        networks.linkage.check_names(networks.linkage.names[::-1])


def test_generated_sets_are_labelled_and_repeat():
    for seed in range(40):
        _, X, labels = corpus.generated(seed)
        assert len(X) == len(labels) > 0
        assert not np.isinf(X).any()
        np.testing.assert_array_equal(corpus.generated(seed).X, X)


def test_no_held_out_table_is_in_the_fit():
    assert not set(TABLES) & set(packaged.NAMES)


def test_the_likeness_to_the_truth_leaves_noise_out():
    truth = np.int32([1, 1, 2, 2, 3, 3, 0, 0])
    own, score = likeness(truth, np.int32([0, 0, 1, 1, 1, 1, 2, 2]), np.ones(8))
    assert own == pytest.approx([1, 0.4, 0])
    assert 0.3 < score < 0.7
