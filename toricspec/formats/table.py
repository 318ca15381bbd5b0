"""CSV and plain text with one point in each row, as spreadsheets, pandas, R and numpy.savetxt write it."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from toricspec import limits
from toricspec.formats.document import NUMBER, Document, Line
from toricspec.text import notation

AMBIGUOUS_COLUMN = "the first column may be a coordinate or count the rows. Add a header such as index,x1,x2 or x1,x2."

# The layout is judged from this many lines. Every later one must follow it.
_SAMPLE = 100
_DELIMITERS = ";\t|, "
_NO_CONTENT = re.compile(
    r"""[\s,;|"]*+|(?=.*(?:---|===))[-=+:|\s]*+|"?sep=.?"?[,;]*+""", re.IGNORECASE
)
_NO_LABEL = re.compile(
    r"[-+]?(?:nan|inf|infinity|n/?a|null|none|pi|π|sqrt.*|pi/.*|π/.*)", re.IGNORECASE
)
_COORDINATE = re.compile(r"([xyzw])|(x|y|t|mu|μ|lambda|λ)[_ ]?([0-9]{1,3})")
_LABEL = re.compile(r"|#|index|idx|id|no\.?|nr\.?|row|vertex|point|label|name|unnamed: 0")
_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")


class Table(NamedTuple):
    """The columns of coordinates, as words with decimal points, and the line of each row."""

    columns: list[Sequence[str]]
    lines: list[int]
    notes: tuple[str, ...]
    may_be_numbered: bool  # no header says what the first column is, and it counts the rows


def read(document: Document) -> Table:
    """Find the delimiter, the header and the columns that hold coordinates."""
    lines = [line for line in document.lines if not _NO_CONTENT.fullmatch(line.text)]
    for line in lines:
        if len(line.text) > limits.EXPRESSION_LENGTH:
            raise document.error(
                "the line is too long for one point. Give one point in each row.", line.number
            )
    delimiter = _delimiter(lines[:_SAMPLE])
    rows = [_cells(line.text, delimiter) for line in lines[:_SAMPLE]]
    start, numeric = _find_body(document, rows)
    # One column of numbers may be an index.
    document.check_shape(0, sum(numeric) - 1, lines[start].number)
    rows += [_cells(line.text, delimiter) for line in lines[_SAMPLE:]]
    width, numbers = len(numeric), [line.number for line in lines[start:]]
    for number, row in zip(numbers, rows[start:], strict=True):
        if len(row) != width:
            # A last column of labels may be filled in only here and there.
            if any(numeric[len(row) :]) or not all(map(_is_label, row[width:])):
                raise document.wrong_length(len(row), width, number)
            row[:] = [*row, *[""] * width][:width]
    columns: list[Sequence[str]] = list(zip(*rows[start:], strict=True))
    if "".join(rows[-1][:1]).lower().rstrip(":") in ("total", "sum", "mean", "average"):
        raise document.error(
            f"the row '{rows[-1][0]}' is a summary, not a point. Remove it.", numbers[-1]
        )
    header = _header(document, lines, rows, start, delimiter, columns)
    kept = _coordinate_columns(document, header, columns, numeric, numbers[0])
    document.check_shape(0, len(kept) - 1, numbers[0])
    skipped = ", ".join(str(j + 1) for j in range(width) if j not in kept and any(columns[j]))
    notes = (f"Left out column {skipped}, as an index or a label.",) * bool(skipped)
    named = header is not None and bool(_COORDINATE.fullmatch(header[kept[0]]))
    numbered = not named and len(kept) > 1 and _counts(columns[kept[0]])
    return Table(
        _with_decimal_points(document, [columns[j] for j in kept], numbers, delimiter),
        numbers,
        notes,
        numbered,
    )


def _cells(text: str, delimiter: str) -> list[str]:
    if '"' in text:
        spaced = " ".join(text.split()) if delimiter == " " else text
        cells = next(csv.reader([spaced], delimiter=delimiter, skipinitialspace=True))
    else:
        cells = text.split(None if delimiter == " " else delimiter)
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _is_number(cell: str) -> bool:
    return bool(NUMBER.fullmatch(cell.replace(",", ".")))


def _is_text(cell: str) -> bool:
    return not _is_number(cell) and any(map(str.isalpha, cell)) and not _NO_LABEL.fullmatch(cell)


def _is_label(cell: str) -> bool:
    return not cell or (cell[0].isalpha() and _is_text(cell))


def _delimiter(lines: Sequence[Line]) -> str:
    """The one that cuts most lines into numbers and labels."""

    def score(delimiter: str) -> int:
        rows = (_cells(line.text, delimiter) for line in lines if delimiter in line.text.strip(" "))
        return sum(
            any(map(_is_number, row)) and all(not c or _is_number(c) or _is_text(c) for c in row)
            for row in rows
        )

    # A single column under the header x1 has no delimiter, so its commas are decimal.
    if any(line.text.strip(' "').lower() in ("x", "x1") for line in lines):
        return ";"
    best = max(_DELIMITERS, key=score)
    return (
        best
        if score(best)
        else next((sign for sign in _DELIMITERS if lines and sign in lines[-1].text), " ")
    )


