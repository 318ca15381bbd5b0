"""CSV or plain text as a polytope: the convex hull of its rows, unless they are inequalities."""

from dataclasses import replace

from toricspec.errors import PolytopeError
from toricspec.formats.description import Description
from toricspec.formats.document import Document
from toricspec.formats.table import read_table
from toricspec.geometry.columns import is_numbered, numbering_doubt
from toricspec.geometry.polytope import count_vertices


def read(document: Document) -> Description:
    """The rows of a table. A first column that counts the rows goes, if only that makes sense."""
    document.check_rows(len(document.lines) - 1)  # One line may be a header.
    kind, words, lines, notes, _, may_be_numbered = read_table(document)
    width = len(words[0])
    has_extra_column = may_be_numbered or kind == "inequalities"
    document.check_shape(len(lines), width - 1 if has_extra_column else width, lines[0])
    if kind == "inequalities":
        document.check_inequalities(len(lines))
    rows = document.rows(words, lines, width)
    as_given = Description(kind, rows, lines, notes, written=words)
    if kind == "inequalities":
        reading = "Read each row b a1 ... an as the inequality b + a.x >= 0."
        return as_given.noting(reading).advising(reading)
    if not may_be_numbered:
        return as_given
    try:
        has_index = is_numbered(rows, count_vertices)
    except PolytopeError as error:
        raise document.blame(error) from None
    as_given = replace(as_given, doubt=numbering_doubt(rows))
    if has_index:
        rest = replace(as_given, rows=[row[1:] for row in rows])
        return rest.noting("Left out the first column, which counts the rows.")
    return as_given.advising(
        "If the first column only counts the rows, add a header such as index,x1,x2."
    )
