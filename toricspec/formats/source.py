"""Whatever users give as a polytope: a name, vertices or inequalities written out, or a file.

The readers are imported on first use, so that a name costs nothing but the catalogue.
"""

import os
import re
from collections.abc import Iterable
from typing import Any

from toricspec import limits
from toricspec.errors import LimitError, PolytopeError, Reason
from toricspec.formats.construction import Loaded, build
from toricspec.formats.description import Description
from toricspec.formats.registry import FORMATS, FormatName
from toricspec.formats.rewording import reworded
from toricspec.geometry.base import Polytope, named
from toricspec.geometry.catalogue import from_name
from toricspec.geometry.columns import names_inequalities
from toricspec.geometry.frames import as_frame, inequality_rows, point_rows
from toricspec.geometry.integers import rational_rows
from toricspec.geometry.kinds import as_rational
from toricspec.geometry.polytope import count_vertices
from toricspec.text import notation
from toricspec.typing import PolytopeLike

__all__ = ["FORMATS", "load", "polytope"]

_EXTENSION = re.compile(r"\.[A-Za-z]\w*$")
# A home folder, a drive, or a slash that is not that of a fraction.
_FOLDER = re.compile(r"^(?:~|[A-Za-z]:\\)|(?<!\d)/|/(?!\d)")
_RELATION = re.compile(r"[<>=≤≥⩽⩾≦≧]|\\[lg]e")
# An opening bracket, or the start of a list of numbers.
_VERTICES = re.compile(r"^\s*+(?:[\[{$]|[-−+(\d].*[,;]|[-−+\d].*\n\s*+[-−+\d])", re.DOTALL)


def polytope(
    source: PolytopeLike,
    *,
    format: FormatName | None = None,
    index: int | None = None,
    dual: bool = False,
    rational: bool = False,
) -> Polytope:
    """The Delzant polytope P = Delta / 2 pi that `source` describes.

    Numbers are exact and never rounded.

    Parameters
    ----------
    source : str, path, array_like or DelzantPolytope
        One of these:

        - a name, such as "CP2", "Hirzebruch(1)", "dP3", "cube(4)" or "2*CP1 x CP1";
        - vertices, as a list, an array, a matrix, a data frame, or a text such as
          "(0,0),(2,0),(1,1),(0,1)" or what Sage, Macaulay2, Oscar or NumPy prints;
        - an interval such as "[-1/2, 1/2]", or a product of intervals;
        - inequalities such as "x>=0, y>=0, x+y<=2", in one text or as a list;
        - the path of a file, or "-" for standard input;
        - a `DelzantPolytope`, which is returned as it is.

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

    Returns
    -------
    DelzantPolytope
        The polytope P.

    Raises
    ------
    PolytopeError
        If the source cannot be read, or is not a Delzant polytope. The message says why.
    LimitError
        If the polytope or its file is beyond one of the limits.

    Examples
    --------
    >>> polytope("CP2") == polytope("x>=0, y>=0, x+y<=2pi") == polytope([(0, 0), (1, 0), (0, 1)])
    True
    >>> polytope("(1,0),(0,1),(-1,-1)", dual=True)
    <DelzantPolytope: dimension 2, 3 vertices, volume 9/2>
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
    if rational:
        return Loaded(as_rational(load(source, format=format, index=index, dual=dual).polytope))
    given = _interpret(source)
    if given is None:
        from toricspec.formats.polytope_file import read_polytope

        return read_polytope(source, format, index, bool(dual))
    if format is not None or index is not None:
        raise PolytopeError(
            "a format or an index applies only to a file, and this polytope is a name or is "
            "written out.",
            "For a file that is called like a polytope, write ./ before its name.",
            reason=Reason.BAD_ARGUMENT,
        )
    if isinstance(given, Description):
        return build(given, bool(dual))
    if not dual:
        return Loaded(given)
    result, notes = build(Description("inequalities", given.inequalities), dual=True)
    return Loaded(named(result, f"dual of {given.name}" if given.name else ""), notes)


def _interpret(source: Any) -> Polytope | Description | None:
    """What the source says by itself, or None if it is the path of a file."""
    if isinstance(source, Polytope):
        return source
    if isinstance(source, os.PathLike):
        return None
    if isinstance(source, str):
        return _interpret_text(source)
    if frame := as_frame(source):
        if names_inequalities(frame.header):
            return Description("inequalities", inequality_rows(source))
        return Description("points", point_rows(source, count_vertices))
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
    return Description("points", rational_rows(items, "vertex"))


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


def _interpret_text(text: str) -> Polytope | Description | None:
    if not text.strip():
        remedy = 'Give a name such as CP2, vertices such as "[0,1]", or a file.'
        raise PolytopeError("no polytope was given.", remedy, reason=Reason.BAD_ARGUMENT)
    try:
        return from_name(text)
    except (PolytopeError, LimitError) as error:
        if text == "-" or os.path.lexists(text) or _EXTENSION.search(text):
            return None
        if _RELATION.search(text) or _VERTICES.search(text) or _is_respelt(text):
            from toricspec.formats.inline import read_text

            return read_text(text)
        if _FOLDER.search(text):
            return None
        if error.reason in (Reason.UNKNOWN_NAME, Reason.UNREADABLE):
            raise reworded(error, after="There is no file of this name either.") from None
        raise


def _is_respelt(text: str) -> bool:
    """Whether the text is in the spelling of another system."""
    from toricspec.formats.spellings import respell

    start = text[: limits.POLYTOPE_TEXT_LENGTH]
    return respell(start)[0] != start.strip()
