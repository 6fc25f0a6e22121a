import numpy as np
import pytest


def _blobs(centers, sizes=30, spread=0.5, seed=0):
    centers = np.asarray(centers, dtype=float)
    labels = np.repeat(np.arange(len(centers)), sizes)
    noise = np.random.default_rng(seed).normal(0, spread, (len(labels), centers.shape[1]))
    return centers[labels] + noise, labels


@pytest.fixture
def blobs():
    """Makes rows and labels from centers, one size or a size each, and a standard deviation."""
    return _blobs


@pytest.fixture
def three_blobs():
    return _blobs([(0, 0), (10, 0), (0, 10)])[0]


@pytest.fixture
def eight_blobs():
    return _blobs([(10 * i, 10 * j) for i in range(4) for j in range(2)])[0]
