"""Other partitions of the same points, by which the stability of clusters is judged."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from pyswarmkit._checks import Floats
from pyswarmkit._clustering._data.table import Indices, Labels
from pyswarmkit._ext.cluster.partitions import overlaps
from pyswarmkit._versioned import Versioned


@dataclass
class Witnesses(Versioned):
    """Only their overlaps with the leaves of a tree are kept, so that any level can be judged.

    A cell is the `weight` that one of the `leaves` shares with one of the `parts`. The parts of all
    witnesses are numbered in one sequence, and `owners` holds the witness of each. A witness counts
    by its share of the `trust`.
    """

    leaves: Labels
    parts: Labels
    weights: Floats
    owners: Labels
    trust: Floats

    @classmethod
    def of(
        cls, leaves: Labels, weights: Floats, partitions: Sequence[Labels], trust: Floats
    ) -> Self:
        """All arguments but `trust` describe the same points."""
        cells = []
        owners: list[int] = []
        for witness, labels in enumerate(partitions):
            rows, parts, shared = overlaps(leaves, labels, weights)
            cells.append((rows, parts + len(owners), shared))
            owners += [witness] * (int(labels.max()) + 1)
        rows, parts, shared = map(np.concatenate, zip(*cells, strict=True))
        return cls(rows, parts, shared, np.array(owners, dtype=np.int32), trust / trust.sum())

    def select(self, leaves: Indices, n_leaves: int) -> Self:
        """Some of the `n_leaves` leaves, in this order."""
        numbers = np.full(n_leaves, -1, dtype=np.int32)
        numbers[leaves] = np.arange(len(leaves))
        is_kept = numbers[self.leaves] >= 0
        kept = numbers[self.leaves[is_kept]]
        return replace(self, leaves=kept, parts=self.parts[is_kept], weights=self.weights[is_kept])

    def stability(self, groups: Labels) -> Floats:
        """For each group of leaves, its Jaccard index with the part most like it, on average."""
        count = int(groups.max()) + 1
        clusters, parts, shared = overlaps(groups[self.leaves], self.parts, self.weights)
        sizes = np.bincount(clusters, shared, count) / len(self.trust)
        unions = sizes[clusters] + np.bincount(parts, shared)[parts] - shared
        best = np.zeros((count, len(self.trust)))
        np.maximum.at(best, (clusters, self.owners[parts]), shared / (unions + 1e-300))
        return (best @ self.trust).clip(0, 1)
