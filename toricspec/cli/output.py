"""Results on standard output, as text, JSON or CSV."""

import csv
import json
import sys
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from toricspec.errors import Reason, ToricspecError
from toricspec.text import layout, notation
from toricspec.text.layout import Table

# A listing of more rows than this shows only the first and the last few.
_MOST_ROWS, _FIRST_ROWS, _LAST_ROWS = 60, 8, 4


def one_format(**flags: bool) -> None:
    """Refuse two output formats at once."""
    chosen = [f"--{name}" for name, wanted in flags.items() if wanted]
    if len(chosen) > 1:
        cause = f"{' and '.join(chosen)} each print the whole result."
        raise ToricspecError(cause, "Choose one.", reason=Reason.BAD_ARGUMENT)


def plain(value: Any) -> Any:
    """A value in JSON's terms.

    Fractions, and numbers that a float cannot hold, are strings that SymPy reads.
    """
    if value is None or isinstance(value, bool | int | float | str):
        return value
    if isinstance(value, complex):
        return {"re": value.real, "im": value.imag}
    if isinstance(value, Fraction):
        return int(value) if value.denominator == 1 else str(value)
    if isinstance(value, np.ndarray):
        return plain(value.tolist()) if np.iscomplexobj(value) else value.tolist()
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, Sequence):
        return [plain(item) for item in value]
    if value.is_Add:  # a complex SymPy number, as values.to_value builds it
        return {"re": _digits(value.args[0]), "im": _digits(value.args[1].args[0])}
    return _digits(value)


def _digits(number: Any) -> str:
    text = str(number)
    return text.replace(".e", "e").rstrip(".")


def print_json(**fields: Any) -> None:
    """One object, with one key on each line."""
    lines = (
        f"  {json.dumps(key)}: {json.dumps(plain(value), allow_nan=False)}"
        for key, value in fields.items()
    )
    print("{\n" + ",\n".join(lines) + "\n}")


def print_csv(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """A table. A column with complex entries becomes two, name_re and name_im."""
    cells_by_column = list(zip(*rows, strict=True))
    if not cells_by_column:
        cells_by_column = [()] * len(header)
    columns = []
    for name, cells in zip(header, cells_by_column, strict=True):
        values = [plain(cell) for cell in cells]
        if any(isinstance(value, dict) for value in values):
            real, imaginary = zip(*map(_complex_parts, values), strict=True)
            columns += [[f"{name}_re", *real], [f"{name}_im", *imaginary]]
        else:
            columns.append([name, *values])
    csv.writer(sys.stdout, lineterminator="\n").writerows(zip(*columns, strict=True))


def _complex_parts(value: Any) -> tuple[Any, Any]:
    """The real and imaginary parts of a `plain` value. A blank or a zero serves as both."""
    if isinstance(value, dict):
        return value["re"], value["im"]
    return (value, 0) if value else (value, value)


def listing(header: Sequence[str], array: np.ndarray, digits: int = 12) -> list[layout.Block]:
    """Numbered rows of numbers, with the middle of a long list left out."""

    def row(i: int) -> list[str]:
        numbers = [x + 0.0 for x in array[i].tolist()]  # adding 0.0 turns -0.0 into 0.0
        return [str(i + 1), *(f"{x:.{digits}g}".replace("j", "i") for x in numbers)]

    size = len(array)
    if size <= _MOST_ROWS:
        return [Table(["", *header], [row(i) for i in range(size)])]
    first = [row(i) for i in range(_FIRST_ROWS)]
    last = [row(i) for i in range(size - _LAST_ROWS, size)]
    dots = [":"] * (len(header) + 1)
    return [
        Table(["", *header], [*first, dots, *last]),
        layout.Fields([("All rows", f"--csv or --json prints all {notation.count(size)}.")]),
    ]