def _find_body(document: Document, rows: Sequence[list[str]]) -> tuple[int, tuple[bool, ...]]:
    """The first row of data, and which of its cells are numbers. Above it stand titles and a header."""
    shapes = [tuple(map(_is_number, row)) for row in rows]
    votes = Counter(shape for shape in reversed(shapes) if any(shape))
    if not votes:
        raise document.error(
            "there is no row of numbers. Give one point in each row, or name the format."
        )
    numeric = max(votes, key=lambda shape: (votes[shape], sum(shape)))
    start = shapes.index(numeric)
    if _is_pandas_header(rows[start], rows[start + 1 :]):
        return start + 1, numeric
    above_header = False
    for i in reversed(range(start)):
        fits = len(rows[i]) == len(numeric)
        like_data = any(shapes[i]) and (
            shapes[i][0] or (fits and any(map(min, shapes[i], numeric)))
        )
        if i == start - 1 and _is_pandas_header(rows[i], rows[start:]):
            above_header = True
        elif not any(map(_is_text, rows[i])) or (like_data and not above_header):
            # A damaged row must not pass for a title. It joins the body, where it is refused.
            return i, numeric
        above_header |= fits
    return start, numeric


def _is_pandas_header(row: list[str], below: Sequence[list[str]]) -> bool:
    """Whether this is 0, 1, ..., after an empty cell for the index or above numbers that all have a decimal point."""
    names = row[1:] if row[:1] == [""] else row
    if not names or not below or names != [str(j) for j in range(len(names))]:
        return False
    if names is row:
        return len(row) > 1 and all("." in cell for other in below for cell in other)
    index = ["".join(other[:1]) for other in below]
    return (index[0] == "0" and _counts(index)) or all(map(_is_text, index))


def _header(
    document: Document,
    lines: Sequence[Line],
    rows: Sequence[list[str]],
    start: int,
    delimiter: str,
    columns: Sequence[Sequence[str]],
) -> list[str] | None:
    """The names of the columns in lower case: from the line above the data, or from a comment as savetxt writes."""
    if start:
        names = [name.lower() for name in rows[start - 1]]
    else:
        above = document.text.split("\n", lines[0].number)[: lines[0].number - 1]
        comment = "".join(above[-1:])[: limits.EXPRESSION_LENGTH].lower()
        names = re.findall(r"[^\s,;]+", comment.lstrip("#% "))
        if len(names) != len(columns) or not any(map(_COORDINATE.fullmatch, names)):
            return None
        return (
            names
            if all(_COORDINATE.fullmatch(name) or _LABEL.fullmatch(name) for name in names)
            else None
        )
    if len(names) == len(columns):
        return names
    if names[len(columns) :] and not any(map(_COORDINATE.fullmatch, names[len(columns) :])):
        return (
            names[: len(columns)]
            if any(map(_COORDINATE.fullmatch, names[: len(columns)]))
            else None
        )
    if not all(map(_COORDINATE.fullmatch, names)):
        return None
    if len(names) + 1 == len(columns) and (_counts(columns[0]) or _is_text(columns[0][0])):
        return ["", *names]
    raise document.error(
        f"the header names {notation.plural(len(names), 'coordinate')}, but the rows have {len(columns)}. "
        "Name every column; with decimal commas, separate the columns by semicolons.",
        lines[start - 1].number,
    )


def _coordinate_columns(
    document: Document,
    header: list[str] | None,
    columns: Sequence[Sequence[str]],
    numeric: Sequence[bool],
    line: int,
) -> list[int]:
    """The columns that hold coordinates, in the order of their names if they have such names."""
    named = {
        j: match for j, name in enumerate(header or []) if (match := _COORDINATE.fullmatch(name))
    }
    others = [
        j
        for j, column in enumerate(columns)
        if j not in named
        and (numeric[j] or not all(map(_is_label, column)))
        and not (
            header
            and _LABEL.fullmatch(header[j])
            and _identifies(column, bool(named and header[j]))
        )
    ]
    if not header or not named:
        if not others:
            raise document.error(
                "no column holds coordinates. Name them x1, x2, ... in a header.", line
            )
        return others
    for j in others:
        if any(map(_is_number, columns[j])) and not (j == 0 and _counts(columns[j])):
            raise document.error(
                f"the column '{notation.excerpt(header[j], 30)}' may or may not be a coordinate. Remove it, or name "
                "all coordinates x1, x2, ..."
            )
    places = {
        j: int(match[3]) if match[3] else "xyzw".index(match[1]) + 1 for j, match in named.items()
    }
    if len(set(places.values())) < len(places):
        raise document.error("the header names one coordinate twice. Name them x1, x2, ...")
    return sorted(places, key=places.__getitem__)


def _identifies(column: Sequence[str], is_certain: bool) -> bool:
    """Whether a column with a name like "id" is no coordinate. Its header could be a title, such as "vertex list"."""
    return is_certain or _counts(column) or any(map(_is_text, column))


def _counts(column: Sequence[str]) -> bool:
    """Whether the column is 0, 1, 2, ... or 1, 2, 3, ..."""
    try:
        first = float(column[0])
        return first in (0, 1) and all(float(cell) == first + i for i, cell in enumerate(column))
    except ValueError:
        return False


def _with_decimal_points(
    document: Document, columns: list[Sequence[str]], lines: Sequence[int], delimiter: str
) -> list[Sequence[str]]:
    """Turn decimal commas into points, unless a comma or a point may separate thousands."""
    joined = ["".join(column) for column in columns]
    marks = [mark for mark in ",." if any(mark in text for text in joined)]
    if "," not in marks and not (marks and delimiter == ";" and len(columns) > 1):
        return columns
    marked = [
        (line, cell)
        for column in columns
        for line, cell in zip(lines, column, strict=True)
        if marks[0] in cell
    ]
    line, cell = min(marked)
    if len(marks) == 2:
        cause = f"'{notation.excerpt(cell, 30)}' has a comma, but the file has decimal points too"
    elif all(_THOUSANDS.fullmatch(cell) for _, cell in marked):
        cause = f"'{cell}' could be a decimal or have a thousands separator"
    else:
        return [[cell.replace(",", ".") for cell in column] for column in columns]
    raise document.error(
        f"{cause}. Save it with one kind of decimal mark and no thousands separators.", line
    )
