"""Which format a polytope file is in, judged by its content.

Most formats have a keyword, and recognise their own files. LattE, PALP and a plain table are all
bare numbers, and are told apart here by which reading makes sense. The name of the file counts only
where it says LattE.
"""

import re
from typing import NamedTuple

from toricspec import limits
from toricspec.errors import PolytopeError, Reason, ToricspecError
from toricspec.formats import csv_points, latte, palp
from toricspec.formats.construction import attempt, is_worth_suggesting
from toricspec.formats.description import Description
from toricspec.formats.document import Document
from toricspec.formats.extent import bounds_a_polytope
from toricspec.formats.lines import Line
from toricspec.formats.registry import FORMATS
from toricspec.formats.titles import heading
from toricspec.geometry.cells import NUMBER
from toricspec.geometry.farkas import separate
from toricspec.geometry.integers import primitive
from toricspec.geometry.polytope import DelzantPolytope

_POSITIVE_INTEGER = re.compile(r"\+?0*[1-9][0-9]{0,30}(?:\.0*)?")


class Detected(NamedTuple):
    """The name of a format, and a sentence to add if the file fails in it."""

    format: str
    advice: str = ""
    # For a rational polytope: the other formats that the shape of the file allows, and notes.
    rivals: tuple[str, ...] = ()
    remarks: tuple[str, ...] = ()


def detect(document: Document, file_name: str) -> Detected:
    """The format of the file."""
    if document.opening.startswith("<?xml"):
        remedy = "Load the file in polymake 4 and save it again, which writes JSON."
        raise document.error("XML is not supported.", remedy, reason=Reason.UNSUPPORTED)
    turns = [(f.detection_turn, f.name) for f in FORMATS.values() if f.detection_turn]
    for _, name in sorted(turns):
        if FORMATS[name].module.recognises(document):
            return Detected(name)
    return _among_bare_numbers(document, file_name)


def _among_bare_numbers(document: Document, file_name: str) -> Detected:
    lines = latte.header_and_rest(document)
    if not lines or not _could_be_header(lines[0]):
        return Detected("csv")
    suffixes = set(re.split(r"[._-]", file_name.lower())[1:])
    if "vrep" in suffixes:
        return Detected("latte-vertices")
    if suffixes & {"latte", "hrep"} or document.has_line(latte.OPTION):
        return Detected("latte")
    header = lines[0].text.split(None, 3)
    if len(lines) > 1 and _shape(lines[0]) == _shape(lines[1]):
        return _table_or_matrix(document, header)
    if len(header) > 2:
        return Detected("palp")
    detected = _matrix_format(document, header, _fitting_matrices(document))
    if detected.format == "latte" and any(
        heading(text) == "points" for text in document.lines.texts[: -len(lines)]
    ):
        raise document.error(
            "the heading announces points, but the rows look like LattE inequalities.",
            "Add --format latte, --format latte-vertices or --format palp.",
            reason=Reason.AMBIGUOUS,
        )
    return detected


def _shape(line: Line) -> list[bool]:
    """Which of the first three words are numbers."""
    return [bool(NUMBER.fullmatch(word)) for word in line.text.split(None, 3)[:3]]


def _could_be_header(line: Line) -> bool:
    """Whether the line starts with two positive integers, and no third number follows."""
    first, second, third, *_ = *line.text.split(None, 3), "", ""
    are_sizes = _POSITIVE_INTEGER.fullmatch(first) and _POSITIVE_INTEGER.fullmatch(second)
    return bool(are_sizes) and not NUMBER.fullmatch(third)


def _fitting_matrices(document: Document) -> list[palp.PalpMatrix]:
    """The first two matrices of the file, or none unless all have the shapes of their headers."""
    try:
        outlines = palp.outlines(document)
    except PolytopeError:
        return []
    for at, r, c in outlines:
        is_two_points_of_the_plane = (r, c) == (1, 2)
        if len(document.lines.texts[at + 1].split()) != c or is_two_points_of_the_plane:
            return []
    return [palp.matrix_at(document, outline) for outline in outlines[:2]]


def _table_or_matrix(document: Document, header: list[str]) -> Detected:
    """The first line looks like the second, so it is either two sizes or a point of the plane."""
    matrices = _fitting_matrices(document)
    if not matrices or len(header) > 2:
        if header[1] != "2":
            return Detected("csv")
        advice = "If the first row is a LattE or PALP header, its sizes are wrong."
        return Detected("csv", advice, remarks=(f"Read every row as a point. {advice}",))
    detected = _matrix_format(document, header, matrices)
    as_table = _attempt_table(document)
    if as_table is None:
        return detected._replace(rivals=(*detected.rivals, "csv"))
    first = matrices[0]
    rows = first.rows(document)
    if len(rows) == first.width and not bounds_a_polytope(rows):
        return Detected("csv")
    if detected.format == "palp" and as_table == attempt(Description("points", rows)):
        return detected
    raise document.error(
        "the first row could be a point or the header of a matrix.",
        f"Add --format csv or --format {detected.format}.",
        first.header.number,
        reason=Reason.AMBIGUOUS,
    )


def _matrix_format(
    document: Document, header: list[str], matrices: list[palp.PalpMatrix]
) -> Detected:
    """LattE or PALP. Only PALP has text after its sizes, or several matrices."""
    if len(header) > 2 or len(matrices) > 1:
        return Detected("palp")
    if not matrices:
        return Detected("latte")
    (matrix,) = matrices
    detected = _latte_or_palp(document, matrix)
    if len(matrix.lines) < matrix.width:
        return detected
    rivals = (name for name in ("latte", "latte-vertices", "palp") if name != detected.format)
    return detected._replace(rivals=tuple(rivals))


def _latte_or_palp(document: Document, matrix: palp.PalpMatrix) -> Detected:
    """One matrix under a bare header: inequalities, unless they bound nothing and points fit."""
    r, c = len(matrix.lines), matrix.width
    if r < c:
        advice = (
            "The columns were read as PALP points; as LattE inequalities the rows are unbounded."
        )
        return Detected("palp", advice)
    if r == c:
        return Detected("latte")
    if r > limits.INEQUALITIES:
        advice = "The rows were read as PALP points, as they are too many for LattE inequalities."
        return Detected("palp", advice)
    as_points = palp.describe(document, matrix)
    if not bounds_a_polytope(as_points.rows) and _are_likely_points(as_points):
        advice = (
            "The rows were read as PALP points, since as LattE inequalities they bound no polytope."
        )
        return Detected("palp", advice)
    if is_worth_suggesting(as_points):
        return Detected("latte", "As PALP points they are Delzant: try --format palp.")
    return Detected("latte")


def _are_likely_points(points: Description) -> bool:
    """Whether rows that bound no polytope are points, and not LattE inequalities with a fault.

    Faulty inequalities easily pass for a simplex, but not for one that holds the origin.
    """
    n = len(points.rows[0])
    homogeneous = [primitive([1, *point])[0] for point in points.rows]
    holds_origin = separate([1] + [0] * n, homogeneous) is None
    is_simplex = len(points.rows) == n + 1
    return n == 2 or holds_origin or (not is_simplex and attempt(points) is not None)


def _attempt_table(document: Document) -> DelzantPolytope | None:
    try:
        return attempt(csv_points.read(document))
    except ToricspecError:
        return None
