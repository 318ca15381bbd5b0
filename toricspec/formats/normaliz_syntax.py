"""The grammar of a Normaliz input file: from its words to the rows of each keyword."""

import re
from collections.abc import Iterator
from itertools import islice, takewhile

from toricspec import limits
from toricspec.errors import Reason, ToricspecError
from toricspec.formats import inline
from toricspec.formats.description import Row, axis
from toricspec.formats.document import NUMBER, Document
from toricspec.geometry.integers import Rational
from toricspec.text import notation

# The length of a row of each kind of matrix, less the dimension `amb_space`.
_MATRICES = {
    "vertices": 1,
    "inhom_inequalities": 1,
    "inhom_equations": 1,
    "polytope": -1,
    "cone": 0,
    "inequalities": 0,
    "equations": 0,
}
_VECTORS = ("grading", "dehomogenization", "signs")
# Keywords that stand for a vector of ones.
_ALL_ONES = {"nonnegative": "signs", "total_degree": "grading"}
# What follows these says what to compute, and does not change the set.
_SETTINGS = ("nr_coeff_quasipol", "expansion_degree", "face_codim_bound", "decimal_digits")
_SIGNS_OF_RELATION = {"<=": [-1], ">=": [1], "=": [1, -1]}
_TOKEN = re.compile(r"[<>=]+|[\[\];:]|[^\s\[\];:,<>=]+")


class _Words:
    """The words of the file outside its /* comments */, taken one by one. At the end comes ""."""

    def __init__(self, document: Document) -> None:
        self.document = document
        self.line = 1  # of the word that was taken last
        self.next, self._next_line = "", 1
        self._stream = self._scan()
        self.take()

    def _scan(self) -> Iterator[tuple[str, int]]:
        in_comment = False
        for number, text in self.document.lines:
            for piece in re.split(r"(/\*|\*/)", text):
                if piece == ("*/" if in_comment else "/*"):
                    in_comment = not in_comment
                elif not in_comment:
                    yield from ((token[0], number) for token in _TOKEN.finditer(piece))
        if in_comment:
            raise self.error("a comment is never closed.", "Add */.")

    def error(self, cause: str, remedy: str, reason: Reason = Reason.UNREADABLE) -> ToricspecError:
        return self.document.error(cause, remedy, self.line, reason=reason)

    def take(self) -> str:
        word, self.line = self.next, self._next_line
        self.next, self._next_line = next(self._stream, ("", self.line))
        return word

    def accept(self, word: str) -> bool:
        """Take the next word if it is this one, and say whether it was."""
        if self.next.lower() != word:
            return False
        self.take()
        return True

    def number(self) -> Rational:
        return self.document.number(self.take(), self.line)

    def numbers(self, length: int) -> list[Rational]:
        return [self.number() for _ in range(length)]

    def count(self, what: str, least: int = 0) -> int:
        return self.document.count(self.take(), self.line, what, least)

    def number_of_rows(self) -> int:
        size = self.count("the number of rows")
        self.document.check_rows(size, self.line)
        return size

    def until_semicolon(self) -> str:
        words = takewhile(lambda word: word != ";", iter(self.take, ""))
        text = " ".join(islice(words, limits.EXPRESSION_LENGTH + 1))
        what = f"{self.document.locate(self.line)}: the length of the formula"
        remedy = "Check that it ends with a semicolon."
        limits.require(len(text), limits.EXPRESSION_LENGTH, what, remedy)
        return text


