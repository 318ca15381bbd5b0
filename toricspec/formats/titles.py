"""Lines of text beside the data: what they say that the rows are, and the numbers in them."""

import re
from collections.abc import Iterable, Sequence
from itertools import islice

from toricspec import limits
from toricspec.errors import Reason
from toricspec.formats.description import Kind
from toricspec.formats.document import Document
from toricspec.formats.lines import Line
from toricspec.geometry.cells import is_number
from toricspec.text import notation

_POINTS = r"vertices|points|v-representation"
_INEQUALITIES = r"facets|inequalities|half-?spaces|constraints|h-representation"
_ABOUT_POINTS = re.compile(r"vert(?:ex|ices)|points|spectr|eigenvalues", re.IGNORECASE)
_ABOUT_INEQUALITIES = re.compile(
    rf"\W*(?:the )?(?:{_INEQUALITIES}|facet|inequality|equations)\b", re.IGNORECASE
)
_HEADING = re.compile(rf"\W*+(?:(?P<points>{_POINTS})|{_INEQUALITIES})\W*+", re.IGNORECASE)
# A heading that shares its line with the first row.
_LEADING = re.compile(
    rf"\s*+({_POINTS}|{_INEQUALITIES})(?:\s*+[:=]\s*+|\s++)(?=[-+.0-9])", re.IGNORECASE
)
# A number that is no part of a name, and is not the level k.
_NUMBER_IN_TEXT = re.compile(r"[0-9](?<![\w.^][0-9])(?<!k=[0-9])(?<!k = [0-9])[0-9]*+(?![\w×])")
_BETWEEN_NUMBERS = re.compile(r'[\s,;:=|"()\[\]{}]+')


def heading(text: str) -> Kind | None:
    """What the rows are, if the text is nothing but a word for that."""
    found = _HEADING.fullmatch(text)
    if found is None:
        return None
    return "points" if found["points"] else "inequalities"


def announced_kind(document: Document, titles: Sequence[Line]) -> Kind | None:
    """What the headings among the titles say that the rows are. A vaguer hint is refused."""
    kinds = {kind for line in titles if (kind := heading(line.text))}
    if len(kinds) > 1:
        cause = "the headings announce both points and inequalities."
        raise document.error(cause, "Remove one.", titles[-1].number, reason=Reason.AMBIGUOUS)
    if kinds:
        return kinds.pop()
    for number, text in titles:
        if _ABOUT_INEQUALITIES.match(text) and not _ABOUT_POINTS.search(text):
            raise document.error(
                f"the title '{_quoted(text)}' suggests that the rows are not points.",
                "Head them FACETS if each row b a1 ... an means b + a.x >= 0, or else VERTICES.",
                number,
                reason=Reason.AMBIGUOUS,
            )
    return None


def split_heading(line: Line) -> list[Line]:
    """The line, or its two parts if it is a heading and a row, as in "vertices: 0 0"."""
    found = _LEADING.match(line.text)
    if found is None:
        return [line]
    rest = line.text[found.end() :]
    if _numbers_at_end(rest) < 2:
        return [line]  # One number may say how many rows follow.
    return [Line(line.number, found[1]), Line(line.number, rest)]


def refuse_row_in_title(document: Document, title: Line, width: int) -> None:
    """Refuse a title directly above the rows that ends like one of them."""
    if _numbers_at_end(title.text) == width and (width > 1 or _LEADING.match(title.text)):
        raise document.error(
            f"'{_quoted(title.text)}' may be a title or hold the first row.",
            "Put the row on a line of its own, or start the title with #.",
            title.number,
            reason=Reason.AMBIGUOUS,
        )


def skipped_numbers(lines: Iterable[Line], least: int = 1) -> tuple[str, ...]:
    """A note on the lines that were passed over although they hold `least` numbers or more."""
    holding = (line for line in lines if _has_numbers(line.text, least))
    first = next(holding, None)
    if first is None:
        return ()
    number, text = first
    more = ", and further lines with numbers" if any(holding) else ""
    return (f"Skipped line {number}, '{_quoted(text)}', as text{more}.",)


def _has_numbers(text: str, least: int) -> bool:
    return any(islice(_NUMBER_IN_TEXT.finditer(text), least - 1, None))


def _numbers_at_end(text: str) -> int:
    words = _BETWEEN_NUMBERS.sub(" ", text[-limits.EXPRESSION_LENGTH :]).split()
    return next((i for i, word in enumerate(reversed(words)) if not is_number(word)), len(words))


def _quoted(text: str) -> str:
    return notation.excerpt(text.strip(), 40)
