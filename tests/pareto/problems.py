import numpy as np

UNIT = [(0, 1)]


def tradeoff(x):
    """The front is the line f0 + f1 = 1, where all variables but the first are 0.3."""
    return x[0], 1 - x[0] + ((x[1:] - 0.3) ** 2).sum(axis=0)


def on_sphere(points, width):
    """Rows to rows. The front is the unit sphere, where the last variables are 0.3."""
    angles, ones = np.pi / 2 * points[:, : width - 1], np.ones((len(points), 1))
    radius = 1 + ((points[:, width - 1 :] - 0.3) ** 2).sum(axis=1, keepdims=True)
    return radius * np.cumprod(np.c_[ones, np.cos(angles)], axis=1) * np.c_[np.sin(angles), ones]


def is_front(values):
    """Whether no row is as good as another in every objective."""
    covers = (values[:, np.newaxis] <= values).all(axis=2)
    return covers.sum() == len(values)


def area(values, reference):
    """The hypervolume of a front in the plane, in order of the first objective."""
    return np.diff(values[:, 0], append=reference) @ (reference - values[:, 1])


def assert_same(result, other):
    np.testing.assert_array_equal(result.x, other.x)
    np.testing.assert_array_equal(result.fun, other.fun)
    assert (result.nfev, result.nit, result.status) == (other.nfev, other.nit, other.status)
