"""Which cells of a table hold numbers, labels or an index. A cell counts as what it prints as."""

import re
from collections.abc import Sequence
from typing import Any

NUMBER = re.compile(r"[-+]?(?:[0-9]+/[0-9]+|(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)")

# Words that stand for a number, or for the lack of one.
_NO_LABEL = re.compile(
    r"[-+]?(?:nan|inf|infinity|n/?a|null|none|pi|π|sqrt.*|pi/.*|π/.*)", re.IGNORECASE
)


def is_number(cell: object) -> bool:
    """Whether the cell is a number, with a decimal point or a decimal comma."""
    return bool(NUMBER.fullmatch(str(cell).replace(",", ".")))


def is_text(cell: object) -> bool:
    """Whether the cell has letters, and is no attempt at a number."""
    word = str(cell)
    return not is_number(word) and any(map(str.isalpha, word)) and not _NO_LABEL.fullmatch(word)


def is_label(cell: object) -> bool:
    """Whether the cell is empty, or text that starts with a letter."""
    word = str(cell)
    return not word or (word[0].isalpha() and not _NO_LABEL.fullmatch(word))


def counts_rows(column: Sequence[Any]) -> bool:
    """Whether the column is 0, 1, 2, ... or 1, 2, 3, ..."""
    try:
        first = float(column[0])
        return first in (0, 1) and all(float(cell) == first + i for i, cell in enumerate(column))
    except (TypeError, ValueError, OverflowError):
        return False
