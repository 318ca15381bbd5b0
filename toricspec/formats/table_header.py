"""The header of a table: the names of the columns, and which of those are coordinates."""

import re
from collections.abc import Sequence

from toricspec import limits
from toricspec.errors import Reason
from toricspec.formats.document import Document
from toricspec.formats.table_cells import counts_rows, is_label, is_number, is_text
from toricspec.text import notation

Columns = Sequence[Sequence[str]]

COORDINATE = re.compile(r"(?P<letter>[xyzw])|(?:x|y|t|mu|μ|lambda|λ)[_ ]?(?P<number>[0-9]{1,3})")
_LABEL = re.compile(r"|#|index|idx|id|no\.?|nr\.?|row|vertex|point|label|name|unnamed: 0")


def header_in_comment(document: Document, first_line: int, width: int) -> list[str] | None:
    """The names in a comment just above the data, as numpy.savetxt writes them, in lower case."""
    if first_line == 1:
        return None
    above = document.text.split("\n", first_line)[first_line - 2]
    names = re.findall(r"[^\s,;]+", above[: limits.EXPRESSION_LENGTH].lower().lstrip("#% "))
    all_known = all(COORDINATE.fullmatch(name) or _LABEL.fullmatch(name) for name in names)
    return names if len(names) == width and all_known and _has_coordinate(names) else None


def header_in_row(
    document: Document, row: list[str], line: int, columns: Columns
) -> list[str] | None:
    """The names in the row above the data, in lower case, or None if that row is a title."""
    names, width = [name.lower() for name in row], len(columns)
    if len(names) == width:
        return names
    if len(names) > width and not _has_coordinate(names[width:]):
        return names[:width] if _has_coordinate(names[:width]) else None
    if not all(map(COORDINATE.fullmatch, names)):
        return None
    if len(names) + 1 == width and (counts_rows(columns[0]) or is_text(columns[0][0])):
        return ["", *names]  # R gives the column of row names no name.
    raise document.error(
        f"the header names {notation.plural(len(names), 'coordinate')}, but the rows have {width}.",
        "Name every column; with decimal commas, separate the columns by semicolons.",
        line,
    )


def coordinate_columns(
    document: Document,
    header: list[str] | None,
    columns: Columns,
    numeric: Sequence[bool],
    line: int,
) -> list[int]:
    """The columns that hold coordinates, in the order of their names if they have such names."""
    axes = {}  # for each column that is named as a coordinate, the number of that coordinate
    for j, name in enumerate(header or []):
        if match := COORDINATE.fullmatch(name):
            letter, number = match.groups()
            axes[j] = int(number) if number else "xyzw".index(letter) + 1
    others = []  # the further columns that could be coordinates
    for j, column in enumerate(columns):
        holds_labels = not numeric[j] and all(map(is_label, column))
        if j in axes or holds_labels:
            continue
        if not (header and _identifies_rows(header[j], column, has_named_axes=bool(axes))):
            others.append(j)

    if not header or not axes:
        if not others:
            remedy = "Name them x1, x2, ... in a header."
            raise document.error("no column holds coordinates.", remedy, line)
        return others
    for j in others:
        if any(map(is_number, columns[j])) and not (j == 0 and counts_rows(columns[j])):
            raise document.error(
                f"the column '{notation.excerpt(header[j], 30)}' may or may not be a coordinate.",
                "Remove it, or name all coordinates x1, x2, ...",
                reason=Reason.AMBIGUOUS,
            )
    if len(set(axes.values())) < len(axes):
        cause = "the header names one coordinate twice."
        raise document.error(cause, "Name them x1, x2, ...", reason=Reason.AMBIGUOUS)
    return sorted(axes, key=lambda j: axes[j])


def _has_coordinate(names: Sequence[str]) -> bool:
    return any(map(COORDINATE.fullmatch, names))


def _identifies_rows(name: str, column: Sequence[str], has_named_axes: bool) -> bool:
    """Whether a column has a name like "id", and is no coordinate.

    The name alone settles it only beside named coordinates. Otherwise the header could be a title,
    such as "vertex list".
    """
    if not _LABEL.fullmatch(name):
        return False
    if name and has_named_axes:
        return True
    return counts_rows(column) or any(map(is_text, column))
