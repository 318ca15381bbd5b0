"""CSV and plain text with one point in each row, as spreadsheets, pandas, R and NumPy write it."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from toricspec import limits
from toricspec.errors import PolytopeError, Reason
from toricspec.formats.description import Kind
from toricspec.formats.document import Document
from toricspec.formats.lines import Lines
from toricspec.formats.table_cells import Column, find_delimiter, split_cells, split_lines
from toricspec.formats.table_header import header_in_comment, header_in_row
from toricspec.formats.titles import (
    announced_kind,
    heading,
    refuse_row_in_title,
    skipped_numbers,
    split_heading,
)
from toricspec.geometry.cells import counts_rows, is_label, is_number, is_text
from toricspec.geometry.columns import (
    coordinate_columns,
    inequality_columns,
    may_be_numbered,
    names_inequalities,
)
from toricspec.text import notation

# The layout is judged from this many lines. Every later one must follow it.
_SAMPLE = 100
# Empty cells, a rule, or Excel's line that names the delimiter.
_NO_CONTENT = re.compile(
    r"""[\s,;|"]*+|(?=.*(?:---|===))[-=+:|\s]*+|"?sep=.?"?[,;]*+""", re.IGNORECASE
)
_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")


class TableRows(NamedTuple):
    """The numbers of each point or inequality, as words with decimal points, and its line."""

    kind: Kind
    rows: Sequence[Sequence[str]]
    lines: list[int]
    notes: tuple[str, ...]
    skipped: tuple[str, ...]  # a note on the titles that hold numbers enough for a row
    may_be_numbered: bool  # no header says what the first column is, and it counts the rows


def read_table(document: Document) -> TableRows:
    """Find the delimiter, the header and the columns that hold the data."""
    lines = _content(document)
    delimiter = find_delimiter(lines[:_SAMPLE])
    sample = [split_cells(text, delimiter) for text in lines.texts[:_SAMPLE]]
    what = f"the number of columns in {document.name}"
    limits.require(
        max(map(len, sample), default=0), limits.TABLE_COLUMNS, what, "Give one point in each row."
    )
    start, numeric = _find_body(document, sample)
    titles, body = list(lines[:start]), lines[start:]
    places = body.numbers
    # One column of numbers may be an index or a constant, which does not add to the dimension.
    document.check_dimension(numeric.count(True) - 1, places[0])
    rows = _rows(document, body, delimiter, numeric)
    columns = [Column(rows, j) for j in range(len(numeric))]

    comment = document.comment_above(places[0])
    header = None
    if start:
        header = header_in_row(document, sample[start - 1], titles[-1].number, columns)
        if not _is_pandas_header(sample[start - 1], sample[start:]):
            refuse_row_in_title(document, titles[-1], numeric.count(True))
        elif header:
            titles.pop()
    if header is None:
        header = header_in_comment(comment.text, len(columns))
    if heading(comment.text):
        titles.append(comment)
    announced = announced_kind(document, titles)
    kind = announced or ("inequalities" if names_inequalities(header or []) else "points")
    choose_columns = coordinate_columns if kind == "points" else inequality_columns
    try:
        kept = choose_columns(header, columns)
    except PolytopeError as error:
        raise document.error(error.cause, error.remedy, reason=error.reason) from None
    document.check_dimension(len(kept) - 1, places[0])

    notes, skipped = skipped_numbers(titles), skipped_numbers(titles, least=len(kept))
    left_out = [str(j + 1) for j, column in enumerate(columns) if j not in kept and any(column)]
    if left_out:
        notes += (f"Left out column {', '.join(left_out)}, as an index or a label.",)
    if announced == "points" and len(kept) > 1 and set(columns[kept[0]]) == {"1"}:
        kept = kept[1:]
        notes += ("Left out the first column, as the homogenising 1 of polymake and cdd.",)
    is_doubtful = kind == "points" and may_be_numbered(header, columns, kept)
    if kept != list(range(len(columns))):
        rows = list(zip(*(columns[j] for j in kept), strict=True))
    rows = _with_decimal_points(document, rows, places, delimiter)
    return TableRows(kind, rows, places, notes, skipped, is_doubtful)


