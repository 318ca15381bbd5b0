"""Whatever users give as a polytope: a name, vertices or inequalities written out, or a file.

The readers are imported on first use, so that a name costs nothing but the catalogue.
"""

import os
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any, Literal, overload

import numpy as np

from toricspec import limits
from toricspec.errors import LimitError, PolytopeError, Reason
from toricspec.formats.construction import RATIONAL_HINT, Loaded, build, counting_notes
from toricspec.formats.description import Description, with_equations
from toricspec.formats.registry import FORMATS, FormatName
from toricspec.formats.rewording import reworded
from toricspec.geometry.base import Polytope, named
from toricspec.geometry.catalogue import from_name
from toricspec.geometry.columns import names_inequalities
from toricspec.geometry.frames import as_frame, inequality_rows, point_rows
from toricspec.geometry.integers import rational_rows
from toricspec.geometry.kinds import as_rational
from toricspec.geometry.polytope import DelzantPolytope, count_vertices
from toricspec.geometry.rational import RationalPolytope
from toricspec.memory import ChangeableError, Memory, frozen
from toricspec.text import notation
from toricspec.typing import PolytopeLike

__all__ = ["FORMATS", "load", "polytope"]

_EXTENSION = re.compile(r"\.[A-Za-z]\w*$")
# A home folder, a drive, or a slash that is not that of a fraction.
_FOLDER = re.compile(r"^(?:~|[A-Za-z]:\\)|(?<!\d)/|/(?!\d)")
_RELATION = re.compile(r"[<>=≤≥⩽⩾≦≧]|\\[lg]e")
# An opening bracket, or the start of a list of numbers.
_VERTICES = re.compile(r"^\s*+(?:[\[{$]|[-−+(\d].*[,;]|[-−+\d].*\n\s*+[-−+\d])", re.DOTALL)

_KEPT_ROWS, _KEPT_LENGTH = 20, 1000  # of a polytope, and of its text, that are kept for later calls
_descriptions: Memory[Description] = Memory()
_polytopes: Memory[Loaded] = Memory()


