"""CSV or plain text as a polytope: the convex hull of its rows."""

from toricspec.formats.construction import attempt
from toricspec.formats.description import Description
from toricspec.formats.document import Document
from toricspec.formats.table import ambiguous_first_column, read_table


def read(document: Document) -> Description:
    """The points of a table. A first column that counts the rows goes, if only that makes sense."""
    document.check_rows(len(document.lines) - 1)  # One line may be a header.
    columns, lines, notes, may_be_numbered = read_table(document)
    least_dimension = len(columns) - 1 if may_be_numbered else len(columns)
    document.check_shape(len(lines), least_dimension, lines[0])
    cells = zip(*columns, strict=True)
    rows = [document.row(row, line, len(row)) for row, line in zip(cells, lines, strict=True)]
    as_given = Description("points", rows, lines, notes)
    if not may_be_numbered:
        return as_given
    rest = Description("points", [row[1:] for row in rows], lines, notes)
    rest = rest.noting("Left out the first column, which counts the rows.")
    if len(columns) > 2 and len(rows) <= len(columns):
        return rest  # As given, the points are too few to span a polytope.
    # Any numbers span an interval, and many span a polygon: the rest must be exactly its vertices.
    smaller = attempt(rest)
    if len(columns) == 2 or smaller is None or len(smaller.vertices) < len(rows):
        return as_given.advising(
            "If the first column only counts the rows, add a header such as index,x1,x2."
        )
    if attempt(as_given):
        raise ambiguous_first_column(document)
    return rest