class NormalizInput:
    """What a Normaliz file says.

    Attributes
    ----------
    ambient : int
        The dimension `amb_space`. Under `auto` it is 0 until the first row in brackets.
    rows : dict
        The rows of each keyword that has any.
    lines : dict
        The line of each of those rows.
    """

    def __init__(self, document: Document) -> None:
        self.rows: dict[str, list[Row]] = {}
        self.lines: dict[str, list[int]] = {}
        self._document = document
        self._words = _Words(document)
        self.ambient = self._amb_space()
        what = f"the number of keywords in {document.name}"
        for keywords, word in enumerate(iter(self._words.take, ""), 1):
            limits.require(keywords, limits.INEQUALITIES, what, "Give fewer.")
            self._keyword(word)

    def _amb_space(self) -> int:
        """The dimension, which comes first, after any title."""
        words = self._words
        while words.next and words.next.lower() != "amb_space" and not NUMBER.fullmatch(words.next):
            words.take()
        if not words.accept("amb_space"):
            cause = "a Normaliz file starts with `amb_space` and the dimension."
            raise words.error(cause, "Add that line.")
        ambient = 0 if words.accept("auto") else words.count("amb_space", 1)
        self._document.check_dimension(ambient - 1, words.line)
        return ambient

    def _keyword(self, word: str) -> None:
        """Read whatever belongs to this keyword."""
        kind, words = word.lower(), self._words
        if kind in _MATRICES:
            self._matrix(kind)
        elif kind in _VECTORS:
            self._add(kind, self._vector())
        elif kind == "constraints":
            self._constraints()
        elif kind in _ALL_ONES:
            self._add(_ALL_ONES[kind], [1] * self._length())
        elif kind in _SETTINGS:
            words.number()
        elif kind == "polynomial":
            words.until_semicolon()
        elif NUMBER.fullmatch(word):
            remedy = "Check the number of rows and their lengths."
            raise words.error(f"the number {word[:30]} is left over.", remedy)
        elif not self._is_goal(word):
            near = "" if "_" in word else notation.suggestion(word, [*_MATRICES, *_VECTORS])
            raise words.error(
                f"`{notation.excerpt(word, 30)}` is not supported.{near}",
                "Describe a closed polytope in the standard lattice, by `vertices`, `polytope`, "
                "`inhom_inequalities` or `constraints`.",
                Reason.UNSUPPORTED,
            )

    def _is_goal(self, word: str) -> bool:
        """Goals such as HilbertSeries are capitalised and take no data. They can be ignored."""
        has_data = self._words.next == "[" or NUMBER.fullmatch(self._words.next)
        return word[0].isupper() and word.isalnum() and not has_data

    def _add(self, kind: str, row: Row) -> None:
        self.rows.setdefault(kind, []).append(row)
        self.lines.setdefault(kind, []).append(self._words.line)
        if len(self.rows[kind]) > limits.HULL_POINTS:
            self._document.check_rows(len(self.rows[kind]), self._words.line)

    def _length(self, extra: int = 0) -> int:
        """The length of a row that has `extra` entries more than `amb_space`."""
        if self.ambient < 1 or self.ambient + extra < 1:
            cause = "the length of the rows is not known."
            raise self._words.error(cause, "Give a large enough number after `amb_space`.")
        return self.ambient + extra

    def _matrix(self, kind: str) -> None:
        extra, words = _MATRICES[kind], self._words
        if words.accept("transpose"):
            size = words.number_of_rows()
            columns = [words.numbers(size) for _ in range(self._length(extra))]
            for row in zip(*columns, strict=True):
                self._add(kind, row)
        elif words.accept("["):
            while not words.accept("]"):
                words.accept(";")
                self._add(kind, self._vector(extra))
        else:
            size = words.number_of_rows()
            read_row = self._sparse_vector if words.accept("sparse") else self._vector
            for _ in range(size):
                self._add(kind, read_row(extra))

    def _vector(self, extra: int = 0) -> Row:
        if self._words.accept("["):
            return self._bracketed_vector(extra)
        length = self._length(extra)
        if self._words.accept("unit_vector"):
            return axis(self._coordinate(length), length)
        if self._words.accept("sparse"):
            return self._sparse_vector(extra)
        return self._words.numbers(length)

    def _bracketed_vector(self, extra: int) -> Row:
        words = self._words
        row: list[Rational] = []
        while not words.accept("]"):
            words.accept(";")
            row.append(words.number())
            self._document.check_dimension(len(row) - 1, words.line)
        if not self.ambient:
            self.ambient = max(0, len(row) - extra)
        if len(row) != self._length(extra):
            raise self._document.wrong_length(len(row), self._length(extra), words.line)
        return row

    def _sparse_vector(self, extra: int) -> Row:
        words = self._words
        row: list[Rational] = [0] * self._length(extra)
        while not words.accept(";"):
            i = self._coordinate(len(row))
            if not words.accept(":"):
                raise words.error("a sparse row is written as in `1:2 3:-1;`.", "Correct it.")
            row[i] = words.number()
        return row

    def _coordinate(self, length: int) -> int:
        number = self._words.count("the number of a coordinate", 1)
        if number > length:
            cause = f"there is no coordinate {number} in a row of length {length}."
            raise self._words.error(cause, "Correct it.")
        return number - 1

    def _constraints(self) -> None:
        size = self._words.number_of_rows()
        is_symbolic = self._words.accept("symbolic")
        read_constraint = self._symbolic_constraint if is_symbolic else self._tabular_constraint
        n = self._length()
        what = f"the number of constraints in {self._document.name}"
        limits.require(size, limits.INEQUALITIES, what, "Give fewer.")
        for _ in range(size):
            for b, *a in read_constraint(n):
                if b:
                    self._add("inhom_inequalities", [*a, b])
                else:
                    self._add("inequalities", a)

    def _tabular_constraint(self, n: int) -> list[Row]:
        """The rows (b, a) of a constraint such as `1 2 <= 3`."""
        a = self._words.numbers(n)
        relation = self._words.take()
        if relation not in _SIGNS_OF_RELATION:
            found = notation.excerpt(relation, 30)
            cause = (
                f"expected <=, >= or = after {n} coefficients, not '{found}'. "
                "Strict inequalities and congruences are not supported."
            )
            raise self._words.error(cause, "")
        row = [-self._words.number(), *a]
        return [[sign * x for x in row] for sign in _SIGNS_OF_RELATION[relation]]

    def _symbolic_constraint(self, n: int) -> list[Row]:
        """The rows (b, a) of a constraint such as `x[1] + 2x[2] <= 3;`."""
        text = re.sub(r"x \[ ([0-9]+) \]", r"x\1", self._words.until_semicolon())
        if "~" in text:
            remedy = "Change coordinates so that the lattice is standard."
            raise self._words.error("congruences are not supported.", remedy, Reason.UNSUPPORTED)
        try:
            return list(inline.read_inequalities(re.sub(r"(?<=[0-9]) ?x", "*x", text), n).rows)
        except ToricspecError as error:
            raise self._document.blame(error, self._words.line) from None
