"""The text of a file. This is the one place that opens and decodes input, and that turns words into numbers."""

import codecs
import json
import os
import re
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import islice
from typing import Any, NamedTuple

from toricspec import limits
from toricspec.errors import LimitError, PolytopeError, ToricspecError
from toricspec.formats.files import FilePath, reason, shown
from toricspec.geometry.integers import Rational, rational
from toricspec.text import notation

NUMBER = re.compile(r"[-+]?(?:[0-9]+/[0-9]+|(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)")

# What a spreadsheet writes in place of a number, such as #DIV/0! or #N/A, starts no comment.
_COMMENT = re.compile(r"(?:^|(?<=\s))#(?![A-Z/0]{3,9}[!?]|N/A|NV\b|#+[,;\t]).*")
_COMMENT_LINE = re.compile(r"^[ \t]*+(?:#|%|//|```).*", re.MULTILINE)

# UTF-32 comes first, as its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_ZERO_PATTERNS = {
    "x000": "utf-32-le",
    "000x": "utf-32-be",
    "x0x0": "utf-16-le",
    "0x0x": "utf-16-be",
}
_BINARY = {
    (
        b"PK\x03\x04",
        b"\xd0\xcf\x11\xe0",
    ): "a spreadsheet or a zip archive. Save it as CSV, or unpack it",
    (b"\x1f\x8b", b"BZh9", b"\xfd7zXZ"): "compressed. Unpack it first",
    (b"\x93NUMPY",): "a binary NumPy array. Write it with numpy.savetxt",
}
_TYPOGRAPHY = {"\r\n": "\n", "\r": "\n", "\ufeff": "", "\u200b": "", "\x1a": "", "−": "-", "–": "-"}
_TYPOGRAPHY |= dict.fromkeys("\xa0\u2009\u202f\u3000", " ")


class Line(NamedTuple):
    """A line that is not blank, without its comment, and its number in the file."""

    number: int
    text: str


