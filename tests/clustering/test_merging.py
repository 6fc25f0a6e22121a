import numpy as np
import pytest
from scipy.cluster.hierarchy import fcluster, ward

from pyswarmkit._ext.cluster.merging import merged


@pytest.mark.parametrize("count", [1, 2, 7, 20])
def test_merging_matches_wards_linkage_of_repeated_rows(count):
    rng = np.random.default_rng(count)
    means, sizes = rng.normal(size=(40, 3)), rng.integers(0, 6, 40)
    rows = np.repeat(means, sizes, axis=0)
    labels = fcluster(ward(rows), count, "maxclust")
    expected = [rows[labels == label].mean(axis=0).tolist() for label in set(labels)]
    centers = merged(means, sizes.astype(float), count)
    np.testing.assert_allclose(sorted(centers.tolist()), sorted(expected))


def test_empty_clusters_do_not_count():
    with pytest.raises(ValueError, match="positive"):
        merged(np.eye(3), np.array([1.0, 0.0, 1.0]), 3)
