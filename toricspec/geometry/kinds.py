"""Passing between the two kinds of polytope."""

from toricspec.errors import PolytopeError, Reason
from toricspec.geometry import masks
from toricspec.geometry.base import Polytope, named, span_of
from toricspec.geometry.pointed_cones import lattice_index
from toricspec.geometry.polytope import DelzantPolytope
from toricspec.geometry.rational import RationalPolytope


def as_rational(polytope: Polytope) -> RationalPolytope:
    """The same set, whose points of level k are now P ∩ Z^n / k."""
    if isinstance(polytope, RationalPolytope):
        return polytope
    return named(RationalPolytope.from_inequalities(polytope.inequalities), polytope.name)


def has_delzant_shape(polytope: Polytope) -> bool:
    """Whether the set is a Delzant polytope, wherever its vertices lie."""
    span = span_of(polytope)
    if polytope.equations or ((span.positions - span.positions[0]) % span.denominator).any():
        return False
    return has_smooth_fan(polytope)


def has_smooth_fan(polytope: Polytope) -> bool:
    """Whether the normals at each vertex are a basis of the lattice."""
    span = span_of(polytope)
    return span.is_smooth or all(
        masks.size(own) == span.dim
        and lattice_index([span.normals[r] for r in masks.members(own)]) == 1
        for own in span.facets_at
    )


def as_delzant(polytope: Polytope) -> DelzantPolytope | None:
    """The Delzant polytope with the same states at every level, if there is one."""
    if isinstance(polytope, DelzantPolytope):
        return polytope
    if span_of(polytope).denominator != 1 or not has_delzant_shape(polytope):
        return None
    return named(DelzantPolytope.from_inequalities(polytope.inequalities), polytope.name)


def require_delzant(polytope: Polytope, what: str) -> DelzantPolytope:
    """`as_delzant`, or the refusal of something, named in the plural, that needs a manifold."""
    found = as_delzant(polytope)
    if found is not None:
        return found
    remedy = "On it you can have dim H_k, traces, their expansions and the joint spectrum."
    if has_delzant_shape(polytope):
        remedy = (
            "Leave out --rational (rational=True in Python), to count its states from a vertex."
        )
    raise PolytopeError(
        f"{what} need a Delzant polytope, but {polytope.name or 'this one'} is taken as a rational "
        "one.",
        remedy,
        reason=Reason.UNSUPPORTED,
    )
