"""Wild rows, which would draw the centers of a search far from the rest."""

import numpy as np
from numpy.typing import NDArray

from pyswarmkit._checks import Floats
from pyswarmkit._clustering._data.drawing import Draw
from pyswarmkit._clustering._data.table import dense, peaks, unit_length

# A row is wild if it is this many times farther out than nine tenths of the rows, unless it
# has enough company there to make a cluster.
_WILD_FACTOR = 5
_BULK = 0.9
_COMPANY = 5
# Beside rows this far out, the distances among the rest would be lost to rounding.
_ABSURD_FACTOR = 1e6


def is_wild(draw: Draw) -> NDArray[np.bool_]:
    """Reach is measured in the worst column, since one bad cell makes a row wild."""
    table, indices, repeats = draw
    middle: float | Floats = 0.0
    if not table.stays_sparse:
        middle = np.median(table.take(indices[:: len(indices) // 255 + 1]), axis=0)
    reaches = np.concatenate([peaks(block - middle) for _, block in table.blocks(indices)])
    bulk = np.quantile(reaches, _BULK, method="lower")
    wild = reaches > _WILD_FACTOR * bulk
    far = np.flatnonzero(wild)
    if len(far) == 0 or np.median(reaches) == 0:
        return np.zeros(len(indices), dtype=bool)
    ways = unit_length(table.take(indices[far]) - middle)
    ratios = reaches[far, None] / reaches[far]
    together = (dense(ways @ ways.T) > 0.8) & (ratios < 2) & (ratios > 0.5)
    company = together @ np.maximum(repeats[far] / np.median(repeats), 1)
    wild[far] = company < _COMPANY
    return wild | (reaches > _ABSURD_FACTOR * bulk)
