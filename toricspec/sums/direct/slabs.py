"""The points of a level cut into slabs, the units of work of a direct sum.

The cut depends on the points and the size asked for, and on nothing else; so the sum is the same
to the bit however many threads or machines share the slabs.

A slab is an integer array with one line for each patch of a plane of points. A line holds the
coordinates that are fixed on the plane, then the top and the bottom row, then the first and the
last place that may be taken from each row. In dimension 1 there is a single row, numbered 0.
Where rows are short, a slab may be a product of heads and tails instead.
"""

from collections.abc import Iterator

import numpy as np

from toricspec.geometry.blocks import Pairs, pairs
from toricspec.geometry.levels import BLOCK, Level, unroll
from toricspec.sums.direct.lattice_boxes import LatticeBoxes, runs

Slab = np.ndarray | Pairs

# The columns of a slab.
_FIXED, _TOP, _BOTTOM, _PLACES = slice(None, -4), -4, -3, slice(-2, None)

_MOST_PATCHES = 2**12  # in one slab, so that its pickle stays small
_SHORTEST_ROW = 8  # setting up a row takes about as long as this many points
_ROWS_AT_ONCE = 2**12


def slabs(lattice: Level, size: int, cells: LatticeBoxes | None = None) -> Iterator[np.ndarray]:
    """Slabs of about `size` points that hold every point once: of the level, or in its `cells`."""
    for patches in _planes(lattice, cells):
        patches = patches[patches[:, _TOP] <= patches[:, _BOTTOM]]
        heights = patches[:, _BOTTOM] - patches[:, _TOP] + 1
        widths = _widths(lattice, patches)
        sizes = np.minimum(heights * widths.astype(float), size + 1)
        is_large = sizes > size
        for i in np.flatnonzero(is_large):
            yield from _cut(patches[i], lattice, int(heights[i]), int(widths[i]), size)
        yield from _gather(patches[~is_large], sizes[~is_large], size)


def products(lattice: Level, size: int) -> Iterator[Pairs]:
    """Products of at most `size` points that hold every point of the level once."""
    return (piece for own in pairs(lattice) for piece in own.cut(size))


def _planes(lattice: Level, cells: LatticeBoxes | None) -> Iterator[np.ndarray]:
    """Blocks of patches, each as large as its plane or its cell allows."""
    if cells is None and lattice.dim > 1:
        for fixed, top, bottom in lattice.runs(lattice.dim - 2):
            yield np.column_stack([fixed, top, bottom, np.full((len(top), 2), lattice.box[-1])])
        return
    if cells is None:
        yield np.array([[0, 0, *lattice.box[0]]])
        return
    places = np.column_stack([cells.low[:, -1], cells.high[:, -1]])
    if lattice.dim == 1:
        yield np.column_stack([np.zeros_like(places), places])
        return
    for heads, top, bottom in runs(lattice, cells, lattice.dim - 2):
        yield np.column_stack([heads[:, 1:], top, bottom, places[heads[:, 0]]])


def _widths(lattice: Level, patches: np.ndarray) -> np.ndarray:
    """The longest of the top, bottom and middle rows of each patch.

    Row lengths are concave, so in a whole plane no row is more than twice as long.
    """
    top, bottom = patches[:, _TOP], patches[:, _BOTTOM]
    first, last = patches[:, _PLACES].T
    widths = np.full(len(patches), _SHORTEST_ROW)
    for row in top, bottom, (top + bottom) // 2:
        low, high = lattice.span(np.column_stack([patches[:, _FIXED], row])[:, : lattice.dim - 1])
        widths = np.maximum(widths, np.minimum(high, last) - np.maximum(low, first) + 1)
    return widths


def _gather(patches: np.ndarray, sizes: np.ndarray, size: int) -> Iterator[np.ndarray]:
    """Small patches, with these numbers of points, in slabs of about `size` points."""
    slab_numbers = np.cumsum(np.maximum(sizes, size / _MOST_PATCHES)) // size
    starts = np.flatnonzero(np.diff(slab_numbers)) + 1
    return filter(len, np.split(patches, starts))


def _cut(
    patch: np.ndarray, lattice: Level, height: int, width: int, size: int
) -> Iterator[np.ndarray]:
    """A large patch in bands of rows, or in pieces of single rows."""
    *prefix, top, bottom, first, last = patch.tolist()
    band = max(1, size // width)
    for row in range(top, top + height, band):
        if width <= size and lattice.dim > 1:
            yield np.array([[*prefix, row, min(row + band - 1, bottom), first, last]])
        else:
            low, high = lattice.span(np.array([[*prefix, row]])[:, : lattice.dim - 1])
            for start in range(max(first, int(low[0])), min(last, int(high[0])) + 1, size):
                yield np.array([[*prefix, row, row, start, min(start + size - 1, last)]])


def points(lattice: Level, slab: Slab) -> Iterator[np.ndarray]:
    """The points of a slab, in blocks of bounded size."""
    if isinstance(slab, Pairs):
        yield from (piece.points() for piece in slab.cut(BLOCK))
        return
    heads = np.column_stack([slab[:, _PLACES], slab[:, _FIXED]])
    for rows in unroll(heads, slab[:, _TOP], slab[:, _BOTTOM], size=_ROWS_AT_ONCE):
        first, last, prefixes = rows[:, 0], rows[:, 1], rows[:, 2 : lattice.dim + 1]
        least, greatest = lattice.span(prefixes)
        yield from unroll(prefixes, np.maximum(least, first), np.minimum(greatest, last))
