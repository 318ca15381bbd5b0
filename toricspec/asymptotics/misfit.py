"""The part of the remainder that comes from cutting off the series in hbar.

The series knows F(g(x; k)) only at hbar = 0. At a given level, g may carry points past a kink or a
pole, and a power of hbar beyond the order may have a huge factor. So the function itself is set
beside its series at that level, on cells that resolve its own narrow features.
"""

from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property

import numpy as np
from flint import arb

from toricspec.arithmetic import balls
from toricspec.arithmetic.doubles import EPSILON, HUGE
from toricspec.arithmetic.rounding import ROUNDING, Rounded
from toricspec.errors import FunctionError, RouteError
from toricspec.expressions import graph as ex
from toricspec.expressions.graph import Expr
from toricspec.integration.cells import Cells
from toricspec.integration.features import resolved

_SAMPLES, _SAMPLES_A_CELL = 256, 16  # at the least
_OVERSHOOT = 0.2  # samples are drawn this far beyond a cell, and then moved onto its boundary
_SAMPLING_MARGIN = 2  # for the mean of so few samples
# Resolving the function may multiply the cells by the first of these, and add the second.
_CELL_GROWTH, _SPARE_CELLS = 8, 4_000
_NOISY = 1e-13  # doubles whose rounding is above this share of F could hide a misfit that matters
_DOUBLINGS = 6  # of the precision, against cancellation between powers of k


class HbarMisfit:
    """F(g(x; k)) beside phi_0 + phi_1 hbar + ..., on the cells of the polytope."""

    def __init__(
        self, cells: Cells, expression: Expr, phis: Sequence[Expr], digits: int | None
    ) -> None:
        self._cells, self._expression, self._phis, self._digits = cells, expression, phis, digits
        self._usual = _Sample(cells, phis)

    def __reduce__(self) -> tuple[object, ...]:
        return HbarMisfit, (self._cells, self._expression, self._phis, self._digits)

    def at(self, k: float) -> arb:
        """An estimate of |F(g) - series|, added over the points of level k."""
        level, n = Fraction(k), self._cells.dim
        most = _CELL_GROWTH * len(self._cells) + _SPARE_CELLS
        try:
            function = ex.substitute(
                self._expression, {ex.K: ex.number(level), ex.HBAR: ex.number(1 / level)}
            )
            cells = resolved(self._cells, [function], self._digits, most)
        except (RouteError, FunctionError):  # at this level it has a pole, or next to one
            return arb(HUGE) * arb(k) ** n
        sample = self._usual if len(cells) == len(self._cells) else _Sample(cells, self._phis)
        found = None if self._digits else sample.in_doubles(function, level)
        scale, misfits = found or sample.in_balls(function, level, self._digits)
        # A cell has at most about volume * (k + n)^n points, or one layer of them if it is thin.
        inside = _SAMPLING_MARGIN * float(misfits.mean(axis=1) @ sample.volumes) * arb(k + n) ** n
        in_layers = float(misfits.max(axis=1) @ sample.diameters ** (n - 1)) * arb(k) ** (n - 1)
        return scale * (inside + in_layers + float(misfits.max()))


class _Sample:
    """Random points in each cell, many of them on its boundary, and the phi_j there.

    A misfit is given as a scale, and an array of doubles with one row for each cell.
    """

    def __init__(self, cells: Cells, phis: Sequence[Expr]) -> None:
        self._phis = phis
        self._shape = len(cells), max(_SAMPLES_A_CELL, _SAMPLES // len(cells))
        self.volumes = cells.measures()
        self.diameters = np.ptp(cells.corners().reshape(len(cells), 2**cells.dim, -1), axis=1).max(
            1
        )
        each = cells[np.repeat(np.arange(len(cells)), self._shape[1])]
        shares = np.random.default_rng(0).uniform(-_OVERSHOOT, 1 + _OVERSHOOT, each.low.shape)
        u = each.low + (each.high - each.low) * shares.clip(0, 1)
        self._x = list(each.grid(list(u.T[:, :, None])).reshape(len(each), -1).T)

    @cached_property
    def _terms(self) -> list[Rounded]:
        return ROUNDING.evaluate_all(self._phis, [Rounded(x, 0.0) for x in self._x])

    def in_doubles(self, function: Expr, level: Fraction) -> tuple[arb, np.ndarray] | None:
        """The misfit beyond rounding, or None if doubles are too coarse to tell."""
        own = ROUNDING.evaluate(function, [Rounded(x, 0.0) for x in self._x])
        with np.errstate(all="ignore"):
            series = self._terms[-1]
            for term in reversed(self._terms[:-1]):
                series = ROUNDING.scale(1 / level, series) + term
            gap = abs(own.value - series.value)
            # The coefficients are integrals of the phi_j, and already allow for their rounding.
            allowed = np.max(_NOISY * abs(series.value) + _NOISY / EPSILON * series.error)
            if not (np.isfinite(gap).all() and np.all(own.error <= allowed)):
                return None
            return arb(1), self._by_cell(np.maximum(gap - 4 * (own.error + series.error), 0.0))

    def in_balls(
        self, function: Expr, level: Fraction, digits: int | None
    ) -> tuple[arb, np.ndarray]:
        """The misfit, with the precision raised until rounding is beyond the digits."""
        series = ex.add(*(phi / level**j for j, phi in enumerate(self._phis)))
        for doubling in range(_DOUBLINGS):
            extra = level.numerator.bit_length() * 2**doubling
            with balls.precision(balls.bits_for(digits) + extra):
                point = [balls.from_floats(x) for x in self._x]
                own, truncated = balls.BALLS.evaluate_all([function, series], point)
                gaps = [abs(gap) for gap in np.ravel(own - truncated)]
                if not all(gap.is_finite() for gap in gaps):
                    continue
                size = max(abs(value).mid() for value in np.ravel(truncated))
                goal = size * arb(10) ** -((digits or balls.DOUBLE_DIGITS) + balls.GUARD_DIGITS)
                scale = max(gap.upper() for gap in gaps)
                if max(gap.rad() for gap in gaps) <= max(goal.mid(), scale / 16):
                    shares = [float(gap.upper() / scale) if scale else 0.0 for gap in gaps]
                    return scale, self._by_cell(np.array(shares))
        return arb(HUGE), np.ones(self._shape)

    def _by_cell(self, values: np.ndarray) -> np.ndarray:
        return np.broadcast_to(values, len(self._x[0])).reshape(self._shape)
