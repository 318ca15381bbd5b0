"""polymake's JSON. The homogenising coordinate comes first, and a row may be sparse."""

from functools import partial
from typing import Any

from toricspec import limits
from toricspec.formats.description import Description, Row, with_equations
from toricspec.formats.document import Document
from toricspec.formats.entries import Entry, affine_points, json_fields, json_rows
from toricspec.text import notation

# Each way to give a polytope, with the property that holds its lines or its equations.
_COMPANIONS = {
    "vertices": "lineality_space",
    "facets": "affine_hull",
    "points": "input_lineality",
    "inequalities": "equations",
}


def recognises(content: Any) -> bool:
    """Whether this JSON has polymake's own keys, or its property names with homogenised points."""
    if not isinstance(content, dict):
        return False
    if {key.strip().lower() for key in content} & {"_ns", "_type"} or content.keys() & {
        "FACETS",
        "EQUATIONS",
    }:
        return "format_version" not in content
    points = content.get("VERTICES", content.get("POINTS"))
    return isinstance(points, list) and all(
        isinstance(row, list) and row[:1] == ["1"] for row in points
    )


def read(document: Document) -> list[Entry]:
    """One polytope, or the collection under "data"."""
    items = json_fields(document, document.json).get("data")
    return [
        partial(_describe, document, item)
        for item in (items if isinstance(items, list) else [document.json])
    ]


def _describe(document: Document, content: Any) -> Description:
    fields = json_fields(document, content)
    kind = fields.get("_type")
    if isinstance(kind, str) and (
        "polytope<" not in f"{kind.lower()}<" or "extension" in kind.lower()
    ):
        raise document.error(
            f"this is a {notation.excerpt(kind)}. Save a Polytope<Rational> instead."
        )
    key = next((key for key in _COMPANIONS if key in fields), None)
    if key is None:
        raise document.error(
            "the polytope has no VERTICES, FACETS, POINTS or INEQUALITIES. Compute one, and save again."
        )
    rows, companion = _matrix(document, fields, key), _matrix(document, fields, _COMPANIONS[key])
    label = fields.get("_id")
    notes = (
        (f"Read the {key.upper()} of polymake's '{notation.excerpt(label)}'.",)
        if isinstance(label, str)
        else ()
    )
    if key in ("facets", "inequalities"):
        return Description("inequalities", with_equations(rows, companion), notes=notes)
    if companion:
        raise document.error(
            f"the polyhedron is unbounded: its {_COMPANIONS[key].upper()} holds a line. Bound it."
        )
    places = [f'row {number} of "{key.upper()}"' for number in range(1, len(rows) + 1)]
    return Description("points", affine_points(document, rows, places), notes=notes)


def _matrix(document: Document, fields: dict[str, Any], key: str) -> list[Row]:
    rows, width = fields.get(key, []), fields.get("cone_ambient_dim")
    if isinstance(rows, list):
        last = json_fields(document, rows[-1]) if rows and isinstance(rows[-1], dict) else {}
        if "cols" in last:
            rows, width = rows[:-1], last["cols"]
        if not rows:
            return []
        document.check_shape(len(rows), 0, f'"{key.upper()}"')
        rows = [
            _dense(document, row, width, f'"{key.upper()}"') if isinstance(row, dict) else row
            for row in rows
        ]
    return json_rows(document, rows, key.upper())


def _dense(document: Document, row: dict[str, Any], width: Any, place: str) -> list[Any]:
    word = row.get("_dim", width)
    size = document.count(
        word if isinstance(word, str) else "", place, 'the "cols" of a sparse matrix', 1
    )
    limits.require(
        size - 1, limits.DIMENSION, f"{document.locate(place)}: the dimension", 'Check "cols".'
    )
    dense = ["0"] * size
    for key, value in row.items():
        if key != "_dim":
            column = document.count(key, place, "a key of a sparse row")
            if column >= size:
                raise document.error(
                    f"a sparse row uses column {column}, but there are only {size}. Correct it.",
                    place,
                )
            dense[column] = value
    return dense
