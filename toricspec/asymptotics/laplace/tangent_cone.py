"""The sum over the tangent cone at a well, as a series in h = k^(-1/2).

The lattice coordinates are y = h z along the face and across the facets where H is flat, and
y = h^2 (m + s) across those where it is steep. Then F is

    exp(-k H(well) - z A z / 2 - <slopes, m + s>)

times a series in h whose coefficients are polynomials, and these are summed term by term. A sum
over a flat direction is the integral over the half line, plus the sum with the moments zeta(-a, s).
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

from flint import acb, acb_mat, fmpq_mat

from toricspec.arithmetic.balls import BALLS
from toricspec.asymptotics.laplace.landscape import Well, degenerate, located
from toricspec.asymptotics.laplace.moments import (
    GaussianMoments,
    Matrix,
    SteepMoments,
    minor,
    zeta_moments,
)
from toricspec.asymptotics.laplace.splitting import no_series
from toricspec.errors import Reason
from toricspec.expressions import graph as ex
from toricspec.expressions.graph import HBAR, Expr
from toricspec.expressions.monomials import CONSTANT, exponents_of, variable
from toricspec.expressions.taylor import Homogeneous, Taylor
from toricspec.geometry.base import span_of
from toricspec.geometry.integers import Rational, from_flint, to_flint
from toricspec.geometry.states import ShiftedCone, StateLattice


class LocalModel(NamedTuple):
    """The parts, by powers of h, of H, of the amplitude, and of F over the weight of the well."""

    energy: list[Homogeneous]
    amplitude: list[Homogeneous]
    product: list[Homogeneous]


@dataclass(frozen=True, eq=False)
class WellCone:
    """One signed piece of the cone at a well. The directions along the face come first.

    `shifts` is given for the others, and `slopes` for those of them in which H is steep. Where
    the cone has several pieces all count as steep, and a slope may be negative or 0.
    """

    well: Well
    sign: int
    directions: list[tuple[Rational, ...]]
    shifts: dict[int, Rational]
    slopes: dict[int, acb]
    hessian: Matrix

    @property
    def wide(self) -> tuple[int, ...]:
        """The directions in which the weight is a Gaussian."""
        return tuple(i for i in range(len(self.directions)) if i not in self.slopes)

    @property
    def flat(self) -> tuple[int, ...]:
        """Those of them that cross a facet."""
        return tuple(i for i in self.shifts if i not in self.slopes)

    def steep_moments(self, shifts: list[Rational], top: int) -> SteepMoments:
        """The sums over the steep directions, with some shifts."""
        # The powers of pi are a linear form that vanishes on no rational direction.
        tilts = [
            sum((acb.pi() ** j * to_flint(a) for j, a in enumerate(self.directions[i])), acb(0))
            for i in self.slopes
        ]
        return SteepMoments(list(self.slopes.values()), shifts, tilts, top)

    def model(self, amplitude: Expr, degree: int, narrow: tuple[int, ...] = ()) -> LocalModel:
        """The series up to h^degree. The flat directions in `narrow` are scaled like steep ones."""
        leaves: dict[Expr, list[Homogeneous]] = {HBAR: [{CONSTANT: acb(0)}, {}, {CONSTANT: acb(1)}]}
        for j, x in enumerate(self.well.point):
            series: list[Homogeneous] = [{CONSTANT: x}, {}, {}]
            for i, w in enumerate(self.directions):
                if w[j]:
                    grade = 2 if i in self.slopes or i in narrow else 1
                    series[grade][variable(i)] = acb(to_flint(w[j]))
            leaves[ex.coordinate(j)] = series
        higher, spare = [{CONSTANT: acb(0)}], ex.coordinate(len(self.well.point))
        energy = Taylor(BALLS, leaves).series(self.well.along.whole, degree + 2)
        taylor = Taylor(BALLS, leaves | {spare: higher + energy[3:]})
        product = taylor.series(amplitude * ex.apply("exp", -spare), degree)
        return LocalModel(energy, taylor.series(amplitude, degree), product)

    def sums(self, amplitude: Expr, model: LocalModel) -> list[acb]:
        """The coefficients of h^0, h^1, ... in the sum over the piece, without k^(wide / 2)."""
        degree, n = len(model.product) - 1, len(self.directions)
        gaussian = GaussianMoments(self.hessian, frozenset(self.flat))
        tables = {i: zeta_moments(self.shifts[i], 2 * degree) for i in self.flat}
        steep = self.steep_moments([self.shifts[i] for i in self.slopes], 2 * degree)
        totals = [acb(0)] * (degree + 1)
        for narrow in _subsets(self.flat, degree):
            own = self.model(amplitude, degree - len(narrow), narrow) if narrow else model
            kept = tuple(i for i in self.wide if i not in narrow)
            for q, polynomial in enumerate(own.product, len(narrow)):
                if q % 2 and not self.flat:
                    continue  # an odd function
                for key, c in polynomial.items():
                    alpha = exponents_of(key, n)
                    moment = gaussian.of(kept, tuple(alpha[i] for i in kept))
                    moment *= steep.of(tuple(alpha[i] for i in self.slopes))
                    totals[q] += c * moment * math.prod(tables[i][alpha[i]] for i in narrow)
        return [self.sign * total for total in totals]


def _subsets(items: tuple[int, ...], most: int) -> Iterator[tuple[int, ...]]:
    for size in range(min(len(items), most) + 1):
        yield from combinations(items, size)


def cones_at(well: Well, states: StateLattice) -> list[WellCone]:
    """The pieces of the cone at a well. Refuses a well that has no series."""
    pieces = states.cones_at(well.along.face)
    cones = [_piece(well, cone, is_whole=len(pieces) == 1) for cone in pieces]
    if len(cones) > 1 and not _rises_linearly(well):
        raise no_series(
            f"the minimum of H at {located(well.place)} in P is at a singular point of the "
            "variety, and H does not grow linearly in every direction that leaves its face"
        )
    return cones


def _rises_linearly(well: Well) -> bool:
    polytope, own = well.along.polytope, well.along.face.vertices
    away = [
        [a - b for a, b in zip(vertex, own[0], strict=True)]
        for vertex in polytope.vertices
        if vertex not in own
    ]
    slopes = (_derivatives(well, [w], 1)[1].get(variable(0), acb(0)) for w in away)
    return all(slope.real > 0 for slope in slopes)


def _derivatives(
    well: Well, directions: Sequence[Sequence[Rational]], degree: int
) -> list[Homogeneous]:
    steps = [[acb(to_flint(a)) if a else None for a in w] for w in directions]
    return Taylor.along(BALLS, well.point, steps).series(well.along.whole, degree)


def _piece(well: Well, cone: ShiftedCone, is_whole: bool) -> WellCone:
    directions = list(well.along.directions)
    d = len(directions)
    if cone.normals:
        normals = fmpq_mat([list(normal) for normal in cone.normals])
        duals = (normals * normals.transpose()).solve(normals).tolist()
        directions += span_of(well.along.polytope).ambient(
            [list(map(from_flint, w)) for w in duals]
        )
    _, first, second = _derivatives(well, directions, 2)
    if not all(c.is_finite() for c in [*first.values(), *second.values()]):
        raise no_series(
            f"H is singular at its minimum {located(well.place)} in P", Reason.NOT_SMOOTH
        )
    keys = [variable(i) for i in range(len(directions))]
    hessian = [[second.get(a + b, acb(0)) * (2 if a == b else 1) for b in keys] for a in keys]
    shifts = dict(enumerate(cone.shifts, d))
    slopes = {i: first.get(keys[i], acb(0)) for i in shifts}
    if is_whole:
        slopes = {i: slope for i, slope in slopes.items() if 0 not in slope}
    piece = WellCone(well, cone.sign, directions, shifts, slopes, hessian)
    for size in range(1, len(piece.wide) + 1):
        if not acb_mat(minor(hessian, piece.wide[:size])).det().real > 0:
            raise degenerate(well.place)
    return piece
