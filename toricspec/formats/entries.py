"""What the readers and writers of several formats share."""

from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from toricspec.errors import Reason, ToricspecError
from toricspec.formats.description import Description, Row
from toricspec.formats.document import Document, Place
from toricspec.formats.lines import Line
from toricspec.geometry.base import Polytope
from toricspec.geometry.integers import whole
from toricspec.text import notation


class Collection(NamedTuple):
    """The polytopes of a file. Only the one that is chosen is read in full."""

    size: int
    describe: Callable[[int], Description]  # counted from 0


def affine_points(document: Document, rows: Sequence[Row], places: Sequence[Place]) -> list[Row]:
    """The point p/q of each row (q, p). A row with q = 0 is a ray, which no polytope has."""
    for row, place in zip(rows, places, strict=True):
        q = row[0]
        if q > 0:
            continue
        if q < 0:
            cause = f"the denominator of a point must be positive, but it is {q}."
            raise document.error(cause, "Correct it.", place)
        if any(row):
            raise unbounded(document, "this row is a ray", "A polytope has points only.", place)
        raise document.error("a row of zeros is not a point.", "Remove it.", place)
    return [p if q == 1 else [Fraction(x, q) for x in p] for q, *p in rows]


def unbounded(document: Document, why: str, remedy: str, place: Place = "") -> ToricspecError:
    """The error for a file that gives a ray or a line."""
    cause = f"the polyhedron is unbounded: {why}."
    return document.error(cause, remedy, place, reason=Reason.UNBOUNDED)


def wrong_size(document: Document, header: Line, announced: int, found: int) -> ToricspecError:
    """The error for a matrix that has more or fewer rows than its header says."""
    cause = f"the header announces {notation.plural(announced, 'row')}, but the file has {found}."
    return document.error(cause, "Correct one of them.", header.number)


def listed_numbers(document: Document, line: Line, most: int) -> list[int]:
    """The numbers in a line such as `linearity 2 1 3`, counted from 1 there and from 0 here."""
    keyword, *words = line.text.split()
    size = document.count(words[0] if words else "", line.number, "the length of the list")
    distinct = dict.fromkeys(words[1:]) if len(words) - 1 == size else {}
    chosen = [document.count(word, line.number, "each number in the list", 1) for word in distinct]
    if len(words) - 1 != size or max(chosen, default=0) > most:
        cause = f"{keyword} must be followed by {size} and then as many numbers from 1 to {most}."
        raise document.error(cause, "Correct the line.", line.number)
    return sorted({number - 1 for number in chosen})


def json_fields(document: Document, content: Any) -> dict[str, Any]:
    """A JSON object with its keys in lower case, and without those that are null."""
    if not isinstance(content, dict):
        raise document.error("expected a JSON object that describes a polytope, in braces.")
    fields: dict[str, Any] = {}
    for key, value in content.items():
        if value is not None and fields.setdefault(key.strip().lower(), value) is not value:
            cause = "two keys differ only in their letter case."
            raise document.error(cause, "Remove one.", reason=Reason.AMBIGUOUS)
    return fields


def json_rows(document: Document, rows: Any, key: str) -> list[Row]:
    """The exact numbers of a JSON list of rows."""
    if not isinstance(rows, list) or not rows or rows[0] == []:
        cause = f'"{key}" must be a list of rows of numbers, as in [[0, 0], [1, 0], [0, 1]].'
        raise document.error(cause)
    width = len(as_row(rows[0]))
    document.check_shape(len(rows), width - 1, f'"{key}"')
    places = (f'row {number} of "{key}"' for number in range(1, len(rows) + 1))
    return document.rows(map(_words, rows), places, width)


def as_row(item: Any) -> list[Any]:
    """An item of a JSON list of rows. A bare number is a row of one."""
    return item if isinstance(item, list) else [item]


def _words(item: Any) -> list[str]:
    row = as_row(item)
    try:
        return list(map(str.strip, row))
    except TypeError:
        return [_word(x) for x in row]


def _word(value: Any) -> str:
    """A JSON value that stands where a number must, as it is read or quoted."""
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, list | dict):
        return "[...]"
    return "null" if value is None else str(value).lower()


def integer_inequalities(polytope: Polytope) -> list[list[int]]:
    """The rows (b, a) of the facets, each multiplied by the denominator of b."""
    return [[whole(x * row[0].denominator) for x in row] for row in polytope.inequalities]


def linearity_line(polytope: Polytope) -> str:
    """The line of LattE and cdd that makes equations of the rows that follow the facets."""
    first, count = len(polytope.inequalities) + 1, len(polytope.equations)
    return "linearity " + matrix_text([[count, *range(first, first + count)]])


def matrix_text(rows: Iterable[Row]) -> str:
    """One line for each row, with spaces between the numbers."""
    return "".join(" ".join(map(str, row)) + "\n" for row in rows)
