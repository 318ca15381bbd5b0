"""The header of a table: the names of the columns."""

import re
from collections.abc import Sequence

from toricspec.formats.document import Document
from toricspec.geometry.cells import counts_rows, is_text
from toricspec.geometry.columns import COORDINATE, LABEL, Columns, names_inequalities
from toricspec.text import notation


def header_in_comment(comment: str, width: int) -> list[str] | None:
    """The names in a comment just above the data, as numpy.savetxt writes them, in lower case."""
    names = re.findall(r"[^\s,;]+", comment.lower())
    if len(names) != width:
        return None
    all_known = all(COORDINATE.fullmatch(name) or LABEL.fullmatch(name) for name in names)
    return names if (all_known and _has_coordinate(names)) or names_inequalities(names) else None


def header_in_row(
    document: Document, row: list[str], line: int, columns: Columns
) -> list[str] | None:
    """The names in the row above the data, in lower case, or None if that row is a title."""
    names, width = [name.lower() for name in row], len(columns)
    if len(names) == width:
        return names
    is_of_inequalities = names_inequalities(names)
    if len(names) > width and not is_of_inequalities and not _has_coordinate(names[width:]):
        return names[:width] if _has_coordinate(names[:width]) else None
    if not is_of_inequalities and not all(map(COORDINATE.fullmatch, names)):
        return None
    if len(names) + 1 == width and (counts_rows(columns[0]) or is_text(columns[0][0])):
        return ["", *names]  # R gives the column of row names no name.
    named = notation.plural(len(names), "column" if is_of_inequalities else "coordinate")
    raise document.error(
        f"the header names {named}, but the rows have {width}.",
        "Name every column; with decimal commas, separate the columns by semicolons.",
        line,
    )


def _has_coordinate(names: Sequence[str]) -> bool:
    return any(map(COORDINATE.fullmatch, names))
