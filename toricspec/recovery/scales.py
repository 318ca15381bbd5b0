"""Which level and units the spacing of the points suits.

The labels show only Q = kP. Every common divisor of its edge lengths is a possible level, and only
the scale tells them apart: 2*CP2 at level 5 is CP2 at level 10, twice as large.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import NamedTuple

from toricspec.recovery.data import ROUNDING, UNITS, Data
from toricspec.typing import Units

# A scale that is off by more than this, in its logarithm, does not suit a level.
ASTRAY = 0.15
# Of two mismatches, one is clearly the smaller only by more than this factor.
_CLEARLY = 2
# Mismatches as small as this tie in any case.
_NEGLIGIBLE = 0.005


class Reading(NamedTuple):
    """A level and units, and how well they suit the data."""

    mismatch: float  # of the logarithm of the scale, from that of g = id or the Toeplitz g
    k: int
    units: Units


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
        """The best other reading. Level and units both change only if no single change will do."""
        small = [
            d for d in range(1, math.isqrt(self.divisibility) + 1) if self.divisibility % d == 0
        ]
        levels = {*small, *(self.divisibility // d for d in small)}
        one_change, two_changes = [], []
        for k, units in product(levels, UNITS):
            if k != self.data.k and units != self.data.units:
                two_changes.append(self._reading(k, units))
            elif k != self.data.k or units != self.data.units:
                one_change.append(self._reading(k, units))
        if self.own.mismatch > ASTRAY and min(one_change).mismatch > ASTRAY / _CLEARLY:
            return min(one_change + two_changes)
        return min(one_change)

    @property
    def other_is_better(self) -> bool:
        """Whether another reading suits the data, and clearly better than the user's."""
        return self.other.mismatch < min(ASTRAY, self.own.mismatch / _CLEARLY - ROUNDING)

    @property
    def other_level_ties(self) -> bool:
        """Whether another level suits the data about as well as the user's."""
        tie = min(ASTRAY, _CLEARLY * self.own.mismatch + _NEGLIGIBLE)
        return self.other.units == self.data.units and self.other.mismatch < tie

    def advice(self, otherwise: str) -> str:
        """A sentence that offers the better reading, if there is one."""
        if not self.other_is_better:
            return otherwise
        units = "" if self.other.units == self.data.units else f" in {self.other.units} units"
        return f"The points suit level k = {self.other.k}{units}: try that."

    def magnification(self, k: int, units: Units) -> float:
        """The factor by which another reading enlarges the data, in lattice steps."""
        return k / self.data.k * UNITS[self.data.units] / UNITS[units]

    def _reading(self, k: int, units: Units) -> Reading:
        factor = self.magnification(k, units)
        mismatch = min(abs(math.log(factor * scale)) for scale in (self.lattice, self.toeplitz))
        return Reading(mismatch, k, units)
