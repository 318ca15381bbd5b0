"""The Delzant polytope P = Delta / 2 pi of a prequantized toric manifold."""

import copy
import math
import numbers
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from flint import fmpz_mat

from toricspec import limits
from toricspec.errors import PolytopeError
from toricspec.geometry import skeleton as skeletons
from toricspec.geometry.faces import Face, count_faces, list_faces
from toricspec.geometry.halfspaces import HalfSpaces
from toricspec.geometry.hull import hull_inequalities
from toricspec.geometry.integers import (
    Point,
    Rational,
    Vector,
    dot,
    inverse,
    matmul,
    narrow,
    primitive,
    rational,
    rational_rows,
)
from toricspec.geometry.skeleton import Skeleton
from toricspec.text import notation


class Factor(NamedTuple):
    """One factor of a product along coordinate axes: its axes and facets in the product, and its own skeleton."""

    axes: tuple[int, ...]
    facets: tuple[int, ...]
    skeleton: Skeleton


@dataclass(frozen=True, repr=False)
class DelzantPolytope:
    """A simple, smooth polytope whose edges have integer lattice length. Its vertices need not be integers.

    Facet r is offsets[r] + <normals[r], x> >= 0, with a primitive inward normal. Build one with `from_vertices`,
    `from_inequalities` or `toricspec.polytope`. Polytopes are immutable, and equal when they are the same set.

    >>> triangle = DelzantPolytope.from_vertices([(0, 0), (1, 0), (0, 1)])
    >>> triangle.volume, triangle.f_vector
    (Fraction(1, 2), (3, 3))
    >>> (3 * triangle).blow_up((0, 0), 1).manifold
    'the Hirzebruch surface F1'
    """

    normals: tuple[Vector, ...]
    offsets: tuple[Rational, ...]
    _factors: tuple[Factor, ...] = field(compare=False)
    name: str = field(default="", compare=False)

    @classmethod
    def from_inequalities(cls, rows: Iterable[Iterable[Any]]) -> "DelzantPolytope":
        """The polytope of the rows [b, a_1, ..., a_n], each b + <a, x> >= 0, in any order, redundant or not."""
        table = rational_rows(rows, "inequality")
        n = len(table[0]) - 1
        if n == 0:
            raise PolytopeError(
                "an inequality is a row [b, a1, ..., an] with n >= 1, but these have one entry."
            )
        check_dimension(n)
        limits.require(
            len(table),
            limits.INEQUALITIES,
            "the number of inequalities",
            "Leave out redundant ones.",
        )
        tightest: dict[Vector, Rational] = {}
        for b, *a in table:
            normal, length = primitive(a)
            if length:
                offset = b if length == 1 else rational(b / length)
                tightest[normal] = min(offset, tightest.get(normal, offset))
            elif b < 0:
                raise PolytopeError(f"the polytope is empty: one inequality reads {b} >= 0.")
        normals = sorted(
            tightest, key=lambda v: (min(v) < 0, sum(map(abs, v)), [-abs(a) for a in v], v)
        )
        return cls(*_solve(normals, [tightest[v] for v in normals], n))

    @classmethod
    def from_vertices(cls, points: Iterable[Any]) -> "DelzantPolytope":
        """The convex hull of the points, which may come in any order and need not all be vertices."""
        table = rational_rows(points, "vertex")
        check_dimension(len(table[0]))
        limits.require(
            len(table), 4 * limits.VERTICES, "the number of points", "Give only the vertices."
        )
        return cls.from_inequalities(hull_inequalities(table))

    @property
    def dim(self) -> int:
        """The dimension n of the polytope, which is the complex dimension of the manifold."""
        return len(self.normals[0])

    @property
    def inequalities(self) -> tuple[tuple[Rational, ...], ...]:
        """One row (b, a_1, ..., a_n) for each facet."""
        return tuple((b, *normal) for b, normal in zip(self.offsets, self.normals, strict=True))

    @cached_property
    def vertices(self) -> tuple[Point, ...]:
        """The vertices, in lexicographic order."""
        origin, columns = self._skeleton.origin, self._skeleton.positions.T.tolist()
        values = [
            {x: a + x for x in set(column)} for a, column in zip(origin, columns, strict=True)
        ]
        return tuple(
            zip(
                *(map(v.__getitem__, column) for v, column in zip(values, columns, strict=True)),
                strict=True,
            )
        )

    def edge_vectors(self, vertex: Iterable[Any]) -> tuple[Vector, ...]:
        """The primitive vectors along the n edges that leave a vertex. They are a basis of the lattice."""
        return tuple(map(tuple, self._skeleton.edges[self._vertex_number(vertex)].tolist()))

    @property
    def facets(self) -> tuple[Face, ...]:
        """The faces of codimension 1, in the order of `inequalities`."""
        return self.faces(1)

    def faces(self, codimension: int | None = None) -> tuple[Face, ...]:
        """The faces of one codimension, or all of them from the polytope itself down to its vertices."""
        if codimension is not None and codimension not in range(self.dim + 1):
            raise PolytopeError(
                f"a face has a codimension from 0 to {self.dim} here, not {codimension!r}."
            )
        wanted = range(self.dim + 1) if codimension is None else [int(codimension)]
        total = sum((*self.f_vector, 1)[self.dim - m] for m in wanted)
        limits.require(
            total, limits.FACES, "the number of faces", "Ask for one small codimension at a time."
        )
        return tuple(face for m in wanted for face in list_faces(self._skeleton, self.normals, m))

    @cached_property
    def f_vector(self) -> tuple[int, ...]:
        """The numbers of vertices, edges, ..., facets."""
        counts = np.array([1], dtype=object)
        for factor in self._factors:
            counts = np.convolve(counts, np.array(count_faces(factor.skeleton), dtype=object))
        return tuple(counts[:-1])

    @cached_property
    def volume(self) -> Fraction:
        """The Euclidean volume, sum_v <xi, v>^n / (n! prod_i -<xi, w_i>) for any generic xi (Lawrence)."""
        volume = Fraction(1)
        for axes, _, part in self._factors:
            heights = matmul(part.positions, narrow(part.generic_form)).tolist()
            cones = zip(heights, part.slopes.tolist(), strict=True)
            volume *= sum(
                Fraction((-h) ** len(axes), math.factorial(len(axes)) * math.prod(b))
                for h, b in cones
            )
        return volume

    @property
    def is_spin(self) -> bool:
        """Whether the manifold has half-forms: some integer vector pairs oddly with every normal."""
        return all(
            dot(normal, self._skeleton.edges[0].sum(axis=0).tolist()) % 2 for normal in self.normals
        )

    @property
    def manifold(self) -> str:
        """What the toric manifold is, as far as the normals make that plain."""
        return " x ".join(
            _manifold([self.normals[r] for r in facets], len(axes))
            for axes, facets, _ in self._factors
        )

    def __mul__(self, other: "DelzantPolytope | int | Fraction") -> "DelzantPolytope":
        """The product with another polytope, or a multiple."""
        if not isinstance(other, DelzantPolytope):
            return self.__rmul__(other)
        rows = [(*row, *[0] * other.dim) for row in self.inequalities]
        rows += [(b, *[0] * self.dim, *a) for b, *a in other.inequalities]
        return named(
            self.from_inequalities(rows), self.name and other.name and f"{self.name} x {other.name}"
        )

    def __rmul__(self, factor: int | Fraction) -> "DelzantPolytope":
        if not isinstance(factor, numbers.Real):
            return NotImplemented
        scale = rational(factor)
        if scale <= 0:
            raise PolytopeError(f"a multiple of a polytope needs a positive factor, not {scale}.")
        name = self.name and (
            f"{scale}*({self.name})" if set(self.name) & set(" *") else f"{scale}*{self.name}"
        )
        return named(self.from_inequalities([(scale * b, *a) for b, *a in self.inequalities]), name)

    def transform(
        self, matrix: Any = None, shift: Iterable[Any] | None = None
    ) -> "DelzantPolytope":
        """The image under x -> matrix @ x + shift, for an integer matrix of determinant 1 or -1."""
        rows = rational_rows(
            np.identity(self.dim, dtype=int) if matrix is None else matrix, "row of the matrix"
        )
        (move,) = rational_rows([[0] * self.dim if shift is None else shift], "shift")
        if {len(rows), len(rows[0]), len(move)} != {self.dim}:
            raise PolytopeError(
                f"the map needs a {self.dim} by {self.dim} matrix and a shift of length {self.dim}."
            )
        whole = [[int(x) for x in row] for row in rows]
        if whole != rows or abs(fmpz_mat(whole).det()) != 1:
            raise PolytopeError(
                "the matrix is not unimodular: it must have integer entries and determinant 1 or -1."
            )
        normals = matmul(narrow(self.normals), narrow(inverse(whole))).tolist()
        return self.from_inequalities(
            [(b - dot(a, move), *a) for b, a in zip(self.offsets, normals, strict=True)]
        )

    def blow_up(self, face: Face | Iterable[Any], size: int = 1) -> "DelzantPolytope":
        """Cut off a face of codimension 2 or more, to the lattice depth `size`.

        `face` is one of `faces()`, a vertex, or the list of a face's vertices.
        """
        corners = (
            face.vertices
            if isinstance(face, Face)
            else list(face)
            if isinstance(face, Iterable)
            else [face]
        )
        if not any(
            isinstance(corner, Iterable) and not isinstance(corner, str) for corner in corners
        ):
            corners = [corners]
        members = {self._vertex_number(corner) for corner in corners}
        facets = set.intersection(*(set(self._skeleton.facets[v].tolist()) for v in members))
        if len(facets) < 2:
            raise PolytopeError(
                "only a face of codimension 2 or more can be blown up, such as a vertex of a polygon."
            )
        cut = [sum(column) for column in zip(*(self.inequalities[r] for r in facets), strict=True)]
        depths = [cut[0] + dot(cut[1:], vertex) for vertex in self.vertices]
        if depths.count(0) != len(members):
            raise PolytopeError(
                f"{', '.join(map(notation.point, corners))} are not all the vertices of one face."
            )
        room, depth = min(filter(None, depths)), rational(size)
        if not isinstance(depth, int) or not 0 < depth < room:
            raise PolytopeError(
                f"the size of this blow-up must be an integer above 0 and below {room}, the length of the shortest "
                f"edge that leaves the face, but it is {depth}. For more room, blow up a multiple of the polytope."
            )
        return self.from_inequalities([*self.inequalities, (cut[0] - depth, *cut[1:])])

    def __repr__(self) -> str:
        vertices = notation.plural(self.f_vector[0], "vertex", "vertices")
        return f"<DelzantPolytope{self.name and ' ' + self.name}: dimension {self.dim}, {vertices}, volume {self.volume}>"

    def _repr_latex_(self) -> str:
        rows = [notation.inequality(row) for row in self.inequalities[:12]] + [r"\dots"] * (
            len(self.normals) > 12
        )
        conditions = (
            notation.latex_coordinates(r",\ ".join(rows))
            .replace(">=", r"\ge")
            .replace("<=", r"\le")
        )
        return rf"$\left\{{x \in \mathbb{{R}}^{{{self.dim}}} : {conditions}\right\}}$"

    @cached_property
    def _skeleton(self) -> Skeleton:
        return (
            self._factors[0].skeleton
            if len(self._factors) == 1
            else skeletons.product(self._factors, self.dim)
        )

    def _vertex_number(self, vertex: Iterable[Any]) -> int:
        (point,) = rational_rows([vertex], "vertex")
        if tuple(point) not in self.vertices:
            raise PolytopeError(
                f"{notation.point(point)} is not a vertex of the polytope; `.vertices` lists them."
            )
        return self.vertices.index(tuple(point))


