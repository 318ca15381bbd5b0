"""Which level and units the spacing of the points suits.

The labels show only Q = kP. Every common divisor of its edge lengths is a possible level, and only the scale tells
them apart: 2*CP2 at level 5 is CP2 at level 10, twice as large.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from toricspec.recovery.data import UNITS, Data

# A scale that is off by more than this, in its logarithm, does not suit a level.
ASTRAY = 0.15


class Reading(NamedTuple):
    """A level and units, and how far the logarithm of the scale then is from that of g = id or the Toeplitz g."""

    mismatch: float
    k: int
    units: str


@dataclass(frozen=True, eq=False)
class Scales:
    """The size of the data, relative to the lattice points of Q and to its Toeplitz spectrum."""

    data: Data
    lattice: float
    toeplitz: float
    divisibility: int

    @cached_property
    def own(self) -> Reading:
        """The reading that the user gave."""
        return self._reading(self.data.k, self.data.units)

    @cached_property
    def other(self) -> Reading:
        """The best of the other readings. Level and units both change only if no single change will do."""
        whole = self.divisibility
        small = [d for d in range(1, math.isqrt(whole) + 1) if whole % d == 0]
        levels = {*small, *(whole // d for d in small)}
        readings = [
            self._reading(k, units) for k in levels for units in UNITS if (k, units) != self.own[1:]
        ]
        single = [
            reading
            for reading in readings
            if reading.k == self.data.k or reading.units == self.data.units
        ]
        return min(
            readings if self.own.mismatch > ASTRAY and min(single).mismatch > ASTRAY / 2 else single
        )

    @property
    def other_is_better(self) -> bool:
        """Whether another reading suits the data, and clearly better than the user's."""
        return self.other.mismatch < min(ASTRAY, self.own.mismatch / 2 - 1e-9)

    @property
    def other_level_ties(self) -> bool:
        """Whether another level suits the data about as well as the user's."""
        return self.other.units == self.data.units and self.other.mismatch < min(
            ASTRAY, 2 * self.own.mismatch + 0.005
        )

    def advice(self, otherwise: str) -> str:
        """A sentence that offers the better reading, if there is one."""
        units = f" in {self.other.units} units" * (self.other.units != self.data.units)
        return (
            f"The points suit level k = {self.other.k}{units}: try that."
            if self.other_is_better
            else otherwise
        )

    def magnification(self, k: int, units: str) -> float:
        """The factor by which another reading enlarges the data, in lattice steps."""
        return k / self.data.k * UNITS[self.data.units] / UNITS[units]

    def _reading(self, k: int, units: str) -> Reading:
        factor = self.magnification(k, units)
        return Reading(
            min(abs(math.log(factor * scale)) for scale in (self.lattice, self.toeplitz)), k, units
        )
