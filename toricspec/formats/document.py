"""The text of a file: its lines or its JSON, its numbers, and errors that name the place."""

import json
import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import compress, count, filterfalse
from typing import Any

from toricspec import limits
from toricspec.errors import LimitError, PolytopeError, Reason, ToricspecError
from toricspec.formats.lines import Line, Lines
from toricspec.formats.rewording import reworded
from toricspec.geometry.cells import NUMBER
from toricspec.geometry.integers import Rational, rational
from toricspec.text import notation

# The number of a line, words such as "point 3", or nothing for the file as a whole.
Place = int | str

# What a spreadsheet writes in place of a number, such as #DIV/0! or #N/A, starts no comment.
_COMMENT = re.compile(r"#(?<!\S#)(?![A-Z/0]{3,9}[!?]|N/A|NV\b|#+[,;\t]).*")
_COMMENT_LINE = re.compile(r"\n[^\S\n]*+(?:%|//|```).*")
_HASH_LINE = re.compile(r"^[ \t]*+#.*", re.MULTILINE)
_OPENING = re.compile(r"(?:\s++|(?:#|%|//|```).*+)*+((?s:.{0,200}))")
_JSON_OBJECT = re.compile(r'\{\s*["\'}]|\[\s*\{\s*"')
# Long or flat lists have few brackets, so this many numbers count as a row too.
_NUMBERS_IN_A_ROW = 4
# A number that is surely within the limits, so that it need not be converted to find that out.
_MODERATE = re.compile(
    r"[-+]?+(?:[0-9]{1,25}+(?:\.[0-9]{0,25}+)?+|\.[0-9]{1,25}+)(?:[eE][-+]?+[012]?[0-9])?+"
    r"|[-+]?+[0-9]{1,60}+(?:/[1-9][0-9]{0,59}+)?+"
)
# So many words are remembered to be numbers. A larger set is slower than the pattern.
_REMEMBERED_WORDS = 2**16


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

    def check_size(self) -> None:
        """Refuse a text that is too long to be read line by line."""
        remedy = "Only a spectrum in plain CSV or JSON may be larger."
        what = f"the number of characters in {self.name}"
        limits.require(len(self.text), limits.FILE_BYTES, what, remedy)
        what = f"the number of lines in {self.name}"
        limits.require(self.text.count("\n"), limits.FILE_LINES, what, remedy)

    @cached_property
    def _bare_text(self) -> str:
        """The text without comments, which follow #, or are whole lines after % or //."""
        self.check_size()
        return _without_comment_lines(_COMMENT.sub("", self.text))

    @cached_property
    def lines(self) -> Lines:
        """The lines that hold something."""
        texts = self._bare_text.split("\n")
        filled = list(map(str.strip, texts))
        return Lines(list(compress(count(1), filled)), list(compress(texts, filled)))

    def has_line(self, start: str) -> bool:
        """Whether a line starts with words of this pattern, which is in lower case."""
        return bool(re.search(rf"\n[^\S\n]*+(?:{start})(?!\S)", self._lower_case))

    @cached_property
    def _lower_case(self) -> str:
        return "\n" + self._bare_text.lower()

    def comment_above(self, number: int) -> Line:
        """The comment that is the whole line above this one. Its text is empty if there is none."""
        above = self.text.split("\n", number)[number - 2] if number > 1 else ""
        text = above[: limits.EXPRESSION_LENGTH].strip()
        return Line(number - 1, text.lstrip("#% ") if text.startswith(("#", "%")) else "")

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

    def doubtful(self, words: Sequence[str]) -> Iterable[str]:
        """The words that are not plainly numbers. `number` may still accept them."""
        known = self._known_numbers
        if known.issuperset(words):
            return ()
        found = list(filterfalse(_MODERATE.fullmatch, filterfalse(known.__contains__, words)))
        if not found and len(known) < _REMEMBERED_WORDS:
            known.update(words)
        return found

    @cached_property
    def _known_numbers(self) -> set[str]:
        return set()

    def rows(
        self, rows: Iterable[Sequence[str]], places: Iterable[Place], length: int
    ) -> list[Sequence[Rational]]:
        """Rows of exactly `length` numbers. All are checked first, which is far quicker."""
        return exact_rows(self.checked(rows, places, length))

    def checked(
        self, rows: Iterable[Sequence[str]], places: Iterable[Place], length: int
    ) -> list[Sequence[str]]:
        """The rows, if each is `length` words that are numbers."""
        table: list[Sequence[str]] = []
        for words, place in zip(rows, places, strict=True):
            if len(words) != length:
                raise self.wrong_length(len(words), length, place)
            for word in self.doubtful(words):
                self.number(word, place)
            table.append(tuple(words))
        return table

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

    def check_inequalities(self, rows: int) -> None:
        """Refuse too many inequalities, before they are read."""
        what = f"{self.locate()}: the number of inequalities"
        limits.require(rows, limits.INEQUALITIES, what, "Leave out redundant ones.")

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
                _without_comment_lines(self._without_hash_lines()),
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

    def _without_hash_lines(self) -> str:
        """In JSON, a # further along a line may stand in a string."""
        return _HASH_LINE.sub("", self.text) if "#" in self.text else self.text

    def _object(self, pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(pairs) > limits.JSON_KEYS:
            what = f"the number of keys in one object of {self.name}"
            limits.require(len(pairs), limits.JSON_KEYS, what, "Give the points as a list.")
        found = dict(pairs)
        if len(found) < len(pairs):
            ((key, _),) = Counter(key for key, _ in pairs).most_common(1)
            cause = f"the key '{notation.excerpt(key, 30)}' occurs twice in one object."
            raise self.error(cause, "Remove one.", reason=Reason.AMBIGUOUS)
        return found


def exact_rows(rows: Iterable[Sequence[str]]) -> list[Sequence[Rational]]:
    """The values of words that are known to be numbers."""
    value = lru_cache(maxsize=_REMEMBERED_WORDS)(_checked_value)
    return [list(map(value, words)) for words in rows]


def _checked_value(word: str) -> Rational:
    return int(word) if word.isdigit() else rational(word)


def _without_comment_lines(text: str) -> str:
    if not any(mark in text for mark in ("%", "//", "```")):
        return text
    return _COMMENT_LINE.sub("\n", "\n" + text)[1:]


@lru_cache(maxsize=1024)
def _exact(word: str) -> Rational:
    """The value of a word. `Document.number` words the errors, since it knows the place."""
    if not NUMBER.fullmatch(word):
        raise PolytopeError(word, reason=Reason.UNREADABLE)
    exponent = word.lower().partition("e")[2] or "0"
    if len(word) > limits.FILE_NUMBER_LENGTH or abs(int(exponent)) > limits.FILE_NUMBER_EXPONENT:
        raise LimitError(word, reason=Reason.TOO_LARGE)
    return rational(word)