def _content(document: Document) -> Lines:
    """The lines with titles or data, with Julia's fractions as ours."""
    lines = document.lines
    lines = lines.where([not found for found in map(_NO_CONTENT.fullmatch, lines.texts)])
    if max(map(len, lines.texts), default=0) > limits.EXPRESSION_LENGTH:
        number = next(line.number for line in lines if len(line.text) > limits.EXPRESSION_LENGTH)
        cause, remedy = "the line is too long for one point.", "Give one point in each row."
        raise document.error(cause, remedy, number, reason=Reason.TOO_LARGE)
    first = [part for line in lines[:_SAMPLE] for part in split_heading(line)]
    texts = [line.text for line in first] + lines.texts[_SAMPLE:]
    if "//" in document.text:
        texts = [text.replace("//", "/") for text in texts]
    return Lines([line.number for line in first] + lines.numbers[_SAMPLE:], texts)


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
    names = [name for name in row[1:] if not name.startswith("Unnamed: ")] if has_index else row
    if not names or not below or names != [str(j) for j in range(len(names))]:
        return False
    if not has_index:
        return len(row) > 1 and all("." in cell for other in below for cell in other)
    index = [other[0] if other else "" for other in below]
    is_reordered = len(names) > 1 and all(map(str.isdigit, index)) and len(set(index)) == len(index)
    return (index[0] == "0" and counts_rows(index)) or is_reordered or all(map(is_text, index))


def _rows(
    document: Document, body: Lines, delimiter: str, numeric: Sequence[bool]
) -> list[Sequence[str]]:
    """The cells of the body, whose rows must all be points."""
    width = len(numeric)
    rows: list[Sequence[str]] = []
    for line, row in zip(body.numbers, split_lines(body.texts, delimiter), strict=True):
        if len(row) != width:
            # A last column of labels may be filled in only here and there.
            if any(numeric[len(row) :]) or not all(map(is_label, row[width:])):
                raise document.wrong_length(len(row), width, line)
            del row[width:]
            row.extend([""] * (width - len(row)))
        rows.append(tuple(row))
    last_label = rows[-1][0]
    if last_label.lower().rstrip(":") in ("total", "sum", "mean", "average"):
        cause = f"the row '{last_label}' is a summary, not a point."
        raise document.error(cause, "Remove it.", body.numbers[-1])
    return rows


def _with_decimal_points(
    document: Document, rows: list[Sequence[str]], lines: Sequence[int], delimiter: str
) -> list[Sequence[str]]:
    """Turn decimal commas into points, unless a comma or a point may separate thousands."""
    joined = "".join(map("".join, rows))
    has_commas, has_points = "," in joined, "." in joined
    # Where semicolons separate columns, the custom is that points separate thousands.
    has_doubtful_points = has_points and delimiter == ";" and len(rows[0]) > 1
    if not has_commas and not has_doubtful_points:
        return rows
    mark = "," if has_commas else "."
    marked = (
        (line, cell) for line, row in zip(lines, rows, strict=True) for cell in row if mark in cell
    )
    line, first = next(marked)
    if has_commas and has_points:
        cause = f"'{notation.excerpt(first, 30)}' has a comma, but the file has decimal points too."
    elif _THOUSANDS.fullmatch(first) and all(_THOUSANDS.fullmatch(cell) for _, cell in marked):
        cause = f"'{first}' could be a decimal or have a thousands separator."
    else:
        return [tuple("\n".join(row).replace(",", ".").split("\n")) for row in rows]
    remedy = "Save it with one kind of decimal mark and no thousands separators."
    raise document.error(cause, remedy, line, reason=Reason.AMBIGUOUS)
