"""New polytopes from old: the inequalities of products, images and blow-ups.

An inequality is a row (b, a_1, ..., a_n), and means b + <a, x> >= 0.
"""

from collections.abc import Sequence

import numpy as np
from flint import fmpz_mat

from toricspec.errors import PolytopeError, Reason
from toricspec.geometry.aliases import CoordinateLike, PointLike, RowsLike
from toricspec.geometry.integers import (
    Point,
    Rational,
    dot,
    inverse,
    matmul,
    narrow,
    rational,
    rational_rows,
)

Inequality = Sequence[Rational]


def with_equations(rows: Sequence[Inequality], equations: Sequence[Inequality]) -> list[Inequality]:
    """Each equation as two opposite inequalities, and then the rows."""
    return [*equations, *([-a for a in row] for row in equations), *rows]


def product(left: Sequence[Inequality], right: Sequence[Inequality]) -> list[Inequality]:
    """The inequalities of a product, with the coordinates of `left` first."""
    left_zeros, right_zeros = [0] * (len(left[0]) - 1), [0] * (len(right[0]) - 1)
    rows: list[Inequality] = [(b, *a, *right_zeros) for b, *a in left]
    return rows + [(b, *left_zeros, *a) for b, *a in right]


def image(
    rows: Sequence[Inequality], matrix: RowsLike | None, shift: PointLike | None
) -> list[Inequality]:
    """The inequalities of the image under x -> matrix @ x + shift. The matrix is checked."""
    n = len(rows[0]) - 1
    if matrix is None:
        matrix = np.identity(n, dtype=int)
    if shift is None:
        shift = [0] * n
    entries = rational_rows(matrix, "row of the matrix")
    (move,) = rational_rows([shift], "shift")
    if {len(entries), len(entries[0]), len(move)} != {n}:
        raise PolytopeError(
            f"the map needs a {n} by {n} matrix and a shift of length {n}.",
            reason=Reason.BAD_ARGUMENT,
        )
    truncated = [[int(x) for x in row] for row in entries]
    if truncated != entries or abs(fmpz_mat(truncated).det()) != 1:
        raise PolytopeError(
            "the matrix is not unimodular: it must have integer entries and determinant 1 or -1.",
            reason=Reason.BAD_ARGUMENT,
        )
    normals = matmul(narrow([row[1:] for row in rows]), narrow(inverse(truncated))).tolist()
    return [(row[0] - dot(a, move), *a) for row, a in zip(rows, normals, strict=True)]


def cut(
    facets: Sequence[Inequality], vertices: Sequence[Point], size: CoordinateLike
) -> Inequality:
    """The inequality that cuts off the face of these facets: their sum is at least `size`.

    It must leave all the `vertices` of the polytope that are not on the face.
    """
    b, *a = (sum(column) for column in zip(*facets, strict=True))
    depths = (b + dot(a, vertex) for vertex in vertices)
    room, depth = min(depth for depth in depths if depth), rational(size)
    if not isinstance(depth, int) or not 0 < depth < room:
        raise PolytopeError(
            f"the size of this blow-up must be an integer above 0 and below {room}, the length of "
            f"the shortest edge that leaves the face, but it is {depth}.",
            "For more room, blow up a multiple of the polytope.",
            reason=Reason.BAD_ARGUMENT,
        )
    return (b - depth, *a)
