"""Whatever users give as a polytope: a name, vertices or inequalities written out, or a file.

The readers are imported on first use, so that a name costs nothing but the catalogue.
"""

import os
import re
from collections.abc import Iterable
from typing import Any

from toricspec.errors import LimitError, PolytopeError
from toricspec.formats.description import Description, Loaded, build
from toricspec.geometry.catalogue import from_name
from toricspec.geometry.integers import rational_rows
from toricspec.geometry.polytope import DelzantPolytope, named

FORMATS = (
    "json",
    "latte",
    "latte-vertices",
    "cdd",
    "normaliz",
    "palp",
    "polymake",
    "csv",
    "inline",
)

_PATH = re.compile(r"^(?:~|[A-Za-z]:\\)|\.[A-Za-z]\w*$|(?<!\d)/|/(?!\d)")
_INLINE = re.compile(r"[<>=≤≥⩽⩾≦≧]|\\[lg]e|^\s*(?:[\[{$]|[-−+(\d].*[,;])", re.DOTALL)


def polytope(
    source: Any, *, format: str | None = None, index: int | None = None, dual: bool = False
) -> DelzantPolytope:
    """The Delzant polytope P = Delta / 2 pi that `source` describes.

    `source` is one of these:

    - a name, such as "CP2", "Hirzebruch(1)", "dP3", "cube(4)" or "2*CP1 x CP1";
    - vertices, as a list, an array or a text such as "(0,0),(2,0),(1,1),(0,1)", or an interval "[-1/2, 1/2]";
    - inequalities such as "x>=0, y>=0, x+y<=2". A text in multiples of pi describes Delta rather than P;
    - the path of a file, or "-" for standard input. A name wins over a file that is called the same;
    - a `DelzantPolytope`, which is returned as it is.

    The format of a file is detected from its content, unless `format` is one of "json", "latte", "latte-vertices",
    "cdd", "normaliz", "palp", "polymake", "csv" or "inline". `index` picks one polytope from a file of several,
    counting from 1. With `dual`, the source is the fan polytope, and the result is its polar dual.

    Numbers are exact and never rounded. If the source is not a Delzant polytope, a `PolytopeError` says why.

    >>> polytope("CP2") == polytope("x>=0, y>=0, x+y<=2pi") == polytope([(0, 0), (1, 0), (0, 1)])
    True
    >>> polytope("(1,0),(0,1),(-1,-1)", dual=True)
    <DelzantPolytope: dimension 2, 3 vertices, volume 9/2>
    """
    return load(source, format=format, index=index, dual=dual).polytope


def load(
    source: Any, *, format: str | None = None, index: int | None = None, dual: bool = False
) -> Loaded:
    """Read a polytope as `polytope` does, keeping the remarks on how it was read."""
    given = _interpret(source)
    if given is None:
        from toricspec.formats.reading import read_polytope

        return read_polytope(source, format, index, bool(dual))
    if format is not None or index is not None:
        raise PolytopeError(
            "a format or an index applies only to a file, and this polytope is a name or is written out. "
            "For a file that is called like a polytope, write ./ before its name."
        )
    if isinstance(given, Description):
        return build(given, bool(dual))
    if not dual:
        return Loaded(given)
    result, notes = build(Description("inequalities", given.inequalities), dual=True)
    return Loaded(named(result, given.name and f"dual of {given.name}"), notes)


def _interpret(source: Any) -> DelzantPolytope | Description | None:
    """What the source says by itself, or None if it is the path of a file."""
    if isinstance(source, DelzantPolytope):
        return source
    if isinstance(source, os.PathLike):
        return None
    if isinstance(source, str):
        return _interpret_text(source)
    if (
        isinstance(source, bytes | dict)
        or not isinstance(source, Iterable)
        or getattr(source, "ndim", 1) == 0
    ):
        raise PolytopeError(
            f"a polytope is a name, a text, a path or a list of vertices, not a value of type {type(source).__name__}."
        )
    # Iterating over a data frame would give the names of its columns.
    return Description(
        "points",
        rational_rows(source.to_numpy() if hasattr(source, "to_numpy") else source, "vertex"),
    )


def _interpret_text(text: str) -> DelzantPolytope | Description | None:
    if not text.strip():
        raise PolytopeError(
            'no polytope was given. Give a name such as CP2, vertices such as "[0,1]", or a file.'
        )
    try:
        return from_name(text)
    except (PolytopeError, LimitError) as error:
        if text == "-" or os.path.lexists(text):
            return None
        if _INLINE.search(text) and not re.search(r"\.[A-Za-z]\w*$", text):
            from toricspec.formats import inline

            return inline.read(text)
        if _PATH.search(text):
            return None
        if str(error).startswith(("no polytope is called", "cannot read")):
            raise PolytopeError(f"{error} There is no file of this name either.") from None
        raise
