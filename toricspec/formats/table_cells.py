"""The cells of a table: how a line is cut into them."""

import csv
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import repeat
from operator import itemgetter
from typing import Any

from toricspec.formats.lines import Line
from toricspec.geometry.cells import is_number, is_text

_DELIMITERS = ";\t|, "
_BLANKS = " \t\v\f\x1c\x1d\x1e\x1f"  # what `str.strip` removes from a line of ASCII


@dataclass(frozen=True)
class Column(Sequence[str]):
    """One cell of each row. Most questions about a column are settled by its first few."""

    rows: Sequence[Sequence[str]]
    j: int

    def __len__(self) -> int:
        return len(self.rows)

    def __iter__(self) -> Iterator[str]:
        return map(itemgetter(self.j), self.rows)

    def __getitem__(self, i: Any) -> Any:
        return self.rows[i][self.j]


def split_cells(text: str, delimiter: str) -> list[str]:
    """The cells of a line, without their quotes, and without empty ones at the end."""
    if '"' in text:
        spaced = " ".join(text.split()) if delimiter == " " else text
        cells = next(csv.reader([spaced], delimiter=delimiter, skipinitialspace=True))
    else:
        cells = text.split(None if delimiter == " " else delimiter)
    cells = list(map(str.strip, cells))
    while cells and not cells[-1]:
        cells.pop()
    return cells


def split_lines(texts: Sequence[str], delimiter: str) -> Iterator[list[str]]:
    """The cells of each line. Lines with nothing to strip or to unquote are cut more quickly."""
    whole = "\n".join([*texts, ""])
    if '"' not in whole:
        if delimiter == " ":
            return map(str.split, texts)
        if whole.isascii() and not any(mark in whole for mark in (*_BLANKS, delimiter + "\n")):
            return map(str.split, texts, repeat(delimiter))
    return map(split_cells, texts, repeat(delimiter))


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


def _is_data(row: Sequence[str]) -> bool:
    cells = set(row) - {""}
    return any(map(is_number, cells)) and all(is_number(c) or is_text(c) for c in cells)
