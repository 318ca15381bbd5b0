"""Straight walls: a polytope cut into pieces on which no step, abs, min or max of a plane is left.

At one level, <nu, m> + c >= 0 holds for the same integers m as c moves between two integers. So
each wall is moved a little, if need be, to where no state lies on it. Every state is then in
exactly one piece, the pieces are closed and have the full dimension, and an irrational wall is
rational.
"""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from toricspec import limits
from toricspec.arithmetic import balls
from toricspec.arithmetic.constants import certain, decided
from toricspec.dissection.planes import Plane, as_plane
from toricspec.errors import FunctionError, PolytopeError, Reason, RouteError
from toricspec.expressions import graph as ex
from toricspec.expressions.graph import ONE, ZERO, Expr
from toricspec.expressions.normal_form import normal
from toricspec.expressions.printing import to_text
from toricspec.geometry.base import halfspaces_of
from toricspec.geometry.double_description import extreme_rays
from toricspec.geometry.integers import Rational, Vector, dot, primitive, unit_vector
from toricspec.geometry.rational import RationalPolytope, unlimited
from toricspec.geometry.states import StateLattice
from toricspec.text import notation

_WALLS = ("step", "sign", "abs", "min", "max")


class Cut(NamedTuple):
    """The side <normal, x> + offset >= 0 of a wall. `moved` is the offset that no state meets."""

    normal: Vector
    offset: Expr
    moved: Fraction

    def opposite(self) -> "Cut":
        """The other side."""
        return Cut(tuple(-a for a in self.normal), -self.offset, -self.moved)


class Piece(NamedTuple):
    """F on the part of the polytope that is on these sides. With no cuts, `shape` is None."""

    expression: Expr
    cuts: tuple[Cut, ...] = ()
    shape: RationalPolytope | None = None


def has_walls(expression: Expr) -> bool:
    """Whether there is a function in it that may have a wall."""
    return any(item.op in _WALLS and item.uses(ex.POSITION) for item in ex.nodes([expression]))


class Cutter:
    """Cuts for the level k. No state comes within `margin` steps of the lattice of a wall."""

    def __init__(self, states: StateLattice, k: int, margin: Fraction) -> None:
        self._states, self._k, self._margin = states, k, margin
        self.first_state = states.first_state(k)
        self.walls: list[Expr] = []  # the forms of those that it has met

    def pieces(self, expression: Expr) -> list[Piece]:
        """Those on which F is not 0."""
        pending, found = [Piece(ex.rewrite(expression, _in_steps))], []
        while pending:
            piece = pending.pop()
            piece = piece._replace(expression=ex.rewrite(piece.expression, _without_false_wall))
            wall = next(self._walls(piece.expression), None)
            if wall is not None:
                pending += self._sides(piece, *wall)
            elif piece.expression is not ZERO:
                found.append(piece)
        return found

    def period(self, piece: Piece) -> int:
        """A period in k of the shifts of a piece, or 0 if a wall of it is irrational."""
        if any(cut.offset.op != "number" for cut in piece.cuts):
            return 0
        walls = [(cut.offset.value, *cut.normal) for cut in piece.cuts]
        origin = self._states.origin
        rows = [
            primitive([b + dot(a, origin), *a])[0]
            for b, *a in [*halfspaces_of(self._states.polytope), *walls]
        ]
        rays, _ = extreme_rays([*rows, unit_vector(0, len(origin) + 1)])
        return math.lcm(*rays[:, 0].tolist())

    def _walls(self, expression: Expr) -> Iterator[tuple[Expr, Plane]]:
        """The nodes whose gap is a plane, the innermost first."""
        for item in ex.nodes([expression]):
            if item.op not in _WALLS or not item.uses(ex.POSITION):
                continue
            gap = _gap(item)
            if gap.uses(ex.IMAGINARY | ex.PARAMETER | ex.CALL):
                continue
            plane = as_plane(gap, self._states.polytope.ambient_dim)
            if plane is not None and (oriented := _oriented(plane, item)) is not None:
                yield item, oriented

    def _sides(self, piece: Piece, item: Expr, plane: Plane) -> list[Piece]:
        """The piece on the side where the gap is not negative, and on the other."""
        remedy = "Use the direct sum."
        self.walls.append(plane.form)
        limits.require(
            len(self.walls), limits.WALL_CUTS, "the number of cuts by the walls of F", remedy
        )
        above, below = _branches(item)
        cut = self._cut(plane)
        shapes = [self._shape((*piece.cuts, side)) for side in (cut, cut.opposite())]
        if item.op != "step" and self._only_touches(plane):
            shapes[0] = None  # on the wall the branches agree
        try:
            if shapes[0] is None or shapes[1] is None:
                branch = below if shapes[0] is None else above
                return [piece._replace(expression=ex.substitute(piece.expression, {item: branch}))]
            sides = zip((above, below), (cut, cut.opposite()), shapes, strict=True)
            return [
                Piece(ex.substitute(piece.expression, {item: branch}), (*piece.cuts, side), shape)
                for branch, side, shape in sides
            ]
        except FunctionError:
            cause = f"F has no value on one side of {notation.excerpt(to_text(item))}."
            raise RouteError(cause, reason=Reason.NOT_SMOOTH) from None

    def _only_touches(self, plane: Plane) -> bool:
        """Whether the polytope has no point above the wall."""
        if plane.offset.op != "number":
            return False
        heights = (dot(plane.normal, vertex) for vertex in self._states.polytope.vertices)
        return bool(max(heights) + plane.offset.value <= 0)

    def _cut(self, plane: Plane) -> Cut:
        start = dot(plane.normal, self.first_state)
        c = self._k * plane.offset + start
        bits = balls.bits_for(None) + self._k.bit_length() + self._margin.denominator.bit_length()
        whole = math.floor(c.value) if c.op == "number" else _floor(c, bits)
        near = c.value - whole if c.op == "number" else _nearly(c - whole, bits)
        moved = whole + min(max(near, self._margin), 1 - self._margin)
        return Cut(plane.normal, plane.offset, Fraction(moved - start) / self._k)

    def _shape(self, cuts: tuple[Cut, ...]) -> RationalPolytope | None:
        polytope = self._states.polytope
        walls: list[tuple[Rational, ...]] = [(cut.moved, *cut.normal) for cut in cuts]
        try:
            shape = unlimited([*halfspaces_of(polytope), *walls])
        except PolytopeError:  # it is empty, or too thin to hold a state
            return None
        return shape if shape.dim == polytope.dim else None


