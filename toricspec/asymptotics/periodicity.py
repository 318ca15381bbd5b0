"""Which coefficients of an expansion are periodic in k, and which faces make them so.

The share of a face has the period of its shifts. But it may vanish, or cancel against others, so
the period of a coefficient is found from the numbers. A sum of sequences with the periods p_i obeys
a linear recurrence of order sum_i p_i, so that many consecutive terms decide whether it vanishes.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from flint import acb, fmpz

from toricspec import limits
from toricspec.arithmetic import balls
from toricspec.asymptotics.composite import Composite
from toricspec.asymptotics.euler_maclaurin import EulerMacLaurin
from toricspec.asymptotics.partial_sums import Series
from toricspec.geometry.faces import Face

_WHOLE_SERIES = 6  # the longest period for which every class gets a series of its own
_FEW_RESIDUES = 3  # that are tried where the periods of the faces add up to more than the limit


class Period(NamedTuple):
    """A period of one coefficient, or 0 if it has none, and the faces whose shares change."""

    length: int = 1
    faces: tuple[Face, ...] = ()
    is_least: bool = True


class _FaceValues(NamedTuple):
    """The share of a face in one coefficient, at k = 0, 1, ..., for a whole period or its start."""

    face: Face
    period: int
    values: list[acb]

    @property
    def is_whole(self) -> bool:
        return len(self.values) == self.period

    @property
    def varies(self) -> bool:
        return not all(value.overlaps(self.values[0]) for value in self.values)


def periods(route: EulerMacLaurin, order: int, digits: int | None) -> tuple[Period, ...]:
    """The period of each of a_0, ..., a_order, as far as their errors let it be told."""
    groups = route.periodic_faces(order)
    is_few = sum({period for period, _ in groups}) > limits.RESIDUES
    tables: list[list[_FaceValues]] = [[] for _ in range(order + 1)]
    for period, faces in groups:
        residues = range(min(period, _FEW_RESIDUES) if is_few else period)
        by_residue = [route.at(r).shares_of(faces, order, digits) for r in residues]
        for face, *own in zip(faces, *by_residue, strict=True):
            for q in range(face.codimension, order + 1):
                tables[q].append(
                    _FaceValues(face, period, [share.coefficients[q] for share in own])
                )
    with balls.precision(balls.bits_for(digits)):
        return tuple(map(_period, tables))


def periods_by_trial(
    route: Composite, own: Series, series_at: Callable[[int], Series]
) -> tuple[Period, ...]:
    """The period of each coefficient of `own`, from the series of the levels after it."""
    is_whole = 0 < route.period <= _WHOLE_SERIES
    steps = range(1, route.period if is_whole else _FEW_RESIDUES)
    tables = [
        dict(zip(series.scales, series.coefficients, strict=False))
        for series in [own, *(series_at(route.residue + step) for step in steps)]
    ]
    found = []
    for scale in tables[0]:
        values = [table.get(scale, acb(0)) for table in tables]
        if all(value.overlaps(values[0]) for value in values):
            found.append(Period())
        elif is_whole:
            lengths = (p for p in range(2, route.period + 1) if route.period % p == 0)
            found.append(
                Period(next(p for p in lengths if all(map(acb.overlaps, values, values[p:]))))
            )
        else:
            found.append(Period(route.period, is_least=False))
    return tuple(found)


def _period(tables: Sequence[_FaceValues]) -> Period:
    moving = [table for table in tables if table.varies or not table.is_whole]
    length = math.lcm(*(table.period for table in moving))
    if not all(table.is_whole for table in moving):
        faces = [table.face for table in moving if table.varies]
        return Period(length, tuple(faces or (table.face for table in moving)), is_least=False)
    for prime, _ in fmpz(length).factor():
        while length % prime == 0 and _has_period(moving, length // int(prime)):
            length //= int(prime)
    return Period(length, tuple(table.face for table in moving)) if length > 1 else Period()


def _has_period(tables: Sequence[_FaceValues], length: int) -> bool:
    moved = [table for table in tables if length % table.period]
    for k in range(sum({table.period for table in moved})):
        steps = (values[(k + length) % p] - values[k % p] for _, p, values in moved)
        if 0 not in sum(steps, acb(0)):
            return False
    return True
