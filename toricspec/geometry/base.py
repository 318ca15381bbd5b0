"""What Delzant and rational polytopes have in common."""

import copy
import numbers
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Self, TypeVar, overload

import numpy as np

from toricspec import limits
from toricspec.errors import PolytopeError, Reason
from toricspec.geometry import constructions
from toricspec.geometry.aliases import PointLike, PointsLike, RowsLike
from toricspec.geometry.columns import Rows
from toricspec.geometry.constructions import Inequality
from toricspec.geometry.faces import Face
from toricspec.geometry.frames import inequality_rows, point_rows
from toricspec.geometry.integers import Point, Rational, Vector, rational, rational_rows
from toricspec.geometry.span import Span
from toricspec.text import notation

_SHOWN_INEQUALITIES = 12

_Kind = TypeVar("_Kind", bound="Polytope")


class Polytope(ABC):
    """A bounded polytope of dimension n in R^N, with a lattice in which its states are counted."""

    normals: tuple[Vector, ...]
    offsets: tuple[Rational, ...]
    name: str

    @property
    @abstractmethod
    def dim(self) -> int:
        """The dimension n."""

    @property
    @abstractmethod
    def vertices(self) -> tuple[Point, ...]:
        """The vertices, in lexicographic order."""

    @property
    @abstractmethod
    def f_vector(self) -> tuple[int, ...]:
        """The numbers of vertices, edges, ..., facets."""

    @property
    @abstractmethod
    def volume(self) -> Fraction:
        """The volume in the lattice measure."""

    @property
    @abstractmethod
    def manifold(self) -> str:
        """What the toric variety is."""

    @property
    def ambient_dim(self) -> int:
        """The number N of coordinates, which exceeds `dim` only if there are `equations`."""
        return len(self.normals[0])

    @property
    def equations(self) -> tuple[Vector, ...]:
        """One row (b, a_1, ..., a_N) for each independent equation b + <a, x> = 0 that P obeys."""
        return ()

    @property
    def inequalities(self) -> tuple[tuple[Rational, ...], ...]:
        """One row (b, a_1, ..., a_n) for each facet, which means b + <a, x> >= 0."""
        return tuple((b, *normal) for b, normal in zip(self.offsets, self.normals, strict=True))

    def edge_vectors(self, vertex: PointLike) -> tuple[Vector, ...]:
        """The primitive vectors along the edges that leave a vertex.

        Parameters
        ----------
        vertex : sequence of rational numbers
            One of `vertices`.

        Returns
        -------
        tuple of tuple of int
            On a Delzant polytope they are a basis of the lattice, and vector i leaves the i-th of
            the facets through the vertex.

        Raises
        ------
        PolytopeError
            If the point is not a vertex.

        Examples
        --------
        >>> import toricspec as ts
        >>> ts.DelzantPolytope.from_vertices([(0, 0), (1, 0), (0, 1)]).edge_vectors((1, 0))
        ((-1, 1), (-1, 0))
        """
        return tuple(self._edge_vectors(self._vertex_number(vertex)))

    @property
    def facets(self) -> tuple[Face, ...]:
        """The faces of codimension 1, in the order of `inequalities`."""
        return self.faces(1)

    def faces(self, codimension: int | None = None) -> tuple[Face, ...]:
        """The faces of one codimension, or all of them.

        Parameters
        ----------
        codimension : int, optional
            From 0, for the polytope itself, to n, for its vertices. By default all, in that order.

        Returns
        -------
        tuple of Face
            Those of one codimension are in the order of their `facets`.

        Raises
        ------
        PolytopeError
            If there is no such codimension.
        LimitError
            If there are too many faces to list.

        Examples
        --------
        >>> import toricspec as ts
        >>> ts.DelzantPolytope.from_vertices([0, 1]).faces()
        (<Face: interior>, <Face: vertex (0)>, <Face: vertex (1)>)
        """
        if codimension is not None and codimension not in range(self.dim + 1):
            raise PolytopeError(
                f"a face has a codimension from 0 to {self.dim} here, not {codimension!r}.",
                reason=Reason.BAD_ARGUMENT,
            )
        wanted = range(self.dim + 1) if codimension is None else [int(codimension)]
        total = sum(map(self._count_faces, wanted))
        remedy = "Ask for one small codimension at a time."
        limits.require(total, limits.FACES, "the number of faces", remedy)
        return tuple(face for m in wanted for face in self._list_faces(m))

    @overload
    def __mul__(self, other: int | Fraction) -> Self: ...
    @overload
    def __mul__(self: _Kind, other: _Kind) -> _Kind: ...
    def __mul__(self, other: "Polytope | int | Fraction") -> "Polytope":
        """The product with another polytope, or a multiple. A rational factor makes it rational."""
        if not isinstance(other, Polytope):
            return self.__rmul__(other)
        smooth, general = (self, other) if self._span.is_smooth else (other, self)
        if not general._span.is_smooth and any(a.denominator > 1 for a in smooth._span.origin):
            raise PolytopeError(
                "one factor counts its states from a vertex that is no integer point, and the "
                "other is a rational polytope, which counts integer points.",
                "Shift the first to integer vertices, or take both as rational.",
                reason=Reason.AMBIGUOUS,
            )
        rows = constructions.product(self._halfspaces, other._halfspaces)
        result = general._with_inequalities(rows)
        return named(result, f"{self.name} x {other.name}") if self.name and other.name else result

    def __rmul__(self, factor: int | Fraction) -> Self:
        """A positive multiple. That of a Delzant polytope must have edges of integer length too."""
        if not isinstance(factor, numbers.Real):
            return NotImplemented
        scale = rational(factor)
        if scale <= 0:
            cause = f"a multiple of a polytope needs a positive factor, not {scale}."
            raise PolytopeError(cause, reason=Reason.BAD_ARGUMENT)
        result = self._with_inequalities([(scale * b, *a) for b, *a in self._halfspaces])
        if not self.name:
            return result
        is_compound = " " in self.name or "*" in self.name
        return named(result, f"{scale}*({self.name})" if is_compound else f"{scale}*{self.name}")

    def transform(self, matrix: RowsLike | None = None, shift: PointLike | None = None) -> Self:
        """The image under x -> matrix @ x + shift.

        Parameters
        ----------
        matrix : table of int, optional
            An n by n matrix of determinant 1 or -1. By default the identity.
        shift : sequence of rational numbers, optional
            By default zero. It need not be an integer vector.

        Returns
        -------
        DelzantPolytope or RationalPolytope
            The image, which has no name.

        Raises
        ------
        PolytopeError
            If a size is wrong, or the matrix is not unimodular.

        Examples
        --------
        >>> import toricspec as ts
        >>> ts.DelzantPolytope.from_vertices([0, 2]).transform([[-1]], [1]).inequalities
        ((1, 1), (1, -1))
        """
        return self._with_inequalities(constructions.image(self._halfspaces, matrix, shift))

    def __repr__(self) -> str:
        title = f"{type(self).__name__} {self.name}".strip()
        where = f" in R^{self.ambient_dim}" if self.equations else ""
        vertices = notation.plural(self._count_faces(self.dim), "vertex", "vertices")
        return f"<{title}: dimension {self.dim}{where}, {vertices}, volume {self.volume}>"

    def _repr_latex_(self) -> str:
        rows = [notation.inequality(row) for row in self.inequalities[:_SHOWN_INEQUALITIES]]
        if len(self.normals) > _SHOWN_INEQUALITIES:
            rows.append(r"\dots")
        rows += map(notation.hyperplane, self.equations)
        conditions = notation.latex_coordinates(r",\ ".join(rows))
        conditions = conditions.replace(">=", r"\ge").replace("<=", r"\le")
        return rf"$\left\{{x \in \mathbb{{R}}^{{{self.ambient_dim}}} : {conditions}\right\}}$"

    @property
    @abstractmethod
    def _span(self) -> Span:
        """The polytope in the coordinates of its own lattice."""

    @abstractmethod
    def _with_inequalities(self, rows: Sequence[Inequality]) -> Self:
        """Another polytope of the same kind."""

    @abstractmethod
    def _edge_vectors(self, v: int) -> list[Vector]:
        """The primitive vectors along the edges at vertex number v."""

    @abstractmethod
    def _count_faces(self, codimension: int) -> int:
        """The number of faces of one codimension."""

    @abstractmethod
    def _list_faces(self, codimension: int) -> list[Face]:
        """Those faces, in the order of their facets."""

    @property
    def _all_facets(self) -> tuple[int, ...]:
        return tuple(range(len(self.normals)))

    @property
    def _factor_spans(self) -> list[tuple[tuple[int, ...], Span]]:
        return [(self._all_facets, self._span)]

    @property
    def _halfspaces(self) -> list[Inequality]:
        return constructions.with_equations(self.inequalities, self.equations)

    def _face(self, facets: tuple[int, ...], codimension: int) -> Face:
        normals = tuple(self.normals[r] for r in facets)
        return Face(facets, normals, self._span, self.dim - codimension)

    def _vertex_number(self, vertex: PointLike) -> int:
        (point,) = rational_rows([vertex], "vertex")
        if tuple(point) not in self.vertices:
            raise PolytopeError(
                f"{notation.point(point)} is not a vertex of the polytope; `.vertices` lists them.",
                reason=Reason.BAD_ARGUMENT,
            )
        return self.vertices.index(tuple(point))


