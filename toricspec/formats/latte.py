"""LattE's inequalities: a header `m n+1`, then rows `b a` for b + <a, x> >= 0."""

import re
from itertools import compress, count, takewhile

from toricspec.errors import Reason
from toricspec.formats.construction import is_worth_suggesting
from toricspec.formats.description import Description, Kind, Row, axis, with_equations
from toricspec.formats.document import Document, exact_rows
from toricspec.formats.entries import (
    affine_points,
    integer_inequalities,
    linearity_line,
    listed_numbers,
    matrix_text,
    wrong_size,
)
from toricspec.formats.lines import Line, Lines
from toricspec.formats.titles import skipped_numbers
from toricspec.geometry.base import Polytope
from toricspec.geometry.cells import NUMBER
from toricspec.geometry.rational import RationalPolytope

OPTION = r"(?:linearity|nonnegative)(?=\s+[0-9]|[^\S\n]*(?:\n|$))"
_OPTION_LINE = re.compile(rf"\s*{OPTION}", re.IGNORECASE)
_STARTS_WITH_NUMBER = re.compile(rf"\s*+{NUMBER.pattern}(?!\S)")

_NOTE = (
    "Read as LattE inequalities b + a.x >= 0. "
    "If the rows are vertices, add --format latte-vertices."
)


def read(document: Document) -> Description:
    """The rows as inequalities, with the optional last lines `linearity` and `nonnegative`."""
    rows, lines, options = read_matrix(document, "inequalities")
    width = len(rows[0])
    keywords = [line.text.split(None, 1)[0].lower() for line in options]
    if len(set(keywords)) < len(keywords):
        cause, place = "an option is given twice.", options[-1].number
        raise document.error(cause, "Join the two lists.", place, reason=Reason.AMBIGUOUS)
    equations: list[Row] = []
    signs: list[Row] = []
    for keyword, line in zip(keywords, options, strict=True):
        if keyword == "linearity":
            equations = [rows[r] for r in listed_numbers(document, line, len(rows))]
        elif keyword == "nonnegative":
            signs = [axis(i + 1, width) for i in listed_numbers(document, line, width - 1)]
    system = with_equations([*rows, *signs], equations)
    advice = "" if options else _advice(document, rows, lines)
    return Description("inequalities", system, lines, (_NOTE, *title_notes(document)), advice)


def write(polytope: Polytope) -> str:
    """The inequalities and equations in integers, as LattE requires.

    A rational polytope gets a line `linearity` even if that is empty, to tell the rows from points.
    """
    rows: list[Row] = [*integer_inequalities(polytope), *polytope.equations]
    ending = linearity_line(polytope) if isinstance(polytope, RationalPolytope) else ""
    return f"{len(rows)} {polytope.ambient_dim + 1}\n{matrix_text(rows)}{ending}"


def header_and_rest(document: Document) -> Lines:
    """The lines from the first that starts with a number. What stands above it is a title."""
    texts = document.lines.texts
    starts = compress(count(), map(_STARTS_WITH_NUMBER.match, texts))
    return document.lines[next(starts, len(texts)) :]


def title_notes(document: Document) -> tuple[str, ...]:
    """The note on numbers in the titles, if they have any."""
    titles = takewhile(lambda line: not _STARTS_WITH_NUMBER.match(line.text), document.lines)
    return skipped_numbers(line for line in titles if not _OPTION_LINE.match(line.text))


def read_matrix(document: Document, kind: Kind) -> tuple[list[Row], list[int], list[Line]]:
    """The rows, the number of the line of each, and the lines that hold options."""
    rest = header_and_rest(document)
    header, body = rest[0] if rest else Line(1, ""), rest[1:]
    words = header.text.split()
    if len(words) != 2:
        cause = "a LattE file starts with two numbers: how many rows and columns follow."
        raise document.error(cause, place=header.number)
    size = document.count(words[0], header.number, "the number of rows", 1)
    width = document.count(words[1], header.number, "the number of columns", 2)
    document.check_shape(max(size, len(body)), width - 1, header.number)
    options = list(document.lines.where(list(map(_OPTION_LINE.match, document.lines.texts))))
    body = body.where([not _OPTION_LINE.match(text) for text in body.texts])
    rows = document.checked(map(str.split, body.texts), body.numbers, width)
    if len(rows) != size:
        raise wrong_size(document, header, size, len(rows))
    if kind == "inequalities":
        document.check_inequalities(size)
    return exact_rows(rows), body.numbers, options


def _advice(document: Document, rows: list[Row], lines: list[int]) -> str:
    """Without options, nothing in the file tells inequalities from vertices."""
    advice = "The rows were read as LattE inequalities."
    if all(row[0] > 0 for row in rows):
        as_points = Description("points", affine_points(document, rows, lines))
        if is_worth_suggesting(as_points):
            advice += " As vertices they are Delzant: try --format latte-vertices."
    return advice
