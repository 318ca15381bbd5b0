"""The cells of a table: how a line is cut into them, and which hold numbers, labels or an index."""

import csv
import re
from collections.abc import Sequence

from toricspec.formats.document import NUMBER, Line

_DELIMITERS = ";\t|, "
# Words that stand for a number, or for the lack of one.
_NO_LABEL = re.compile(
    r"[-+]?(?:nan|inf|infinity|n/?a|null|none|pi|π|sqrt.*|pi/.*|π/.*)", re.IGNORECASE
)


def split_cells(text: str, delimiter: str) -> list[str]:
    """The cells of a line, without their quotes, and without empty ones at the end."""
    if '"' in text:
        spaced = " ".join(text.split()) if delimiter == " " else text
        cells = next(csv.reader([spaced], delimiter=delimiter, skipinitialspace=True))
    else:
        cells = text.split(None if delimiter == " " else delimiter)
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def find_delimiter(lines: Sequence[Line]) -> str:
    """The delimiter that cuts most lines into numbers and labels."""

    def score(delimiter: str) -> int:
        texts = (line.text for line in lines if delimiter in line.text.strip(" "))
        return sum(1 for text in texts if _is_data(split_cells(text, delimiter)))

    # A single column under the header x1 has no delimiter, so its commas are decimal.
    if any(line.text.strip(' "').lower() in ("x", "x1") for line in lines):
        return ";"
    best = max(_DELIMITERS, key=score)
    if score(best):
        return best
    last = lines[-1].text if lines else ""
    return next((sign for sign in _DELIMITERS if sign in last), " ")


def is_number(cell: str) -> bool:
    """Whether the cell is a number, with a decimal point or a decimal comma."""
    return bool(NUMBER.fullmatch(cell.replace(",", ".")))


def is_text(cell: str) -> bool:
    """Whether the cell has letters, and is no attempt at a number."""
    return not is_number(cell) and any(map(str.isalpha, cell)) and not _NO_LABEL.fullmatch(cell)


def is_label(cell: str) -> bool:
    """Whether the cell is empty, or text that starts with a letter."""
    return not cell or (cell[0].isalpha() and is_text(cell))


def counts_rows(column: Sequence[str]) -> bool:
    """Whether the column is 0, 1, 2, ... or 1, 2, 3, ..."""
    try:
        first = float(column[0])
        return first in (0, 1) and all(float(cell) == first + i for i, cell in enumerate(column))
    except ValueError:
        return False


def _is_data(row: Sequence[str]) -> bool:
    return any(map(is_number, row)) and all(is_number(c) or is_text(c) for c in row if c)
