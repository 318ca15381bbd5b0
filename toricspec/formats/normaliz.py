"""Normaliz input files. The constant or the denominator of a row comes last."""

import re
from collections.abc import Iterator
from itertools import islice, takewhile

from toricspec import limits
from toricspec.errors import ToricspecError
from toricspec.formats import inline
from toricspec.formats.description import Description, Row, axis, with_equations
from toricspec.formats.document import NUMBER, Document
from toricspec.formats.entries import affine_points
from toricspec.formats.latte import integer_inequalities
from toricspec.geometry.integers import Rational
from toricspec.geometry.polytope import DelzantPolytope
from toricspec.text import notation

# The length of a row of each kind of matrix, less the dimension `amb_space`.
_MATRICES = {"vertices": 1, "inhom_inequalities": 1, "inhom_equations": 1, "polytope": -1}
_MATRICES |= dict.fromkeys(["cone", "inequalities", "equations"], 0)
_VECTORS = ("grading", "dehomogenization", "signs")
_GENERATORS = ("vertices", "polytope", "cone")
# What follows these says what to compute, and does not change the set.
_SETTINGS = ("nr_coeff_quasipol", "expansion_degree", "face_codim_bound", "decimal_digits")
_TOKEN = re.compile(r"[<>=]+|[\[\];:]|[^\s\[\];:,<>=]+")


def read(document: Document) -> Description:
    """A polytope by generators or by constraints: inhomogeneous, or a cone cut where one coordinate is 1."""
    given = _Input(document)
    rows, d = given.rows, given.ambient
    generators = [kind for kind in _GENERATORS if rows.get(kind)]
    equations = rows.get("equations", [])
    inequalities = rows.get("inequalities", []) + [
        [sign * a for a in axis(i, d)]
        for row in rows.get("signs", [])
        for i, sign in enumerate(row)
        if sign
    ]
    inhomogeneous = any(kind.startswith("inhom_") for kind in rows)
    if generators == ["vertices", "cone"]:
        raise document.error(
            "the polyhedron is unbounded: `cone` gives it rays. Remove it.", given.lines["cone"][0]
        )
    if len(generators) + bool(inequalities or equations or inhomogeneous) > 1:
        raise document.error(
            f"`{generators[0]}` together with other generators or constraints is not supported. Let Normaliz compute "
            "the vertices, and give those."
        )
    if generators == ["polytope"]:
        return Description("points", rows["polytope"], given.lines["polytope"])
    if generators:
        (kind,) = generators
        place = d if kind == "vertices" else _height(document, given)
        points = affine_points(document, _to_front(rows[kind], place), given.lines[kind])
        return Description("points", points, given.lines[kind])
    if inhomogeneous:
        inequalities = [[*row, 0] for row in inequalities] + rows.get("inhom_inequalities", [])
        equations = [[*row, 0] for row in equations] + rows.get("inhom_equations", [])
    if not inequalities and not equations:
        raise document.error(
            "there are neither generators nor inequalities. Give `vertices` or `inhom_inequalities`."
        )
    place = d if inhomogeneous else _height(document, given)
    return Description("inequalities", _to_front(with_equations(inequalities, equations), place))


def write(polytope: DelzantPolytope) -> str:
    """The inequalities in integers, with no computation goal."""
    rows = [" ".join(map(str, [*a, b])) for b, *a in integer_inequalities(polytope)]
    return "\n".join([f"amb_space {polytope.dim}", f"inhom_inequalities {len(rows)}", *rows, ""])


def _to_front(rows: list[Row], i: int) -> list[Row]:
    return [[row[i], *row[:i], *row[i + 1 :]] for row in rows]


