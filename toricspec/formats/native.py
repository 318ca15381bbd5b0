"""Our own JSON: "vertices", or "inequalities" as rows [b, a_1, ..., a_n], or both.

Inequalities may come with "equations". Other keys are ignored.
"""

import json
from collections.abc import Sequence
from typing import Any

from toricspec.errors import Reason
from toricspec.formats.construction import attempt
from toricspec.formats.description import Description, Row, with_equations
from toricspec.formats.document import Document
from toricspec.formats.entries import Collection, json_fields, json_rows
from toricspec.geometry.polytope import DelzantPolytope

VERSION = 1
_DEPTH_OF_A_COLLECTION = 3  # a list of polytopes, of points, of numbers


def recognises(document: Document) -> bool:
    """Any JSON is ours, once polymake's has had its turn."""
    return document.is_json


def read(document: Document) -> Collection:
    """One object or bare list of vertices, or several in a list or under "polytopes"."""
    content = document.json
    if isinstance(content, dict):
        fields = _fields(document, content)
        if "polytopes" in fields and not fields.keys() & {"vertices", "inequalities"}:
            content = fields["polytopes"]
        else:
            content = [content]
    if _depth(content) == _DEPTH_OF_A_COLLECTION:
        return Collection(len(content), lambda i: _describe(document, {"vertices": content[i]}))
    if not isinstance(content, list) or not content or not isinstance(content[0], dict):
        content = [{"vertices": content}]
    return Collection(len(content), lambda i: _describe(document, content[i]))


def write(polytope: DelzantPolytope) -> str:
    """Both descriptions, one row on each line, with non-integers as strings such as "1/2"."""
    fields = {"format": '"toricspec-polytope"', "format_version": str(VERSION)}
    if polytope.name:
        fields["name"] = json.dumps(polytope.name)
    fields["vertices"] = _matrix(polytope.vertices)
    fields["inequalities"] = _matrix(polytope.inequalities)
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


def _describe(document: Document, content: Any) -> Description:
    fields = _fields(document, content)
    points = facets = None
    if fields.get("vertices"):
        points = Description("points", json_rows(document, fields["vertices"], "vertices"))
    if fields.get("inequalities"):
        rows = json_rows(document, fields["inequalities"], "inequalities")
        equations = []
        if fields.get("equations"):
            equations = json_rows(document, fields["equations"], "equations")
        facets = Description("inequalities", with_equations(rows, equations))
    if points and facets:
        return _reconcile(document, points, facets)
    if description := points or facets:
        return description
    raise document.error(
        'there are neither "vertices" nor "inequalities".',
        'Write {"vertices": [[0, 0], [1, 0], [0, 1]]}; '
        "for the polytope behind a spectrum, use `toricspec recover`.",
    )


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
        cause = '"vertices" and "inequalities" describe different polytopes.'
        raise document.error(cause, "Remove the one that is wrong.", reason=Reason.AMBIGUOUS)
    return facets
