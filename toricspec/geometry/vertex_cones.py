"""The unimodular cones at the vertices, as arrays, for the exact sums.

When a normal cone is decomposed, the pieces of lower dimension belong to cones that hold a line,
which add nothing. When the cone of the edges is, they must hold no state. So its apex is moved
backwards by an infinitesimal, generic vector, which loses and gains no state, and leaves some
facets of the pieces open.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from toricspec.geometry.base import span_of
from toricspec.geometry.corners import corners
from toricspec.geometry.factors import Factor
from toricspec.geometry.integers import Point, Rational, Vector, candidate_vectors, matmul, narrow
from toricspec.geometry.pointed_cones import decompose
from toricspec.geometry.polytope import DelzantPolytope, factors_of
from toricspec.geometry.rational import RationalPolytope
from toricspec.geometry.states import StateLattice


@dataclass(frozen=True, eq=False)
class VertexCones:
    """The cones at vertices whose shifts have one `period` in k.

    Vertex v is origin + positions[v] / period. Cone c belongs to vertex owner[c], in ascending
    order, and has the sign signs[c] and the edge vectors edges[c]. Its i-th shift at level k is
    shift + frac(-k phases[c, i] / period), but 1 in place of 0 where is_open[c, i].
    """

    origin: Point
    positions: np.ndarray
    owner: np.ndarray
    signs: np.ndarray
    edges: np.ndarray
    phases: np.ndarray
    is_open: np.ndarray
    period: int = 1
    shift: Rational = 0

    @property
    def unit(self) -> int:
        """The denominator of the shifts."""
        return self.period * self.shift.denominator

    def shifts(self, k: int) -> np.ndarray:
        """`unit` times the shifts at a level, shaped (cones, n)."""
        moving = self.phases * narrow([-k % self.period]) % narrow([self.period])
        moving = np.where(self.is_open & (moving == 0), narrow([self.period]), moving)
        return narrow(moving + self.shift.numerator)

    def vertex(self, v: int) -> Point:
        """The coordinates of a vertex."""
        steps = self.positions[v].tolist()
        return tuple(a + Fraction(x, self.period) for a, x in zip(self.origin, steps, strict=True))


class FactorCones(NamedTuple):
    """The cones of one factor of a product, in its own axes, and a form that no edge annuls."""

    axes: tuple[int, ...]
    groups: Sequence[VertexCones]
    generic_form: Vector


def vertex_cones(states: StateLattice) -> list[FactorCones]:
    """The cones of each factor. A rational polytope is taken as one factor."""
    if isinstance(states.polytope, DelzantPolytope):
        return [_of_manifold(factor, states.shift) for factor in factors_of(states.polytope)]
    return [_decomposed(states.polytope)]


def whole_cones(states: StateLattice) -> Sequence[VertexCones]:
    """The cones of the polytope itself, not split into factors."""
    if not isinstance(states.polytope, DelzantPolytope):
        return _decomposed(states.polytope).groups
    everything = tuple(range(states.polytope.dim))
    return _of_manifold(Factor(everything, (), states.polytope._skeleton), states.shift).groups


def _of_manifold(factor: Factor, shift: Rational) -> FactorCones:
    skeleton, count = factor.skeleton, len(factor.skeleton.positions)
    cones = VertexCones(
        origin=skeleton.origin,
        positions=skeleton.positions,
        owner=np.arange(count),
        signs=np.ones(count, dtype=np.int64),
        edges=skeleton.edges,
        phases=np.zeros(skeleton.facets.shape, dtype=np.int64),
        is_open=np.zeros(skeleton.facets.shape, dtype=bool),
        shift=shift,
    )
    return FactorCones(factor.axes, [cones], skeleton.generic_form)


@lru_cache(maxsize=4)
def _decomposed(polytope: RationalPolytope) -> FactorCones:
    span, size = span_of(polytope), polytope.ambient_dim
    found = corners(span)
    pieces = decompose(np.concatenate([corner.simplices for corner in found]))
    owner = np.repeat(np.arange(len(found)), [len(own.simplices) for own in found])[pieces.owner]
    by_edges = np.array([corner.by_edges for corner in found])[owner, None, None]
    normals = np.where(by_edges, pieces.duals, pieces.generators)
    edges = np.where(by_edges, pieces.generators, pieces.duals)
    inward = narrow(np.array([corner.simplices[0].sum(axis=0) for corner in found]))
    is_open = by_edges[:, 0] & _faces_away(normals, inward[owner])

    periods = [span.denominator // math.gcd(span.denominator, *y) for y in span.positions.tolist()]
    groups, basis = [], narrow(span.basis)
    for period in sorted(set(periods)):
        vertices = np.flatnonzero([own == period for own in periods])
        positions = narrow(span.positions[vertices] // narrow([span.denominator // period]))
        chosen = np.isin(owner, vertices)
        numbers = np.searchsorted(vertices, owner[chosen])
        heights = matmul(normals[chosen], positions[numbers, :, None])[..., 0]
        groups.append(
            VertexCones(
                origin=span.origin,
                positions=matmul(positions, basis),
                owner=numbers,
                signs=pieces.signs[chosen],
                edges=matmul(edges[chosen], basis) if polytope.equations else edges[chosen],
                phases=narrow(heights % narrow([period])),
                is_open=is_open[chosen],
                period=period,
            )
        )
    generic = next(
        xi
        for xi in candidate_vectors(size)
        if all(matmul(g.edges, narrow(xi)).all() for g in groups)
    )
    return FactorCones(tuple(range(size)), groups, generic)


def _faces_away(normals: np.ndarray, inward: np.ndarray) -> np.ndarray:
    """Whether each normal is negative on inward + e e_1 + e^2 e_2 + ..., for an infinitesimal e."""
    values = np.concatenate([matmul(normals, inward[..., None]), normals], axis=-1)
    leading = np.take_along_axis(values, (values != 0).argmax(axis=-1)[..., None], axis=-1)
    return np.asarray(leading[..., 0] < 0)