def span_of(polytope: Polytope) -> Span:
    """The polytope in the coordinates of its own lattice, for the rest of the package."""
    return polytope._span


def factor_spans(polytope: Polytope) -> list[tuple[tuple[int, ...], Span]]:
    """Each factor of a product, with the numbers of its facets. Their points add up to P's."""
    return polytope._factor_spans


def vertices_in_doubles(polytope: Polytope) -> np.ndarray:
    """The vertices as the rows of an array."""
    span = polytope._span
    if not any(span.origin):
        return span.offsets.astype(float)
    return np.array(polytope.vertices, dtype=float)


def halfspaces_of(polytope: Polytope) -> list[Inequality]:
    """Its inequalities, with each equation as two of them."""
    return polytope._halfspaces


def face_count(polytope: Polytope, codimension: int) -> int:
    """The number of faces of one codimension."""
    return polytope._count_faces(codimension)


def all_edge_vectors(polytope: Polytope) -> set[Vector]:
    """The primitive vectors along all edges, in both senses."""
    return {w for v in range(len(polytope._span.positions)) for w in polytope._edge_vectors(v)}


def named(polytope: _Kind, name: str) -> _Kind:
    """The same polytope under the name that reports show."""
    renamed = copy.copy(polytope)
    object.__setattr__(renamed, "name", name)
    return renamed


def inequality_table(rows: RowsLike) -> list[list[Rational]]:
    """Rows (b, a) as exact numbers, within the limits."""
    table = inequality_rows(rows)
    if len(table[0]) == 1:
        raise PolytopeError(
            "an inequality is a row [b, a1, ..., an] with n >= 1, but these have one entry.",
            reason=Reason.BAD_ARGUMENT,
        )
    check_dimension(len(table[0]) - 1)
    remedy = "Leave out redundant ones."
    limits.require(len(table), limits.INEQUALITIES, "the number of inequalities", remedy)
    return table


def point_table(points: PointsLike, count_vertices: Callable[[Rows], int]) -> list[list[Rational]]:
    """Points as exact numbers, within the limits. `count_vertices` is as in `is_numbered`."""
    table = point_rows(points, count_vertices)
    check_dimension(len(table[0]))
    remedy = "Give only the vertices."
    limits.require(len(table), limits.HULL_POINTS, "the number of points", remedy)
    return table


def check_dimension(n: int) -> None:
    """Refuse a dimension beyond the limit."""
    remedy = "If the polytope is a product, work with its factors."
    limits.require(n, limits.DIMENSION, "the dimension", remedy)
