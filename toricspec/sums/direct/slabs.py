"""The points of a level cut into slabs, the units of work of a direct sum.

The cut depends on the lattice and the size asked for, and on nothing else; so the sum is the same to the bit however
many threads or machines share the slabs.

A slab is an integer array with one line for each patch of a plane of points. A line holds the coordinates that are
fixed on the plane, then the first and last row, then the first and last place that may be taken from each row. In
dimension 1 there is a single row, numbered 0.
"""

from collections.abc import Iterator

import numpy as np

from toricspec.geometry.levels import Level, unroll

_MOST_PATCHES = 2**12


def slabs(lattice: Level, size: int) -> Iterator[np.ndarray]:
    """Slabs of about `size` points that hold every point once."""
    first, last = lattice.box[-1]
    if lattice.dim == 1:
        yield from _cut(np.array([0, 0, 0, 0]), lattice, 1, last - first + 1, size)
        return
    for prefixes, least, greatest in lattice.runs(lattice.dim - 2):
        patches = np.column_stack(
            [prefixes, least, greatest, np.full((len(least), 2), [first, last])]
        )
        patches = patches[least <= greatest]
        rows = patches[:, -3] - patches[:, -4] + 1
        # Row lengths are concave, so the longest is at most twice the longest of these three.
        probes = [patches[:, -4], patches[:, -3], (patches[:, -4] + patches[:, -3]) // 2]
        spans = [lattice.span(np.column_stack([patches[:, :-4], row])) for row in probes]
        widths = np.max([high - low + 1 for low, high in spans], axis=0).clip(min=8)
        sizes = np.minimum(rows * widths.astype(float), size + 1)
        large = sizes > size
        for patch, height, width in zip(
            patches[large], rows[large].tolist(), widths[large].tolist(), strict=True
        ):
            yield from _cut(patch, lattice, height, width, size)
        load = np.cumsum(np.maximum(sizes[~large], size / _MOST_PATCHES)) // size
        yield from filter(len, np.split(patches[~large], np.flatnonzero(np.diff(load)) + 1))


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
            for start in range(int(low[0]), int(high[0]) + 1, size):
                yield np.array([[*prefix, row, row, start, start + size - 1]])


def points(lattice: Level, slab: np.ndarray) -> Iterator[np.ndarray]:
    """The points of a slab, in blocks of bounded size."""
    for rows in unroll(
        np.column_stack([slab[:, -2:], slab[:, :-4]]), slab[:, -4], slab[:, -3], size=2**12
    ):
        prefixes = rows[:, 2 : lattice.dim + 1]
        least, greatest = lattice.span(prefixes)
        yield from unroll(prefixes, np.maximum(least, rows[:, 0]), np.minimum(greatest, rows[:, 1]))
