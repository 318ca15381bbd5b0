"""The sum over one slab: by the compiled kernel, by NumPy, or in balls. Each hands on what it cannot settle."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from flint import acb

from toricspec.arithmetic import balls
from toricspec.arithmetic.doubles import FLOATS
from toricspec.errors import FunctionError, RouteError
from toricspec.expressions import graph as ex
from toricspec.expressions.calls import traced
from toricspec.expressions.graph import Expr
from toricspec.expressions.summand import Summand
from toricspec.geometry.levels import Level
from toricspec.sums.direct import slabs
from toricspec.sums.direct.program import Program
from toricspec.text import notation

_SETTLING_BITS = 320


class Partial(NamedTuple):
    """A sum, as doubles whose exact total it is, with the sum of absolute values and the number of points."""

    re: list[float]
    im: list[float]
    magnitude: float
    size: int


class BallPartial(NamedTuple):
    """A sum in balls, and the number of points."""

    total: acb
    size: int


@dataclass(frozen=True)
class Job:
    """All that is needed to sum any slab. It is small and can be pickled."""

    summand: Summand
    lattice: Level
    lowered: Expr
    program: Program | None = None
    bits: int | None = None

    def __call__(self, batch: Sequence[np.ndarray]) -> list[Any]:
        """The partial sum of each slab."""
        return [
            self._in_balls(slab, self.bits) if self.bits else self._in_doubles(slab)
            for slab in batch
        ]

    def values(self, points: np.ndarray) -> np.ndarray:
        """The finite value, in doubles, at each row of coordinates m."""
        values = np.broadcast_to(
            FLOATS.evaluate(self.lowered, list(points.T.astype(float))), len(points)
        )
        return values if np.isfinite(values).all() else self._settle(points, values)

    def _in_doubles(self, slab: np.ndarray) -> Partial:
        if self.program:
            from toricspec.sums.direct.kernel import run

            partial = Partial(*run(self.program, self.lattice.bounds[-1], slab))
            if math.isfinite(partial.magnitude):
                return partial
        re, im, magnitude, count = [], [], 0.0, 0
        for points in slabs.points(self.lattice, slab):
            values = self.values(points)
            re += split_sum(values.real)
            im += split_sum(values.imag) if np.iscomplexobj(values) else []
            with np.errstate(over="ignore"):
                magnitude += abs(values).sum()
            count += len(points)
        return Partial(re, im, magnitude, count)

    def _settle(self, points: np.ndarray, values: np.ndarray) -> np.ndarray:
        """The values, with those that are not finite computed again in balls."""
        values = values.astype(complex)
        doubtful = np.flatnonzero(~np.isfinite(values))
        for chunk in np.array_split(doubtful, 1 + len(doubtful) // 256):
            try:
                with balls.precision(_SETTLING_BITS):
                    values[chunk] = self._ball_values(points[chunk]).astype(complex)
            except RouteError:
                raise self._not_finite(points[chunk[0]]) from None
            if not np.isfinite(values[chunk]).all():
                raise self._not_finite(
                    points[chunk[np.isfinite(values[chunk]).argmin()]], overflow=True
                )
        return values if values.imag.any() else values.real

    def _in_balls(self, slab: np.ndarray, bits: int) -> BallPartial:
        with balls.precision(bits):
            total, count = acb(0), 0
            for points in slabs.points(self.lattice, slab):
                total, count = total + self._ball_values(points).sum(), count + len(points)
            return BallPartial(total, count)

    def _ball_values(self, points: np.ndarray) -> np.ndarray:
        lattice = self.lattice
        steps = lattice.steps(points).astype(object).T
        x = [
            (step + balls.BALLS.number(a)) / lattice.k
            for a, step in zip(lattice.base, steps, strict=True)
        ]
        values = np.empty(len(points), dtype=object)
        values[:] = balls.BALLS.evaluate(ex.at_level(traced(self.summand.expression), lattice.k), x)
        for point, value in zip(points, values, strict=True):
            if not value.is_finite():
                raise self._not_finite(point)
        return values

    def _not_finite(self, m: np.ndarray, overflow: bool = False) -> FunctionError:
        x = self.lattice.point(m.tolist())
        place = f"the eigenvalue {notation.point(x)}"
        if self.summand.g or self.summand.units != "lattice":
            known = {ex.K: float(self.lattice.k), ex.HBAR: 1 / self.lattice.k}
            y = FLOATS.evaluate_all(
                self.summand.eigenvalue, [FLOATS.number(Fraction(a)) for a in x], known
            )
            if not np.isfinite(y).all():
                return FunctionError(
                    f"g is not finite at the point {notation.point(x)} of P, so it has no eigenvalue."
                )
            place = f"the eigenvalue {notation.point(np.array(y).tolist())}, of the point {notation.point(x)} of P"
        if overflow:
            return FunctionError(
                f"F is too large for double precision at {place}. Use --digits, or scale F down."
            )
        return FunctionError(
            f"F is not finite at {place}, so there is no trace. Move the singularity off it."
        )


def split_sum(values: np.ndarray) -> list[float]:
    """The sum of finite doubles as two, good to twice the precision.

    Adding and taking away a large power of two rounds each value to a common grid, on which their sum is exact.
    """
    exponent = math.frexp(float(abs(values).max()))[1] + len(values).bit_length() + 1
    if exponent > 1023:
        return list(values.tolist())
    coarse = (values + 2.0**exponent) - 2.0**exponent
    return [float(coarse.sum()), float((values - coarse).sum())]
