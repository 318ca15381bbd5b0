"""What the readers share: a file is a list of entries, of which only the chosen one is read in full."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

from toricspec.errors import ToricspecError
from toricspec.formats.description import Description, Row
from toricspec.formats.document import Document, Line
from toricspec.text import notation

Entry = Callable[[], Description]


def affine_points(
    document: Document, rows: Sequence[Row], places: Sequence[int | str]
) -> list[Row]:
    """The point p/q of each row (q, p). A row with q = 0 is a ray, which no polytope has."""
    points: list[Row] = []
    for (q, *p), place in zip(rows, places, strict=True):
        if q < 0:
            raise document.error(
                f"the denominator of a point must be positive, but it is {q}. Correct it.", place
            )
        if q:
            points.append(p if q == 1 else [Fraction(x, q) for x in p])
        elif any(p):
            raise document.error(
                "the polyhedron is unbounded: this row is a ray. A polytope has points only.", place
            )
        else:
            raise document.error("a row of zeros is not a point. Remove it.", place)
    return points


def wrong_size(document: Document, header: Line, announced: int, found: int) -> ToricspecError:
    """The error for a matrix that has more or fewer rows than its header says."""
    rows = notation.plural(announced, "row")
    return document.error(
        f"the header announces {rows}, but the file has {found}. Correct one of them.",
        header.number,
    )


def listed_numbers(document: Document, line: Line, most: int) -> list[int]:
    """The numbers in a line such as `linearity 2 1 3`, which are counted from 1 there and from 0 here."""
    keyword, *words = line.text.split()
    size = document.count("".join(words[:1]), line.number, "the length of the list")
    chosen = [document.count(word, line.number, "each number in the list", 1) for word in words[1:]]
    if len(chosen) != size or max(chosen, default=0) > most:
        raise document.error(
            f"{keyword} must be followed by {size} and then as many numbers from 1 to {most}. Correct the line.",
            line.number,
        )
    return sorted({number - 1 for number in chosen})


def json_fields(document: Document, content: Any) -> dict[str, Any]:
    """A JSON object with its keys in lower case, and without those that are null."""
    if not isinstance(content, dict):
        raise document.error("expected a JSON object that describes a polytope, in braces.")
    fields: dict[str, Any] = {}
    for key, value in content.items():
        if value is not None and fields.setdefault(key.strip().lower(), value) is not value:
            raise document.error("two keys differ only in their letter case. Remove one.")
    return fields


def json_rows(document: Document, rows: Any, key: str) -> list[Row]:
    """The exact numbers of a JSON list of rows. A bare number is a row of one."""
    if not isinstance(rows, list) or not rows or rows[0] == []:
        raise document.error(
            f'"{key}" must be a list of rows of numbers, as in [[0, 0], [1, 0], [0, 1]].'
        )
    width = len(rows[0]) if isinstance(rows[0], list) else 1
    document.check_shape(len(rows), width - 1, f'"{key}"')
    words = ([_word(x) for x in (row if isinstance(row, list) else [row])] for row in rows)
    return [
        document.row(row, f'row {number} of "{key}"', width) for number, row in enumerate(words, 1)
    ]


def _word(value: Any) -> str:
    if isinstance(value, list | dict):
        return "[...]"
    return (
        value.strip() if isinstance(value, str) else "null" if value is None else str(value).lower()
    )
