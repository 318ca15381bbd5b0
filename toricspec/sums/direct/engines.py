"""The sum over one slab: by the compiled kernel, by NumPy, or in balls.

Each of them hands on to the next what it cannot settle.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from flint import acb

from toricspec.arithmetic import balls
from toricspec.arithmetic.constants import certain, decided
from toricspec.arithmetic.doubles import BITS, EPSILON, FLOATS
from toricspec.arithmetic.rounding import ROUNDING, Rounded
from toricspec.cautions import collected
from toricspec.dissection.removable import Limits
from toricspec.errors import FunctionError, Reason
from toricspec.expressions import graph as ex
from toricspec.expressions.graph import Expr
from toricspec.expressions.summand import Summand
from toricspec.geometry.blocks import Pairs
from toricspec.geometry.levels import BLOCK, Level
from toricspec.sums.direct import kernel, slabs
from toricspec.sums.direct.compensated import condensed, split_sum, too_large
from toricspec.sums.direct.lowering import without_guards
from toricspec.sums.direct.program import Program
from toricspec.text import notation

# Values that doubles cannot settle are computed in balls of this many bits, a few at a time, so
# that a pole is reported soon.
_SETTLING_BITS = 320
_SETTLING_POINTS = 256
_SETTLED_ZERO = 2.0**-200  # a ball this narrow is as good as doubles, even if it holds zero


class Partial(NamedTuple):
    """A sum as the exact total of some doubles, that of the absolute values, and their number."""

    re: list[float]
    im: list[float]
    magnitude: float
    size: int

    def condensed(self) -> "Partial":
        """The same sum in two doubles for each part."""
        return self._replace(re=condensed(self.re), im=condensed(self.im))


class BallPartial(NamedTuple):
    """A sum in balls, and the number of points."""

    total: acb
    size: int


@dataclass(frozen=True)
class Job:
    """All that is needed to sum any slab. It is small and can be pickled.

    With `bits` it sums in balls, with a `program` by the kernel, and otherwise by NumPy.
    """

    summand: Summand
    lattice: Level
    lowered: Expr
    program: Program | None = None
    bits: int | None = None
    limits: Limits | None = None

    def __call__(self, batch: Sequence[slabs.Slab]) -> list[tuple[Any, list[str]]]:
        """The partial sum of each slab, with its cautions, since it may be in another process."""
        results = []
        for slab in batch:
            with collected() as cautions:
                partial = self._in_balls(slab, self.bits) if self.bits else self._in_doubles(slab)
            results.append((partial, cautions[:1]))
        return results

    def values(self, points: np.ndarray) -> np.ndarray:
        """The finite value, in doubles, at each row of coordinates m."""
        values = FLOATS.evaluate(self.lowered, list(points.T.astype(float)))
        values = np.broadcast_to(values, len(points))
        return values if np.isfinite(values).all() else self._settle(points, values)

    def rounded(self, points: np.ndarray) -> Rounded:
        """The same values, with their errors."""
        found = ROUNDING.evaluate(self.lowered, [Rounded(m, 0.0) for m in points.T.astype(float)])
        values, errors = (np.broadcast_to(own, len(points)) for own in (found.value, found.error))
        in_doubles = np.isfinite(values)
        if in_doubles.all():
            return Rounded(values, errors)
        values = self._settle(points, values)
        in_balls = 2 * EPSILON * abs(values) + np.where(values == 0, 0.0, _SETTLED_ZERO)
        return Rounded(values, np.where(in_doubles, errors, in_balls))

    def _in_doubles(self, slab: slabs.Slab) -> Partial:
        if self.program and (fields := kernel.run(self.program, self.lattice.bounds[-1], slab)):
            partial = Partial(*fields)
            if math.isfinite(partial.magnitude):
                return partial
        re, im, magnitude, count = [], [], 0.0, 0
        for values in self._blocks_of_values(slab):
            re += split_sum(values.real)
            if np.iscomplexobj(values):
                im += split_sum(values.imag)
            with np.errstate(over="ignore"):
                magnitude += abs(values).sum()
            count += len(values)
        return Partial(re, im, magnitude, count)

    def _blocks_of_values(self, slab: slabs.Slab) -> Iterator[np.ndarray]:
        if not isinstance(slab, Pairs):
            yield from map(self.values, slabs.points(self.lattice, slab))
            return
        for piece in slab.cut(BLOCK):
            m = piece.coordinates(float)
            shape = np.broadcast_shapes(m[0].shape, m[-1].shape)
            values = np.broadcast_to(FLOATS.evaluate(self.lowered, m), shape).ravel()
            yield values if np.isfinite(values).all() else self._settle(piece.points(), values)

    def _settle(self, points: np.ndarray, values: np.ndarray) -> np.ndarray:
        """The values, with those that are not finite computed again in balls."""
        values = values.astype(complex)
        doubtful = np.flatnonzero(~np.isfinite(values))
        for chunk in np.array_split(doubtful, 1 + len(doubtful) // _SETTLING_POINTS):
            if self.lowered.uses(ex.CALL):
                raise self._not_finite(points[chunk[0]])
            with balls.precision(_SETTLING_BITS):
                values[chunk] = self._settled_values(points[chunk]).astype(complex)
            is_finite = np.isfinite(values[chunk])
            if not is_finite.all():
                place = self._eigenvalue(points[chunk[is_finite.argmin()]])
                raise too_large(f"F is too large for double precision at {place}.")
        return values if values.imag.any() else values.real

    def _settled_values(self, points: np.ndarray) -> np.ndarray:
        """Balls that are narrow enough to be rounded to doubles."""
        values = self._ball_values(points, _SETTLING_BITS)
        for i, value in enumerate(values):
            if value.rel_accuracy_bits() < BITS and balls.radius(value) > _SETTLED_ZERO:
                values[i] = certain(self._formula, point=points[i].tolist())
        return values

    def _in_balls(self, slab: slabs.Slab, bits: int) -> BallPartial:
        with balls.precision(bits):
            total, count = acb(0), 0
            for points in slabs.points(self.lattice, slab):
                total, count = total + self._ball_values(points, bits).sum(), count + len(points)
            return BallPartial(total, count)

    def _ball_values(self, points: np.ndarray, bits: int) -> np.ndarray:
        """Finite balls. The coordinates m are exact, so a point on a straight wall stays on it."""
        values = np.empty(len(points), dtype=object)
        m = [np.frompyfunc(acb, 1, 1)(column) for column in points.T.astype(object)]
        values[:] = balls.BALLS.evaluate(self._formula, m)
        for i, value in enumerate(values):
            if not value.is_finite():
                values[i] = self._hard_value(points[i], bits)
        return values

    def _hard_value(self, m: np.ndarray, bits: int) -> acb:
        """F at a point that is on a jump or a singularity, or next to one."""
        x, limits = self.lattice.point(m.tolist()), self.limits
        if limits is not None and (value := limits.by_rule(x, bits)).is_finite():
            return value
        if (value := decided(self._formula, bits, m.tolist())).is_finite():
            return value
        if limits is not None and (value := limits.by_approach(x, bits)).is_finite():
            return value
        raise self._not_finite(m)

    @cached_property
    def _formula(self) -> Expr:
        return without_guards(self.lowered)

    def _not_finite(self, m: np.ndarray) -> FunctionError:
        return FunctionError(
            f"F is not finite at {self._eigenvalue(m)}, so there is no trace.",
            "Move the singularity off it.",
            reason=Reason.NOT_FINITE,
        )

    def _eigenvalue(self, m: np.ndarray) -> str:
        """The eigenvalue of a point, in words. Raises if g is not finite there."""
        x = self.lattice.point(m.tolist())
        if not self.summand.g and self.summand.units == "lattice":
            return f"the eigenvalue {notation.point(x)}"
        known = {ex.K: float(self.lattice.k), ex.HBAR: 1 / self.lattice.k}
        y = FLOATS.evaluate_all(self.summand.eigenvalue, [FLOATS.number(a) for a in x], known)
        point = f"the point {notation.point(x)} of P"
        if not np.isfinite(y).all():
            cause = f"g is not finite at {point}, so it has no eigenvalue."
            raise FunctionError(cause, reason=Reason.NOT_FINITE) from None
        return f"the eigenvalue {notation.point(np.array(y).tolist())}, of {point}"
