"""Which format a polytope file is in, judged by its content.

Most formats have a keyword. LattE, PALP and a plain table are all bare numbers, and are told apart by which reading
makes sense. The name of the file counts only where it says LattE.
"""

import re
from typing import NamedTuple

from toricspec import limits
from toricspec.errors import PolytopeError, ToricspecError
from toricspec.formats import latte, palp, points, polymake
from toricspec.formats.description import Description, attempt, bounds_a_polytope, is_small
from toricspec.formats.document import NUMBER, Document, Line
from toricspec.geometry.farkas import separate
from toricspec.geometry.integers import primitive
from toricspec.geometry.polytope import DelzantPolytope

_INLINE = re.compile(r"\s*[(\[{)\]}]|[^<>≤≥]*+[<>≤≥]")


class Detected(NamedTuple):
    """The name of a format, and a sentence to add if the file fails in it."""

    format: str
    advice: str = ""


def detect(document: Document, file_name: str) -> Detected:
    """The format of the file."""
    text = document.opening
    if re.match(r'\{\s*["\'}]|\[\s*\{\s*"', text) or (text.startswith("[") and _is_json(document)):
        return Detected("polymake" if polymake.recognises(document.json) else "json")
    if text.startswith("<?xml"):
        raise document.error(
            "XML is not supported. Load the file in polymake 4 and save it again, which writes JSON."
        )
    first_words = {line.text.split(None, 1)[0].lower() for line in document.lines}
    if "amb_space" in first_words or re.search(r"\*/\s*amb_space", document.text):
        return Detected("normaliz")
    if first_words & {"begin", "h-representation", "v-representation"}:
        return Detected("cdd")
    numbers = latte.header_and_rest(document)
    if (
        document.lines
        and _INLINE.match(document.lines[0].text)
        and _INLINE.match(document.lines[-1].text)
    ):
        return Detected("inline")
    header = numbers[0].text.split(None, 3) if numbers else []
    if (
        len(header) < 2
        or not all(map(_is_size, header[:2]))
        or NUMBER.fullmatch("".join(header[2:3]))
    ):
        return Detected("csv")
    parts = set(re.split(r"[._-]", file_name.lower())[1:])
    if "vrep" in parts:
        return Detected("latte-vertices")
    if parts & {"latte", "hrep"} or any(latte.OPTION.match(line.text) for line in numbers):
        return Detected("latte")
    return _among_bare_numbers(
        document, header, tabular=_shape(numbers[0]) in map(_shape, numbers[1:2])
    )


def _is_json(document: Document) -> bool:
    try:
        return isinstance(document.json, list)
    except PolytopeError:
        return False


def _shape(line: Line) -> list[bool]:
    """Which of the first three words are numbers."""
    return [bool(NUMBER.fullmatch(word)) for word in line.text.split(None, 3)[:3]]


def _is_size(word: str) -> bool:
    return bool(re.fullmatch(r"\+?0*[1-9][0-9]{0,30}(?:\.0*)?", word))


def _among_bare_numbers(document: Document, header: list[str], tabular: bool) -> Detected:
    """The file starts with two positive integers, which are either sizes or a point of the plane."""
    try:
        matrices = palp.matrices(document)
    except PolytopeError:
        matrices = []
    fits = all(
        len(m.lines[0].text.split()) == m.width and (len(m.lines), m.width) != (1, 2)
        for m in matrices
    )
    if tabular and not (matrices and fits and len(header) == 2):
        return Detected(
            "csv",
            "If the first row is a LattE or PALP header, its sizes are wrong." * (header[1] == "2"),
        )
    if not matrices or not fits:
        return Detected("latte" if len(header) == 2 else "palp")
    first = matrices[0]
    detected = (
        Detected("palp")
        if len(header) > 2 or len(matrices) > 1
        else _latte_or_palp(document, first)
    )
    as_table = _attempt_table(document) if tabular else None
    if as_table is None:
        return detected
    rows = first.rows(document)
    if len(rows) == first.width and not bounds_a_polytope(rows):
        return Detected("csv")
    if detected.format == "palp" and as_table == attempt(Description("points", rows)):
        return detected
    raise document.error(
        f"the first row could be a point or the header of a matrix. Add --format csv or --format {detected.format}.",
        first.header.number,
    )


def _latte_or_palp(document: Document, matrix: palp.Matrix) -> Detected:
    """One matrix under a bare header: inequalities if they bound a polytope, and otherwise points if that is likely."""
    r, c = len(matrix.lines), matrix.width
    if r < c:
        return Detected(
            "palp",
            "The columns were read as PALP points; as LattE inequalities the rows are unbounded.",
        )
    if r == c:
        return Detected("latte")
    if r > limits.INEQUALITIES:
        return Detected(
            "palp",
            "The rows were read as PALP points, as they are too many for LattE inequalities.",
        )
    as_points = palp.describe(document, matrix)
    rows = as_points.rows
    if not bounds_a_polytope(rows):
        # A LattE file with a faulty inequality easily passes for a PALP simplex, but not for one that holds the origin.
        holds_origin = separate([1, *[0] * c], [primitive([1, *p])[0] for p in rows]) is None
        if c == 2 or holds_origin or (r > c + 1 and attempt(as_points)):
            return Detected(
                "palp",
                "The rows were read as PALP points, since as LattE inequalities they bound no polytope.",
            )
    is_delzant = is_small(rows) and attempt(as_points) is not None
    return Detected("latte", "As PALP points they are Delzant: try --format palp." * is_delzant)


def _attempt_table(document: Document) -> DelzantPolytope | None:
    try:
        return attempt(points.read(document))
    except ToricspecError:
        return None
