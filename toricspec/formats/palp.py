"""PALP and the Kreuzer-Skarke lists: a header `r c` and any text, then r rows of c numbers.

The smaller of r and c is the dimension.
"""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from toricspec.errors import Reason
from toricspec.formats.description import Description, Row
from toricspec.formats.document import NUMBER, Document, Line
from toricspec.formats.entries import Entry, wrong_size


class PalpMatrix(NamedTuple):
    """The lines that a header announces, and the number of entries that each must have."""

    header: Line
    lines: Sequence[Line]
    width: int

    def rows(self, document: Document) -> list[Row]:
        """The numbers."""
        return [document.row(line.text.split(), line.number, self.width) for line in self.lines]


def read(document: Document) -> list[Entry]:
    """One polytope for each matrix."""
    return [partial(describe, document, matrix) for matrix in matrices(document)]


def matrices(document: Document) -> list[PalpMatrix]:
    """Every matrix of the file. Lines of text between them are skipped."""
    found = []
    lines, at = document.lines, 0
    while at < len(lines):
        header = lines[at]
        first, second, third, *_ = *header.text.split(None, 3), "", ""
        at += 1
        if not NUMBER.fullmatch(first):
            continue
        if NUMBER.fullmatch(third):
            raise document.error(
                "expected the two sizes of a matrix.",
                "If this is one row too many, correct the header above; if it is a weight system, "
                "turn it into vertices with PALP first.",
                header.number,
            )
        r = document.count(first, header.number, "each size in a header", 1)
        c = document.count(second, header.number, "each size in a header", 1)
        if at + r > len(lines):
            raise wrong_size(document, header, r, len(lines) - at)
        found.append(PalpMatrix(header, lines[at : at + r], c))
        at += r
    return found


def describe(document: Document, matrix: PalpMatrix) -> Description:
    """The points, which are the rows or the columns, whichever are more."""
    r, c = len(matrix.lines), matrix.width
    document.check_shape(max(r, c), min(r, c), matrix.header.number)
    if r == c:
        cause = f"{r} points span no polytope of dimension {r}."
        raise document.error(cause, "Check the header.", matrix.header.number, reason=Reason.FLAT)
    rows = matrix.rows(document)
    if r > c:
        lines = [line.number for line in matrix.lines]
        return Description("points", rows, lines, ("Read as PALP, with rows as points.",))
    columns = list(zip(*rows, strict=True))
    return Description("points", columns, notes=("Read as PALP, with columns as points.",))
