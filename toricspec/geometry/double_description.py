"""The extreme rays of a cone that inequalities cut out, by Motzkin's double description method.

It turns inequalities into vertices, and by duality points into facets, for any polytope. The walk
along the edges is much quicker, but only on a Delzant polytope.
"""

from collections.abc import Sequence

import numpy as np
from flint import fmpz_mat

from toricspec import limits
from toricspec.geometry.integers import independent_rows, matmul, narrow

# The row that cuts deepest is seldom redundant in the end, so it goes first. But in a higher
# dimension, leaving the given order can multiply the rays that are met on the way.
_LOW_DIMENSION = 5
_PAIRS_AT_ONCE = 2**22  # entries of one product of incidence matrices


def extreme_rays(rows: Sequence[Sequence[int]]) -> tuple[np.ndarray, np.ndarray]:
    """The primitive rays of {z : <row, z> >= 0}, and for each the rows that it lies on.

    The rows must span the space, so that the cone holds no line.
    """
    matrix, first = narrow(rows), independent_rows(rows)
    inverse, _ = fmpz_mat([list(rows[r]) for r in first]).inv().transpose().numer_denom()
    rays = _primitive(narrow([[int(x) for x in row] for row in inverse.tolist()]))
    tight = ~np.identity(len(first), dtype=bool)  # by ray, and by the rows that have cut so far
    for row in matrix:
        while (values := matmul(rays, row)).min(initial=0) < 0:
            if len(row) <= _LOW_DIMENSION:
                values = matmul(rays, matrix[matmul(matrix, rays[values.argmin()]).argmin()])
            rays, tight = _cut(rays, tight, values)
    is_on = [matmul(matrix, ray) == 0 for ray in rays]
    return rays, np.array(is_on, dtype=bool).reshape(len(rays), len(rows))


def _cut(rays: np.ndarray, tight: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The rays after one more row, which has these values on them."""
    above, below = _adjacent(tight, values > 0, values < 0, rays.shape[1])
    kept = values >= 0
    remedy = "Give the polytope by the other description, or work with its factors."
    what = "the number of vertices or facets that are met on the way"
    limits.require(int(kept.sum()) + len(above), limits.VERTICES, what, remedy)
    crossings = values[above, None] * rays[below] - values[below, None] * rays[above]
    on_earlier = np.concatenate([tight[kept], tight[above] & tight[below]])
    on_this = np.concatenate([values[kept] == 0, np.ones(len(above), dtype=bool)])
    found = np.concatenate([rays[kept], _primitive(crossings)])
    return narrow(found), np.column_stack([on_earlier, on_this])


def _primitive(vectors: np.ndarray) -> np.ndarray:
    return np.asarray(vectors // np.gcd.reduce(vectors, axis=1, keepdims=True, initial=0))


def _adjacent(
    tight: np.ndarray, is_above: np.ndarray, is_below: np.ndarray, dim: int
) -> tuple[np.ndarray, np.ndarray]:
    """The pairs of rays, one from each side, that span a face of dimension 2."""
    above, below = np.flatnonzero(is_above), np.flatnonzero(is_below)
    if not len(above) or not len(below):
        return above[:0], below[:0]
    counted = tight.astype(np.float32)  # whole numbers this small are exact, and BLAS is quick
    step = max(1, _PAIRS_AT_ONCE // len(tight))
    pairs = []
    for start in range(0, len(above), step):
        some = above[start : start + step]
        i, j = np.nonzero(counted[some] @ counted[below].T >= dim - 2)
        pairs.append(np.column_stack([some[i], below[j]]))
    first, second = np.concatenate(pairs).T

    # On a ray with no more rows than it needs, sharing all but one is enough. Any other pair is
    # adjacent if no third ray lies on all the rows that the two share.
    is_degenerate = tight.sum(axis=1) >= dim
    kept = np.ones(len(first), dtype=bool)
    doubtful = np.flatnonzero(is_degenerate[first] & is_degenerate[second])
    for start in range(0, len(doubtful), step):
        some = doubtful[start : start + step]
        shared = counted[first[some]] * counted[second[some]]
        holders = shared @ counted.T == shared.sum(axis=1, keepdims=True)
        kept[some] = holders.sum(axis=1) == 2
    return first[kept], second[kept]
