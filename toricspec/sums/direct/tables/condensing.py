"""Many energies replaced by a few, with weights under which a smooth F has the same sum.

Let f be a function of one real column, whose values in a run lie between c - h and c + h. Its
interpolant at p Chebyshev points has a sum over the run that is a weighted sum of its values at
these points, and the weights serve every entry. If f is analytic, and at most M in size, inside the
ellipse with the foci c +- h and half-axes that add up to rho h, it is within

    4 M rho^(1 - p) / (rho - 1)

of the interpolant. Intervals give M, on a rectangle round that ellipse.
"""

import numpy as np

from toricspec.arithmetic.doubles import EPSILON
from toricspec.arithmetic.intervals import Interval, Rectangle
from toricspec.arithmetic.rounding import Rounded
from toricspec.arithmetic.rounding_bounds import Bounded
from toricspec.sums.direct.tables.runs import Constants, Runs
from toricspec.sums.direct.tables.table import PointTable
from toricspec.sums.direct.tables.terms import Summands

RUN = 2**11  # rows
_POINTS, _RHO = 16, 16
_WEIGHT_ROUNDINGS = 2 * _POINTS  # allowed for finding the weights, and adding with them
# With fewer rows or entries than these, finding the weights takes longer than they save.
_FEWEST_ROWS, _FEWEST_ENTRIES = 2 * RUN, 64


def is_worth_condensing(terms: Summands, table: PointTable, entries: int) -> bool:
    """Whether F is a suitable function of one real column, and there is enough to add."""
    if len(table) < _FEWEST_ROWS or entries < _FEWEST_ENTRIES or len(table.columns) != 1:
        return False
    (column,) = table.columns.values()
    is_real = not np.iscomplexobj(column.value) and bool(np.isfinite(column.value).all())
    return is_real and terms.is_meromorphic


class Condensed:
    """The points and the weights for each run of a table whose rows are in order."""

    def __init__(self, table: PointTable) -> None:
        ((self._part, column),) = table.columns.items()
        self._runs = runs = Runs(table, RUN)
        ends = runs.ranges[self._part].value.re
        centres, radii = ends.low / 2 + ends.high / 2, ends.high / 2 - ends.low / 2
        # The points are rounded too, even where the column is exact.
        runs.ranges[self._part].error += 2 * EPSILON * abs(ends).high

        angles = np.pi * (np.arange(_POINTS) + 0.5) / _POINTS
        self._points = centres[:, None] + radii[:, None] * np.cos(angles)
        run_of_row = np.arange(len(table)) // RUN
        t = (column.value - centres[run_of_row]) / np.where(radii > 0, radii, 1)[run_of_row]
        moments = _chebyshev_moments(t, table.weights, runs.starts)
        moments[0] /= 2
        at_points = np.cos(np.arange(_POINTS)[:, None] * angles)
        self._weights = (moments[:, :, None] * at_points[:, None, :]).sum(axis=0) * (2 / _POINTS)

        long, short = radii * (_RHO + 1 / _RHO) / 2, radii * (_RHO - 1 / _RHO) / 2
        self._around = Rectangle(Interval(centres - long, centres + long), Interval(-short, short))

    def __len__(self) -> int:
        return len(self._points)

    def sums(self, terms: Summands, constants: Constants) -> tuple[Rounded, np.ndarray]:
        """The sums by entry and run, and whether each is about as good as a plain one."""
        known = {part: own.value[:, :, None] for part, own in constants.items()}
        values = (terms.values({**known, self._part: self._points}) * self._weights).sum(axis=-1)

        exact = {part: Bounded.of(own).value for part, own in constants.items()}
        size = terms.largest({**exact, self._part: self._around})
        interpolating = 4 * size * float(_RHO) ** (1 - _POINTS) / (_RHO - 1)
        largest, error = self._runs.bounds(terms, constants)
        errors = self._runs.rows.errors(largest, interpolating, _WEIGHT_ROUNDINGS)
        errors = errors + abs(self._weights).sum(axis=1) * error
        return Rounded(values, errors), self._runs.are_tight(errors, terms, constants)


def _chebyshev_moments(t: np.ndarray, weights: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """The weighted sums of T_j(t), by j and run."""
    moments, twice, current, following = [], 2 * t, weights, weights * t
    for _ in range(_POINTS):
        moments.append(np.add.reduceat(current, starts))
        current, following = following, twice * following - current
    return np.array(moments)
