"""The lattice of states: which points of a polytope carry a state at each level.

Near any face the states are those of a few unimodular cones with signs. In such a cone, with the
normals nu_i and the dual edge vectors w_i, the state nearest to the apex v lies sum_i s_i w_i / k
from it. The shifts s_i are 0 on a Delzant polytope, and 1/2 with half-forms. On a rational polytope
they are frac(-k <nu_i, v>), and so periodic in k.
"""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from toricspec.errors import PolytopeError, Reason
from toricspec.geometry import masks
from toricspec.geometry.base import Polytope, span_of
from toricspec.geometry.faces import Face
from toricspec.geometry.integers import Point, Rational, Vector, dot, kernel, simplest
from toricspec.geometry.kinds import as_delzant, require_delzant
from toricspec.geometry.pointed_cones import decompose
from toricspec.geometry.rational import RationalPolytope


def facet_shift(half_form: bool) -> Rational:
    """How far the first states lie from each facet, in steps of the lattice."""
    return Fraction(1, 2) if half_form else 0


class ShiftedCone(NamedTuple):
    """One unimodular piece of a normal cone, in the coordinates of the polytope's span."""

    sign: int
    normals: tuple[Vector, ...]
    shifts: tuple[Rational, ...]


@dataclass(frozen=True)
class StateLattice:
    """The states of a polytope, at the levels k that leave the same `residue`.

    `shift` is 1/2 with half-forms, and otherwise 0. The residue matters only on a rational
    polytope, and there any level of the class may stand for it.
    """

    polytope: Polytope
    shift: Rational = 0
    residue: int = 0
    drift: tuple[Rational, ...] = ()  # on a piece of another polytope, k x is this plus integers

    @classmethod
    def of(cls, polytope: Polytope, half_form: bool = False) -> "StateLattice":
        """The lattice that a user's option asks for. Refuses half-forms where there are none."""
        if not half_form:
            return cls(as_delzant(polytope) or polytope)
        manifold = require_delzant(polytope, "half-forms")
        if not manifold.is_spin:
            raise PolytopeError(
                f"there are no half-forms on {polytope.name or 'this manifold'}: it is not spin, "
                "since no integer vector pairs oddly with every facet normal. CP1, CP3, "
                "Hirzebruch(2) and their products are spin.",
                reason=Reason.NOT_SPIN,
            )
        return cls(manifold, facet_shift(half_form))

    @property
    def origin(self) -> Point:
        """The point from which the states are counted: a vertex, or else an integer point."""
        return span_of(self.polytope).origin

    @cached_property
    def displacement(self) -> tuple[Rational, ...]:
        """k times a vector from the origin to a state, in the coordinates of the span."""
        if not self.has_half_forms:
            return (0,) * self.polytope.dim
        edges = self.polytope._edge_vectors(0)
        return tuple(self.shift * sum(column) for column in zip(*edges, strict=True))

    @property
    def has_half_forms(self) -> bool:
        """Whether the states lie half a step from the facets."""
        return self.shift != 0

    @property
    def period(self) -> int:
        """A period in k of all the shifts: the common denominator of the vertices."""
        return span_of(self.polytope).denominator if self.is_rational else 1

    @property
    def is_rational(self) -> bool:
        """Whether the cones have to be decomposed."""
        return isinstance(self.polytope, RationalPolytope)

    def first_state(self, k: int) -> Point:
        """A point from which k x differs by an integer vector, at every state of level k."""
        (step,) = span_of(self.polytope).ambient([self.displacement])
        return tuple((k * a + x) % 1 for a, x in zip(self.origin, step, strict=True))

    def at(self, k: int) -> "StateLattice":
        """The lattice for the class of a level."""
        return replace(self, residue=k % self.period)

    def cones_at(self, face: Face) -> list[ShiftedCone]:
        """The pieces of the normal cone of a face."""
        if not isinstance(self.polytope, RationalPolytope) or not face.facets:
            return [ShiftedCone(1, face.normals, (self.shift,) * face.codimension)]
        span, fan = span_of(self.polytope), self.polytope._normal_fan
        apex = span.positions[masks.first(span.vertices_on(face.facets))].tolist()

        def shift(normal: Vector) -> Rational:
            height = Fraction(self.residue * dot(normal, apex), span.denominator)
            return simplest(((dot(normal, self.drift) if self.drift else 0) - height) % 1)

        pieces = decompose(fan.simplices(masks.from_members(face.facets), face.codimension))
        return [
            ShiftedCone(sign, tuple(map(tuple, normals)), tuple(map(shift, normals)))
            for sign, normals in zip(pieces.signs.tolist(), pieces.generators.tolist(), strict=True)
        ]

    def period_of(self, face: Face) -> int:
        """The period of a face's shifts: the least k at which its affine span holds a state."""
        if self.period == 1:
            return 1
        span = span_of(self.polytope)
        apex = span.positions[masks.first(span.vertices_on(face.facets))].tolist()
        along = kernel([span.normals[r] for r in face.facets], span.dim)
        heights = (dot(form, apex) for form in kernel(along, span.dim))
        return span.denominator // math.gcd(span.denominator, *heights)
