"""From a description to its Delzant polytope or its polar dual, or to the reason why not."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from flint import fmpz_mat

from toricspec import limits
from toricspec.errors import PolytopeError, Reason, ToricspecError
from toricspec.formats.description import Description, Row, axis
from toricspec.formats.rewording import reworded
from toricspec.formats.rounded_data import remark_on_rounding
from toricspec.geometry.base import Polytope, check_dimension
from toricspec.geometry.farkas import separate
from toricspec.geometry.integers import primitive
from toricspec.geometry.polytope import DelzantPolytope

# Up to this many entries, it is quick to try another reading only to give advice.
_ADVICE_ENTRIES = 2_000
_FAULTS = {
    Reason.EMPTY: "the polytope is empty",
    Reason.FLAT: "the polytope is flat (not full-dimensional)",
    Reason.UNBOUNDED: "the polyhedron is unbounded",
    Reason.NOT_SIMPLE: "the polytope is not simple",
    Reason.SINGULAR_VERTEX: "the polytope is not smooth",
}


class Loaded(NamedTuple):
    """A polytope, and remarks on how its description was read."""

    polytope: Polytope
    notes: tuple[str, ...] = ()


def build(description: Description, dual: bool = False) -> Loaded:
    """The polytope that is described, or its polar dual."""
    rounding = remark_on_rounding(description)
    try:
        polytope = _construct(description, dual)
    except PolytopeError as error:
        fault = _blame_rounding(error, rounding) if rounding else error
        raise _with_other_readings(fault, description, dual) from None
    notes = list(description.notes)
    if dual:
        notes.append(
            "Took the polar dual {x : <p, x> >= -1 for all points p} of the given polytope."
        )
    if rounding:
        notes.append(rounding[0].upper() + rounding[1:])
    return Loaded(polytope, tuple(notes))


def attempt(description: Description, dual: bool = False) -> DelzantPolytope | None:
    """The polytope if it is Delzant, for comparing two readings of one file."""
    try:
        return _construct(description, dual)
    except ToricspecError:
        return None


def is_worth_suggesting(description: Description, dual: bool = False) -> bool:
    """Whether another reading gives a Delzant polytope, if that is quick to find out."""
    is_small = sum(map(len, description.rows)) <= _ADVICE_ENTRIES
    return is_small and attempt(description, dual) is not None


def bounds_a_polytope(rows: Sequence[Row]) -> bool:
    """Whether the inequalities (b, a) describe a bounded set with interior points."""
    if not _surround_origin([row[1:] for row in rows]):
        return False
    # Inside there is a point (t, x) with t > 0 and b t + <a, x> > 0 for every row.
    width = len(rows[0])
    strict = [[*primitive(row)[0], 1] for row in [*rows, axis(0, width)] if any(row)]
    return separate([0] * width + [1], strict) is not None


def _surround_origin(vectors: Sequence[Row]) -> bool:
    """Whether the origin lies in the interior of the convex hull of the vectors."""
    directions = [list(primitive(vector)[0]) for vector in vectors]
    opposite = [-sum(column) for column in zip(*directions, strict=True)]
    return fmpz_mat(directions).rank() == len(opposite) and separate(opposite, directions) is None


def _construct(description: Description, dual: bool) -> DelzantPolytope:
    if dual and description.rows:
        description = _polar(description)
    if description.kind == "points":
        return DelzantPolytope.from_vertices(description.rows)
    return DelzantPolytope.from_inequalities(description.rows)


def _polar(description: Description) -> Description:
    """The point p and the inequality 1 + <p, x> >= 0 change places."""
    rows = description.rows
    what = "the number of rows to dualise"
    limits.require(len(rows), limits.INEQUALITIES, what, "Leave out redundant ones.")
    if description.kind == "points":
        check_dimension(len(rows[0]))
        if _surround_origin(rows):
            return Description("inequalities", [[1, *point] for point in rows])
    else:
        check_dimension(len(rows[0]) - 1)
        if all(row[0] > 0 for row in rows if any(row)):
            points = [[Fraction(a, b) for a in normal] for b, *normal in rows if b]
            if points and points[0] and _surround_origin(points):
                return Description("points", points)
    raise PolytopeError(
        "the polytope must be bounded and have the origin in its interior, or it has no polar "
        "dual.",
        reason=Reason.BAD_ARGUMENT,
    )


def _blame_rounding(error: PolytopeError, rounding: str) -> ToricspecError:
    """The remark on rounding, and then the fault without its details, which are pages of digits."""
    opening = f"{rounding} Taken exactly, "
    if error.reason in _FAULTS:
        return PolytopeError(f"{opening}{_FAULTS[error.reason]}.", reason=error.reason)
    return reworded(error, before=opening)


def _with_other_readings(
    error: ToricspecError, description: Description, dual: bool
) -> ToricspecError:
    """The error, with what else the rows may have meant."""
    if dual:
        error = reworded(error, before="with --dual, ")
        hint = "Without --dual it is Delzant."
    else:
        hint = (
            "Its polar dual is Delzant: if this is the fan polytope, add --dual "
            "(dual=True in Python)."
        )
    if is_worth_suggesting(description, dual=not dual):
        error = reworded(error, after=hint)
    return reworded(error, after=description.advice)