def _in_steps(item: Expr) -> Expr:
    if item.op != "sign" or not item.uses(ex.POSITION) or ex.degree(item.args[0]) != 1:
        return item
    return ex.apply("step", item.args[0]) - ex.apply("step", -item.args[0])


def _gap(item: Expr) -> Expr:
    return item.args[0] - item.args[1] if len(item.args) == 2 else item.args[0]


def _without_false_wall(item: Expr) -> Expr:
    """The node by its branches, if its gap is a constant, as in max(x, x + 1)."""
    if item.op not in _WALLS or not item.uses(ex.POSITION):
        return item
    gap = normal(_gap(item))
    if gap.uses(ex.POSITION | ex.IMAGINARY):
        return item
    if len(item.args) == 1:
        return ex.rebuild(item, [gap])
    above, below = _branches(item)
    return below + ex.apply("step", gap) * (above - below)


def _branches(item: Expr) -> tuple[Expr, Expr]:
    """The node where its gap is positive or 0, and where that is negative."""
    u, *others = item.args
    match item.op:
        case "abs":
            return u, -u
        case "max":
            return u, others[0]
        case "min":
            return others[0], u
        case "sign":
            return 1 - ex.apply("step", -u), -ONE
    return ONE, ZERO


def _oriented(plane: Plane, item: Expr) -> Plane | None:
    """The plane with a positive factor, if that is real. It must stay where it is as k changes."""
    varying = (own for own in ex.nodes([plane.factor]) if own.uses(ex.LEVEL))
    is_power = all(own.op in ("k", "hbar", "mul", "scale", "ipow") for own in varying)
    if plane.offset.uses(ex.LEVEL) or not is_power:
        raise RouteError(
            f"the wall of {notation.excerpt(to_text(item))} moves with k, so each level has a "
            "series of its own.",
            "Use `trace`, which puts k in first.",
            reason=Reason.MOVING_WALL,
        )
    factor, offset = certain(ex.at_level(plane.factor, 1)), certain(plane.offset)
    if 0 in factor or not (factor.imag.is_zero() and offset.imag.is_zero()):
        return None
    if factor.real > 0:
        return plane
    return Plane(-plane.factor, tuple(-a for a in plane.normal), -plane.offset)


def _floor(constant: Expr, bits: int) -> int:
    size = int(abs(certain(constant)).upper().ceil().unique_fmpz()).bit_length()
    return int(decided(ex.apply("floor", constant), bits + size).real.unique_fmpz())


def _nearly(constant: Expr, bits: int) -> Fraction:
    """A fraction within 2^-bits of a real constant."""
    return Fraction(_floor(2**bits * constant + Fraction(1, 3), 2 * bits), 2**bits)
