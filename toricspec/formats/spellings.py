"""How other systems print a polytope, as a table of replacements that give the inline syntax."""

import re
from collections.abc import Callable
from typing import NamedTuple

from toricspec.errors import PolytopeError, Reason
from toricspec.geometry.base import check_dimension

_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹", "0123456789")


class Spelling(NamedTuple):
    """A pattern, what it stands for, and a note for the user if that is a matter of convention."""

    pattern: str
    meaning: str | Callable[[re.Match[str]], str]
    note: str = ""


def _linear_form(found: re.Match[str]) -> str:
    """(1, 2) x stands for x1 + 2 x2."""
    return " + ".join(f"({a})*x{i}" for i, a in enumerate(found[1].split(","), 1))


def _unbounded(found: re.Match[str]) -> str:
    raise PolytopeError(
        f"the polyhedron is unbounded: it has a {found[1].lower()}.",
        "A polytope has vertices only.",
        reason=Reason.UNBOUNDED,
    )


def _power(found: re.Match[str]) -> str:
    """[0,1]^2 stands for [0,1] x [0,1]."""
    n = int(found[2].translate(_SUPERSCRIPTS).strip("{}"))
    check_dimension(n)
    return " x ".join([found[1]] * n) if n else found[0]


def _columns(found: re.Match[str]) -> str:
    """The columns of a matrix, whose rows stand between bars or in braces, as points."""
    pieces = re.findall(r"[|{]([^|{}\n]*)[|}]", found[1])
    rows = [piece.split("," if "," in piece else None) for piece in pieces]
    if len(set(map(len, rows))) != 1:
        cause = "the rows of the matrix are not equally long."
        raise PolytopeError(cause, "Give all of it, unwrapped.", reason=Reason.UNREADABLE)
    return ",".join(f"({','.join(column)})" for column in zip(*rows, strict=True))


_COLUMNS = "Read the columns of the matrix as points, as Macaulay2 does."

# They apply in this order. ^ and $ are the ends of a line.
_SPELLINGS = (
    # LaTeX.
    Spelling(r"\\(?=[{}])|\\left|\\right|\$", ""),
    # A name for what follows.
    Spelling(r"\A\s*+(?:[PV]|o[0-9]+|(?i:vertices|points)) *+[=:](?![=<>])", ""),
    # Python, NumPy and SymPy.
    Spelling(r"\b(?:np|numpy)\.(?:u?int|float)[0-9]*\(([^()]*+)\)", r"\1"),
    Spelling(r"\b(?:Fraction|Rational)\((-?[0-9]+), *([0-9]+)\)", r"\1/\2"),
    Spelling(r", *+dtype=[\w.]+(?=\))", ""),
    Spelling(r"\b(?:np\.|numpy\.)?(?:array|Matrix)\((\s*+\[[^()]*+)\)", r"\1"),
    Spelling(r"\b(?:np\.|numpy\.)?(?:array|Matrix)(?=\(\s*+\[)", ""),
    # Sage.
    Spelling(r"\bA vertex at\b|^ *+in [0-9]+-d lattice [MN] *$", ""),
    Spelling(r"(^|[,(\[{])( *+)[MN](?=\()", r"\1\2"),
    Spelling(r"\bA (ray|line) in the direction\b", _unbounded),
    Spelling(r"\bAn (?:inequality|equation) \(([^()]*+)\) x\b", _linear_form),
    # Julia and Oscar. A term with the factor 0 keeps the dimension.
    Spelling(r"(?<=[0-9])//(?=[0-9])", "/"),
    Spelling(r"^ *+[0-9]+-element \S*(Ray)Vector.*", _unbounded),
    Spelling(r"^ *+[0-9]+-element \S++ over the [Hh]alfspaces of R\^([0-9]+).*", r"0*x\1 >= 0"),
    Spelling(r"^ *+(?:[0-9]+-element|[0-9]+×[0-9]+) (?:Vector|Matrix|SubObject).*: *$", ""),
    Spelling(r"\b(?:Rational\{\w+\}|(?:QQField|ZZRing)Elem)(?=\[)", ""),
    # Macaulay2. The type of a matrix has its exponents on the line above.
    Spelling(r"(?:^[ 0-9]*+\n)?^ *+o[0-9]+ : Matrix.*", ""),
    Spelling(r"((?:^ *+\|[^|\n]*+\| *+(?:\n|\Z))++)", _columns, _COLUMNS),
    Spelling(r"\bmatrix *+\{((?:[\s,]*+\{[^{}]*+\})++)\s*+\}", _columns, _COLUMNS),
    # Mathematics.
    Spelling(
        r"^ *+(?:\\(?:operatorname|mathrm|text)\{[Cc]onv\}|\\?[Cc]onv(?:ex_?[Hh]ull)?)"
        r"\s*+(?=[(\[{])",
        "",
    ),
    Spelling(r"(\[[^\[\]]*+\]) *+(?:\^|\*\*|(?=[⁰¹²³⁴-⁹]))(\{\d{1,9}\}|[\d⁰¹²³⁴-⁹]{1,9})", _power),
)


def respell(text: str) -> tuple[str, tuple[str, ...]]:
    """The text in the inline syntax, and notes on how it was read.

    >>> respell("conv{M(0, 1//2), M(1, np.int64(2))}")
    ('{(0, 1/2), (1, 2)}', ())
    """
    notes = []
    for pattern, meaning, note in _SPELLINGS:
        text, count = re.subn(pattern, meaning, text, flags=re.MULTILINE)
        if count and note:
            notes.append(note)
    return text.strip(), tuple(notes)
