"""The cells of a level that a direct sum has to visit, and what the others add up to.

A cell on which F is proved negligible is dropped, and one inside P on which it is proved constant
is counted. Either way the width of its bounds joins the error. Other cells are halved for as long
as that is cheaper than visiting them.
"""

import math
from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from flint import acb, arb

from toricspec import limits
from toricspec.arithmetic import balls
from toricspec.arithmetic.doubles import EPSILON
from toricspec.arithmetic.intervals import NOUGHT, Interval, Rectangle
from toricspec.geometry.levels import Level
from toricspec.integration.boxes import bisect, join
from toricspec.sums.direct.bounds import Bounds
from toricspec.sums.direct.lattice_boxes import FEW, LatticeBoxes, placed, whole

# F counts as constant where its bounds are this close, and at most twice as far apart as they are
# at one point. The slack of a single function is a quarter of it.
_CONSTANT = 256 * EPSILON
_SMALLEST = 32  # points; a cell of no more is never halved
_WORTH_HALVING = 8  # a cell is halved if visiting it takes this many times as long as judging it
# The search has stalled if, from so many cells on, multiplying their number by the second figure
# has left more than the third as the share of their points.
_MANY, _GROWTH, _LITTLE_GAIN = 1000, 16, 0.75
# From so many cells on, a search ends if its trend misses the goal by this factor.
_TREND_CELLS, _HOPELESS = 8000, 30
_CHUNK = 2**19  # cells judged at once, times the arrays that each takes
_ROUNDS = 500  # more than the bits of the coordinates of a cell
_ROUNDED_UP = 1 + 1e-9  # covers the rounding in adding up the errors


@dataclass(frozen=True, eq=False)
class Visits(LatticeBoxes):
    """Cells to be summed, with a bound on |F| in each. It may be infinite."""

    ceilings: np.ndarray


class Goal(NamedTuple):
    """What a search aims at, and what it may spend."""

    digits: int | None
    point_seconds: float  # of visiting one point
    points: float  # the most that could be visited
    seconds: float  # for the search itself


class Pruned(NamedTuple):
    """The cells to visit, the sum over all other points, and about that of its absolute values."""

    visits: Visits
    rest: acb
    magnitude: float


def prune(bounds: Bounds, lattice: Level, count: int, peak: float, goal: Goal) -> Pruned | None:
    """Sort out the `count` points, at one of which |F| is about `peak`. None if little is saved."""
    search = _Pruner(bounds, lattice, float(count), goal, peak)
    bisect(whole(lattice).split_into(FEW), search.judge, _ROUNDS)
    visits = join(search.visits)
    if visits.sizes.sum() > _LITTLE_GAIN * count:
        return None
    with balls.precision(balls.bits_for(goal.digits) + count.bit_length()):
        total = sum((acb(value) * number for value, number in search.counted.items()), acb(0))
        re, im = (arb(0, error * _ROUNDED_UP) for error in search.errors.tolist())
        return Pruned(visits, total + acb(re, im), search.settled_magnitude)


