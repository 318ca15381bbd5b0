"""The options, each with one meaning in every command."""

from typing import Annotated, Any

from toricspec import typing as types
from toricspec.cli.declarations import Option
from toricspec.cli.remarks import remark
from toricspec.errors import FunctionError, Reason
from toricspec.formats.source import FORMATS, load
from toricspec.geometry import base
from toricspec.geometry.states import StateLattice
from toricspec.reading.arguments import check_count
from toricspec.reading.reader import WholeTerm
from toricspec.text import notation
from toricspec.traces.manifold_lines import lattice_notes


def with_value(flag: str, metavar: str, help: str) -> Any:
    """An option that takes a value."""
    return Option(flag, metavar=metavar, help=help)


POLYTOPE_HELP = (
    'A name such as CP2, vertices "(0,0),(1,0),(0,1)", inequalities "x>=0, y>=0, x+y<=1", '
    "a file, or -."
)
_LEVEL = with_value("--k", "K", "The level k = 1/hbar, such as 50, 1e6 or 10^30.")

Polytope = Annotated[str, with_value("--polytope", "P", POLYTOPE_HELP)]
Format = Annotated[
    str | None, with_value("--format", "NAME", f"The format of the file: {', '.join(FORMATS)}.")
]
Index = Annotated[
    str | None, with_value("--index", "N", "Which polytope of a file of several, counting from 1.")
]
Dual = Annotated[
    bool, Option("--dual", help="What is given is the fan polytope: use its polar dual.")
]
Rational = Annotated[
    bool,
    Option(
        "--rational", help="Take any rational polytope, with the integer points of kP as states."
    ),
]
Level = Annotated[str, _LEVEL]
OptionalLevel = Annotated[str | None, _LEVEL]
Function = Annotated[
    str | None,
    with_value("--f", "EXPR", "F, in x1..xn (or x y z w, or T1..Tn), k and hbar. [default: 1]"),
]
Correction = Annotated[
    list[str] | None,
    with_value(
        "--g",
        '"G1, .., Gn"',
        "g1; repeat it for g2, g3, ... `toeplitz` takes g from the operators themselves.",
    ),
]
Params = Annotated[
    list[str] | None,
    with_value("--param", "NAME=VALUE", "A named constant, such as beta=0.5. Repeatable."),
]
Units = Annotated[
    types.Units,
    with_value("--units", "UNITS", "symplectic (functions see 2*pi*x, for x in P) or lattice (x)."),
]
Method = Annotated[
    types.Method,
    with_value(
        "--method", "NAME", "direct, exact or expansion; auto runs all that are affordable."
    ),
]
Symbol = Annotated[
    str | None,
    with_value("--symbol", "EXPR", "Take Tr F of this symbol's operator. F then has one variable."),
]
Ordering = Annotated[
    types.Ordering,
    with_value("--ordering", "NAME", "How the symbol is made an operator: toeplitz or normal."),
]
HalfForm = Annotated[
    bool, Option("--half-form", help="Use the metaplectic correction. The manifold must be spin.")
]
Order = Annotated[
    str | None,
    with_value("--order", "Q", "Keep a_0..a_Q. [default: all if finite, else at least n + 2]"),
]
Digits = Annotated[
    str | None, with_value("--digits", "D", "Work to D digits, and print only correct ones.")
]
Threads = Annotated[
    str | None, with_value("--threads", "N", "Threads for a direct sum. [default: all cores]")
]
MaxPoints = Annotated[
    str | None, with_value("--max-points", "N", "The most eigenvalues to sum or list.")
]
Plot = Annotated[str | None, with_value("--plot", "FILE", "Draw a figure, as .png, .svg or .pdf.")]
Json = Annotated[bool, Option("--json", help="Print JSON.")]
Csv = Annotated[bool, Option("--csv", help="Print the table as CSV.")]
Latex = Annotated[bool, Option("--latex", help="Print the formula for LaTeX.")]


def read_polytope(
    source: str, format: str | None, index: str | None, dual: bool, rational: bool
) -> base.Polytope:
    """The polytope of the options, with any remarks on it sent to standard error."""
    number = check_count(index, "the index")
    shape, notes = load(source, format=format, index=number, dual=dual, rational=rational)
    for note in (*notes, *lattice_notes(StateLattice(shape))):
        remark("note", note)
    return shape


def read_params(given: list[str] | None) -> dict[str, str]:
    """The values of --param by name."""
    params: dict[str, str] = {}
    if given is None:
        return params
    for item in given:
        name, equals, value = (part.strip() for part in item.partition("="))
        if not equals or "=" in value:
            cause = f"cannot read --param {notation.excerpt(item)}."
            remedy = "Write one NAME=VALUE, as in beta=0.5."
            raise FunctionError(cause, remedy, reason=Reason.UNREADABLE)
        if params.setdefault(name, value) != value:
            cause = f"the parameter {notation.excerpt(name)} is given two values."
            raise FunctionError(cause, "Leave one out.", reason=Reason.AMBIGUOUS)
    return params


def read_correction(given: list[str] | None) -> list[WholeTerm] | None:
    """The terms of --g. Each use of the option is one whole term."""
    return [WholeTerm(text) for text in given] if given else None


def problem(
    shape: base.Polytope,
    f: str | None,
    symbol: str | None,
    ordering: str,
    g: list[str] | None,
    params: dict[str, Any],
    units: types.Units,
    half_form: bool,
    order: str | None,
    digits: str | None,
) -> dict[str, Any]:
    """The arguments that `trace`, `sweep`, `expansion` and `converge` share."""
    return {
        "polytope": shape,
        "f": 1 if f is None else f,
        "g": read_correction(g),
        "symbol": symbol,
        "ordering": ordering,
        "params": params,
        "units": units,
        "half_form": half_form,
        "order": order,
        "digits": digits,
    }


def check_plot(path: str | None) -> None:
    """Refuse a figure that could not be written, before any long work."""
    if path is not None:
        from toricspec.plots.canvas import check_path

        check_path(path)
