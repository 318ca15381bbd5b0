"""Our own JSON: "vertices", or "inequalities" as rows [b, a_1, ..., a_n], or both.

Inequalities may come with "equations", and "rational": true asks for a rational polytope. Other
keys are ignored.
"""

import json
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from toricspec.errors import Reason
from toricspec.formats.construction import attempt, disagreement
from toricspec.formats.description import Description, Row, with_equations
from toricspec.formats.document import Document
from toricspec.formats.entries import Collection, json_fields, json_rows
from toricspec.geometry.base import Polytope
from toricspec.geometry.integers import dot
from toricspec.geometry.rational import RationalPolytope

# A release that reads only version 1 would count a rational polytope's states from a vertex.
_DELZANT_VERSION = 1
VERSION = 2
# With these keys a file may mean another set or lattice than the one that is read.
_UNREAD_KEYS = ("congruences", "lattice", "sublattice", "grading", "rays", "lines")
_DEPTH_OF_A_COLLECTION = 3  # a list of polytopes, of points, of numbers


def recognises(document: Document) -> bool:
    """Any JSON is ours, once polymake's has had its turn."""
    return document.is_json


def read(document: Document) -> Collection:
    """One object or bare list of vertices, or several in a list or under "polytopes"."""
    content = document.json
    shared: dict[str, Any] = {}  # what a collection says of all its polytopes
    if isinstance(content, dict):
        fields = _fields(document, content)
        if "polytopes" in fields and not fields.keys() & {"vertices", "inequalities"}:
            content = fields["polytopes"]
            shared = {key: fields[key] for key in ("rational", *_UNREAD_KEYS) if key in fields}
        else:
            content = [content]
    if _depth(content) == _DEPTH_OF_A_COLLECTION:
        content = [{"vertices": points} for points in content]
    if not isinstance(content, list) or not content or not isinstance(content[0], dict):
        content = [{"vertices": content}]
    return Collection(
        len(content), lambda i: _describe(document, shared | _fields(document, content[i]))
    )


def write(polytope: Polytope) -> str:
    """Both descriptions, one row on each line, with non-integers as strings such as "1/2"."""
    fields = {"format": '"toricspec-polytope"', "format_version": str(_DELZANT_VERSION)}
    is_rational = isinstance(polytope, RationalPolytope)
    if is_rational:
        fields |= {"format_version": str(VERSION), "rational": "true"}
    if polytope.name:
        fields["name"] = json.dumps(polytope.name)
    fields["vertices"] = _matrix(polytope.vertices)
    fields["inequalities"] = _matrix(polytope.inequalities)
    if is_rational:
        fields["equations"] = _matrix(polytope.equations) if polytope.equations else "[]"
    return "{\n" + ",\n".join(f'  "{key}": {value}' for key, value in fields.items()) + "\n}\n"


def _depth(content: Any) -> int:
    """How many lists stand round the first entry."""
    depth = 0
    while isinstance(content, list) and content:
        content, depth = content[0], depth + 1
    return depth


def _matrix(rows: Sequence[Row]) -> str:
    lines = (json.dumps([int(x) if x.denominator == 1 else str(x) for x in row]) for row in rows)
    return "[\n    " + ",\n    ".join(lines) + "\n  ]"


def _fields(document: Document, content: Any) -> dict[str, Any]:
    """The keys and values of an object whose version we can read."""
    fields = json_fields(document, content)
    given = fields.get("format_version", str(VERSION))
    word = given.strip() if isinstance(given, str) else ""
    version = document.count(word, "", '"format_version"', 1)
    if version > VERSION:
        raise document.error(
            f"the file has format version {version}, and this release reads up to version "
            f"{VERSION}.",
            "Upgrade toricspec.",
            reason=Reason.UNSUPPORTED,
        )
    return fields


def _describe(document: Document, fields: dict[str, Any]) -> Description:
    is_rational = fields.get("rational", False)
    if not isinstance(is_rational, bool):
        raise document.error('"rational" must be true or false.', "Write it without quotes.")
    description = replace(_read_rows(document, fields, is_rational), is_rational=is_rational)
    if key := next(filter(fields.get, _UNREAD_KEYS), None):
        return description.doubting(
            f'the key "{key}" is not read, and may change the polytope or its lattice.',
            "Describe a bounded polytope in the standard lattice, and remove the key.",
        )
    return description


def _read_rows(document: Document, fields: dict[str, Any], is_rational: bool) -> Description:
    vertices, inequalities, equations = (
        json_rows(document, fields[key], key) if fields.get(key) else []
        for key in ("vertices", "inequalities", "equations")
    )
    # The numbers are still words, and a name such as "0.125.csv" is none of them.
    written = [fields.get(key) for key in ("vertices", "inequalities", "equations")]
    points = Description("points", vertices, written=written)
    if inequalities:
        rows = with_equations(inequalities, equations)
        facets = Description("inequalities", rows, points=vertices, written=written)
        return _reconcile(document, points, facets) if vertices and not is_rational else facets
    if vertices:
        _check_equations(document, vertices, equations)
        return points
    raise document.error(
        'there are neither "vertices" nor "inequalities".',
        'Write {"vertices": [[0, 0], [1, 0], [0, 1]]}; '
        "for the polytope behind a spectrum, use `toricspec recover`.",
    )


def _check_equations(document: Document, points: Sequence[Row], equations: Sequence[Row]) -> None:
    for number, (b, *a) in enumerate(equations, 1):
        if len(a) != len(points[0]) or any(b + dot(a, point) for point in points):
            cause = f'the "vertices" do not all satisfy row {number} of "equations".'
            raise document.error(cause, "Remove the one that is wrong.", reason=Reason.AMBIGUOUS)


def _reconcile(document: Document, points: Description, facets: Description) -> Description:
    """The inequalities, if the vertices describe the same polytope."""
    polytope = attempt(facets)
    if polytope is None:
        # Both lists must still agree if it is their dual that is wanted.
        agree = attempt(facets, dual=True) == attempt(points, dual=True)
        facets = facets.advising(
            'The file has "vertices" too; to use those, remove "inequalities".'
        )
    else:
        agree = set(polytope.vertices) == set(map(tuple, points.rows)) or polytope == attempt(
            points
        )
    if not agree:
        raise document.blame(disagreement())
    return facets
