"""From a file to its polytope: choose the format and the entry, and name what comes out."""

import numbers
import os
from dataclasses import replace

from toricspec.errors import PolytopeError, Reason, ToricspecError
from toricspec.formats.construction import RATIONAL_HINT, Loaded, build
from toricspec.formats.decoding import open_document
from toricspec.formats.detection import Detected, detect
from toricspec.formats.document import Document
from toricspec.formats.extent import is_rational_polytope
from toricspec.formats.files import shown
from toricspec.formats.registry import FORMATS, find_format
from toricspec.formats.rewording import reworded
from toricspec.formats.rivals import with_rivals
from toricspec.geometry.base import named
from toricspec.text import notation
from toricspec.typing import PathLike


def read_polytope(
    source: PathLike, format: str | None, index: int | None, dual: bool, rational: bool
) -> Loaded:
    """The polytope in a file, or on standard input for "-"."""
    chosen = None if format is None else find_format(format)
    _check_index(index)
    document = open_document(source)
    name = "" if source == "-" else shown(os.path.basename(source))
    detected = detect(document, name) if chosen is None else Detected(chosen.name)
    entries = FORMATS[detected.format].entries(document)
    description = entries.describe(_choose(document, entries.size, index))
    description = replace(
        description.advising(detected.advice),
        written=description.written or [document.text],
        remarks=(*description.remarks, *detected.remarks),
    )
    if rational and chosen is None:
        description = with_rivals(description, document, detected)
    if description.refusal and not rational:
        would_help = not dual and is_rational_polytope(description)
        raise reworded(description.refusal, after=RATIONAL_HINT if would_help else "")
    place = ""
    if entries.size > 1:
        place = f"polytope {index}"
        name = f"{name} #{index}".strip()
        description = description.noting(f"Took {place} of the {entries.size:,} in the file.")
    try:
        polytope, notes = build(description, dual, rational)
    except ToricspecError as error:
        raise document.blame(error, place) from None
    if name and dual:
        name = f"dual of {name}"
    return Loaded(named(polytope, name), notes)


def _check_index(index: object) -> None:
    if index is None:
        return
    if isinstance(index, bool) or not isinstance(index, numbers.Integral) or index < 1:
        cause = "the index of a polytope in a file is an integer, counted from 1."
        raise PolytopeError(cause, reason=Reason.BAD_ARGUMENT)


def _choose(document: Document, size: int, index: int | None) -> int:
    """The position of the polytope that is wanted, counted from 0."""
    if not size:
        raise document.error("there is no polytope.", "Check the file and its format.")
    if index is None and size == 1:
        return 0
    if index is not None and index <= size:
        return int(index) - 1
    choice = f"an index from 1 to {size}" if size > 1 else "no index"
    raise PolytopeError(
        f"{document.name} holds {notation.plural(size, 'polytope')}.",
        f"Give {choice} (--index, or index= in Python).",
        reason=Reason.AMBIGUOUS if index is None else Reason.BAD_ARGUMENT,
    )
