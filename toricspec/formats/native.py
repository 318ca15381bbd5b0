"""Our own JSON: "vertices", or "inequalities" as rows [b, a_1, ..., a_n], or both. Other keys are ignored."""

import json
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from toricspec.formats.description import Description, Row, attempt
from toricspec.formats.document import Document
from toricspec.formats.entries import Entry, json_fields, json_rows
from toricspec.geometry.polytope import DelzantPolytope

VERSION = 1


def read(document: Document) -> list[Entry]:
    """One object, a bare list of vertices, or several objects in a list or under "polytopes"."""
    content = document.json
    if isinstance(content, dict):
        fields = _fields(document, content)
        content = (
            [content]
            if fields.keys() & {"vertices", "inequalities"}
            else fields.get("polytopes", [content])
        )
    if not isinstance(content, list) or not content or not isinstance(content[0], dict):
        content = [{"vertices": content}]
    return [partial(_describe, document, item) for item in content]


def write(polytope: DelzantPolytope) -> str:
    """Both descriptions, one row on each line, with non-integers as strings such as "1/2"."""
    fields = {"format": '"toricspec-polytope"', "format_version": str(VERSION)}
    if polytope.name:
        fields["name"] = json.dumps(polytope.name)
    fields |= {
        "vertices": _matrix(polytope.vertices),
        "inequalities": _matrix(polytope.inequalities),
    }
    return "{\n" + ",\n".join(f'  "{key}": {value}' for key, value in fields.items()) + "\n}\n"


def _matrix(rows: Sequence[Row]) -> str:
    lines = (json.dumps([int(x) if x.denominator == 1 else str(x) for x in row]) for row in rows)
    return "[\n    " + ",\n    ".join(lines) + "\n  ]"


def _fields(document: Document, content: Any) -> dict[str, Any]:
    fields = json_fields(document, content)
    version = fields.get("format_version", str(VERSION))
    number = document.count(
        version.strip() if isinstance(version, str) else "", "", '"format_version"', 1
    )
    if number > VERSION:
        raise document.error(
            f"the file has format version {number}, and this release reads up to version {VERSION}. Upgrade toricspec."
        )
    return fields


def _describe(document: Document, content: Any) -> Description:
    fields = _fields(document, content)
    rows = {
        key: json_rows(document, fields[key], key)
        for key in ("vertices", "inequalities")
        if fields.get(key)
    }
    if not rows:
        raise document.error(
            'there are neither "vertices" nor "inequalities". Write {"vertices": [[0, 0], [1, 0], [0, 1]]}; '
            "for the polytope behind a spectrum, use `toricspec recover`."
        )
    if "inequalities" not in rows:
        return Description("points", rows["vertices"])
    facets = Description("inequalities", rows["inequalities"])
    if "vertices" not in rows:
        return facets
    polytope = attempt(facets)
    if polytope is None:
        # Both lists must still agree if it is their dual that is wanted.
        agree = attempt(facets, dual=True) == attempt(
            Description("points", rows["vertices"]), dual=True
        )
        facets = replace(
            facets, advice='The file has "vertices" too; to use those, remove "inequalities".'
        )
    else:
        same = set(polytope.vertices) == set(map(tuple, rows["vertices"]))
        agree = same or polytope == attempt(Description("points", rows["vertices"]))
    if not agree:
        raise document.error(
            '"vertices" and "inequalities" describe different polytopes. Remove the one that is wrong.'
        )
    return facets
