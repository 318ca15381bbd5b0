"""From a file to its polytope: choose the format and the entry, and name what comes out."""

import numbers
import os

from toricspec.errors import PolytopeError, Reason, ToricspecError
from toricspec.formats.construction import Loaded, build
from toricspec.formats.decoding import open_document
from toricspec.formats.detection import detect
from toricspec.formats.document import Document
from toricspec.formats.entries import Collection
from toricspec.formats.files import shown
from toricspec.formats.registry import FORMATS, Format, find_format
from toricspec.geometry.base import named
from toricspec.text import notation
from toricspec.typing import PathLike


def read_polytope(source: PathLike, format: str | None, index: int | None, dual: bool) -> Loaded:
    """The polytope in a file, or on standard input for "-"."""
    chosen = None if format is None else find_format(format)
    _check_index(index)
    document = open_document(source)
    name = "" if source == "-" else shown(os.path.basename(source))
    advice = ""
    if chosen is None:
        detected = detect(document, name)
        chosen, advice = FORMATS[detected.format], detected.advice
    entries = _entries(document, chosen)
    description = entries.describe(_choose(document, entries.size, index)).advising(advice)
    place = ""
    if entries.size > 1:
        place = f"polytope {index}"
        name = f"{name} #{index}".strip()
        description = description.noting(f"Took {place} of the {entries.size:,} in the file.")
    try:
        polytope, notes = build(description, dual)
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


def _entries(document: Document, format: Format) -> Collection:
    if format.is_collection:
        return format.module.read(document)
    return Collection(1, lambda _: format.module.read(document))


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
