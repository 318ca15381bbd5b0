"""LattE's vertex files: a header `m n+1`, then rows `q p` for the point p/q."""

from toricspec.formats.description import Description
from toricspec.formats.document import Document
from toricspec.formats.entries import affine_points
from toricspec.formats.latte import read_matrix, title_notes

_NOTE = (
    "Read as LattE vertices, each row q p the point p/q. "
    "If they are inequalities, add --format latte."
)


def read(document: Document) -> Description:
    """The rows as points with their denominators first."""
    rows, lines, options = read_matrix(document, "points")
    if options:
        cause = "this option belongs to inequalities."
        raise document.error(cause, "Read the file with --format latte.", options[0].number)
    notes = (_NOTE, *title_notes(document))
    return Description("points", affine_points(document, rows, lines), lines, notes)
