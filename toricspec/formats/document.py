"""The text of a file: its lines or its JSON, its numbers, and errors that name the place."""

import json
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

from toricspec import limits
from toricspec.errors import LimitError, PolytopeError, Reason, ToricspecError
from toricspec.formats.rewording import reworded
from toricspec.geometry.integers import Rational, rational
from toricspec.text import notation

NUMBER = re.compile(r"[-+]?(?:[0-9]+/[0-9]+|(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)")

# The number of a line, words such as "point 3", or nothing for the file as a whole.
Place = int | str

# What a spreadsheet writes in place of a number, such as #DIV/0! or #N/A, starts no comment.
_COMMENT = re.compile(r"(?:^|(?<=\s))#(?![A-Z/0]{3,9}[!?]|N/A|NV\b|#+[,;\t]).*")
_COMMENT_LINE = re.compile(r"^[ \t]*+(?:#|%|//|```).*", re.MULTILINE)
_OPENING = re.compile(r"(?:\s++|(?:#|%|//|```).*+)*+((?s:.{0,200}))")
_JSON_OBJECT = re.compile(r'\{\s*["\'}]|\[\s*\{\s*"')
# Long or flat lists have few brackets, so this many numbers count as a row too.
_NUMBERS_IN_A_ROW = 4


class Line(NamedTuple):
    """A line that is not blank, without its comment, and its number in the file."""

    number: int
    text: str