@dataclass(frozen=True)
class Document:
    """Decoded text, with the name that messages show and the class of error that its faults raise."""

    name: str
    text: str
    failure: type[ToricspecError] = PolytopeError

    def error(self, message: str, place: int | str = "") -> ToricspecError:
        """An error that names the file, and a line or some other place in it."""
        return self.failure(f"{self.locate(place)}: {message}")

    def blame(self, error: ToricspecError, place: int | str = "") -> ToricspecError:
        """An error from elsewhere, with the file and the place put in front."""
        return type(error)(f"{self.locate(place)}: {error}")

    def locate(self, place: int | str = "") -> str:
        """The file, and a line or some other place in it."""
        where = f", line {place}" if isinstance(place, int) else place and f", {place}"
        return f"in {self.name}{where}"

    @cached_property
    def lines(self) -> list[Line]:
        """The lines that hold something. A comment starts with #, or is a whole line after % or //."""
        remedy = "Only a spectrum in plain CSV or JSON may be larger."
        limits.require(
            len(self.text), limits.FILE_BYTES, f"the number of characters in {self.name}", remedy
        )
        limits.require(
            self.text.count("\n"), limits.FILE_LINES, f"the number of lines in {self.name}", remedy
        )
        bare = (_COMMENT.sub("", line) if "#" in line else line for line in self.text.split("\n"))
        return [
            Line(number, line)
            for number, line in enumerate(bare, 1)
            if line.strip() and not line.lstrip().startswith(("%", "//", "```"))
        ]

    def number(self, word: str, place: int | str) -> Rational:
        """The exact value of an integer, a fraction or a decimal."""
        try:
            return _exact(word)
        except LimitError:
            raise LimitError(
                f"{self.locate(place)}: the number {notation.excerpt(word, 30)} has more than the limit of "
                f"{limits.COORDINATE_DIGITS} digits. Give exact numbers of a moderate size."
            ) from None
        except PolytopeError:
            raise self.not_a_number(word, place) from None

    def not_a_number(self, word: str, place: int | str) -> ToricspecError:
        """The error for a word that stands where a number must."""
        cause = (
            f"'{notation.excerpt(word, 30)}' is not a finite number"
            if word
            else "a number is missing"
        )
        return self.error(f"{cause}. Write numbers as in 2, -1/2 or 0.25.", place)

    def count(self, word: str, place: int | str, what: str, least: int = 0) -> int:
        """A whole number, such as a size in a header."""
        value = self.number(word, place) if NUMBER.fullmatch(word) else None
        if not isinstance(value, int) or value < least:
            found = f"'{notation.excerpt(word, 30)}'" if word else "missing"
            raise self.error(
                f"{what} must be an integer of at least {least}, but it is {found}.", place
            )
        return value

    def row(self, words: Sequence[str], place: int | str, length: int) -> list[Rational]:
        """Exactly `length` numbers."""
        if len(words) != length:
            raise self.wrong_length(len(words), length, place)
        return [self.number(word, place) for word in words]

    def wrong_length(self, found: int, length: int, place: int | str) -> ToricspecError:
        """The error for a row that is too short or too long."""
        entries = notation.plural(found, "entry", "entries")
        return self.error(
            f"the row has {entries}, but should have {length}. Correct or remove it.", place
        )

    def check_shape(self, rows: int, n: int, place: int | str) -> None:
        """Refuse a table of points or inequalities in dimension n that is too large, before it is read."""
        where = self.locate(place)
        limits.require(
            n,
            limits.DIMENSION,
            f"{where}: the dimension",
            "Give one point or inequality in each row.",
        )
        limits.require(
            rows, 4 * limits.VERTICES, f"{where}: the number of rows", "Leave out redundant ones."
        )

    @property
    def opening(self) -> str:
        """The first few characters after any blank lines and comment lines."""
        found = re.match(r"(?:\s++|(?:#|%|//|```).*+)*+((?s:.{0,200}))", self.text)
        return found[1] if found else ""

    @cached_property
    def json(self) -> Any:
        """The content as JSON, in which numbers stay the words that they were written as."""
        return self.parse_json(str)

    def parse_json(self, word: Callable[[str], Any]) -> Any:
        """The content as JSON, with `word` applied to each number."""
        containers, commas = self.text.count("[") + self.text.count("{"), self.text.count(",")
        size = max(containers, commas // 4)
        limits.require(
            size,
            1.01 * limits.POINTS_LISTED,
            f"the number of rows in {self.name}",
            "Use a lower level.",
        )
        try:
            return json.loads(
                _COMMENT_LINE.sub("", self.text),
                parse_int=word,
                parse_float=word,
                parse_constant=word,
                object_pairs_hook=self._object,
            )
        except json.JSONDecodeError as error:
            cause = f"this is not valid JSON ({error.msg.lower().removesuffix(' at')} at column {error.colno})"
            raise self.error(
                f"{cause}. Check the commas, quotes and brackets.", error.lineno
            ) from None
        except RecursionError:
            raise self.error(
                "the JSON is nested too deeply. Give a list with one row for each point."
            ) from None

    def _object(self, pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for key, value in pairs:
            if key in found:
                raise self.error(
                    f"the key '{notation.excerpt(key, 30)}' occurs twice in one object. Remove one."
                )
            found[key] = value
        return found


@lru_cache(maxsize=1024)
def _exact(word: str) -> Rational:
    if not NUMBER.fullmatch(word):
        raise PolytopeError(word)
    if (
        len(word) > 4 * limits.COORDINATE_DIGITS
        or abs(int(word.lower().partition("e")[2] or 0)) > 999
    ):
        raise LimitError(word)
    return rational(word)


def open_document(
    source: FilePath, failure: type[ToricspecError] = PolytopeError, limit: int = limits.FILE_BYTES
) -> Document:
    """The text of a file of at most `limit` bytes, or of standard input for "-"."""
    name = "standard input" if source == "-" else f"'{shown(source)}'"
    try:
        data = _read_bytes(source, limit + 1)
    except (OSError, ValueError) as error:
        raise failure(_unreadable(source, name, error)) from None
    if len(data) > limit:
        raise LimitError(
            f"{name} is larger than the limit of {limit // 2**20} MiB. Cut out the part that you need, or pass the "
            "numbers from Python."
        )
    for signatures, what in _BINARY.items():
        if data.startswith(signatures):
            raise failure(f"{name} is not text: it is {what}.")
    text = _decode(data)
    if text is None or "\0" in text:
        raise failure(
            f"{name} is not text, or its encoding is damaged. Save it as plain text in UTF-8."
        )
    for fancy, plain in _TYPOGRAPHY.items():
        text = text.replace(fancy, plain)
    if not text or text.isspace():
        raise failure(f"{name} is empty. Check the step that was to write it.")
    return Document(name, text, failure)


def _read_bytes(source: FilePath, size: int) -> bytes:
    if source != "-":
        with open(os.path.expanduser(source), "rb") as file:
            return file.read(size)
    if sys.stdin is None:
        raise ValueError("it is closed")
    data = getattr(sys.stdin, "buffer", sys.stdin).read(size)
    return data.encode(errors="replace") if isinstance(data, str) else bytes(data)


def _decode(data: bytes) -> str | None:
    """Numbers and keywords are ASCII, so the choice of a legacy code page can only change titles and labels."""
    zeros = "".join("x" if byte else "0" for byte in data[:4])
    wide = next(
        (name for mark, name in _MARKS.items() if data.startswith(mark)), _ZERO_PATTERNS.get(zeros)
    )
    try:
        return data.decode(wide or "utf-8")
    except UnicodeDecodeError:
        return (
            None if wide else data.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
        )


def _unreadable(source: FilePath, name: str, error: OSError | ValueError) -> str:
    if source != "-" and os.path.isdir(source):
        return f"{name} is a folder. Give one of the files in it."
    if not isinstance(error, FileNotFoundError):
        return f"cannot read {name}: {reason(error)}. Check its name and its permissions."
    folder, file = os.path.split(os.path.expanduser(source))
    try:
        with os.scandir(folder or ".") as entries:
            near = notation.suggestion(
                file, [entry.name for entry in islice(entries, 2000) if entry.is_file()]
            )
    except OSError:
        near = f" The folder '{shown(folder)}' does not exist either."
    return f"the file {name} does not exist.{near or ' Check its name and the working folder.'}"
