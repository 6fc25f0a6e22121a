"""The swarm of views, its formation of a best partition, and the stability that it reports."""

import pickle

import numpy as np
import pytest
from sklearn.datasets import load_digits, make_moons
from sklearn.metrics import adjusted_rand_score
from sklearn.preprocessing import scale

from benchmarks.clustering import ablation, awkward
from benchmarks.clustering.cases import stacked
from pyswarmkit import MDPSOClustering
from pyswarmkit._clustering._criteria.network import fitted
from pyswarmkit._clustering._data.views import Scale
from pyswarmkit._clustering._search.fgbf import Partition, form_best
from pyswarmkit._clustering._search.swarm import ViewSwarm
from pyswarmkit._clustering._training.examples import SETTINGS


def fit(X, seed=0, **parameters):
    return MDPSOClustering(random_state=seed, **parameters).fit(X)


def partition(sizes, merits):
    labels = np.arange(len(sizes), dtype=np.int32).repeat(sizes)
    return Partition(labels, np.array(merits), np.array(sizes, dtype=float))


def test_fgbf_takes_each_block_from_the_partition_that_has_it_best():
    one = partition([50, 50, 100, 100], [0.9, 0.9, 0.4, 0.8])
    other = partition([102, 48, 50, 100], [0.4, 0.9, 0.9, 0.7])
    for formed in (form_best(one, other, np.ones(300)), form_best(other, one, np.ones(300))):
        assert sorted(formed.merits) == [0.8, 0.9, 0.9, 0.9, 0.9]
        assert adjusted_rand_score(np.repeat(range(5), [50] * 4 + [100]), formed.labels) > 0.97
        assert formed.sizes.tolist() == np.bincount(formed.labels).tolist()


def test_more_particles_join_only_if_the_first_disagree(blobs):
    def n_particles(X):
        whole = Scale(X, np.ones(len(X)), True)
        swarm = ViewSwarm(whole, (1, len(X)), SETTINGS, fitted(), np.random.default_rng(0))
        swarm.run()
        return len(swarm.particles)

    assert n_particles(blobs(20 * np.eye(3, 5), 100)[0]) == 4
    assert n_particles(load_digits().data[:400]) == 8


@pytest.mark.parametrize("n_particles", [1, 2, 5, 30])
def test_a_swarm_of_any_size_finds_plain_clusters(n_particles, three_blobs):
    assert fit(three_blobs, n_particles=n_particles).n_clusters_ == 3


def test_every_switch_of_the_ablation_changes_some_fit():
    sets = [load_digits().data[:400], *(data.X for data in ablation.composites()[:6])]
    sets.append(stacked(awkward.a_few_rows_far_away(np.random.default_rng(2)))[0])
    usual = [ablation.fit(X, "everything", 0) for X in sets]
    for name in list(ablation.VARIANTS)[1:]:
        changed = (ablation.fit(X, name, 0) for X in sets)
        assert any(
            model.scores_ != other.scores_ or not np.array_equal(model.labels_, other.labels_)
            for model, other in zip(usual, changed, strict=False)
        ), name


@pytest.mark.parametrize("parameters", [{}, {"shape": "round"}, {"shape": "connected"}])
def test_true_clusters_are_stable_and_their_halves_are_not(parameters, blobs):
    X, _ = blobs(12 * np.eye(3, 4), 150, 1)
    model = pickle.loads(pickle.dumps(fit(X, **parameters)))
    assert model.stability_.shape == (3,)
    assert model.stability_.min() > 0.9
    assert sorted(model.cut(4).stability_ > 0.8) == [False, False, True, True]


def test_shapes_are_stable_though_some_models_cannot_see_them():
    assert fit(make_moons(600, noise=0.05, random_state=0)[0]).stability_.min() > 0.85


@pytest.mark.parametrize("shape", ["auto", "round"])
def test_forced_segments_of_one_group_are_unstable(shape):
    X = np.random.default_rng(0).normal(size=(600, 6))
    assert fit(X, min_clusters=4, max_clusters=4, shape=shape).stability_.mean() < 0.6


def test_seeds_agree_on_skewed_money_or_the_stability_is_low():
    rng = np.random.default_rng(0)
    wealth = rng.normal(size=(1500, 2)) @ rng.normal(size=(2, 9))
    money = np.exp(0.6 * wealth + rng.normal(0, 0.7, (1500, 9)))
    X = scale(money * (rng.random((1500, 9)) < rng.uniform(0.3, 0.9, 9)))
    first, *others = (fit(X, seed) for seed in range(4))
    agreement = np.mean([adjusted_rand_score(first.labels_, other.labels_) for other in others])
    assert agreement > 0.8 or np.mean(first.stability_[first.labels_]) < 0.75
