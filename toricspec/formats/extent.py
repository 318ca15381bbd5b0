"""Whether a description is that of a polytope at all, decided without finding its vertices.

Finding those can take minutes, and these few linear programs are quick enough for a refusal.
"""

import math
from collections.abc import Sequence

from flint import fmpz_mat

from toricspec.formats.description import Description, Row, axis
from toricspec.geometry.farkas import separate
from toricspec.geometry.integers import Vector, dot, kernel, primitive


def bounds_a_polytope(rows: Sequence[Row]) -> bool:
    """Whether the inequalities (b, a) describe a bounded set with interior points."""
    if not surround_origin([row[1:] for row in rows]):
        return False
    # Inside there is a point (t, x) with t > 0 and b t + <a, x> > 0 for every row.
    width = len(rows[0])
    strict = [[*primitive(row)[0], 1] for row in [*rows, axis(0, width)] if any(row)]
    return separate([0] * width + [1], strict) is not None


def surround_origin(vectors: Sequence[Row]) -> bool:
    """Whether the origin lies in the interior of the convex hull of the vectors."""
    directions = [list(primitive(vector)[0]) for vector in vectors]
    opposite = [-sum(column) for column in zip(*directions, strict=True)]
    return fmpz_mat(directions).rank() == len(opposite) and separate(opposite, directions) is None


def is_rational_polytope(description: Description) -> bool:
    """Whether the set is bounded, has more than one point, and spans a space with integer points.

    >>> is_rational_polytope(Description("points", [[0, 1], [2, 0]]))
    True
    >>> is_rational_polytope(Description("inequalities", [[0, 1, 0], [0, 0, 1]]))
    False
    """
    rows = description.rows
    if not rows:
        return False
    if description.kind == "points":
        size = len(rows[0]) + 1
        equations = kernel([primitive([1, *point])[0] for point in rows], size)
    elif surround_origin([row[1:] for row in rows]):
        size = len(rows[0])
        equations = _implied_equations([primitive(row)[0] for row in [*rows, axis(0, size)]])
    else:
        return False
    if not equations:
        return True
    # The integer solutions (t, x) must be more than a line, and one of them must have t = 1.
    solutions = kernel(equations, size)
    return len(solutions) > 1 and math.gcd(*(t for t, *_ in solutions)) == 1


def _implied_equations(rows: Sequence[Vector]) -> list[Vector]:
    """The rows that vanish on the whole cone {z : <row, z> >= 0}."""
    tight = [row for row in rows if any(row)]
    # Whatever is positive somewhere on the cone no longer bears on the rows that remain.
    while tight:
        inside = separate([-sum(column) for column in zip(*tight, strict=True)], tight)
        if inside is None:
            break
        tight = [row for row in tight if not dot(row, inside)]
    return tight
