"""LattE: a header `m n+1`, then rows `b a` for b + <a, x> >= 0, or in a vertex file rows `q p` for the point p/q."""

import re
from itertools import dropwhile

from toricspec.formats.description import Description, Row, attempt, axis, is_small, with_equations
from toricspec.formats.document import NUMBER, Document, Line
from toricspec.formats.entries import affine_points, listed_numbers, wrong_size
from toricspec.geometry.polytope import DelzantPolytope

OPTION = re.compile(r"\s*(?:linearity|nonnegative)(?:\s+[0-9]|\s*$)", re.IGNORECASE)


def read_inequalities(document: Document) -> Description:
    """The rows as inequalities, with the optional last lines `linearity` and `nonnegative`."""
    rows, lines, options = _matrix(document)
    width = len(rows[0])
    keywords = [line.text.split()[0].lower() for line in options]
    if len(set(keywords)) < len(keywords):
        raise document.error("an option is given twice. Join the two lists.", options[-1].number)
    listed = {
        keyword: listed_numbers(document, line, len(rows) if keyword == "linearity" else width - 1)
        for keyword, line in zip(keywords, options, strict=True)
    }
    signs = [axis(i + 1, width) for i in listed.get("nonnegative", [])]
    system = with_equations([*rows, *signs], [rows[r] for r in listed.get("linearity", [])])
    note = "Read as LattE inequalities b + a.x >= 0. If the rows are vertices, add --format latte-vertices."
    advice = "" if options else "The rows were read as LattE inequalities."
    could_be_points = not options and is_small(rows) and all(row[0] > 0 for row in rows)
    if could_be_points and attempt(Description("points", affine_points(document, rows, lines))):
        advice += " As vertices they are Delzant: try --format latte-vertices."
    return Description("inequalities", system, lines, (note,), advice)


def read_vertices(document: Document) -> Description:
    """The rows as points with their denominators first."""
    rows, lines, options = _matrix(document)
    if options:
        raise document.error(
            "this option belongs to inequalities. Read the file with --format latte.",
            options[0].number,
        )
    note = "Read as LattE vertices, each row q p the point p/q. If they are inequalities, add --format latte."
    return Description("points", affine_points(document, rows, lines), lines, (note,))


def write(polytope: DelzantPolytope) -> str:
    """The inequalities in integers, as LattE requires."""
    rows = integer_inequalities(polytope)
    return "".join(" ".join(map(str, row)) + "\n" for row in [[len(rows), polytope.dim + 1], *rows])


def integer_inequalities(polytope: DelzantPolytope) -> list[list[int]]:
    """The rows (b, a) of the facets, each multiplied by the denominator of b."""
    return [[int(x * row[0].denominator) for x in row] for row in polytope.inequalities]


def header_and_rest(document: Document) -> list[Line]:
    """The lines from the first that starts with a number. What stands above it is a title."""
    return list(
        dropwhile(lambda line: not NUMBER.fullmatch(line.text.split(None, 1)[0]), document.lines)
    )


def _matrix(document: Document) -> tuple[list[Row], list[int], list[Line]]:
    header, *body = header_and_rest(document) or [Line(1, "")]
    words = header.text.split()
    if len(words) != 2:
        raise document.error(
            "a LattE file starts with two numbers: how many rows and columns follow.", header.number
        )
    size = document.count(words[0], header.number, "the number of rows", 1)
    width = document.count(words[1], header.number, "the number of columns", 2)
    document.check_shape(max(size, len(body)), width - 1, header.number)
    options = [line for line in document.lines if OPTION.match(line.text)]
    body = [line for line in body if not OPTION.match(line.text)]
    rows: list[Row] = [document.row(line.text.split(), line.number, width) for line in body]
    if len(rows) != size:
        raise wrong_size(document, header, size, len(rows))
    return rows, [line.number for line in body], options
