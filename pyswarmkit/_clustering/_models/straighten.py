"""Join the pieces of long, straight clusters, which centers cut across."""

import numpy as np

from pyswarmkit._checks import Floats
from pyswarmkit._clustering._data.table import Labels

# One Gaussian describes an even bar 0.18 nats a point worse than any number of them do.
_STRAIGHT_LOSS = 0.25


def straighten(points: Floats, weights: Floats, labels: Labels) -> Labels:
    """Join the two pieces that lose least as one Gaussian, while the loss is that of a bar.

    The pieces need not touch, so a cluster is put together across another that crosses it.
    """
    count = int(labels.max()) + 1
    # A piece's weight, sum and sum of squares, in one matrix that adds up when pieces join.
    padded = np.column_stack([np.ones(len(points)), points])
    moments = np.array([(padded.T * (weights * (labels == c))) @ padded for c in range(count)])
    costs, groups = _cost(moments), np.arange(count)
    losses = np.array([_losses(moments, costs, piece) for piece in range(count)])
    while losses.min() < _STRAIGHT_LOSS:
        keeper, absorbed = divmod(int(losses.argmin()), count)
        groups[groups == absorbed] = keeper
        moments[keeper] += moments[absorbed]
        costs[keeper], costs[absorbed] = _cost(moments[keeper]), -np.inf
        losses[keeper] = losses[:, keeper] = _losses(moments, costs, keeper)
        losses[absorbed] = losses[:, absorbed] = np.inf
    return np.unique(groups, return_inverse=True)[1].astype(np.int32)[labels]


def _losses(moments: Floats, costs: Floats, piece: int) -> Floats:
    """The nats lost on each point by joining this piece to each other."""
    unions = moments + moments[piece]
    losses = (_cost(unions) - costs - costs[piece]) / unions[:, 0, 0]
    losses[piece] = np.inf
    return losses


def _cost(moments: Floats) -> Floats:
    """The nats that it takes to name the piece of each point, and its place in that."""
    sizes = moments[..., 0, 0]
    scaled = moments / sizes[..., None, None] + 1e-12 * np.eye(moments.shape[-1])
    return sizes * (np.linalg.slogdet(scaled)[1] / 2 - np.log(sizes))
