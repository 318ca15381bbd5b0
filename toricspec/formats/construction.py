"""From a description to its polytope or its polar dual, or to the reason why not."""

from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from toricspec import limits
from toricspec.errors import PolytopeError, Reason, ToricspecError
from toricspec.formats.description import Description
from toricspec.formats.extent import is_rational_polytope, surround_origin
from toricspec.formats.rewording import reworded
from toricspec.formats.rounded_data import has_long_decimals, remark_on_rounding
from toricspec.geometry.base import Polytope, check_dimension, span_of
from toricspec.geometry.kinds import has_delzant_shape
from toricspec.geometry.polytope import DelzantPolytope
from toricspec.geometry.rational import RationalPolytope

RATIONAL_HINT = "To take it as a rational polytope, add --rational (rational=True in Python)."

# Up to this many entries, it is quick to try another reading only to give advice.
_ADVICE_ENTRIES = 2_000
_FAULTS = {
    Reason.EMPTY: "the polytope is empty",
    Reason.FLAT: "the polytope is flat (not full-dimensional)",
    Reason.UNBOUNDED: "the polyhedron is unbounded",
    Reason.NOT_SIMPLE: "the polytope is not simple",
    Reason.SINGULAR_VERTEX: "the polytope is not smooth",
}
# These are found only in a polyhedron of full dimension.
_FAULTS_OF_SHAPE = (Reason.NOT_SIMPLE, Reason.SINGULAR_VERTEX, Reason.NOT_INTEGRAL)


class Loaded(NamedTuple):
    """A polytope, and remarks on how its description was read."""

    polytope: Polytope
    notes: tuple[str, ...] = ()


def build(description: Description, dual: bool = False, rational: bool = False) -> Loaded:
    """The polytope that is described, or its polar dual."""
    rounding = remark_on_rounding(description)
    polytope: Polytope
    notes = list(description.notes)
    if rational or description.is_rational:
        if rounding and not has_long_decimals(description):
            rounding = ""
        polytope = _build_rational(description, dual, rounding)
        notes += _rational_notes(description, polytope)
    else:
        polytope = _build_delzant(description, dual, rounding)
    if dual:
        notes.append(
            "Took the polar dual {x : <p, x> >= -1 for all points p} of the given polytope."
        )
    if rounding:
        notes.append(_sentence(rounding))
    return Loaded(polytope, tuple(notes))


def counting_notes(polytope: Polytope) -> tuple[str, ...]:
    """The note for a rational polytope that has other states than it has as a Delzant one."""
    if span_of(polytope).denominator == 1 or not has_delzant_shape(polytope):
        return ()
    return (
        "This polytope is Delzant, and its vertices are not integers. With --rational its states "
        "are the integer points of kP. Without it they are counted from a vertex, so their number "
        "may differ.",
    )


def disagreement() -> PolytopeError:
    """The error for points and inequalities that were to describe one polytope."""
    cause = '"vertices" and "inequalities" describe different polytopes.'
    return PolytopeError(cause, "Remove the one that is wrong.", reason=Reason.AMBIGUOUS)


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


def _build_delzant(description: Description, dual: bool, rounding: str) -> DelzantPolytope:
    try:
        return _construct(description, dual)
    except PolytopeError as error:
        fault = _blame_rounding(error, rounding) if rounding else error
        is_rounded = bool(rounding) and has_long_decimals(description)
        if not is_rounded and _would_be_rational(error, description, dual):
            fault = reworded(fault, after=RATIONAL_HINT)
        raise _with_other_readings(fault, description, dual) from None


def _would_be_rational(error: PolytopeError, description: Description, dual: bool) -> bool:
    if error.reason == Reason.FLAT:
        return is_rational_polytope(description)
    if error.reason not in _FAULTS_OF_SHAPE:
        return False
    if dual or description.kind == "points":
        return True
    return surround_origin([row[1:] for row in description.rows])  # whether it is bounded


def _build_rational(description: Description, dual: bool, rounding: str) -> RationalPolytope:
    """Only a Delzant polytope vouches for decimals that look rounded, or for a doubtful reading."""
    if rounding and attempt(description, dual) is None:
        remedy = "If it is exact, write it as a fraction."
        raise PolytopeError(rounding, remedy, reason=Reason.AMBIGUOUS)
    if doubt := description.doubt:
        if not is_rational_polytope(description):
            description = description.advising(_sentence(str(doubt)))
        elif not (attempt(description) or (dual and attempt(description, dual))):
            raise doubt
    try:
        polytope = _construct_rational(description, dual)
    except PolytopeError as error:
        raise _with_other_readings(error, description, dual) from None
    if description.points and not _is_hull(polytope, description, dual):
        raise disagreement()
    return polytope


def _is_hull(polytope: RationalPolytope, description: Description, dual: bool) -> bool:
    """Whether the points that come with the inequalities give the same polytope."""
    if not dual and set(polytope.vertices) == set(map(tuple, description.points)):
        return True
    hull = replace(description, kind="points", rows=description.points)
    try:
        return polytope == _construct_rational(hull, dual)
    except PolytopeError:
        return False


def _rational_notes(description: Description, polytope: Polytope) -> list[str]:
    notes = list(description.remarks)
    if description.kind == "points" and polytope.equations:
        notes.append(
            f"The points have {polytope.ambient_dim} coordinates, and span a polytope of dimension "
            f"{polytope.dim}. The coordinates are kept as given."
        )
    if not description.is_rational:
        notes += counting_notes(polytope)
    return notes


def _sentence(text: str) -> str:
    return text[0].upper() + text[1:]


def _construct_rational(description: Description, dual: bool) -> RationalPolytope:
    if dual and description.rows:
        description = _polar(description)
    if description.kind == "points":
        return RationalPolytope.from_vertices(description.rows)
    return RationalPolytope.from_inequalities(description.rows)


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
        if surround_origin(rows):
            return Description("inequalities", [[1, *point] for point in rows])
    else:
        check_dimension(len(rows[0]) - 1)
        if all(row[0] > 0 for row in rows if any(row)):
            points = [[Fraction(a, b) for a in normal] for b, *normal in rows if b]
            if points and points[0] and surround_origin(points):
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