@overload
def polytope(
    source: RationalPolytope,
    *,
    format: FormatName | None = None,
    index: int | None = None,
    dual: bool = False,
    rational: bool = False,
) -> RationalPolytope: ...
@overload
def polytope(
    source: PolytopeLike,
    *,
    format: FormatName | None = None,
    index: int | None = None,
    dual: bool = False,
    rational: Literal[True],
) -> RationalPolytope: ...
@overload
def polytope(
    source: PolytopeLike,
    *,
    format: FormatName | None = None,
    index: int | None = None,
    dual: bool = False,
    rational: Literal[False] = False,
) -> DelzantPolytope | Any: ...  # `Any` stands for the sources that are rational by themselves.
@overload
def polytope(
    source: PolytopeLike,
    *,
    format: FormatName | None = None,
    index: int | None = None,
    dual: bool = False,
    rational: bool,
) -> Polytope: ...
def polytope(
    source: PolytopeLike,
    *,
    format: FormatName | None = None,
    index: int | None = None,
    dual: bool = False,
    rational: bool = False,
) -> Polytope:
    """The polytope P = Delta / 2 pi that `source` describes.

    Numbers are exact and never rounded.

    Parameters
    ----------
    source : str, path, array_like, DelzantPolytope or RationalPolytope
        One of these:

        - a name, such as "CP2", "Hirzebruch(1)", "dP3", "cube(4)" or "2*CP1 x CP1";
        - vertices, as a list, an array, a matrix, a data frame, or a text such as
          "(0,0),(2,0),(1,1),(0,1)" or what Sage, Macaulay2, Oscar or NumPy prints;
        - an interval such as "[-1/2, 1/2]", or a product of intervals;
        - inequalities such as "x>=0, y>=0, x+y<=2", in one text or as a list, and with
          `rational` also equations such as "x+y+z=1";
        - the path of a file, or "-" for standard input;
        - a polytope, which is returned as it is unless an option changes it.

        A text in multiples of pi describes Delta rather than P. A name wins over a file that is
        called the same.
    format : str, optional
        The format of the file: "json", "latte", "latte-vertices", "cdd", "normaliz", "palp",
        "polymake", "csv" or "inline". By default it is detected from the content.
    index : int, optional
        Which polytope to take from a file of several, counting from 1.
    dual : bool, default False
        Take the source as the fan polytope, and return its polar dual
        {x : <p, x> >= -1 for all points p of the source}.
    rational : bool, default False
        Accept any rational polytope, also a flat one, which keeps its coordinates. Its states at
        level k are the points of P ∩ Z^N / k. A Delzant polytope counts its states from a vertex,
        so if its vertices are not integers, this option changes them. The command says so in a
        note, but this function prints nothing.

    Returns
    -------
    DelzantPolytope or RationalPolytope
        The polytope P. It is rational with `rational`, and if the source is: a `RationalPolytope`,
        a name such as "P(1,1,2)", or a JSON file with "rational": true.

    Raises
    ------
    PolytopeError
        If the source cannot be read, can be read in two ways, or is not a polytope of the kind
        that is asked for. The message says why.
    LimitError
        If the polytope or its file is beyond one of the limits.

    Examples
    --------
    >>> polytope("CP2") == polytope("x>=0, y>=0, x+y<=2pi") == polytope([(0, 0), (1, 0), (0, 1)])
    True
    >>> polytope("(1,0),(0,1),(-1,-1)", dual=True)
    <DelzantPolytope: dimension 2, 3 vertices, volume 9/2>
    >>> polytope("x>=0, y>=0, 2x+3y=1", rational=True)
    <RationalPolytope: dimension 1 in R^2, 2 vertices, volume 1/6>
    """
    return load(source, format=format, index=index, dual=dual, rational=rational).polytope


def load(
    source: Any,
    *,
    format: str | None = None,
    index: int | None = None,
    dual: bool = False,
    rational: bool = False,
) -> Loaded:
    """Read a polytope as `polytope` does, keeping the remarks on how it was read."""
    dual, rational = bool(dual), bool(rational)
    given = _interpret(source, rational)
    if given is None:
        from toricspec.formats.polytope_file import read_polytope

        return read_polytope(source, format, index, dual, rational)
    if format is not None or index is not None:
        raise PolytopeError(
            "a format or an index applies only to a file, and this polytope is a name or is "
            "written out.",
            "For a file that is called like a polytope, write ./ before its name.",
            reason=Reason.BAD_ARGUMENT,
        )
    if isinstance(given, Description):
        return _built(source, given, dual, rational)
    is_rational = isinstance(given, RationalPolytope)
    if not dual:
        if not rational or (is_rational and given is source):
            return Loaded(given)
        result: Polytope = as_rational(given)
        return Loaded(result, counting_notes(result))
    rows = with_equations(given.inequalities, given.equations)
    description = Description("inequalities", rows, is_rational=is_rational and given is source)
    result, notes = build(description, dual=True, rational=rational or is_rational)
    return Loaded(named(result, f"dual of {given.name}" if given.name else ""), notes)


def _built(source: Any, description: Description, dual: bool, rational: bool) -> Loaded:
    """A small polytope that is written out the same way again is the same object again."""
    if len(description.rows) <= _KEPT_ROWS:
        with suppress(ChangeableError):
            written = [source.dtype.str, source.tolist()] if type(source) is np.ndarray else source
            key = frozen(written), dual, rational
            return _polytopes.recall(key, lambda: build(description, dual, rational))
    return build(description, dual, rational)