def _height(document: Document, given: "_Input") -> int:
    """The coordinate that is 1 on the polytope."""
    kind = "dehomogenization" if "dehomogenization" in given.rows else "grading"
    if kind not in given.rows:
        raise document.error(
            "the data is a cone, which is unbounded. Add a `grading` to cut out a polytope."
        )
    form, *others = given.rows[kind]
    if others or sorted(form) != axis(given.ambient - 1, given.ambient):
        raise document.error(
            f"only a `{kind}` that is one unit vector is supported, since otherwise the polytope has no coordinates "
            "of its own. Change coordinates to make it one.",
            given.lines[kind][0],
        )
    return list(form).index(1)


class _Input:
    """The rows of each keyword in the file, and the line of each row."""

    def __init__(self, document: Document) -> None:
        self.document = document
        self.rows: dict[str, list[Row]] = {}
        self.lines: dict[str, list[int]] = {}
        self.tokens = self.scan()
        self.next, self.next_line, self.line = "", 1, 1
        self.take()
        while self.next and self.next.lower() != "amb_space" and not NUMBER.fullmatch(self.next):
            self.take()
        if not self.accept("amb_space"):
            raise self.error(
                "a Normaliz file starts with `amb_space` and the dimension. Add that line."
            )
        self.ambient = 0 if self.accept("auto") else self.count("amb_space", 1)
        document.check_shape(0, self.ambient - 1, self.line)
        for items, word in enumerate(iter(self.take, ""), 1):
            limits.require(
                items,
                limits.INEQUALITIES,
                f"the number of keywords in {document.name}",
                "Give fewer.",
            )
            self.item(word)

    def scan(self) -> Iterator[tuple[str, int]]:
        in_comment = False
        for number, text in self.document.lines:
            for piece in re.split(r"(/\*|\*/)", text):
                if piece == ("*/" if in_comment else "/*"):
                    in_comment = not in_comment
                elif not in_comment:
                    yield from ((token[0], number) for token in _TOKEN.finditer(piece))
        if in_comment:
            raise self.error("a comment is never closed. Add */.")

    def error(self, message: str) -> ToricspecError:
        return self.document.error(message, self.line)

    def take(self) -> str:
        word, self.line = self.next, self.next_line
        self.next, self.next_line = next(self.tokens, ("", self.line))
        return word

    def accept(self, word: str) -> bool:
        return self.next.lower() == word and bool(self.take())

    def number(self) -> Rational:
        return self.document.number(self.take(), self.line)

    def count(self, what: str, least: int = 0) -> int:
        return self.document.count(self.take(), self.line, what, least)

    def size(self) -> int:
        size = self.count("the number of rows")
        self.document.check_shape(size, 0, self.line)
        return size

    def until_semicolon(self) -> str:
        words = takewhile(lambda word: word != ";", iter(self.take, ""))
        text = " ".join(islice(words, limits.EXPRESSION_LENGTH + 1))
        what = f"{self.document.locate(self.line)}: the length of the formula"
        limits.require(
            len(text), limits.EXPRESSION_LENGTH, what, "Check that it ends with a semicolon."
        )
        return text

    def add(self, kind: str, row: Row) -> None:
        self.rows.setdefault(kind, []).append(row)
        self.lines.setdefault(kind, []).append(self.line)
        if len(self.rows[kind]) > limits.VERTICES:
            self.document.check_shape(len(self.rows[kind]), 0, self.line)

    def item(self, word: str) -> None:
        kind = word.lower()
        if kind in _MATRICES:
            self.matrix(kind)
        elif kind in _VECTORS:
            self.add(kind, self.vector(0))
        elif kind == "constraints":
            self.constraints()
        elif kind in ("nonnegative", "total_degree"):
            self.add("signs" if kind == "nonnegative" else "grading", [1] * self.length(0))
        elif kind in _SETTINGS:
            self.number()
        elif kind == "polynomial":
            self.until_semicolon()
        elif NUMBER.fullmatch(word):
            raise self.error(
                f"the number {word[:30]} is left over. Check the number of rows and their lengths."
            )
        elif (
            not (word[0].isupper() and word.isalnum())
            or NUMBER.fullmatch(self.next)
            or self.next == "["
        ):
            # Goals such as HilbertSeries are capitalised and take no data. Anything else may change the set.
            near = notation.suggestion(word, [*_MATRICES, *_VECTORS]) if "_" not in word else ""
            raise self.error(
                f"`{notation.excerpt(word, 30)}` is not supported.{near} Describe a closed polytope in the standard "
                "lattice, by `vertices`, `polytope`, `inhom_inequalities` or `constraints`."
            )

    def length(self, extra: int) -> int:
        if self.ambient + min(extra, 0) < 1:
            raise self.error(
                "the length of the rows is not known. Give a large enough number after `amb_space`."
            )
        return self.ambient + extra

    def matrix(self, kind: str) -> None:
        extra = _MATRICES[kind]
        transposed = self.accept("transpose")
        if not transposed and self.accept("["):
            while not self.accept("]"):
                self.accept(";")
                self.add(kind, self.vector(extra))
        elif transposed:
            size = self.size()
            for row in zip(
                *([self.number() for _ in range(size)] for _ in range(self.length(extra))),
                strict=True,
            ):
                self.add(kind, row)
        else:
            size, sparse = self.size(), self.accept("sparse")
            for _ in range(size):
                self.add(kind, self.sparse(self.length(extra)) if sparse else self.vector(extra))

    def vector(self, extra: int) -> Row:
        if self.accept("["):
            row: list[Rational] = []
            while not self.accept("]"):
                self.accept(";")
                row.append(self.number())
                self.document.check_shape(0, len(row) - 1, self.line)
            self.ambient = self.ambient or max(0, len(row) - extra)
            if len(row) != self.length(extra):
                raise self.document.wrong_length(len(row), self.length(extra), self.line)
            return row
        length = self.length(extra)
        if self.accept("unit_vector"):
            return axis(self.coordinate(length), length)
        return (
            self.sparse(length) if self.accept("sparse") else [self.number() for _ in range(length)]
        )

    def coordinate(self, length: int) -> int:
        number = self.count("the number of a coordinate", 1)
        if number > length:
            raise self.error(
                f"there is no coordinate {number} in a row of length {length}. Correct it."
            )
        return number - 1

    def sparse(self, length: int) -> Row:
        row: list[Rational] = [0] * length
        while not self.accept(";"):
            i = self.coordinate(length)
            if not self.accept(":"):
                raise self.error("a sparse row is written as in `1:2 3:-1;`. Correct it.")
            row[i] = self.number()
        return row

    def constraints(self) -> None:
        size, symbolic, n = self.size(), self.accept("symbolic"), self.length(0)
        limits.require(
            size,
            limits.INEQUALITIES,
            f"the number of constraints in {self.document.name}",
            "Give fewer.",
        )
        for _ in range(size):
            for b, *a in self.symbolic_constraint(n) if symbolic else self.tabular_constraint(n):
                self.add("inhom_inequalities" if b else "inequalities", [*a, b] if b else a)

    def tabular_constraint(self, n: int) -> list[Row]:
        a, relation = [self.number() for _ in range(n)], self.take()
        if relation not in ("<=", ">=", "="):
            raise self.error(
                f"expected <=, >= or = after {n} coefficients, not '{notation.excerpt(relation, 30)}'. Strict "
                "inequalities and congruences are not supported."
            )
        row = [-self.number(), *a]
        return [[sign * x for x in row] for sign in {"<=": [-1], ">=": [1], "=": [1, -1]}[relation]]

    def symbolic_constraint(self, n: int) -> list[Row]:
        text = re.sub(r"x \[ ([0-9]+) \]", r"x\1", self.until_semicolon())
        if "~" in text:
            raise self.error(
                "congruences are not supported. Change coordinates so that the lattice is standard."
            )
        try:
            return list(inline.read_inequalities(re.sub(r"(?<=[0-9]) ?x", "*x", text), n).rows)
        except ToricspecError as error:
            raise self.document.blame(error, self.line) from None
