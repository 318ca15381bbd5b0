"""The words of a Normaliz input file, outside its comments."""

import re
from bisect import bisect_right
from itertools import accumulate, chain, compress, count, islice

from toricspec import limits
from toricspec.errors import Reason, ToricspecError
from toricspec.formats.document import Document

# Whichever comment opens first hides the opening of any other.
_COMMENT = re.compile(r"(/\*(?s:.*?)\*/|#(?<!\S#).*|\n[ \t]*+(?:%|//|```).*)")
_RELATION = re.compile(r"([<>=]+)")


class Words:
    """The words of the file, taken one by one or in runs. At the end comes ""."""

    def __init__(self, document: Document) -> None:
        self.document = document
        document.check_size()
        text = self._without_comments().replace(",", " ")
        for sign in "[];":
            text = text.replace(sign, f" {sign} ")
        if any(sign in text for sign in "<>="):
            text = " ".join(_RELATION.split(text))
        lines = list(map(str.split, text.split("\n")))
        self._words = list(chain.from_iterable(lines))
        self._line_ends = list(accumulate(map(len, lines)))
        self._at = 0

    def _without_comments(self) -> str:
        """The text, in which each line keeps its number."""
        text = "\n" + self.document.text
        what = f"the number of comments in {self.document.name}"
        limits.require(text.count("/*"), limits.FILE_LINES, what, "Remove them.")
        # A closing mark at the end spares the search from failing once for each opening one.
        pieces = _COMMENT.split(text + "\n/**/")
        if len(pieces[-2]) > len("/**/"):
            line = text.count("\n") + 1 - pieces[-2].count("\n")
            raise self.document.error("a comment is never closed.", "Add */.", line)
        pieces[1::2] = ["\n" * comment.count("\n") or " " for comment in pieces[1::2]]
        return "".join(pieces)[1:]

    @property
    def next(self) -> str:
        """The word that `take` would give."""
        return self._words[self._at] if self._at < len(self._words) else ""

    @property
    def line(self) -> int:
        """The line of the word that was taken last."""
        return bisect_right(self._line_ends, self._at - 1) + 1

    def error(self, cause: str, remedy: str, reason: Reason = Reason.UNREADABLE) -> ToricspecError:
        """An error on the present line."""
        return self.document.error(cause, remedy, self.line, reason=reason)

    def take(self) -> str:
        """The next word."""
        word = self.next
        if word:
            self._at += 1
        return word

    def accept(self, word: str) -> bool:
        """Take the next word if it is this one, and say whether it was."""
        if self.next.lower() != word:
            return False
        self._at += 1
        return True

    def skip_to(self, pattern: re.Pattern[str]) -> None:
        """Pass over the words before the first that has this pattern."""
        matches = map(pattern.fullmatch, islice(self._words, self._at, None))
        self._at = next(compress(count(self._at), matches), len(self._words))

    def numbers(self, length: int) -> list[str]:
        """So many words, which must be numbers."""
        start = self._at
        run = self._words[start : start + length]
        for word in self.document.doubtful(run):
            try:
                self.document.number(word, "")
            except ToricspecError:
                self._at = start + run.index(word) + 1
                self.document.number(word, self.line)
        self._at = start + len(run)
        if len(run) < length:
            raise self.document.not_a_number("", self.line)
        return run

    def distance_to(self, word: str) -> int:
        """How many words come before this one, or before the end of the file."""
        try:
            return self._words.index(word, self._at) - self._at
        except ValueError:
            return len(self._words) - self._at

    def until(self, end: str) -> list[str]:
        """The words before this one, which is taken too and must come."""
        size = self.distance_to(end)
        run = self._words[self._at : self._at + size]
        self._at += size
        if not self.accept(end):
            raise self.error(f"a `{end}` is missing.", "Add it, or check that the file is whole.")
        return run

    def count(self, what: str, least: int = 0) -> int:
        """A whole number."""
        return self.document.count(self.take(), self.line, what, least)

    def number_of_rows(self) -> int:
        """The size of a matrix."""
        size = self.count("the number of rows")
        self.document.check_rows(size, self.line)
        return size

    def formula(self) -> str:
        """The text up to a semicolon, which the last one in the file may lack."""
        size = self.distance_to(";")
        text = " ".join(self._words[self._at : self._at + size])
        self._at += size
        self.accept(";")
        what = f"{self.document.locate(self.line)}: the length of the formula"
        remedy = "Check that it ends with a semicolon."
        limits.require(len(text), limits.EXPRESSION_LENGTH, what, remedy)
        return text
