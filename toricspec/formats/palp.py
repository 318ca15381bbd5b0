"""PALP and the Kreuzer-Skarke lists: a header `r c` and any text, then r rows of c numbers.

The smaller of r and c is the dimension.
"""

import re
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

from toricspec.errors import Reason
from toricspec.formats.description import Description, Row
from toricspec.formats.document import Document
from toricspec.formats.entries import Collection, wrong_size
from toricspec.formats.lines import Line, Lines
from toricspec.formats.titles import skipped_numbers
from toricspec.geometry.cells import NUMBER

# The position of a header among the lines, and the numbers of rows and columns that it gives.
Outline = tuple[int, int, int]

# The usual header, which is read quickly.
_PLAIN_HEADER = re.compile(r"\s*+([1-9][0-9]{0,8})\s++([1-9][0-9]{0,8})(?:\s*+$|\s++[A-Za-z])")


class PalpMatrix(NamedTuple):
    """The lines that a header announces, and the number of entries that each must have."""

    header: Line
    lines: Lines
    width: int

    def rows(self, document: Document) -> list[Row]:
        """The numbers."""
        return document.rows(map(str.split, self.lines.texts), self.lines.numbers, self.width)


def read(document: Document) -> Collection:
    """One polytope for each matrix."""
    found = outlines(document)

    def describe_one(i: int) -> Description:
        description = describe(document, matrix_at(document, found[i]))
        # The text between the matrices on either side.
        above = found[i - 1][0] + found[i - 1][1] + 1 if i else 0
        below = found[i + 1][0] if i + 1 < len(found) else len(document.lines)
        at, r, _ = found[i]
        skipped = chain(document.lines[above:at], document.lines[at + r + 1 : below])
        return replace(description, notes=(*description.notes, *skipped_numbers(skipped)))

    return Collection(len(found), describe_one)


def matrix_at(document: Document, outline: Outline) -> PalpMatrix:
    """The matrix that has this outline."""
    at, r, c = outline
    return PalpMatrix(document.lines[at], document.lines[at + 1 : at + 1 + r], c)


def outlines(document: Document) -> list[Outline]:
    """Every matrix of the file. Lines of text between them are skipped."""
    found = []
    texts, at = document.lines.texts, 0
    while at < len(texts):
        if plain := _PLAIN_HEADER.match(texts[at]):
            r, c = int(plain[1]), int(plain[2])
        elif NUMBER.fullmatch(texts[at].split(None, 1)[0]):
            r, c = _sizes(document, document.lines[at])
        else:
            at += 1
            continue
        if at + r >= len(texts):
            raise wrong_size(document, document.lines[at], r, len(texts) - at - 1)
        found.append((at, r, c))
        at += r + 1
    return found


def _sizes(document: Document, header: Line) -> tuple[int, int]:
    first, second, third, *_ = *header.text.split(None, 3), "", ""
    if NUMBER.fullmatch(third):
        raise document.error(
            "expected the two sizes of a matrix.",
            "If this is one row too many, correct the header above; if it is a weight system, "
            "turn it into vertices with PALP first.",
            header.number,
        )
    r = document.count(first, header.number, "each size in a header", 1)
    return r, document.count(second, header.number, "each size in a header", 1)


def describe(document: Document, matrix: PalpMatrix) -> Description:
    """The points, which are the rows or the columns, whichever are more."""
    r, c = len(matrix.lines), matrix.width
    document.check_shape(max(r, c), min(r, c), matrix.header.number)
    if r == c:
        cause = f"{r} points span no polytope of dimension {r}."
        raise document.error(cause, "Check the header.", matrix.header.number, reason=Reason.FLAT)
    rows = matrix.rows(document)
    if r > c:
        lines = matrix.lines.numbers
        return Description("points", rows, lines, ("Read as PALP, with rows as points.",))
    columns = list(zip(*rows, strict=True))
    return Description("points", columns, notes=("Read as PALP, with columns as points.",))