def skeleton_of(polytope: DelzantPolytope) -> Skeleton:
    """The vertices and edges as arrays, for the rest of the package."""
    return polytope._skeleton


def factors_of(polytope: DelzantPolytope) -> tuple[Factor, ...]:
    """The factors of a product along coordinate axes; any other polytope is its own single factor."""
    return polytope._factors


def named(polytope: DelzantPolytope, name: str) -> DelzantPolytope:
    """The same polytope under the name that reports show."""
    renamed = copy.copy(polytope)
    object.__setattr__(renamed, "name", name)
    return renamed


def check_dimension(n: int) -> None:
    """Refuse a dimension beyond the limit."""
    limits.require(
        n, limits.DIMENSION, "the dimension", "If the polytope is a product, work with its factors."
    )


def _solve(
    normals: Sequence[Vector], offsets: Sequence[Rational], n: int
) -> tuple[tuple[Vector, ...], tuple[Rational, ...], tuple[Factor, ...]]:
    """Keep the inequalities that are facets, and walk each factor of the polytope that they bound."""
    blocks = _blocks(normals, n)
    walked: dict[object, tuple[list[int], Skeleton]] = {}
    parts = []
    for axes, rows in blocks:
        part = (
            tuple(tuple(normals[r][i] for i in axes) for r in rows),
            tuple(offsets[r] for r in rows),
            len(axes),
        )
        try:
            if part not in walked:
                walked[part] = skeletons.walk(HalfSpaces(*part))
        except PolytopeError:
            if len(blocks) == 1:
                raise
            break
        parts.append((axes, [rows[r] for r in walked[part][0]], walked[part][1]))
    if len(parts) < len(blocks):
        HalfSpaces(normals, offsets, n).refuse()

    vertices = math.prod(len(part.positions) for *_, part in parts)
    if vertices > limits.VERTICES:
        raise skeletons.too_many_vertices(notation.count(vertices))
    kept = sorted(r for _, rows, _ in parts for r in rows)
    facets, heights = tuple(normals[r] for r in kept), tuple(offsets[r] for r in kept)
    if len(kept) < len(normals) and len(_blocks(facets, n)) > len(blocks):
        return _solve(facets, heights, n)
    number = {r: i for i, r in enumerate(kept)}
    return (
        facets,
        heights,
        tuple(Factor(axes, tuple(number[r] for r in rows), part) for axes, rows, part in parts),
    )


def _blocks(normals: Sequence[Vector], n: int) -> list[tuple[tuple[int, ...], list[int]]]:
    """The finest split of the axes such that each normal lives on one block, with the normals of each."""
    supports = [frozenset(i for i, a in enumerate(normal) if a) for normal in normals]
    blocks = [frozenset([i]) for i in range(n)]
    for support in set(supports):
        blocks = [b for b in blocks if not b & support] + [
            support.union(*(b for b in blocks if b & support))
        ]
    return sorted(
        (tuple(sorted(b)), [r for r, support in enumerate(supports) if support <= b])
        for b in blocks
    )


def _manifold(normals: Sequence[Vector], n: int) -> str:
    if len(normals) == n + 1:
        return f"CP{n}"
    if n == 2 and len(normals) == 4:
        opposite = {normal for normal in normals if tuple(-a for a in normal) in normals}
        twist = math.gcd(*map(sum, zip(*(set(normals) - opposite), strict=True)))
        return f"the Hirzebruch surface F{twist}" if twist else "CP1 x CP1"
    return f"a toric {'surface' if n == 2 else f'{n}-fold'} with b2 = {len(normals) - n}"
