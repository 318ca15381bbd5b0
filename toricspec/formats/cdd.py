"""cddlib and lrs: free text, the representation, `begin`, `m n+1 type`, rows, `end`, options."""

import re
from collections.abc import Sequence

from toricspec import limits
from toricspec.formats.cdd_options import read_options
from toricspec.formats.description import Description, axis, with_equations
from toricspec.formats.document import Document, exact_rows
from toricspec.formats.entries import (
    affine_points,
    linearity_line,
    listed_numbers,
    matrix_text,
    unbounded,
    wrong_size,
)
from toricspec.formats.lines import Line, Lines
from toricspec.geometry.base import Polytope

# A star starts a comment, but lrs also writes stars for a number of rows that it does not know yet.
_COMMENT = re.compile(r"\s*+\*++(?!\s+[0-9]+\s+(?:integer|rational|real)\b)", re.IGNORECASE)


def recognises(document: Document) -> bool:
    """Whether a line starts with one of the keywords."""
    return document.has_line("begin|[hv]-representation")


def read(document: Document) -> Description:
    """An H-representation, which is the default, or a V-representation."""
    lines = document.lines
    if "*" in document.text:
        lines = lines.where([not _COMMENT.match(text) for text in lines.texts])
    begin, end = _find_matrix(document, lines)
    options = read_options(document, lines[:begin], lines[end + 1 :])
    words, places, width = _matrix(document, lines[begin + 1], lines[begin + 2 : end])
    linear: set[int] = set()
    for line in options.linearity:
        linear.update(listed_numbers(document, line, len(words)))
    notes = tuple(options.notes)

    if "v-representation" in options.representations:
        if linear:
            why = "`linearity` makes this row a whole line"
            raise unbounded(document, why, "A polytope has points only.", places[min(linear)])
        points = affine_points(document, exact_rows(words), places)
        return Description("points", points, places, notes)

    document.check_inequalities(len(words))
    rows = exact_rows(words)
    if options.nonnegative:
        rows += [axis(i, width) for i in range(1, width)]
    equations = [rows[r] for r in sorted(linear)]
    facets = Description("inequalities", with_equations(rows, equations), places, notes)
    if options.representations:
        return facets
    return facets.noting("Read the rows as inequalities, since the file names no representation.")


def write(polytope: Polytope) -> str:
    """The H-representation."""
    rows = [*polytope.inequalities, *polytope.equations]
    kind = "integer" if all(row[0].denominator == 1 for row in rows) else "rational"
    header = f"{len(rows)} {polytope.ambient_dim + 1} {kind}"
    linearity = linearity_line(polytope) if polytope.equations else ""
    return f"H-representation\n{linearity}begin\n{header}\n{matrix_text(rows)}end\n"


def _find_matrix(document: Document, lines: Lines) -> tuple[int, int]:
    """The positions of `begin` and `end` among the lines."""
    texts = list(map(str.lower, map(str.strip, lines.texts)))
    if texts.count("begin") != 1:
        cause = "a cdd or lrs file has exactly one line `begin`."
        raise document.error(cause, "Keep one matrix in each file.")
    begin = texts.index("begin")
    place = lines[begin].number
    if "end" not in texts[begin:]:
        raise document.error("this `begin` has no `end`. The file may be cut short.", place=place)
    end = texts.index("end", begin)
    if end == begin + 1:
        raise document.error("the line `m n+1 integer` is missing after `begin`.", place=place)
    return begin, end


def _sizes(document: Document, header: Line) -> tuple[int | None, int]:
    """The number of rows, if it is given, and the number of columns."""
    words = header.text.split()
    if len(words) != 3 or words[2].lower() not in ("integer", "rational", "real"):
        cause = "expected the two sizes and integer, rational or real, as in `3 3 integer`."
        raise document.error(cause, place=header.number)
    size = None
    if not words[0].startswith("*"):
        size = document.count(words[0], header.number, "the number of rows")
    return size, document.count(words[1], header.number, "the number of columns", 2)


def _matrix(
    document: Document, header: Line, body: Lines
) -> tuple[list[Sequence[str]], list[int], int]:
    """The rows, the line on which each starts, and their length. A row may take several lines."""
    size, width = _sizes(document, header)
    document.check_shape(max(size or 0, len(body) // width), width - 1, header.number)
    rows: list[Sequence[str]] = []
    places: list[int] = []
    pending: list[str] = []
    for number, text in zip(body.numbers, body.texts, strict=True):
        if not pending:
            places.append(number)
        more = text.split()
        if pending and len(pending) + len(more) > width:
            break
        pending += more
        if len(pending) >= width:
            rows.append(tuple(pending))
            pending = []
            if len(rows) > limits.HULL_POINTS:
                document.check_rows(len(rows), number)
    rows = document.checked(rows, places[: len(rows)], width)
    if pending:
        raise document.wrong_length(len(pending), width, places[-1])
    if size is not None and size != len(rows):
        raise wrong_size(document, header, size, len(rows))
    return rows, places, width
