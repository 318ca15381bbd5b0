"""The grammar of a Normaliz input file: from its words to the rows of each keyword."""

import re
from collections.abc import Sequence
from itertools import filterfalse

from toricspec import limits
from toricspec.errors import Reason, ToricspecError
from toricspec.formats import inline
from toricspec.formats.description import Row, axis
from toricspec.formats.document import Document, exact_rows
from toricspec.formats.normaliz_words import Words
from toricspec.geometry.cells import NUMBER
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
_SIGN_OF_RELATION = {"<=": -1, ">=": 1, "=": 1}
_AMB_SPACE = re.compile(rf"amb_space|{NUMBER.pattern}", re.IGNORECASE)
_SPARSE_ENTRY = re.compile(r"([^:]*?)(?:\.\.([^:]*))?:([^:]*)")
# The signs of which a symbolic constraint is made.
_USUAL_FORMULA = re.compile(r"[-+*/.x0-9 \[\]]*+[<>]?=[-+*/.x0-9 \[\]]*+")

# The words of a row. They become numbers once the whole file has been found to be in order.
_WordRow = Sequence[str]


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
    keywords : set
        The keywords of the file in lower case, also those that have no rows.
    """

    def __init__(self, document: Document) -> None:
        self._word_rows: dict[str, list[_WordRow]] = {}
        self._formulas: list[tuple[str, int]] = []
        self._constraint_count = 0
        # For each length of a row, the meaning of the entries that have been met.
        self._sparse_entries: dict[int, dict[str, tuple[slice, list[str]]]] = {}
        self.lines: dict[str, list[int]] = {}
        self.keywords: set[str] = set()
        self._document = document
        self._words = Words(document)
        self.ambient = self._amb_space()
        what = f"the number of keywords in {document.name}"
        for keywords, word in enumerate(iter(self._words.take, ""), 1):
            limits.require(keywords, limits.INEQUALITIES, what, "Give fewer.")
            self.keywords.add(word.lower())
            self._keyword(word)
        # A formula with unusual signs is the likeliest to be refused, so it is parsed first.
        self._formulas.sort(key=lambda formula: bool(_USUAL_FORMULA.fullmatch(formula[0])))
        for text, line in self._formulas:
            is_equation = "<" not in text and ">" not in text
            self._add_constraints(self._symbolic_constraint(text, line), is_equation, line)
        self.rows = {kind: exact_rows(rows) for kind, rows in self._word_rows.items()}

    def _amb_space(self) -> int:
        """The dimension, which comes first, after any title."""
        words = self._words
        words.skip_to(_AMB_SPACE)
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
            self._add(_ALL_ONES[kind], ["1"] * self._length())
        elif kind in _SETTINGS:
            words.numbers(1)
        elif kind == "polynomial":
            words.formula()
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

    def _add(self, kind: str, row: _WordRow, line: int | None = None) -> None:
        rows = self._word_rows.setdefault(kind, [])
        rows.append(tuple(row))
        self.lines.setdefault(kind, []).append(line or self._words.line)
        if len(rows) > limits.HULL_POINTS:
            self._document.check_rows(len(rows), self._words.line)

    def _length(self, extra: int = 0) -> int:
        """The length of a row that has `extra` entries more than `amb_space`."""
        if self.ambient < 1 or self.ambient + extra < 1:
            cause = "the length of the rows is not known."
            raise self._words.error(cause, "Give a large enough number after `amb_space`.")
        return self.ambient + extra

    def _matrix(self, kind: str) -> None:
        extra, words = _MATRICES[kind], self._words
        is_transposed = words.accept("transpose")
        if words.accept("unit_matrix"):
            length = self._length(extra)
            for i in range(length):
                self._add(kind, _unit_vector(i, length))
        elif is_transposed:
            for entries in zip(*self._columns(extra), strict=True):
                self._add(kind, entries)
        elif words.accept("["):
            while not words.accept("]"):
                words.accept(";")
                self._add(kind, self._vector(extra))
        else:
            size = words.number_of_rows()
            is_sparse = words.accept("sparse")
            for _ in range(size):
                row = self._sparse_vector(self._length(extra)) if is_sparse else self._vector(extra)
                self._add(kind, row)

    def _columns(self, extra: int) -> list[_WordRow]:
        """What follows `transpose`: one vector for each coordinate."""
        words = self._words
        if not words.accept("["):
            size = words.number_of_rows()
            read_column = self._sparse_vector if words.accept("sparse") else words.numbers
            return [read_column(size) for _ in range(self._length(extra))]
        columns: list[_WordRow] = []
        while not words.accept("]"):
            words.accept(";")
            if not words.accept("["):
                raise words.error("a matrix is written as in `[[1, 0], [0, 1]]`.", "Correct it.")
            columns.append(self._bracketed_numbers())
            self._document.check_shape(len(columns[-1]), len(columns) - 1, words.line)
            if len(columns[-1]) != len(columns[0]):
                raise self._document.wrong_length(len(columns[-1]), len(columns[0]), words.line)
        if not self.ambient:
            self.ambient = max(0, len(columns) - extra)
        if len(columns) != self._length(extra):
            found = notation.plural(len(columns), "row")
            cause = f"the transposed matrix has {found}, but should have {self._length(extra)}."
            raise words.error(cause, "Give one for each coordinate.")
        return columns

    def _vector(self, extra: int = 0) -> _WordRow:
        opening = self._words.next.lower()
        if opening not in ("[", "unit_vector", "sparse"):
            return self._words.numbers(self._length(extra))
        self._words.take()
        if opening == "[":
            return self._bracketed_vector(extra)
        length = self._length(extra)
        if opening == "sparse":
            return self._sparse_vector(length)
        return _unit_vector(self._coordinate(self._words.take(), length), length)

    def _bracketed_numbers(self) -> _WordRow:
        """The numbers up to the closing bracket."""
        row = self._words.until("]")
        if ";" in row:
            row = [word for word in row if word != ";"]
        for word in self._document.doubtful(row):
            self._document.number(word, self._words.line)
        return row

    def _bracketed_vector(self, extra: int) -> _WordRow:
        row = self._bracketed_numbers()
        if not self.ambient:
            self._document.check_dimension(len(row) - 1, self._words.line)
            self.ambient = max(0, len(row) - extra)
        if len(row) != self._length(extra):
            raise self._document.wrong_length(len(row), self._length(extra), self._words.line)
        return row

    def _sparse_vector(self, length: int) -> _WordRow:
        """A row such as `1..2:-1 4:3;`."""
        entries = self._words.until(";")
        known = self._sparse_entries.setdefault(length, {})
        if not all(map(known.__contains__, entries)):
            entries = " ".join(entries).replace(" :", ":").replace(": ", ":").split()
            for entry in filterfalse(known.__contains__, entries):
                known[entry] = self._read_sparse_entry(entry, length)
        row = ["0"] * length
        for places, values in map(known.__getitem__, entries):
            row[places] = values
        return row

    def _read_sparse_entry(self, entry: str, length: int) -> tuple[slice, list[str]]:
        """The places that one entry of a sparse row fills, and what it puts there."""
        found = _SPARSE_ENTRY.fullmatch(entry)
        if found is None:
            raise self._words.error("a sparse row is written as in `1:2 3..4:-1;`.", "Correct it.")
        first = self._coordinate(found[1], length)
        last = first if found[2] is None else self._coordinate(found[2], length)
        if last < first:
            cause = f"the range {first + 1}..{last + 1} is empty."
            raise self._words.error(cause, "Put the smaller number first.")
        self._document.number(found[3], self._words.line)
        return slice(first, last + 1), [found[3]] * (last + 1 - first)

    def _coordinate(self, word: str, length: int) -> int:
        number = self._document.count(word, self._words.line, "the number of a coordinate", 1)
        if number > length:
            cause = f"there is no coordinate {number} in a row of length {length}."
            raise self._words.error(cause, "Correct it.")
        return number - 1

    def _constraints(self) -> None:
        words = self._words
        size = words.number_of_rows()
        is_symbolic = words.accept("symbolic")
        n = self._length()
        self._constraint_count += size
        what = f"the number of constraints in {self._document.name}"
        limits.require(self._constraint_count, limits.INEQUALITIES, what, "Give fewer.")
        for _ in range(size):
            if is_symbolic:
                self._formulas.append((words.formula(), words.line))
            else:
                self._add_constraints(*self._tabular_constraint(n), words.line)

    def _add_constraints(self, rows: Sequence[Row], is_equation: bool, line: int) -> None:
        kind = "equations" if is_equation else "inequalities"
        for b, *a in rows:
            if b:
                self._add(f"inhom_{kind}", [str(x) for x in (*a, b)], line)
            else:
                self._add(kind, [str(x) for x in a], line)

    def _tabular_constraint(self, n: int) -> tuple[list[Row], bool]:
        """The row (b, a) of a constraint such as `1 2 <= 3`, and whether it is an equation."""
        left = self._words.numbers(n)
        relation = self._words.take()
        if relation not in _SIGN_OF_RELATION:
            found = notation.excerpt(relation, 30)
            cause = (
                f"expected <=, >= or = after {n} coefficients, not '{found}'. "
                "Strict inequalities and congruences are not supported."
            )
            raise self._words.error(cause, "")
        ((*a, right),) = exact_rows([left + self._words.numbers(1)])
        return [[_SIGN_OF_RELATION[relation] * x for x in (-right, *a)]], relation == "="

    def _symbolic_constraint(self, formula: str, line: int) -> list[Row]:
        """The rows (b, a) of a constraint such as `x[1] + 2x[2] <= 3;`."""
        text = re.sub(r"x \[ ([0-9]+) \]", r"x\1", formula)
        if "~" in text:
            cause = "congruences are not supported."
            remedy = "Change coordinates so that the lattice is standard."
            raise self._document.error(cause, remedy, line, reason=Reason.UNSUPPORTED)
        text = re.sub(r"(?<=[0-9]) ?x", "*x", text)
        try:
            return list(inline.read_inequalities(text, self.ambient).rows)
        except ToricspecError as error:
            raise self._document.blame(error, line) from None


def _unit_vector(i: int, length: int) -> _WordRow:
    return [str(x) for x in axis(i, length)]
