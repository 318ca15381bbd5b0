"""Points or inequalities as some text gave them, and the step from there to a Delzant polytope or to the reason."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Context
from fractions import Fraction
from typing import Literal, NamedTuple

from flint import fmpz_mat

from toricspec import limits
from toricspec.errors import PolytopeError, ToricspecError
from toricspec.geometry.farkas import separate
from toricspec.geometry.integers import Rational, primitive, unit_vector
from toricspec.geometry.polytope import DelzantPolytope, check_dimension

Row = Sequence[Rational]

# Up to this many entries, it is quick to try another reading only to give advice.
_ADVICE_ENTRIES = 2_000


class Loaded(NamedTuple):
    """A polytope, and remarks on how its description was read."""

    polytope: DelzantPolytope
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Description:
    """The convex hull of points, or the set where b + <a, x> >= 0 for each row (b, a). Rows are equally long."""

    kind: Literal["points", "inequalities"]
    rows: Sequence[Row]
    lines: Sequence[int] = ()  # where the first rows stand in their file, if that is known
    notes: tuple[str, ...] = ()
    advice: str = ""  # a sentence to add if this is no Delzant polytope

    def noting(self, *notes: str) -> "Description":
        """The same with further remarks."""
        return replace(self, notes=self.notes + notes)


def is_small(rows: Sequence[Row]) -> bool:
    """Whether building a polytope from these rows takes no time to speak of."""
    return sum(map(len, rows)) <= _ADVICE_ENTRIES


def with_equations(inequalities: Sequence[Row], equations: Sequence[Row]) -> list[Row]:
    """The inequalities, followed by two for each equation."""
    return [*inequalities, *equations, *([-a for a in row] for row in equations)]


def axis(i: int, length: int) -> list[Rational]:
    """The row with a single 1, at place i."""
    return list(unit_vector(i, length))


def build(description: Description, dual: bool = False) -> Loaded:
    """The polytope that is described, or its polar dual. A refusal says what else the rows may have meant."""
    rounded = _rounded_entry(description)
    try:
        polytope = _construct(description, dual)
    except PolytopeError as error:
        message = str(error)
        if rounded:
            # The details of the fault would be a page of digits.
            message = f"{rounded} Taken exactly, {message.partition(': ')[0].removesuffix('.')}."
        if not dual and is_small(description.rows) and attempt(description, dual=True):
            message += " Its polar dual is Delzant: if this is the fan polytope, add --dual (dual=True in Python)."
        if dual:
            is_delzant = is_small(description.rows) and attempt(description) is not None
            message = f"with --dual, {message}{' Without --dual it is Delzant.' * is_delzant}"
        raise PolytopeError(f"{message} {description.advice}".strip()) from None
    notes = [
        "Took the polar dual {x : <p, x> >= -1 for all points p} of the given polytope."
    ] * dual
    return Loaded(
        polytope, (*description.notes, *notes, *[rounded[:1].upper() + rounded[1:]] * bool(rounded))
    )


def attempt(description: Description, dual: bool = False) -> DelzantPolytope | None:
    """The polytope if it is Delzant, for comparing two readings of one file."""
    try:
        return _construct(description, dual)
    except ToricspecError:
        return None


def bounds_a_polytope(rows: Sequence[Row]) -> bool:
    """Whether the inequalities (b, a) describe a bounded set with interior points."""
    strict = [[*primitive(row)[0], 1] for row in [*rows, axis(0, len(rows[0]))] if any(row)]
    return (
        _surround_origin([row[1:] for row in rows])
        and separate([0] * len(rows[0]) + [1], strict) is not None
    )


def _surround_origin(vectors: Sequence[Row]) -> bool:
    """Whether the origin lies in the interior of the convex hull of the vectors."""
    whole = [list(primitive(vector)[0]) for vector in vectors]
    opposite = [-sum(column) for column in zip(*whole, strict=True)]
    return bool(fmpz_mat(whole).rank() == len(opposite)) and separate(opposite, whole) is None


def _construct(description: Description, dual: bool) -> DelzantPolytope:
    if dual and description.rows:
        description = _polar(description)
    if description.kind == "points":
        return DelzantPolytope.from_vertices(description.rows)
    return DelzantPolytope.from_inequalities(description.rows)


def _polar(description: Description) -> Description:
    """The point p and the inequality 1 + <p, x> >= 0 change places."""
    rows = description.rows
    limits.require(
        len(rows), limits.INEQUALITIES, "the number of rows to dualise", "Leave out redundant ones."
    )
    check_dimension(len(rows[0]) - (description.kind == "inequalities"))
    if description.kind == "points":
        if _surround_origin(rows):
            return Description("inequalities", [[1, *point] for point in rows])
    elif all(row[0] > 0 for row in rows if any(row)):
        points = [[Fraction(a, b) for a in normal] for b, *normal in rows if b]
        if points and points[0] and _surround_origin(points):
            return Description("points", points)
    raise PolytopeError(
        "the polytope must be bounded and have the origin in its interior, or it has no polar dual."
    )


def _rounded_entry(description: Description) -> str:
    """Sentences about the first entry that is a long decimal, or nothing."""
    for number, row in enumerate(description.rows):
        for x in row:
            if (
                x.denominator > 100
                and x.denominator % 5 == 0
                and 10**limits.COORDINATE_DIGITS % x.denominator == 0
            ):
                decimal = Context(prec=2 * limits.COORDINATE_DIGITS).divide(
                    x.numerator, x.denominator
                )
                place = (
                    f"on line {description.lines[number]}"
                    if description.lines[number:]
                    else f"in row {number + 1}"
                )
                return (
                    f"the entry {decimal:g} {place} looks like rounded floating-point data, and coordinates are "
                    f"never rounded. {_exact_form(Fraction(x), int(decimal.as_tuple().exponent))}"
                )
    return ""


def _exact_form(x: Fraction, last_place: int) -> str:
    tolerance = max(10.0**last_place, 1e-9)
    near = x.limit_denominator(24)
    if abs(x - near) <= tolerance:
        return f"If it stands for {near}, write that."
    turns = Fraction(x / math.tau).limit_denominator(4)
    if abs(x - turns * math.tau) <= tolerance:
        return f"If it stands for 2 pi times {turns}, divide by 2 pi: the polytope to give is P = Delta/(2 pi)."
    return "Give integers or fractions; a polytope with irrational facet normals is not Delzant."