def _interpret(source: Any, rational: bool) -> Polytope | Description | None:
    """What the source says by itself, or None if it is the path of a file."""
    if isinstance(source, Polytope):
        return source
    if isinstance(source, os.PathLike):
        return None
    if isinstance(source, str):
        return _interpret_text(source, rational)
    if frame := as_frame(source):
        cells = list(zip(*frame.columns, strict=True))
        if names_inequalities(frame.header):
            return Description("inequalities", inequality_rows(source), written=cells)
        points = point_rows(source, count_vertices)
        return Description("points", points, doubt=frame.doubt(), written=cells)
    is_table = isinstance(source, Iterable) or hasattr(source, "tolist")
    if not is_table or getattr(source, "ndim", 1) == 0 or isinstance(source, bytes | dict):
        raise PolytopeError(
            "a polytope is a name, a text, a path or a list of vertices, not a value of type "
            f"{type(source).__name__}.",
            reason=Reason.BAD_ARGUMENT,
        )
    items = source.tolist() if hasattr(source, "tolist") else list(source)
    if any(map(_is_inequality, items)):
        return _read_inequalities(items)
    items = [list(item) if isinstance(item, Iterator) else item for item in items]
    return Description("points", rational_rows(items, "vertex"), written=items)


def _is_inequality(item: object) -> bool:
    """Whether this is an inequality as text, or one of SymPy's."""
    return bool(_RELATION.search(item)) if isinstance(item, str) else hasattr(item, "rel_op")


def _read_inequalities(items: list[Any]) -> Description:
    from toricspec.formats.inline import read_text

    texts = []
    for number, item in enumerate(items, 1):
        if not _is_inequality(item):
            raise PolytopeError(
                f"item {number} of the list, '{notation.excerpt(str(item))}', is no inequality.",
                'Write each as in "x + y <= 2".',
                reason=Reason.BAD_ARGUMENT,
            )
        texts.append(item if isinstance(item, str) else f"{item.lhs} {item.rel_op} {item.rhs}")
    return read_text("\n".join(texts))


def _interpret_text(text: str, rational: bool) -> Polytope | Description | None:
    if not text.strip():
        remedy = 'Give a name such as CP2, vertices such as "[0,1]", or a file.'
        raise PolytopeError("no polytope was given.", remedy, reason=Reason.BAD_ARGUMENT)
    try:
        return from_name(text, rational)
    except (PolytopeError, LimitError) as error:
        if text == "-" or os.path.lexists(text) or _EXTENSION.search(text):
            return None
        if not rational and _is_rational_name(text, error.reason):
            raise reworded(error, after=RATIONAL_HINT) from None
        # A faulty name such as 2*P(2,4) starts like a list of numbers.
        may_be_numbers = error.reason not in (Reason.NOT_INTEGRAL, Reason.BAD_ARGUMENT)
        is_list = may_be_numbers and bool(_VERTICES.search(text))
        if _RELATION.search(text) or is_list or _is_respelt(text):
            from toricspec.formats.inline import read_text

            if len(text) > _KEPT_LENGTH:
                return read_text(text)
            return _descriptions.recall(text, lambda: read_text(text))
        if _FOLDER.search(text):
            return None
        if error.reason in (Reason.UNKNOWN_NAME, Reason.UNREADABLE):
            raise reworded(error, after="There is no file of this name either.") from None
        raise


def _is_rational_name(text: str, fault: Reason) -> bool:
    """Whether a name with this fault, that of a fractional multiple, is a rational polytope."""
    if fault not in (Reason.NOT_INTEGRAL, Reason.AMBIGUOUS):
        return False
    if "," not in text:
        return True  # Only a weighted projective space can be flat, and so lose its lattice.
    try:
        from_name(text, rational=True)
    except (PolytopeError, LimitError):
        return False
    return True


def _is_respelt(text: str) -> bool:
    """Whether the text is in the spelling of another system."""
    from toricspec.formats.spellings import respell

    start = text[: limits.POLYTOPE_TEXT_LENGTH]
    return respell(start)[0] != start.strip()
