"""Which kind of F is which. Walls are cut first, then exponentials and powers are drawn out."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial

from flint import arb

from toricspec.arithmetic import balls
from toricspec.arithmetic.constants import with_decided_corners
from toricspec.asymptotics.euler_maclaurin import EulerMacLaurin
from toricspec.asymptotics.facets.part import FacetPart
from toricspec.asymptotics.laplace.parts import laplace_parts
from toricspec.asymptotics.partial_sums import Series
from toricspec.asymptotics.parts import Amplified, Dissected, Part
from toricspec.dissection.exponents import Exponent, Scale
from toricspec.dissection.factoring import Factoring, Power
from toricspec.dissection.removable import without_overflow
from toricspec.dissection.walls import Cutter, has_walls
from toricspec.errors import Reason, RouteError
from toricspec.expressions import graph as ex
from toricspec.expressions.calls import traced
from toricspec.expressions.graph import HBAR, Expr
from toricspec.expressions.summand import Summand
from toricspec.geometry.states import StateLattice

# A wall is moved by so many bits less than the working precision sees. That leaves room for the
# slopes of the coefficients as functions of its place.
_WALL_BITS = 64


@dataclass(frozen=True, eq=False)
class SmoothPart(Part):
    """A smooth function, on the polytope or on a piece between walls."""

    smooth: EulerMacLaurin
    is_piece: bool = False

    is_ordinary = True

    @property
    def lead(self) -> Exponent:
        return Exponent(self.smooth.states.polytope.dim)

    @property
    def last_order(self) -> int | None:
        return self.smooth.last_order

    def series(self, order: int, digits: int | None, budget: float) -> Series:
        found = self.smooth.series(order, digits, budget)
        if not self.is_piece:
            return found
        with balls.precision(found.bits):
            moved = max(found.magnitudes) * arb(2) ** -found.bits
            numbers = tuple(balls.widened(c, moved) for c in found.coefficients)
            return replace(
                found,
                coefficients=numbers,
                spare=tuple(balls.widened(c, moved) for c in found.spare),
            )


def dissected(
    states: StateLattice, summand: Summand, residue: int, digits: int | None
) -> Dissected:
    """The parts of F. Raises `RouteError` if some of it fits no kind."""
    formula = with_decided_corners(without_overflow(traced(summand.expression), states.polytope))
    if not has_walls(formula):
        return Dissected(_on_whole(states.at(residue), summand, formula), states.period)
    margin = Fraction(1, 2 ** (balls.bits_for(digits) + _WALL_BITS))
    cutter = Cutter(states, residue or 1, margin)
    pieces = cutter.pieces(formula)
    period = math.lcm(*map(cutter.period, pieces))
    level = residue or period or 1
    if level != (residue or 1):
        cutter = Cutter(states, level, margin)
        pieces = cutter.pieces(formula)
    parts = []
    for expression, _, shape in pieces:
        if shape is None:
            parts += _on_whole(states.at(residue), summand, expression)
        else:
            drift = () if shape.equations else cutter.first_state
            own = StateLattice(shape, residue=level, drift=drift)
            parts += _by_factoring(own, summand, expression, cutter.walls)
    return Dissected(parts, period)


def _on_whole(states: StateLattice, summand: Summand, formula: Expr) -> list[Part]:
    others = partial(_by_factoring, states, summand)
    found = laplace_parts(states, formula, others) if formula.uses(ex.LEVEL) else None
    return others(formula) if found is None else found


def _by_factoring(
    states: StateLattice, summand: Summand, formula: Expr, walls: Sequence[Expr] = ()
) -> list[Part]:
    factoring, parts = Factoring(states.polytope, walls=walls), []
    for singular, phi in factoring.terms(formula).items():
        powers = dict(factoring.in_order(singular))
        of_hbar = powers.pop(HBAR, Power())
        at_facets = {}
        for form, power in list(powers.items()):
            r = factoring.facets.index(form) if form in factoring.facets else None
            if r is not None and (power.is_finite or _misses(states, r)):
                at_facets[r] = powers.pop(form)
        # A pole stays in phi, where the check of smoothness finds it and names its place.
        rest = factoring.written({frozenset(powers.items()): (-1) ** of_hbar.log * phi})
        smooth = _checked(states, summand, rest)
        part: Part = (
            FacetPart(smooth, at_facets) if at_facets else SmoothPart(smooth, is_piece=bool(walls))
        )
        parts.append(
            part if of_hbar == Power() else Amplified(part, Scale(-of_hbar[0], of_hbar.log))
        )
    return parts


def _misses(states: StateLattice, r: int) -> bool:
    """Whether no state lies on a facet."""
    return states.cones_at(states.polytope.facets[r])[0].shifts[0] != 0


def _checked(states: StateLattice, summand: Summand, phi: Expr) -> EulerMacLaurin:
    try:
        return EulerMacLaurin(states, summand, rewritten=phi)
    except RouteError as refusal:
        if refusal.reason is Reason.NOT_SMOOTH and summand.g and _has_series(states, summand):
            raise RouteError(
                f"{refusal.cause} F alone has one, but g moves the eigenvalues across its "
                "singularity.",
                "Use a g that vanishes on the singular facets, or the direct sum.",
                reason=Reason.NOT_SMOOTH,
            ) from None
        raise


def _has_series(states: StateLattice, summand: Summand) -> bool:
    """Whether F has an expansion without g."""
    try:
        dissected(states, replace(summand, g=()), states.residue, None)
    except RouteError:
        return False
    return True
