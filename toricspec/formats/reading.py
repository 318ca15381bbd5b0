"""From a file to its polytope: choose the format, choose the entry, and put the file's name on what comes out."""

import numbers
import os
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from toricspec.errors import PolytopeError, ToricspecError
from toricspec.formats import cdd, inline, latte, native, normaliz, palp, points, polymake
from toricspec.formats.description import Description, Loaded, build
from toricspec.formats.detection import Detected, detect
from toricspec.formats.document import Document, open_document
from toricspec.formats.entries import Entry
from toricspec.formats.files import FilePath, shown
from toricspec.geometry.polytope import named
from toricspec.text import notation

Reader = Callable[[Document], list[Entry]]


def _single(describe: Callable[[Document], Description]) -> Reader:
    return lambda document: [partial(describe, document)]


def _written_out(document: Document) -> Description:
    try:
        return inline.read("\n".join(line.text for line in document.lines))
    except ToricspecError as error:
        raise document.blame(error) from None


READERS: dict[str, Reader] = {
    "json": native.read,
    "latte": _single(latte.read_inequalities),
    "latte-vertices": _single(latte.read_vertices),
    "cdd": _single(cdd.read),
    "normaliz": _single(normaliz.read),
    "palp": palp.read,
    "polymake": polymake.read,
    "csv": _single(points.read),
    "inline": _single(_written_out),
}
_ALIASES = {"lrs": "cdd", "ks": "palp", "kreuzer-skarke": "palp", "vrep": "latte-vertices"}
_ALIASES |= dict.fromkeys(["text", "txt", "tsv"], "csv")


def read_polytope(source: FilePath, format: str | None, index: int | None, dual: bool) -> Loaded:
    """The polytope in a file, or on standard input for "-"."""
    chosen = None if format is None else Detected(_format_name(format))
    if index is not None and (
        isinstance(index, bool) or not isinstance(index, numbers.Integral) or index < 1
    ):
        raise PolytopeError("the index of a polytope in a file is an integer, counted from 1.")
    document = open_document(source)
    name = "" if source == "-" else shown(os.path.basename(source))
    format, advice = chosen or detect(document, name)
    entries = READERS[format](document)
    description = _choose(document, entries, index)()
    place = f"polytope {index}" if len(entries) > 1 else ""
    if place:
        description = description.noting(
            f"Took polytope {index} of the {len(entries):,} in the file."
        )
        name = f"{name} #{index}".strip()
    try:
        polytope, notes = build(
            replace(description, advice=f"{description.advice} {advice}".strip()), dual
        )
    except ToricspecError as error:
        raise document.blame(error, place) from None
    return Loaded(named(polytope, name and "dual of " * dual + name), notes)


def _format_name(format: Any) -> str:
    name = str(format).strip().lower().replace("_", "-")
    name = _ALIASES.get(name, name)
    if name not in READERS:
        raise PolytopeError(
            f"there is no format '{notation.excerpt(name, 30)}'.{notation.suggestion(name, READERS)} "
            f"The formats are {', '.join(READERS)}."
        )
    return name


def _choose(document: Document, entries: list[Entry], index: int | None) -> Entry:
    if not entries:
        raise document.error("there is no polytope. Check the file and its format.")
    if (index is None and len(entries) > 1) or (index or 1) > len(entries):
        choice = f"an index from 1 to {len(entries)}" if len(entries) > 1 else "no index"
        raise PolytopeError(
            f"{document.name} holds {notation.plural(len(entries), 'polytope')}. Give {choice} "
            "(--index, or index= in Python)."
        )
    return entries[(index or 1) - 1]
