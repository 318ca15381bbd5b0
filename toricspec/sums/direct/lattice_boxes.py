"""Boxes of points of a level, in its integer coordinates m, and how they lie in P."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from toricspec.geometry.levels import Level, unroll
from toricspec.integration.boxes import Boxes, join

FEW = 256  # so many cells take hardly longer to judge than one


@dataclass(frozen=True, eq=False)
class LatticeBoxes(Boxes):
    """Cell c holds the integer points with low[c] <= m <= high[c], whether in P or not."""

    @property
    def sides(self) -> np.ndarray:
        """The number of points along each side."""
        return np.asarray(self.high - self.low + 1)

    @property
    def sizes(self) -> np.ndarray:
        """The number of points of each cell, rounded to a double."""
        return np.asarray(self.sides.prod(axis=1, dtype=float))

    @property
    def longest_axes(self) -> np.ndarray:
        """The axis of the longest side of each cell. In a tie, rows are left long."""
        return np.asarray(self.sides.argmax(axis=1))

    def exact_sizes(self) -> np.ndarray:
        """The number of points of each cell, in Python's integers."""
        return np.asarray(self.sides.astype(object).prod(axis=1))

    def halved(self, axis: np.ndarray) -> Self:
        """The halves, which share no point. A single point stays as it is."""
        cut = np.arange(self.dim) == axis[:, None]
        middle = (self.low + self.high) // 2
        lower = replace(self, high=np.where(cut, middle, self.high))
        upper = replace(self, low=np.where(cut, middle + 1, self.low))
        return join([lower, upper[(upper.low <= upper.high).all(axis=1)]])

    def split_into(self, number: int) -> Self:
        """Halved until there are about so many."""
        cells = self
        while 0 < 2 * len(cells) <= number and cells.sides.max() > 1:
            cells = cells.halved(cells.longest_axes)
        return cells


def whole(lattice: Level) -> LatticeBoxes:
    """One cell that holds the level. It ends at the facets that are parallel to its sides."""
    low, high = np.array(lattice.box, dtype=np.int64).T
    for j, rows in enumerate(lattice.bounds):
        for c, *others, a in rows.tolist():
            if not any(others) and a > 0:
                low[j] = max(low[j], -(c // a))
            elif not any(others):
                high[j] = min(high[j], c // -a)
    return LatticeBoxes(low[None], high[None])


def _inequalities(lattice: Level) -> Iterator[tuple[int, np.ndarray]]:
    """Each c and a with c + <a, m> >= 0 on the level."""
    for rows in lattice.bounds:
        for row in rows:
            yield row[0], np.pad(row[1:], (0, lattice.dim + 1 - len(row)))


def form_range(a: np.ndarray, cells: LatticeBoxes) -> tuple[np.ndarray, np.ndarray]:
    """The least and the greatest <a, m> in each cell."""
    up, down = np.maximum(a, 0), np.minimum(a, 0)
    return cells.low @ up + cells.high @ down, cells.high @ up + cells.low @ down


def placed(lattice: Level, cells: LatticeBoxes) -> tuple[LatticeBoxes, np.ndarray]:
    """The cells that may meet P, and which of those lie wholly in it."""
    may_meet, is_inside = np.ones((2, len(cells)), dtype=bool)
    for c, a in _inequalities(lattice):
        least, greatest = form_range(a, cells)
        may_meet &= c + greatest >= 0
        is_inside &= c + least >= 0
    return cells[may_meet], is_inside[may_meet]


def anchors(lattice: Level, cells: LatticeBoxes) -> tuple[LatticeBoxes, np.ndarray]:
    """A point of each cell, and whether it is in P: the centre, or a corner if that is outside."""
    points = (cells.low + cells.high) // 2
    inequalities = list(_inequalities(lattice))
    for c, a in inequalities:
        is_moved = (c + points @ a < 0)[:, None] & (a != 0)
        points = np.where(is_moved, np.where(a > 0, cells.high, cells.low), points)
    is_inside = np.all([c + points @ a >= 0 for c, a in inequalities], axis=0)
    return LatticeBoxes(points, points), is_inside


def runs(
    lattice: Level, cells: LatticeBoxes, depth: int
) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """`Level.runs` within the cells. Each prefix comes after the number of its cell."""
    if depth == 0:
        blocks = iter([np.arange(len(cells))[:, None]])
    else:
        blocks = (block for run in runs(lattice, cells, depth - 1) for block in unroll(*run))
    for heads in blocks:
        least, greatest = lattice.span(heads[:, 1:])
        low, high = cells.low[heads[:, 0], depth], cells.high[heads[:, 0], depth]
        yield heads, np.maximum(least, low), np.minimum(greatest, high)


def count_in(lattice: Level, cells: LatticeBoxes) -> int:
    """The number of points of P in the cells. Only those that cross a facet are counted by rows."""
    cells, is_inside = placed(lattice, cells)
    total = int(cells[is_inside].exact_sizes().sum())
    for _, low, high in runs(lattice, cells[~is_inside], lattice.dim - 1):
        total += int(np.maximum(high - low + 1, 0).sum())
    return total
