"""LattE's inequalities: a header `m n+1`, then rows `b a` for b + <a, x> >= 0."""

import re
from itertools import dropwhile

from toricspec.errors import Reason
from toricspec.formats.construction import is_worth_suggesting
from toricspec.formats.description import Description, Row, axis, with_equations
from toricspec.formats.document import NUMBER, Document, Line
from toricspec.formats.entries import (
    affine_points,
    integer_inequalities,
    listed_numbers,
    matrix_text,
    wrong_size,
)
from toricspec.geometry.polytope import DelzantPolytope

OPTION = re.compile(r"\s*(?:linearity|nonnegative)(?:\s+[0-9]|\s*$)", re.IGNORECASE)

_NOTE = (
    "Read as LattE inequalities b + a.x >= 0. "
    "If the rows are vertices, add --format latte-vertices."
)


def read(document: Document) -> Description:
    """The rows as inequalities, with the optional last lines `linearity` and `nonnegative`."""
    rows, lines, options = read_matrix(document)
    width = len(rows[0])
    keywords = [line.text.split()[0].lower() for line in options]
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
    return Description("inequalities", system, lines, (_NOTE,), advice)


def write(polytope: DelzantPolytope) -> str:
    """The inequalities in integers, as LattE requires."""
    rows = integer_inequalities(polytope)
    return f"{len(rows)} {polytope.dim + 1}\n{matrix_text(rows)}"


def header_and_rest(document: Document) -> list[Line]:
    """The lines from the first that starts with a number. What stands above it is a title."""
    return list(dropwhile(_is_title, document.lines))


def read_matrix(document: Document) -> tuple[list[Row], list[int], list[Line]]:
    """The rows, the number of the line of each, and the lines that hold options."""
    header, *body = header_and_rest(document) or [Line(1, "")]
    words = header.text.split()
    if len(words) != 2:
        cause = "a LattE file starts with two numbers: how many rows and columns follow."
        raise document.error(cause, place=header.number)
    size = document.count(words[0], header.number, "the number of rows", 1)
    width = document.count(words[1], header.number, "the number of columns", 2)
    document.check_shape(max(size, len(body)), width - 1, header.number)
    options = [line for line in document.lines if OPTION.match(line.text)]
    body = [line for line in body if not OPTION.match(line.text)]
    rows: list[Row] = [document.row(line.text.split(), line.number, width) for line in body]
    if len(rows) != size:
        raise wrong_size(document, header, size, len(rows))
    return rows, [line.number for line in body], options


def _is_title(line: Line) -> bool:
    return not NUMBER.fullmatch(line.text.split(None, 1)[0])


def _advice(document: Document, rows: list[Row], lines: list[int]) -> str:
    """Without options, nothing in the file tells inequalities from vertices."""
    advice = "The rows were read as LattE inequalities."
    if all(row[0] > 0 for row in rows):
        as_points = Description("points", affine_points(document, rows, lines))
        if is_worth_suggesting(as_points):
            advice += " As vertices they are Delzant: try --format latte-vertices."
    return advice
