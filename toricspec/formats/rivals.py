"""The other formats in which a file of bare numbers makes sense.

A wrong reading hardly ever gives a Delzant polytope, but it nearly always gives a rational one.
"""

from toricspec.errors import ToricspecError
from toricspec.formats.construction import is_worth_suggesting
from toricspec.formats.description import Description, Row
from toricspec.formats.detection import Detected
from toricspec.formats.document import Document
from toricspec.formats.extent import is_rational_polytope
from toricspec.formats.registry import FORMATS

_READINGS = {
    "latte": "LattE inequalities",
    "latte-vertices": "LattE vertices",
    "palp": "PALP points",
    "csv": "a table whose first row is a point too",
}


def with_rivals(description: Description, document: Document, detected: Detected) -> Description:
    """The description, in doubt if another format gives a polytope too."""
    if detected.format == "csv" and all(map(_is_weight_system, description.rows)):
        return description.doubting(
            "the rows may be points, or weight systems of PALP.",
            "For points, add --format csv. Turn a weight system into vertices with PALP first.",
        )
    rivals = [name for name in detected.rivals if _gives_a_polytope(document, name)]
    is_smooth_fan = (
        rivals == ["csv"]
        and detected.format == "palp"
        and is_worth_suggesting(description, dual=True)
    )
    if not rivals or is_smooth_fan:
        return description
    names = [detected.format, *rivals]
    return description.doubting(
        f"the numbers may be {' or '.join(_READINGS[name] for name in names)}.",
        f"Add {' or '.join(f'--format {name}' for name in names)} (format= in Python).",
    )


def _gives_a_polytope(document: Document, name: str) -> bool:
    try:
        return is_rational_polytope(FORMATS[name].entries(document).describe(0))
    except ToricspecError:
        return False


def _is_weight_system(row: Row) -> bool:
    """Whether the row is one or more equally long groups d w_1 ... w_m, with d their sum."""
    if any(x < 0 or x.denominator != 1 for x in row):
        return False
    # A group is a degree and at least two weights.
    lengths = [length for length in range(3, len(row) + 1) if len(row) % length == 0]
    return any(
        all(0 < row[i] == sum(row[i + 1 : i + length]) for i in range(0, len(row), length))
        for length in lengths
    )
