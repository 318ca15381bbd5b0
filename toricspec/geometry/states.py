"""The lattice of states: which points of a polytope carry a state at each level."""

from dataclasses import dataclass
from fractions import Fraction

from toricspec.errors import PolytopeError, Reason
from toricspec.geometry.integers import Point
from toricspec.geometry.polytope import DelzantPolytope, skeleton_of


def facet_shift(half_form: bool) -> Fraction:
    """How far the first states lie from each facet, in steps of the lattice."""
    return Fraction(1, 2) if half_form else Fraction(0)


@dataclass(frozen=True)
class StateLattice:
    """The states of level k are the points of the polytope at which every k l_r is in Z + shift.

    So the state nearest to a vertex v, with the edge vectors w_i, is v + shift sum_i w_i / k, and
    the others follow in steps of Z^n / k. The shift is 0, or 1/2 with half-forms.
    """

    polytope: DelzantPolytope
    shift: Fraction = Fraction(0)

    @classmethod
    def of(cls, polytope: DelzantPolytope, half_form: bool) -> "StateLattice":
        """The lattice that a user's option asks for. Refuses half-forms where there are none."""
        if half_form and not polytope.is_spin:
            raise PolytopeError(
                f"there are no half-forms on {polytope.name or 'this manifold'}: it is not spin, "
                "since no integer vector pairs oddly with every facet normal. CP1, CP3, "
                "Hirzebruch(2) and their products are spin.",
                reason=Reason.NOT_SPIN,
            )
        return cls(polytope, facet_shift(half_form))

    @property
    def origin(self) -> Point:
        """The vertex from which the states are counted."""
        return skeleton_of(self.polytope).origin

    @property
    def has_half_forms(self) -> bool:
        """Whether the states lie half a step from the facets."""
        return self.shift != 0
