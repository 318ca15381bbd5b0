"""The lines of a cdd or lrs file outside its matrix: which change the set, and which do not.

Both programs look for their keywords in every word before `begin`. Only lrs knows `nonnegative`,
and only there. lrs obeys `hull` before `begin`, and cdd after `end`. Both pass over what they do
not know.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches

from toricspec import limits
from toricspec.errors import Reason, ToricspecError
from toricspec.formats.document import Document
from toricspec.formats.lines import Line
from toricspec.formats.titles import skipped_numbers
from toricspec.geometry.cells import NUMBER
from toricspec.text import notation

_REPRESENTATIONS = ("h-representation", "v-representation")
_LINEARITY = ("linearity", "equality", "partial_enum")
_SWITCHES = (*_REPRESENTATIONS, "hull", "nonnegative")
# These ask for another set than the one that the rows describe.
_UNSUPPORTED = re.compile(r"project|preprojection|eliminate|extract|voronoi|strict_inequality")
# These say what to compute or to print, and how.
_HARMLESS = re.compile(
    r"m(?:ax|in)(?:imize|depth|output|cobases|index|cutoff|incidence)|mixcutoff|lexm(?:ax|in)"
    r"|(?:input_)?(?:adjacency|incidence)|print(?:cobasis|slack)|(?:dynout|stdout|logfile)_o(?:n|ff)"
    r"|allbases|bound|cache|countonly|debug|digits|dualperturb|estimates|geometric|lponly|restart"
    r"|redund(?:_list)?|startingcobasis|truncate|verbose|volume|seed|random|threads|testlin"
)
_LINEARITY_WITHIN = re.compile(rf"(?<!\S)(?:{'|'.join(_LINEARITY)})\s+[0-9]")

# "nonegative" and "linearty" are this much like their keywords, and "linear" is not.
_LIKENESS = 0.88
_LONGEST_WORD = 30  # A longer word is like no keyword.


@dataclass
class Options:
    """What the lines round the matrix say."""

    representations: set[str] = field(default_factory=set)
    linearity: list[Line] = field(default_factory=list)
    nonnegative: bool = False
    notes: list[str] = field(default_factory=list)


def read_options(document: Document, before: Sequence[Line], after: Sequence[Line]) -> Options:
    """The meaning of the lines before `begin` and after `end`."""
    what = f"the number of lines outside the matrix in {document.name}"
    limits.require(
        len(before) + len(after), limits.CDD_OPTION_LINES, what, "Start comments with *."
    )
    options = Options()
    titles = _read_opening(document, options, before)
    remarks = _read_ending(document, options, after)
    options.notes += skipped_numbers([*titles, *remarks])
    if len(options.representations) > 1:
        cause = "the file says both H-representation and V-representation, or `hull`."
        raise document.error(cause, "Remove one.", reason=Reason.AMBIGUOUS)
    return options


def _read_opening(document: Document, options: Options, lines: Sequence[Line]) -> list[Line]:
    """Read the lines before `begin`, and return the titles among them."""
    titles = []
    last_named: list[str] = []
    for line in lines:
        text = line.text.lower()
        if found := _LINEARITY_WITHIN.search(text):
            options.linearity.append(Line(line.number, text[found.start() :]))
            text = text[: found.start()]
        words = _words(text)
        last_named = [word for word in words if word in _REPRESENTATIONS][-1:] or last_named
        if set(words) <= set(_SWITCHES):
            options.representations.update(set(words) & set(_REPRESENTATIONS))
            options.nonnegative |= "nonnegative" in words
            if "hull" in words:
                _obey_hull(options)
            continue
        _refuse_unsupported(document, line, words)
        titles.append(line)
        if {"hull", "nonnegative"} & set(words):
            options.notes.append(
                f"Took line {line.number} as a title, although lrs finds an option in it."
            )
    options.representations.update(last_named)
    return titles


def _read_ending(document: Document, options: Options, lines: Sequence[Line]) -> list[Line]:
    """Read the lines after `end`, and return those that are free text."""
    remarks = []
    takes_numbers = False
    for line in lines:
        words = _words(line.text.lower())
        keyword = words[0]
        if NUMBER.fullmatch(keyword):
            if takes_numbers:
                continue
            cause = "there is a row of numbers after `end`."
            raise document.error(cause, "Move it into the matrix, or remove it.", line.number)
        takes_numbers = bool(_HARMLESS.fullmatch(keyword))
        if "hull" in words and all(word == "hull" or _HARMLESS.fullmatch(word) for word in words):
            _obey_hull(options)
        elif keyword in _LINEARITY:
            options.linearity.append(line)
        elif keyword in _REPRESENTATIONS:
            if keyword not in (options.representations or {"h-representation"}):
                cause = f"cdd and lrs ignore a `{keyword.capitalize()}` that comes after `end`."
                remedy = "Move it before `begin`, or remove it."
                raise document.error(cause, remedy, line.number, reason=Reason.AMBIGUOUS)
        elif keyword == "nonnegative":
            options.notes.append(
                f"Ignored `nonnegative` on line {line.number}, as cdd and lrs do after `end`. "
                "To apply it, move it before `begin`."
            )
        elif not takes_numbers:
            _refuse_unsupported(document, line, words)
            if len(words) > 1 and _has_only_numbers(words):
                raise _unsupported(document, line, keyword)
            remarks.append(line)
    return remarks


def _words(text: str) -> list[str]:
    """The first words of a line. No option that is read from these has more."""
    return text.split(None, limits.DIMENSION + 2)[: limits.DIMENSION + 2]


def _obey_hull(options: Options) -> None:
    if "v-representation" not in options.representations:
        options.notes.append("Read the rows as points, because of the option `hull`.")
    options.representations.add("v-representation")


def _has_only_numbers(words: Sequence[str]) -> bool:
    """Whether nothing but numbers follows the first word."""
    return all(map(NUMBER.fullmatch, words[1:]))


def _refuse_unsupported(document: Document, line: Line, words: Sequence[str]) -> None:
    """Refuse an option that changes the set and is not read, or a misspelling of one that is."""
    keyword = words[0]
    if not _has_only_numbers(words):
        return
    if keyword in _LINEARITY:
        cause, remedy = f"`{keyword}` has no list.", f"Write it as in `{keyword} 2 1 3`."
        raise document.error(cause, remedy, line.number)
    if _UNSUPPORTED.fullmatch(keyword) or _misspelt(keyword):
        raise _unsupported(document, line, keyword)


def _misspelt(keyword: str) -> list[str]:
    """The long keyword that this word is all but equal to, if there is one."""
    known = (*_REPRESENTATIONS, "linearity", "nonnegative")
    return get_close_matches(keyword[:_LONGEST_WORD], known, 1, _LIKENESS)


def _unsupported(document: Document, line: Line, keyword: str) -> ToricspecError:
    near = _misspelt(keyword)
    return document.error(
        f"the option `{notation.excerpt(keyword, 30)}` is not supported, and may change the set.",
        f"Did you mean {near[0]}?" if near else "Remove it, or give the output of cdd or lrs.",
        line.number,
        reason=Reason.UNSUPPORTED,
    )
