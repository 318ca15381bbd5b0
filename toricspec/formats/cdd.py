"""cddlib and lrs: free text, the representation, `begin`, `m n+1 type`, the rows, `end`, and options."""

import re
from collections.abc import Sequence

from toricspec.formats.description import Description, Row, axis, with_equations
from toricspec.formats.document import Document, Line
from toricspec.formats.entries import affine_points, listed_numbers, wrong_size
from toricspec.geometry.polytope import DelzantPolytope

_UNKNOWN_SIZE = re.compile(r"\s*\*+\s+[0-9]+\s+(?:integer|rational|real)\b", re.IGNORECASE)
_LINEARITY = re.compile(r"\s*(?:linearity|equality|partial_enum)\s+[0-9]", re.IGNORECASE)


def read(document: Document) -> Description:
    """An H-representation, which is the default, or a V-representation."""
    lines = [
        line
        for line in document.lines
        if line.text.lstrip()[0] != "*" or _UNKNOWN_SIZE.match(line.text)
    ]
    texts = [line.text.strip().lower() for line in lines]
    if texts.count("begin") != 1:
        raise document.error(
            "a cdd or lrs file has exactly one line `begin`. Keep one matrix in each file."
        )
    begin = texts.index("begin")
    if "end" not in texts[begin:]:
        raise document.error(
            "this `begin` has no `end`. The file may be cut short.", lines[begin].number
        )
    end = texts.index("end", begin)
    if end == begin + 1:
        raise document.error(
            "the line `m n+1 integer` is missing after `begin`.", lines[begin].number
        )
    rows, places, width = _matrix(document, lines[begin + 1], lines[begin + 2 : end])
    outside = [*lines[:begin], *lines[end + 1 :]]
    linear = {
        r
        for line in outside
        if _LINEARITY.match(line.text)
        for r in listed_numbers(document, line, len(rows))
    }
    kinds = {text[0] for text in texts if text.startswith(("h-representation", "v-representation"))}
    if len(kinds) > 1:
        raise document.error(
            "the file says both H-representation and V-representation. Remove one."
        )
    if kinds == {"v"}:
        if linear:
            cause = "the polyhedron is unbounded: `linearity` makes this row a whole line. A polytope has points only."
            raise document.error(cause, places[min(linear)])
        return Description("points", affine_points(document, rows, places), places)
    signs = [axis(i, width) for i in range(1, width)] * ("nonnegative" in texts)
    notes = ("Read the rows as inequalities, since the file names no representation.",) * (
        not kinds
    )
    return Description(
        "inequalities",
        with_equations(rows + signs, [rows[r] for r in sorted(linear)]),
        places,
        notes,
    )


def write(polytope: DelzantPolytope) -> str:
    """The H-representation."""
    rows = polytope.inequalities
    kind = "integer" if all(row[0].denominator == 1 for row in rows) else "rational"
    matrix = [" ".join(map(str, row)) for row in rows]
    return "\n".join(
        ["H-representation", "begin", f"{len(rows)} {polytope.dim + 1} {kind}", *matrix, "end", ""]
    )


def _matrix(
    document: Document, header: Line, body: Sequence[Line]
) -> tuple[list[Row], list[int], int]:
    """The rows, the line on which each starts, and their length. A long row may run over several lines."""
    words = header.text.split()
    if len(words) != 3 or words[2].lower() not in ("integer", "rational", "real"):
        raise document.error(
            "expected the two sizes and integer, rational or real, as in `3 3 integer`.",
            header.number,
        )
    size = (
        None
        if words[0][0] == "*"
        else document.count(words[0], header.number, "the number of rows")
    )
    width = document.count(words[1], header.number, "the number of columns", 2)
    document.check_shape(max(size or 0, len(body) // width), width - 1, header.number)
    rows: list[Row] = []
    places: list[int] = []
    pending: list[str] = []
    for line in body:
        if not pending:
            document.check_shape(len(places), 0, line.number)
            places.append(line.number)
        more = line.text.split()
        if pending and len(pending) + len(more) > width:
            break
        pending += more
        if len(pending) >= width:
            rows.append(document.row(pending, places[-1], width))
            pending = []
    if pending:
        raise document.wrong_length(len(pending), width, places[-1])
    if size is not None and size != len(rows):
        raise wrong_size(document, header, size, len(rows))
    return rows, places, width
