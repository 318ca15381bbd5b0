"""A file that holds a polytope written out, or one list of vertices on each line."""

import re

from toricspec import limits
from toricspec.errors import ToricspecError
from toricspec.formats import inline
from toricspec.formats.construction import is_worth_suggesting
from toricspec.formats.description import Description
from toricspec.formats.document import Document, Place
from toricspec.formats.entries import Collection
from toricspec.formats.lines import Lines
from toricspec.formats.spellings import respell

# A line that starts with a bracket, or holds an inequality.
_INLINE_LINE = re.compile(r"\s*+[(\[{)\]}]|[^<>≤≥⩽⩾≦≧]*+[<>≤≥⩽⩾≦≧]")
# A line such as x + 2*y = 1, which has a coordinate and no other word than pi.
_EQUATION = re.compile(
    r"(?=.*[xyzw])(?=.*=)(?:[-+*/=.,;&_()\[\]{}\s0-9₀-₉xyzw]|pi)++", re.IGNORECASE
)
# Only this much of each end of a file is looked at to recognise it.
_SAMPLE_LINES, _SAMPLE_LENGTH = 3, 2_000
# A line that is one list of points in brackets, and a line of several points without those.
_LIST = re.compile(r"\s*+[\w.]*+[(\[{]\s*+[\w. ]*+[(\[{].*[)\]}]\s*+[)\]}][\s,;]*+")
_POINTS = re.compile(r"\s*+[(\[{][^()\[\]{}]*+[)\]}][\s,;]*+[(\[{].*[)\]}]\s*+")
# A row of a Macaulay2 matrix. A table with bars has more of them, or only one entry in a row.
_BETWEEN_BARS = re.compile(r"\s*+(?:o[0-9]+ = )?\| *+[-0-9/.]++ ++[-0-9][^|]*+\|\s*+")


def recognises(document: Document) -> bool:
    """Whether the first and the last line of a file are written this way."""
    lines = document.lines
    if not lines:
        return False
    if _BETWEEN_BARS.fullmatch(lines[0].text):
        return True
    if "|" in lines[0].text:
        return all(_INLINE_LINE.match(line.text) for line in (lines[0], lines[-1]))
    first, last = _sample(lines[:_SAMPLE_LINES]), _sample(lines[-_SAMPLE_LINES:])
    return all(_INLINE_LINE.match(end) or _EQUATION.fullmatch(end) for end in (first[0], last[-1]))


def read(document: Document) -> Collection:
    """One polytope, or one for each line."""
    lines = document.lines
    if _has_a_polytope_on_each_line(document):
        return Collection(len(lines), lambda i: _describe(document, lines[i].text, lines[i].number))
    description = _describe(document, "\n".join(line.text for line in lines))
    if len(lines) > 1 and all(_POINTS.fullmatch(line.text) for line in lines):
        description = description.noting("Read all the lines as one list of points.").doubting(
            "the lines may be one list of points, or a polytope each.",
            "For one list, end the lines with commas. For a collection, put each line in brackets.",
        )
    return Collection(1, lambda _: description)


def _sample(lines: Lines) -> list[str]:
    """Some lines in the inline syntax."""
    text = "\n".join(line.text[:_SAMPLE_LENGTH] for line in lines)
    try:
        return respell(text)[0].split("\n")
    except ToricspecError:
        return ["()"]  # Only a spelling that was recognised can be refused.


def _has_a_polytope_on_each_line(document: Document) -> bool:
    """Whether each line is a closed list, or a list that begins as a collection would."""
    lines = document.lines
    if len(lines) < 2 or max(len(lines[0].text), len(lines[1].text)) > limits.POLYTOPE_TEXT_LENGTH:
        return False
    is_closed = all(_LIST.fullmatch(line.text) for line in lines)
    if not is_closed and not all(_POINTS.fullmatch(line.text) for line in lines):
        return False
    try:
        first_two = [inline.read_text(line.text) for line in lines[:2]]
    except ToricspecError:
        return False
    if is_closed:
        return all(item.kind == "points" for item in first_two)
    # A long list may be wrapped, but its parts are then hardly polytopes of their own.
    return all(
        is_worth_suggesting(item) or is_worth_suggesting(item, dual=True) for item in first_two
    )


def _describe(document: Document, text: str, place: Place = "") -> Description:
    try:
        return inline.read_text(text)
    except ToricspecError as error:
        raise document.blame(error, place) from None
