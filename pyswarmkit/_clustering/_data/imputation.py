"""Missing cells are borrowed from rows that match on the others (hot-deck imputation)."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from pyswarmkit._checks import Floats
from pyswarmkit._clustering._data.table import Indices, Table
from pyswarmkit._versioned import Versioned

_DONORS = 2048
_DONATED_NUMBERS = 2**21
_MATCHES = 15
_ROWS = 256


@dataclass
class Imputer(Versioned):
    """Of the `n_matches` nearest `donors`, the most typical one gives its cells.

    A mean of several would lie between clusters, or inside a ring, and could form a cluster there.
    """

    donors: Floats
    n_matches: int = 1

    def __call__(self, block: Floats) -> Floats:
        is_missing = np.isnan(block)
        block = block.copy()
        incomplete = np.flatnonzero(is_missing.any(axis=1))
        middle = _medians(self.donors)
        donors = self.donors - middle
        squares = donors**2
        for start in range(0, len(incomplete), _ROWS):
            rows = incomplete[start : start + _ROWS]
            lacks = is_missing[rows]
            ranks = ~lacks @ squares.T - 2 * np.where(lacks, 0, block[rows] - middle) @ donors.T
            if self.n_matches == 1:
                offers = self.donors[ranks.argmin(axis=1)]
            else:
                nearest = np.sort(ranks.argpartition(self.n_matches - 1)[:, : self.n_matches])
                offers = self._offers(block[rows], nearest, donors)
            block[rows] = np.where(lacks, offers, block[rows])
        return block

    def _offers(self, rows: Floats, nearest: Indices, centered: Floats) -> Floats:
        """A value for every cell of the rows, from their `nearest` donors."""
        offers = centered[nearest] * np.isnan(rows)[:, None]
        oddities = np.square(offers - offers.mean(axis=1, keepdims=True)).sum(axis=2)
        return self.donors[nearest[np.arange(len(rows)), oddities.argmin(axis=1)]]


class DrawingImputer(Imputer):
    """For a search, each cell is drawn from one of the matches at random.

    Rows that all took the most typical cells would lie in sheets and clumps, which look like
    clusters. The draw depends on the row's own values alone, and not on its place.
    """

    @classmethod
    def of(cls, table: Table, indices: Indices) -> Self:
        """Donors from these rows, whatever their order, and completed from each other."""
        sums = [np.nansum(block, axis=1) for _, block in table.blocks(indices)]
        distinct = indices[np.unique(np.concatenate(sums), return_index=True)[1]]
        size = min(_DONORS, max(_DONATED_NUMBERS // table.n_features, _MATCHES))
        rows = table.take(distinct[:: (len(distinct) - 1) // size + 1])
        n_matches = min(_MATCHES, math.isqrt(len(rows)))
        return cls(_completed(rows, n_matches), n_matches)

    def _offers(self, rows: Floats, nearest: Indices, centered: Floats) -> Floats:
        columns = np.arange(rows.shape[1])
        salts = np.random.default_rng(0).integers(2**63, size=len(columns), dtype=np.uint64) * 2 + 1
        # Single precision, so that the last bits of a row's scaling do not matter.
        words = np.frexp(np.nan_to_num(rows))[0].astype(np.float32).view(np.uint32)
        hashes = (words * salts).sum(axis=1, keepdims=True)
        draws = ((hashes ^ (hashes >> 32)) * salts >> 32) % self.n_matches
        return self.donors[np.take_along_axis(nearest, draws.astype(np.intp), axis=1), columns]


def _medians(rows: Floats) -> Floats:
    """Of each column's known cells, or 0. One sort is far faster than `numpy.nanmedian`."""
    ordered = np.sort(rows.T, axis=1)
    counts = np.count_nonzero(~np.isnan(rows), axis=0)
    columns = np.arange(len(counts))
    return np.nan_to_num((ordered[columns, (counts - 1) // 2] + ordered[columns, counts // 2]) / 2)


def _completed(rows: Floats, n_matches: int) -> Floats:
    """Each missing cell is drawn from about `n_matches` nearest rows among those that have it."""
    is_known = ~np.isnan(rows)
    middle = _medians(rows)
    values = np.where(is_known, rows - middle, 0)
    known = is_known.astype(float)
    squares = values**2 @ known.T
    # A cell that either row lacks adds what it does between two rows at random.
    usual = 2 * (values**2).sum(axis=0) / np.maximum(known.sum(axis=0), 1)
    distances = squares + squares.T - 2 * values @ values.T - (known * usual) @ known.T / 2
    order = np.argsort(distances, axis=1)

    rng = np.random.default_rng(0)
    completed = np.where(is_known, rows, middle)
    places, columns = np.nonzero(~is_known & is_known.any(axis=0))
    reaches = n_matches / known.mean(axis=0)[columns]
    while len(places):
        ranks = (rng.random(len(places)) * np.minimum(reaches, len(rows))).astype(np.intp)
        donors = order[places, ranks]
        is_filled = is_known[donors, columns]
        completed[places[is_filled], columns[is_filled]] = rows[donors, columns][is_filled]
        # The search widens, since a cell may be missing from all rows nearby.
        places = places[~is_filled]
        columns = columns[~is_filled]
        reaches = reaches[~is_filled] + 1
    return completed
