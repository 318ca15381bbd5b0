"""Joint spectra as text: one joint eigenvalue in each row."""

import io
import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from toricspec import limits
from toricspec.errors import ToricspecError
from toricspec.formats import table
from toricspec.formats.document import NUMBER, Document, open_document
from toricspec.formats.files import FilePath

_BLOCK = 2**16


def spectrum_csv(points: np.ndarray) -> str:
    """An array of shape (N, n) as CSV, each number in the fewest digits that read back as the same float.

    >>> print(spectrum_csv(np.array([[0, 0.1], [1 / 3, 2]])), end="")
    x1,x2
    0.0,0.1
    0.3333333333333333,2.0
    """
    values = np.asarray(points, dtype=float)
    parts = [_header(values.shape[1])]
    for start in range(0, len(values), _BLOCK):
        columns = [_words(column) for column in values[start : start + _BLOCK].T]
        parts.append("\n".join(map(",".join, zip(*columns, strict=True))))
    return "\n".join([*parts, ""])


def read_spectrum(source: FilePath) -> np.ndarray:
    """The points in a CSV, text or JSON file, or on standard input for "-", as floats of shape (N, n)."""
    document = open_document(source, ToricspecError, limits.SPECTRUM_BYTES)
    if document.opening.startswith(("[", "{")):
        return _read_json(document)
    points = _read_plain(document)
    return _read_table(document) if points is None else points


def _header(n: int) -> str:
    return ",".join(f"x{i + 1}" for i in range(n))


def _words(column: np.ndarray) -> list[str]:
    """A coordinate takes few values on a lattice, so each is formatted once."""
    values, places = np.unique(column, return_inverse=True)
    return list(np.array(list(map(repr, values.tolist())), dtype=object)[places].tolist())


def _read_plain(document: Document) -> np.ndarray | None:
    """What `spectrum_csv` writes, read at the speed of NumPy. None for anything else."""
    header, _, body = document.text.encode(errors="replace").partition(b"\n")
    n = header.count(b",") + 1
    if n > limits.DIMENSION or header != _header(n).encode():
        return None
    if not re.match(rb"[-0-9]", body) or body.translate(None, b"0123456789+-.e,\n"):
        return None
    rows = max(body.count(b"\n"), body.count(b",") // n)
    limits.require(
        rows, limits.POINTS_LISTED, f"the number of rows in {document.name}", "Use a lower level."
    )
    try:
        points = np.loadtxt(io.BytesIO(body), delimiter=",", ndmin=2)
    except ValueError:
        return None
    return points if points.shape[1] == n and np.isfinite(points).all() else None


def _read_table(document: Document) -> np.ndarray:
    columns, lines, _, may_be_numbered = table.read(document)
    points = np.column_stack([_floats(document, column, lines) for column in columns])
    if may_be_numbered and (points == points.round()).all():
        raise document.error(table.AMBIGUOUS_COLUMN)
    return points[:, 1:] if may_be_numbered else points


def _floats(document: Document, words: Sequence[str], lines: Sequence[int]) -> list[float]:
    values = {word: _float(word) for word in set(words)}
    if not all(map(math.isfinite, values.values())):
        word, line = next(
            pair for pair in zip(words, lines, strict=True) if not math.isfinite(values[pair[0]])
        )
        raise document.not_a_number(word, line)
    return [values[word] for word in words]


def _float(word: Any) -> float:
    """The value of a JSON number or of a word, or NaN if it has none."""
    if type(word) is float:
        return word
    if not isinstance(word, str) or not NUMBER.fullmatch(word):
        return math.nan
    numerator, _, denominator = word.partition("/")
    return float(numerator) / (float(denominator or 1) or math.nan)


def _read_json(document: Document) -> np.ndarray:
    rows = document.parse_json(float)
    if isinstance(rows, dict):
        rows = next((value for key, value in rows.items() if key.strip().lower() == "points"), None)
    if not isinstance(rows, list) or not rows or rows[0] == []:
        raise document.error(
            'there are no points. Give {"points": [[x1, x2], ...]}, as `spectrum --json` prints.'
        )
    n = len(rows[0]) if isinstance(rows[0], list) else 1
    document.check_shape(0, n, "point 1")
    values: list[float] = []
    for number, row in enumerate(rows, 1):
        point = list(map(_float, row if isinstance(row, list) else [row]))
        if len(point) != n or not all(map(math.isfinite, point)):
            raise document.error(
                f"expected a list of finite numbers, of length {n}. Correct it.", f"point {number}"
            )
        values += point
    return np.array(values).reshape(-1, n)
