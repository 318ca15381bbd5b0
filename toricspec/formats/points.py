"""CSV or plain text as a polytope: the convex hull of its rows."""

from dataclasses import replace

from toricspec.formats import table
from toricspec.formats.description import Description, attempt
from toricspec.formats.document import Document


def read(document: Document) -> Description:
    """The points of a table. A first column that counts the rows is dropped if only that makes sense."""
    document.check_shape(len(document.lines) - 1, 0, "")
    columns, lines, notes, may_be_numbered = table.read(document)
    document.check_shape(len(lines), len(columns) - may_be_numbered, lines[0])
    rows = [
        document.row(row, line, len(row))
        for row, line in zip(zip(*columns, strict=True), lines, strict=True)
    ]
    whole = Description("points", rows, lines, notes)
    if not may_be_numbered:
        return whole
    rest = Description("points", [row[1:] for row in rows], lines, notes)
    rest = rest.noting("Left out the first column, which counts the rows.")
    if len(columns) > 2 and len(rows) <= len(columns):
        return rest
    # Any numbers span an interval, and many span a polygon: the rest must be exactly the vertices of one.
    smaller = attempt(rest)
    if len(columns) == 2 or smaller is None or len(smaller.vertices) < len(rows):
        return replace(
            whole,
            advice="If the first column only counts the rows, add a header such as index,x1,x2.",
        )
    if attempt(whole):
        raise document.error(table.AMBIGUOUS_COLUMN)
    return rest
