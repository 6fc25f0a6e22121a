"""Rows that nearly repeat each other, as when everything was measured twice."""

import math
from typing import NamedTuple

import numpy as np

from pyswarmkit._checks import Floats
from pyswarmkit._clustering._data.graph import DEGREE, renumbered
from pyswarmkit._clustering._data.table import Labels

# In even ground, the volume between one neighbor and the next is exponentially distributed. One of
# a point's steps exceeds this multiple of the mean for about one point in twenty.
_LEAST_JUMP = math.log((DEGREE - 1) / 0.05)
# Rows repeat if four times as many points as that are in groups behind such a step.
_LEAST_SHARE = 0.2
# Normal noise seldom leaves a gap of the first many deviations, or spans the second.
_GAP = 3
_SPAN = 10


class Repeats(NamedTuple):
    """Each point's group, and the usual ratio of distances within a group to those beyond it."""

    groups: Labels
    tightness: float

    @property
    def n_groups(self) -> int:
        return int(self.groups.max()) + 1


def find_repeats(lengths: Floats, indices: Labels) -> Repeats | None:
    """Small groups of points that are far nearer to each other than the density explains.

    The arguments are the edges to each point's nearest neighbors.
    """
    points = np.arange(len(lengths))
    ranks = np.arange(1, lengths.shape[1])
    lengths = np.maximum(lengths, np.finfo(float).tiny)
    steps = ranks * np.diff(np.log(lengths))
    last = steps.argmax(axis=1)
    jumps = steps[points, last]
    usual_step = np.median(steps.sum(axis=1) - jumps) / (len(ranks) - 1)

    # A group is closed if all of its members name the same first point and the same size.
    is_inside = np.arange(lengths.shape[1]) <= last[:, None]
    firsts = np.where(is_inside, indices, points[:, None]).min(axis=1).clip(max=points)
    is_closed = np.bincount(firsts)[firsts] == last + 2
    is_closed &= ((firsts[indices] == firsts[:, None]) | ~is_inside).all(axis=1)
    is_closed &= jumps > _LEAST_JUMP * usual_step
    if is_closed.mean() < _LEAST_SHARE:
        return None

    inner = lengths[points, last][is_closed]
    outer = lengths[points, last + 1][is_closed]
    owners = np.where(is_closed, firsts, -1)
    # Where points lie densely, groups touch. There each point claims its equally near neighbors.
    is_near = lengths <= np.quantile(inner, 0.99)
    for point in np.flatnonzero(~is_closed):
        if owners[point] < 0:
            near = indices[point, is_near[point]]
            owners[near[owners[near] < 0]] = point
            owners[point] = point
    return Repeats(renumbered(owners), float(np.median(inner / outer)))


def restore_ties(points: Floats, noise: Floats) -> Floats:
    """Values of a column that differ by no more than repeated rows do are made equal again.

    `noise` holds each column's deviation among repeated rows.
    """
    restored = points.copy()
    for column, deviation in zip(restored.T, noise, strict=True):
        order = np.argsort(column, kind="stable")
        values = column[order]
        is_first = np.diff(values, prepend=-np.inf) > _GAP * deviation
        runs = np.cumsum(is_first) - 1
        starts = np.flatnonzero(is_first)
        spans = np.maximum.reduceat(values, starts) - values[starts]
        means = np.bincount(runs, values) / np.bincount(runs)
        column[order] = np.where((spans < _SPAN * deviation)[runs], means[runs], values)
    return restored
