"""Joint spectra as text: one joint eigenvalue in each row."""

import io
import math
import re
from collections.abc import Sequence
from itertools import chain, filterfalse
from typing import Any

import numpy as np

from toricspec import limits
from toricspec.cautions import caution
from toricspec.errors import PolytopeError, ToricspecError
from toricspec.formats.decoding import open_document
from toricspec.formats.document import Document
from toricspec.formats.entries import as_row
from toricspec.formats.table import read_table
from toricspec.geometry.cells import NUMBER
from toricspec.geometry.columns import ambiguous_first_column
from toricspec.typing import PathLike

# Rows that are formatted at a time, which bounds the memory for their words.
_BLOCK = 2**16


def spectrum_csv(points: np.ndarray) -> str:
    """An array of shape (N, n) as CSV, in the fewest digits that read back as the same floats.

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


def read_spectrum(source: PathLike) -> np.ndarray:
    """The points in a CSV, text or JSON file, or on standard input for "-", with shape (N, n)."""
    document = open_document(source, ToricspecError, limits.SPECTRUM_BYTES)
    if document.opening.startswith(("[", "{")):
        return _read_json(document)
    points = _read_plain(document)
    return _read_any_table(document) if points is None else points


def without_row_numbers(points: np.ndarray) -> np.ndarray:
    """The points without a first column that counts them. Among integers it may be a coordinate."""
    if (points == points.round()).all():
        raise ambiguous_first_column()
    return points[:, 1:]


def _header(n: int) -> str:
    return ",".join(f"x{i + 1}" for i in range(n))


def _words(column: np.ndarray) -> list[str]:
    """A coordinate takes few values on a lattice, so each is formatted once."""
    values, places = np.unique(column, return_inverse=True)
    words = np.array([repr(value) for value in values.tolist()], dtype=object)
    return words[places].tolist()


def _read_plain(document: Document) -> np.ndarray | None:
    """What `spectrum_csv` writes, read at the speed of NumPy. None for anything else."""
    header, _, body = document.text.encode(errors="replace").partition(b"\n")
    n = header.count(b",") + 1
    if n > limits.DIMENSION or header != _header(n).encode():
        return None
    if not re.match(rb"[-0-9]", body) or body.translate(None, b"0123456789+-.e,\n"):
        return None
    rows = max(body.count(b"\n"), body.count(b",") // n)
    what = f"the number of rows in {document.name}"
    limits.require(rows, limits.POINTS_LISTED, what, "Use a lower level.")
    try:
        points = np.loadtxt(io.BytesIO(body), delimiter=",", ndmin=2)
    except ValueError:
        _refuse_a_cut_off_row(document, body, n)
        return None
    return points if points.shape[1] == n and np.isfinite(points).all() else None


def _refuse_a_cut_off_row(document: Document, body: bytes, n: int) -> None:
    """A large file that was cut short must not be blamed for its size."""
    if len(body) > limits.FILE_BYTES or body.count(b"\n") >= limits.FILE_LINES:
        text = document.text.rstrip()
        line, last = text.count("\n") + 1, text[text.rfind("\n") + 1 :]
        document.checked([last.split(",")], [line], n)


def _read_any_table(document: Document) -> np.ndarray:
    table = read_table(document)
    if table.kind != "points":
        cause = "the rows are announced as inequalities, but a spectrum is a list of points."
        raise document.error(cause, "Give one joint eigenvalue in each row.")
    points = _floats(document, table.rows, table.lines)
    for note in table.skipped:
        caution(f"{document.locate()}: {note[0].lower()}{note[1:]}")
    try:
        return without_row_numbers(points) if table.may_be_numbered else points
    except PolytopeError as error:
        raise document.error(error.cause, error.remedy, reason=error.reason) from None


def _floats(document: Document, rows: Sequence[Sequence[str]], lines: Sequence[int]) -> np.ndarray:
    words, n = list(chain.from_iterable(rows)), len(rows[0])
    word = next(filterfalse(NUMBER.fullmatch, document.doubtful(words)), None)
    if word is not None:
        raise document.not_a_number(word, lines[words.index(word) // n])
    values = {word: _float(word) for word in set(words)}
    points = np.fromiter(map(values.__getitem__, words), float)
    if not np.isfinite(points).all():
        first = int(np.isfinite(points).argmin())
        raise document.not_a_number(words[first], lines[first // n])
    return points.reshape(-1, n)


def _float(word: Any) -> float:
    """The value of a JSON number or of a word, or NaN if it has none."""
    if type(word) is float:
        return word
    if not isinstance(word, str) or not NUMBER.fullmatch(word):
        return math.nan
    numerator, _, denominator = word.partition("/")
    divisor = float(denominator) if denominator else 1.0
    return float(numerator) / divisor if divisor else math.nan


def _read_json(document: Document) -> np.ndarray:
    rows = document.parse_json(float)
    if isinstance(rows, dict):
        rows = next((value for key, value in rows.items() if key.strip().lower() == "points"), None)
    if not isinstance(rows, list) or not rows or rows[0] == []:
        remedy = 'Give {"points": [[x1, x2], ...]}, as `spectrum --json` prints.'
        raise document.error("there are no points.", remedy)
    n = len(as_row(rows[0]))
    document.check_dimension(n, "point 1")
    values: list[float] = []
    for number, row in enumerate(rows, 1):
        point = list(map(_float, as_row(row)))
        if len(point) != n or not all(map(math.isfinite, point)):
            cause = f"expected a list of finite numbers, of length {n}."
            raise document.error(cause, "Correct it.", f"point {number}")
        values += point
    return np.array(values).reshape(-1, n)