@dataclass
class _Pruner:
    bounds: Bounds
    lattice: Level
    count: float
    goal: Goal
    least_magnitude: float  # a lower estimate of the sum of |F|

    settled_magnitude: float = 0.0
    counted: Counter[complex] = field(default_factory=Counter)  # the points that have each value
    errors: np.ndarray = field(default_factory=lambda: np.zeros(2))  # real and imaginary
    visits: list[Visits] = field(default_factory=list)
    history: list[tuple[int, float]] = field(default_factory=list)  # open cells, and their points
    judged: int = 0
    spent: float = 0.0

    def judge(self, cells: LatticeBoxes) -> tuple[LatticeBoxes, np.ndarray] | None:
        """Settle what can be settled, set aside what is to be visited, and return the others."""
        self.judged += len(cells)
        self.spent += self.bounds.seconds(len(cells))
        step = max(FEW, _CHUNK // len(self.bounds))
        with np.errstate(all="ignore"):
            left = join([self._unsettled(cells[i : i + step]) for i in range(0, len(cells), step)])
        is_halved = left.sizes > self._largest_visit(len(left))
        if self._should_stop(len(left), float(left.sizes.sum())):
            is_halved[:] = False
        self.visits.append(left[~is_halved])
        halved = LatticeBoxes(left.low[is_halved], left.high[is_halved]).split_into(FEW)
        return halved, halved.longest_axes

    def _unsettled(self, cells: LatticeBoxes) -> Visits:
        cells, is_inside = placed(self.lattice, cells)
        if not len(cells):
            return Visits(cells.low, cells.high, np.zeros(0))
        ((value,), is_sound), ((at_anchor,), is_anchored) = self.bounds.over(cells)
        size, points = abs(value), np.minimum(cells.sizes, self.count)
        proved = float((size.low * points)[is_sound & is_inside].sum())
        seen = float(abs(at_anchor).low[is_anchored].max(initial=0))
        estimate = max(self.settled_magnitude + proved, seen)
        if math.isfinite(estimate):
            self.least_magnitude = max(self.least_magnitude, estimate)
        mean = self.least_magnitude / self.count

        digits = self.goal.digits
        tolerance = 2.0 ** -balls.bits_for(digits) if digits else EPSILON
        is_dropped = is_sound & (size.high <= tolerance * mean)
        width = value.width
        if digits:
            is_constant = width == 0
        else:
            is_narrow = width <= _CONSTANT * np.maximum(size.low, mean)
            is_constant = is_narrow & (width <= 2 * at_anchor.width)
        is_counted = is_sound & is_inside & is_constant & ~is_dropped
        is_counted &= np.isfinite(size.high * self.count)
        self._settle(cells, value, is_dropped, is_counted)
        ceilings = np.where(is_sound, size.high, np.inf)
        return Visits(cells.low, cells.high, ceilings)[~(is_dropped | is_counted)]

    def _settle(
        self, cells: LatticeBoxes, value: Rectangle, is_dropped: np.ndarray, is_counted: np.ndarray
    ) -> None:
        def middle(part: Interval) -> np.ndarray:
            return np.where(is_counted, (part.low + part.high) / 2, 0.0)

        parts = (value.re, value.im or NOUGHT)
        points = np.minimum(cells.sizes, self.count)
        for i, part in enumerate(parts):
            radii = np.maximum(part.high - middle(part), middle(part) - part.low)
            self.errors[i] += (radii * points)[is_dropped | is_counted].sum()
        middles = (middle(parts[0]) + 1j * middle(parts[1]))[is_counted]
        self.settled_magnitude += float(abs(middles) @ points[is_counted])
        for own, number in zip(middles.tolist(), cells[is_counted].exact_sizes(), strict=True):
            self.counted[own] += number

    def _largest_visit(self, cells: int) -> float:
        """The size above which a cell is halved. While there are few, that costs little."""
        if cells <= FEW:
            return _SMALLEST
        return max(_SMALLEST, _WORTH_HALVING * self._cell_seconds() / self.goal.point_seconds)

    def _cell_seconds(self) -> float:
        return self.bounds.seconds(1) - self.bounds.seconds(0)

    def _should_stop(self, cells: int, points: float) -> bool:
        """Whether the search has stalled, has no hope of its goal, or has used up its means."""
        earlier = [entry for entry in self.history if 0 < entry[0] * _GROWTH <= cells]
        if not self.history:  # the first round follows a single cell
            self.history.append((1, max(points, self.count)))
        self.history.append((cells, points))
        affordable = min(
            (self.goal.seconds - self.spent) / self._cell_seconds(),
            limits.SKIPPING_CELLS / self.lattice.dim - self.judged,
        )
        if 2 * cells > affordable or len(self.history) >= _ROUNDS:
            return True
        if cells < _MANY or not earlier:
            return False
        cells_before, points_before = earlier[-1]
        if min(points, self.count) > _LITTLE_GAIN * min(points_before, self.count):
            return True
        trend = math.log(points / points_before) / math.log(cells / cells_before)
        foreseen = points * (affordable / cells) ** trend
        return cells >= _TREND_CELLS and foreseen > _HOPELESS * self.goal.points
