"""polymake's JSON. The homogenising coordinate comes first, and a row may be sparse."""

from typing import Any

from toricspec import limits
from toricspec.errors import Reason
from toricspec.formats.description import Description, Row, with_equations
from toricspec.formats.document import Document
from toricspec.formats.entries import Collection, affine_points, json_fields, json_rows, unbounded
from toricspec.text import notation

# The ways to give a polytope, and for those by points the property that holds their lines.
_PROPERTIES = ("vertices", "facets", "points", "inequalities")
_LINES = {"vertices": "lineality_space", "points": "input_lineality"}


def recognises(document: Document) -> bool:
    """Whether this is JSON with polymake's own keys, or with its names and homogenised points."""
    if not document.is_json or not isinstance(document.json, dict):
        return False
    content = document.json
    has_own_keys = any(key.strip().lower() in ("_ns", "_type") for key in content)
    if has_own_keys or "FACETS" in content or "EQUATIONS" in content:
        return "format_version" not in content
    points = content.get("VERTICES", content.get("POINTS"))
    if not isinstance(points, list):
        return False
    return all(isinstance(row, list) and row[:1] == ["1"] for row in points)


def read(document: Document) -> Collection:
    """One polytope, or the collection under "data"."""
    items = json_fields(document, document.json).get("data")
    if not isinstance(items, list):
        items = [document.json]
    return Collection(len(items), lambda i: _describe(document, items[i]))


def _describe(document: Document, content: Any) -> Description:
    fields = json_fields(document, content)
    kind = fields.get("_type")
    if isinstance(kind, str) and not _is_rational_polytope(kind.lower()):
        cause, remedy = f"this is a {notation.excerpt(kind)}.", "Save a Polytope<Rational> instead."
        raise document.error(cause, remedy, reason=Reason.UNSUPPORTED)
    key = next((key for key in _PROPERTIES if key in fields), None)
    if key is None:
        cause = "the polytope has no VERTICES, FACETS, POINTS or INEQUALITIES."
        raise document.error(cause, "Compute one, and save again.")
    rows = _matrix(document, fields, key)
    notes: tuple[str, ...] = ()
    if isinstance(label := fields.get("_id"), str):
        notes = (f"Read the {key.upper()} of polymake's '{notation.excerpt(label)}'.",)
    if key in ("facets", "inequalities"):
        equations = _matrix(document, fields, "affine_hull") + _matrix(
            document, fields, "equations"
        )
        return Description("inequalities", with_equations(rows, equations), notes=notes)
    if _matrix(document, fields, _LINES[key]):
        raise unbounded(document, f"its {_LINES[key].upper()} holds a line", "Bound it.")
    places = [f'row {number} of "{key.upper()}"' for number in range(1, len(rows) + 1)]
    return Description("points", affine_points(document, rows, places), notes=notes)


def _is_rational_polytope(kind: str) -> bool:
    """Whether the type is Polytope or Polytope<...>, and not over a field extension."""
    return (kind.endswith("polytope") or "polytope<" in kind) and "extension" not in kind


def _matrix(document: Document, fields: dict[str, Any], key: str) -> list[Row]:
    """The rows of a property. A sparse matrix ends in an object such as {"cols": 3}."""
    rows, width = fields.get(key, []), fields.get("cone_ambient_dim")
    if isinstance(rows, list):
        last = json_fields(document, rows[-1]) if rows and isinstance(rows[-1], dict) else {}
        if "cols" in last:
            rows, width = rows[:-1], last["cols"]
        if not rows:
            return []
        place = f'"{key.upper()}"'
        document.check_rows(len(rows), place)
        rows = [_dense(document, row, width, place) for row in rows]
    return json_rows(document, rows, key.upper())


def _dense(document: Document, row: Any, width: Any, place: str) -> Any:
    """The row with its zeros filled in, if it is sparse: an object from columns to entries."""
    if not isinstance(row, dict):
        return row
    given = row.get("_dim", width)
    word = given if isinstance(given, str) else ""
    size = document.count(word, place, 'the "cols" of a sparse matrix', 1)
    what = f"{document.locate(place)}: the dimension"
    limits.require(size - 1, limits.DIMENSION, what, 'Check "cols".')
    dense = ["0"] * size
    for key, value in row.items():
        if key == "_dim":
            continue
        column = document.count(key, place, "a key of a sparse row")
        if column >= size:
            cause = f"a sparse row uses column {column}, but there are only {size}."
            raise document.error(cause, "Correct it.", place)
        dense[column] = value
    return dense