@dataclass(frozen=True)
class Document:
    """Decoded text, with the name that messages show and the class of error for its faults."""

    name: str
    text: str
    failure: type[ToricspecError] = PolytopeError

    def error(
        self, cause: str, remedy: str = "", place: Place = "", *, reason: Reason = Reason.UNREADABLE
    ) -> ToricspecError:
        """An error that names the file and the place. Most faults make a file unreadable."""
        return self.failure(f"{self.locate(place)}: {cause}", remedy, reason=reason)

    def blame(self, error: ToricspecError, place: Place = "") -> ToricspecError:
        """An error from elsewhere, with the file and the place put in front."""
        return reworded(error, before=f"{self.locate(place)}: ")

    def locate(self, place: Place = "") -> str:
        """The file and the place, to begin a message."""
        if isinstance(place, int):
            return f"in {self.name}, line {place}"
        return f"in {self.name}, {place}" if place else f"in {self.name}"

    @cached_property
    def lines(self) -> list[Line]:
        """The lines that hold something. A comment follows #, or is a whole line after % or //."""
        remedy = "Only a spectrum in plain CSV or JSON may be larger."
        what = f"the number of characters in {self.name}"
        limits.require(len(self.text), limits.FILE_BYTES, what, remedy)
        what = f"the number of lines in {self.name}"
        limits.require(self.text.count("\n"), limits.FILE_LINES, what, remedy)
        bare = (_COMMENT.sub("", line) if "#" in line else line for line in self.text.split("\n"))
        return [
            Line(number, line)
            for number, line in enumerate(bare, 1)
            if line.strip() and not line.lstrip().startswith(("%", "//", "```"))
        ]

    @cached_property
    def first_words(self) -> set[str]:
        """The words that begin the lines, in lower case."""
        return {line.text.split(None, 1)[0].lower() for line in self.lines}

    @cached_property
    def opening(self) -> str:
        """The first few characters after any blank lines and comment lines."""
        found = _OPENING.match(self.text)
        return found[1] if found else ""

    def number(self, word: str, place: Place) -> Rational:
        """The exact value of an integer, a fraction or a decimal."""
        try:
            return _exact(word)
        except LimitError:
            raise LimitError(
                f"{self.locate(place)}: the number {notation.excerpt(word, 30)} has more than the "
                f"limit of {limits.COORDINATE_DIGITS} digits.",
                "Give exact numbers of a moderate size.",
                reason=Reason.TOO_LARGE,
            ) from None
        except PolytopeError:
            raise self.not_a_number(word, place) from None

    def not_a_number(self, word: str, place: Place) -> ToricspecError:
        """The error for a word that stands where a number must."""
        remedy = "Write numbers as in 2, -1/2 or 0.25."
        if not word:
            return self.error("a number is missing.", remedy, place)
        return self.error(f"'{notation.excerpt(word, 30)}' is not a finite number.", remedy, place)

    def count(self, word: str, place: Place, what: str, least: int = 0) -> int:
        """A whole number, such as a size in a header."""
        value = self.number(word, place) if NUMBER.fullmatch(word) else None
        if not isinstance(value, int) or value < least:
            found = f"'{notation.excerpt(word, 30)}'" if word else "missing"
            cause = f"{what} must be an integer of at least {least}, but it is {found}."
            raise self.error(cause, place=place)
        return value

    def row(self, words: Sequence[str], place: Place, length: int) -> list[Rational]:
        """Exactly `length` numbers."""
        if len(words) != length:
            raise self.wrong_length(len(words), length, place)
        return [self.number(word, place) for word in words]

    def wrong_length(self, found: int, length: int, place: Place) -> ToricspecError:
        """The error for a row that is too short or too long."""
        entries = notation.plural(found, "entry", "entries")
        cause = f"the row has {entries}, but should have {length}."
        return self.error(cause, "Correct or remove it.", place)

    def check_dimension(self, n: int, place: Place) -> None:
        """Refuse points or inequalities of too high a dimension, before they are read."""
        what = f"{self.locate(place)}: the dimension"
        limits.require(n, limits.DIMENSION, what, "Give one point or inequality in each row.")

    def check_rows(self, rows: int, place: Place = "") -> None:
        """Refuse too many points or inequalities, before they are read."""
        what = f"{self.locate(place)}: the number of rows"
        limits.require(rows, limits.HULL_POINTS, what, "Leave out redundant ones.")

    def check_shape(self, rows: int, n: int, place: Place) -> None:
        """Refuse a table in dimension n that is too large either way."""
        self.check_dimension(n, place)
        self.check_rows(rows, place)

    @cached_property
    def is_json(self) -> bool:
        """Whether the text is meant as JSON. A list that is not valid JSON may be inline text."""
        if _JSON_OBJECT.match(self.opening):
            return True
        try:
            return self.opening.startswith("[") and isinstance(self.json, list)
        except PolytopeError:
            return False

    @cached_property
    def json(self) -> Any:
        """The content as JSON, in which numbers stay the words that they were written as."""
        return self.parse_json(str)

    def parse_json(self, word: Callable[[str], Any]) -> Any:
        """The content as JSON, with `word` applied to each number."""
        containers = self.text.count("[") + self.text.count("{")
        rows = max(containers, self.text.count(",") // _NUMBERS_IN_A_ROW)
        limits.require(
            rows, limits.JSON_ROWS, f"the number of rows in {self.name}", "Use a lower level."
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
            fault = error.msg.lower().removesuffix(" at")
            cause = f"this is not valid JSON ({fault} at column {error.colno})."
            remedy = "Check the commas, quotes and brackets."
            raise self.error(cause, remedy, error.lineno) from None
        except RecursionError:
            remedy = "Give a list with one row for each point."
            raise self.error("the JSON is nested too deeply.", remedy) from None

    def _object(self, pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for key, value in pairs:
            if key in found:
                cause = f"the key '{notation.excerpt(key, 30)}' occurs twice in one object."
                raise self.error(cause, "Remove one.", reason=Reason.AMBIGUOUS)
            found[key] = value
        return found


@lru_cache(maxsize=1024)
def _exact(word: str) -> Rational:
    """The value of a word. `Document.number` words the errors, since it knows the place."""
    if not NUMBER.fullmatch(word):
        raise PolytopeError(word, reason=Reason.UNREADABLE)
    exponent = word.lower().partition("e")[2] or "0"
    if len(word) > limits.FILE_NUMBER_LENGTH or abs(int(exponent)) > limits.FILE_NUMBER_EXPONENT:
        raise LimitError(word, reason=Reason.TOO_LARGE)
    return rational(word)
