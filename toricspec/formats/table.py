"""CSV and plain text with one point in each row, as spreadsheets, pandas, R and NumPy write it."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from toricspec import limits
from toricspec.errors import Reason, ToricspecError
from toricspec.formats.document import Document, Line
from toricspec.formats.table_cells import (
    counts_rows,
    find_delimiter,
    is_label,
    is_number,
    is_text,
    split_cells,
)
from toricspec.formats.table_header import (
    COORDINATE,
    coordinate_columns,
    header_in_comment,
    header_in_row,
)
from toricspec.text import notation

# The layout is judged from this many lines. Every later one must follow it.
_SAMPLE = 100
# Empty cells, a rule, or Excel's line that names the delimiter.
_NO_CONTENT = re.compile(
    r"""[\s,;|"]*+|(?=.*(?:---|===))[-=+:|\s]*+|"?sep=.?"?[,;]*+""", re.IGNORECASE
)
_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")


class PointColumns(NamedTuple):
    """The columns of coordinates, as words with decimal points, and the line of each row."""

    columns: list[Sequence[str]]
    lines: list[int]
    notes: tuple[str, ...]
    may_be_numbered: bool  # no header says what the first column is, and it counts the rows


def read_table(document: Document) -> PointColumns:
    """Find the delimiter, the header and the columns that hold coordinates."""
    lines = _content(document)
    delimiter = find_delimiter(lines[:_SAMPLE])
    rows = [split_cells(line.text, delimiter) for line in lines[:_SAMPLE]]
    start, numeric = _find_body(document, rows)
    places = [line.number for line in lines[start:]]
    # One column of numbers may be an index, which does not add to the dimension.
    document.check_dimension(numeric.count(True) - 1, places[0])
    rows += [split_cells(line.text, delimiter) for line in lines[_SAMPLE:]]
    columns = _columns(document, rows[start:], places, numeric)

    if start:
        header = header_in_row(document, rows[start - 1], lines[start - 1].number, columns)
    else:
        header = header_in_comment(document, places[0], len(columns))
    kept = coordinate_columns(document, header, columns, numeric, places[0])
    document.check_dimension(len(kept) - 1, places[0])

    notes: tuple[str, ...] = ()
    skipped = [str(j + 1) for j, column in enumerate(columns) if j not in kept and any(column)]
    if skipped:
        notes = (f"Left out column {', '.join(skipped)}, as an index or a label.",)
    first_is_named = header is not None and COORDINATE.fullmatch(header[kept[0]]) is not None
    may_be_numbered = not first_is_named and len(kept) > 1 and counts_rows(columns[kept[0]])
    coordinates = _with_decimal_points(document, [columns[j] for j in kept], places, delimiter)
    return PointColumns(coordinates, places, notes, may_be_numbered)


def ambiguous_first_column(document: Document) -> ToricspecError:
    """The error for a table that may be numbered, and makes sense either way."""
    return document.error(
        "the first column may be a coordinate or count the rows.",
        "Add a header such as index,x1,x2 or x1,x2.",
        reason=Reason.AMBIGUOUS,
    )


def _content(document: Document) -> list[Line]:
    lines = [line for line in document.lines if not _NO_CONTENT.fullmatch(line.text)]
    for line in lines:
        if len(line.text) > limits.EXPRESSION_LENGTH:
            cause, remedy = "the line is too long for one point.", "Give one point in each row."
            raise document.error(cause, remedy, line.number, reason=Reason.TOO_LARGE)
    return lines


def _find_body(document: Document, rows: Sequence[list[str]]) -> tuple[int, tuple[bool, ...]]:
    """The first row of data, and which of its cells are numbers. Above it: titles and a header."""
    shapes = [tuple(map(is_number, row)) for row in rows]
    # The commonest shape wins; in a tie the one with more numbers, and then the later one.
    votes = Counter(shape for shape in reversed(shapes) if any(shape))
    if not votes:
        remedy = "Give one point in each row, or name the format."
        raise document.error("there is no row of numbers.", remedy)
    numeric = max(votes, key=lambda shape: (votes[shape], shape.count(True)))
    start = shapes.index(numeric)
    if _is_pandas_header(rows[start], rows[start + 1 :]):
        return start + 1, numeric
    above_header = False
    for i in reversed(range(start)):
        if i == start - 1 and _is_pandas_header(rows[i], rows[start:]):
            above_header = True
        elif not any(map(is_text, rows[i])) or (not above_header and _is_like(shapes[i], numeric)):
            # A damaged row must not pass for a title. It joins the body, where it is refused.
            return i, numeric
        elif len(rows[i]) == len(numeric):
            above_header = True
    return start, numeric


def _is_like(shape: Sequence[bool], numeric: Sequence[bool]) -> bool:
    """Whether a row starts with a number, or is as long as the data and has one where they do."""
    if shape and shape[0]:
        return True
    return len(shape) == len(numeric) and (True, True) in zip(shape, numeric, strict=True)


def _is_pandas_header(row: list[str], below: Sequence[list[str]]) -> bool:
    """Whether this is 0, 1, ..., as pandas names columns by default.

    It follows an empty cell for the index, or stands above numbers that all have a decimal point.
    """
    has_index = row[:1] == [""]
    names = row[1:] if has_index else row
    if not names or not below or names != [str(j) for j in range(len(names))]:
        return False
    if not has_index:
        return len(row) > 1 and all("." in cell for other in below for cell in other)
    index = [other[0] if other else "" for other in below]
    return (index[0] == "0" and counts_rows(index)) or all(map(is_text, index))


def _columns(
    document: Document, rows: list[list[str]], lines: Sequence[int], numeric: Sequence[bool]
) -> list[Sequence[str]]:
    """The columns of the body, whose rows must all be points."""
    width = len(numeric)
    for line, row in zip(lines, rows, strict=True):
        if len(row) != width:
            # A last column of labels may be filled in only here and there.
            if any(numeric[len(row) :]) or not all(map(is_label, row[width:])):
                raise document.wrong_length(len(row), width, line)
            del row[width:]
            row.extend([""] * (width - len(row)))
    last_label = rows[-1][0]
    if last_label.lower().rstrip(":") in ("total", "sum", "mean", "average"):
        cause = f"the row '{last_label}' is a summary, not a point."
        raise document.error(cause, "Remove it.", lines[-1])
    return list(zip(*rows, strict=True))


def _with_decimal_points(
    document: Document, columns: list[Sequence[str]], lines: Sequence[int], delimiter: str
) -> list[Sequence[str]]:
    """Turn decimal commas into points, unless a comma or a point may separate thousands."""
    joined = ["".join(column) for column in columns]
    has_commas = any("," in text for text in joined)
    has_points = any("." in text for text in joined)
    # Where semicolons separate columns, the custom is that points separate thousands.
    has_doubtful_points = has_points and delimiter == ";" and len(columns) > 1
    if not has_commas and not has_doubtful_points:
        return columns
    mark = "," if has_commas else "."
    marked: list[tuple[int, str]] = []
    for column in columns:
        marked += [(line, cell) for line, cell in zip(lines, column, strict=True) if mark in cell]
    line, first = min(marked)
    if has_commas and has_points:
        cause = f"'{notation.excerpt(first, 30)}' has a comma, but the file has decimal points too."
    elif all(_THOUSANDS.fullmatch(cell) for _, cell in marked):
        cause = f"'{first}' could be a decimal or have a thousands separator."
    else:
        return [[cell.replace(",", ".") for cell in column] for column in columns]
    remedy = "Save it with one kind of decimal mark and no thousands separators."
    raise document.error(cause, remedy, line, reason=Reason.AMBIGUOUS)
