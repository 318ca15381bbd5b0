"""The unimodular cones at the vertices, as arrays, for the exact sums."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from toricspec.geometry.base import span_of
from toricspec.geometry.factors import Factor
from toricspec.geometry.integers import Point, Rational, Vector, candidate_vectors, matmul, narrow
from toricspec.geometry.polytope import DelzantPolytope, factors_of
from toricspec.geometry.rational import RationalPolytope
from toricspec.geometry.states import StateLattice


@dataclass(frozen=True, eq=False)
class VertexCones:
    """The cones at vertices whose shifts have one `period` in k.

    Vertex v is origin + positions[v] / period. Cone c belongs to vertex owner[c], in ascending
    order, and has the sign signs[c] and the edge vectors edges[c]. Its i-th shift at level k is
    shift + frac(-k phases[c, i] / period).
    """

    origin: Point
    positions: np.ndarray
    owner: np.ndarray
    signs: np.ndarray
    edges: np.ndarray
    phases: np.ndarray
    period: int = 1
    shift: Rational = 0

    @property
    def unit(self) -> int:
        """The denominator of the shifts."""
        return self.period * self.shift.denominator

    def shifts(self, k: int) -> np.ndarray:
        """`unit` times the shifts at a level, shaped (cones, n)."""
        moving = self.phases * narrow([-k % self.period]) % narrow([self.period])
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
        shift=shift,
    )
    return FactorCones(factor.axes, [cones], skeleton.generic_form)


@lru_cache(maxsize=4)
def _decomposed(polytope: RationalPolytope) -> FactorCones:
    span, size = span_of(polytope), polytope.ambient_dim
    triangulated = polytope._cones.simplices(span.facets_at, span.dim)
    by_period = defaultdict(list)
    for position, simplices in zip(span.positions.tolist(), triangulated, strict=True):
        divisor = math.gcd(span.denominator, *position)
        by_period[span.denominator // divisor].append(([x // divisor for x in position], simplices))

    groups, basis = [], narrow(span.basis)
    for period, vertices in sorted(by_period.items()):
        owner, signs, edges, phases = [], [], [], []
        for v, (position, simplices) in enumerate(vertices):
            normals = np.concatenate([polytope._cones.normals(own) for own in simplices])
            phases.append(matmul(normals, narrow(position)) % narrow([period]))
            edges += [polytope._cones.edges(own) for own in simplices]
            signs += [own.kind.pieces.signs for own in simplices]
            owner.append(np.full(len(normals), v))
        groups.append(
            VertexCones(
                origin=span.origin,
                positions=matmul(narrow([position for position, _ in vertices]), basis),
                owner=np.concatenate(owner),
                signs=np.concatenate(signs),
                edges=matmul(np.concatenate(edges), basis),
                phases=narrow(np.concatenate(phases)),
                period=period,
            )
        )
    generic = next(
        xi
        for xi in candidate_vectors(size)
        if all(matmul(g.edges, narrow(xi)).all() for g in groups)
    )
    return FactorCones(tuple(range(size)), groups, generic)
