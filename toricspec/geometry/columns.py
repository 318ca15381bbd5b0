"""Which columns of a table are coordinates, or the entries of inequalities.

Files and data frames both follow these rules. A header is a list of names in lower case.
"""

import re
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any

from toricspec.errors import PolytopeError, Reason
from toricspec.geometry.cells import counts_rows, is_label, is_number, is_text
from toricspec.geometry.integers import Rational
from toricspec.text import notation

Header = Sequence[str]
Columns = Sequence[Sequence[Any]]
Rows = Sequence[Sequence[Rational]]

COORDINATE = re.compile(r"(?P<letter>[xyzw])|(?:x|y|t|mu|μ|lambda|λ)[_ ]?(?P<number>[0-9]{1,3})")
# What pandas calls the index of a frame that was saved and read again.
_SAVED_INDEX = re.compile(r"unnamed: 0(?:\.[0-9]+)?")
LABEL = re.compile(
    rf"|#|index|idx|id|no\.?|nr\.?|row|vertex|point|label|name|{_SAVED_INDEX.pattern}"
)
_CONSTANT = re.compile(r"[bc]|rhs|const|constant|offset")
_NORMAL = re.compile(r"-?(?:[anu]|normal)[_ ]?(?:(?P<letter>[xyzw])|(?P<number>[0-9]{1,3}))")


def coordinate_columns(header: Header | None, columns: Columns) -> list[int]:
    """The columns that hold coordinates, in the order of their names if they have such names."""
    if header and names_inequalities(header):
        raise PolytopeError(
            "the columns are named as those of inequalities, but points are needed here.",
            "If they are coordinates, name them x1, x2, ...",
            reason=Reason.AMBIGUOUS,
        )
    axes = _axes(header or [], COORDINATE)
    others = _other_numbers(header, columns, axes)
    if not header or not axes:
        return others
    _refuse_others(header, columns, others)
    return _in_order(axes)


def names_inequalities(header: Header) -> bool:
    """Whether the names are those of a constant and of a normal, such as b, a1, a2."""
    return any(map(_CONSTANT.fullmatch, header)) and any(map(_NORMAL.fullmatch, header))


def inequality_columns(header: Header | None, columns: Columns) -> list[int]:
    """The columns b, a_1, ..., a_n of the inequalities b + <a, x> >= 0."""
    axes = _axes(header or [], _NORMAL) or _axes(header or [], COORDINATE)
    others = _other_numbers(header, columns, axes)
    if not header or not axes:
        return others
    constant = next((j for j in others if _CONSTANT.fullmatch(header[j])), None)
    if constant is None:
        if others and others[0] > min(axes):
            raise _unknown_convention()
        return [*others, *_in_order(axes)]
    has_signs = any(header[j].startswith("-") for j in axes)
    if constant > min(axes) or header[constant] == "rhs" or has_signs:
        raise _unknown_convention()
    _refuse_others(header, columns, [j for j in others if j != constant])
    return [constant, *_in_order(axes)]


def may_be_numbered(header: Header | None, columns: Columns, kept: Sequence[int]) -> bool:
    """Whether the first of the kept columns counts the rows, and no name says what it is."""
    is_named = header is not None and COORDINATE.fullmatch(header[kept[0]]) is not None
    return not is_named and len(kept) > 1 and counts_rows(columns[kept[0]])


def is_numbered(rows: Rows, count_vertices: Callable[[Rows], int]) -> bool:
    """Whether points that may be numbered make sense only without their first column.

    `count_vertices` gives 0 for points that span no polytope of the kind that is wanted.
    """
    width = len(rows[0])
    if width == 2:
        return False  # Any numbers span an interval.
    # Many numbers span a polygon, so the rest must be exactly its vertices, unless the points as
    # given are too few for a polytope of full dimension.
    if len(rows) > width and count_vertices([row[1:] for row in rows]) < len(rows):
        return False
    if count_vertices(rows):
        raise ambiguous_first_column()
    return True


def numbering_doubt(rows: Rows) -> PolytopeError | None:
    """The error for points that may be numbered, if no Delzant polytope settles the matter.

    Two columns are a polygon, unless they are a segment of the plane, as a numbered interval is.
    """
    steps = {after[-1] - before[-1] for before, after in pairwise(rows)}
    return ambiguous_first_column() if len(rows[0]) > 2 or len(steps) == 1 else None


def ambiguous_first_column() -> PolytopeError:
    """The error for a table that may be numbered, and makes sense either way."""
    return PolytopeError(
        "the first column may be a coordinate or count the rows.",
        "Add a header such as index,x1,x2 or x1,x2.",
        reason=Reason.AMBIGUOUS,
    )


def _unknown_convention() -> PolytopeError:
    return PolytopeError(
        "the names of the columns leave open whether a row means b + a.x >= 0 or a.x <= b.",
        "Give the columns b, a1, a2, ... in this order, for b + a.x >= 0.",
        reason=Reason.AMBIGUOUS,
    )


def _axes(header: Header, pattern: re.Pattern[str]) -> dict[int, int]:
    """For each column whose name has this pattern, the number of its coordinate."""
    axes = {}
    for j, name in enumerate(header):
        if match := pattern.fullmatch(name):
            letter, number = match.groups()
            axes[j] = int(number) if number else "xyzw".index(letter) + 1
    return axes


def _in_order(axes: dict[int, int]) -> list[int]:
    if len(set(axes.values())) < len(axes):
        cause = "the header names one coordinate twice."
        raise PolytopeError(cause, "Name them x1, x2, ...", reason=Reason.AMBIGUOUS)
    return sorted(axes, key=lambda j: axes[j])


def _other_numbers(header: Header | None, columns: Columns, axes: dict[int, int]) -> list[int]:
    """The columns that are no named axes, no labels and no index."""
    others = []
    for j, column in enumerate(columns):
        if j in axes or (is_label(column[0]) and all(map(is_label, set(map(str, column))))):
            continue
        if not (header and _identifies_rows(header, j, column, has_named_axes=bool(axes))):
            others.append(j)
    if not axes and not others:
        remedy = "Name them x1, x2, ... in a header."
        raise PolytopeError("no column holds coordinates.", remedy, reason=Reason.UNREADABLE)
    return others


def _refuse_others(header: Header, columns: Columns, others: Sequence[int]) -> None:
    """Beside named columns, further numbers must be the numbers of the rows."""
    for j in others:
        if any(map(is_number, columns[j])) and not (j == 0 and counts_rows(columns[j])):
            raise PolytopeError(
                f"the column '{notation.excerpt(header[j], 30)}' may or may not be a coordinate.",
                "Remove it, or name all coordinates x1, x2, ...",
                reason=Reason.AMBIGUOUS,
            )


def _identifies_rows(header: Header, j: int, column: Sequence[Any], has_named_axes: bool) -> bool:
    """Whether a column has a name like "id", and is no coordinate.

    The name alone settles it only beside named coordinates. Otherwise the header could be a title,
    such as "vertex list".
    """
    name = header[j]
    if not LABEL.fullmatch(name):
        return False
    if _SAVED_INDEX.fullmatch(name) or (name and has_named_axes):
        return True
    # pandas gives its index no name, and keeps it when rows are sorted or left out.
    is_first_of_many = j == 0 and len(header) > 2 and all(header[1:])
    if not name and is_first_of_many and all(str(cell).isdigit() for cell in column):
        return len(set(column)) == len(column)
    return counts_rows(column) or any(map(is_text, column))
