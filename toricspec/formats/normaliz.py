"""Normaliz input files. The constant or the denominator of a row comes last."""

import re

from toricspec.errors import Reason
from toricspec.formats.description import Description, Row, axis, with_equations
from toricspec.formats.document import Document
from toricspec.formats.entries import affine_points, integer_inequalities, matrix_text, unbounded
from toricspec.formats.normaliz_syntax import NormalizInput
from toricspec.geometry.polytope import DelzantPolytope


def recognises(document: Document) -> bool:
    """Whether `amb_space` starts a line, or follows a comment."""
    return document.has_line("amb_space") or bool(re.search(r"\*/\s*+amb_space", document.text))


def read(document: Document) -> Description:
    """A polytope by generators or constraints: inhomogeneous, or a cone cut at height 1."""
    given = NormalizInput(document)
    generators = [kind for kind in ("vertices", "polytope", "cone") if kind in given.rows]
    if not generators:
        return _from_constraints(document, given)
    if generators == ["vertices", "cone"]:
        raise unbounded(document, "`cone` gives it rays", "Remove it.", given.lines["cone"][0])
    kind, *others = generators
    if others or any(_homogeneous_constraints(given)) or _is_inhomogeneous(given):
        raise document.error(
            f"`{kind}` together with other generators or constraints is not supported.",
            "Let Normaliz compute the vertices, and give those.",
            reason=Reason.UNSUPPORTED,
        )
    rows, lines = given.rows[kind], given.lines[kind]
    if kind != "polytope":
        denominator = given.ambient if kind == "vertices" else _height(document, given)
        rows = affine_points(document, _to_front(rows, denominator), lines)
    return Description("points", rows, lines)


def write(polytope: DelzantPolytope) -> str:
    """The inequalities in integers, with no computation goal."""
    rows = [[*a, b] for b, *a in integer_inequalities(polytope)]
    return f"amb_space {polytope.dim}\ninhom_inequalities {len(rows)}\n{matrix_text(rows)}"


def _is_inhomogeneous(given: NormalizInput) -> bool:
    return "inhom_inequalities" in given.rows or "inhom_equations" in given.rows


def _homogeneous_constraints(given: NormalizInput) -> tuple[list[Row], list[Row]]:
    """The inequalities and the equations that have no constant."""
    inequalities = list(given.rows.get("inequalities", []))
    for signs in given.rows.get("signs", []):
        for i, sign in enumerate(signs):
            if sign:
                inequalities.append([sign * a for a in axis(i, given.ambient)])
    return inequalities, given.rows.get("equations", [])


def _from_constraints(document: Document, given: NormalizInput) -> Description:
    inequalities, equations = _homogeneous_constraints(given)
    if _is_inhomogeneous(given):
        inequalities = [[*a, 0] for a in inequalities] + given.rows.get("inhom_inequalities", [])
        equations = [[*a, 0] for a in equations] + given.rows.get("inhom_equations", [])
        constant = given.ambient
    elif inequalities or equations:
        constant = _height(document, given)
    else:
        cause = "there are neither generators nor inequalities."
        raise document.error(cause, "Give `vertices` or `inhom_inequalities`.")
    return Description("inequalities", _to_front(with_equations(inequalities, equations), constant))


def _to_front(rows: list[Row], i: int) -> list[Row]:
    return [[row[i], *row[:i], *row[i + 1 :]] for row in rows]


def _height(document: Document, given: NormalizInput) -> int:
    """The coordinate that is 1 on the polytope."""
    kind = "dehomogenization" if "dehomogenization" in given.rows else "grading"
    if kind not in given.rows:
        raise document.error(
            "the data is a cone, which is unbounded.",
            "Add a `grading` to cut out a polytope.",
            reason=Reason.UNBOUNDED,
        )
    form, *others = given.rows[kind]
    is_unit_vector = sorted(form) == axis(given.ambient - 1, given.ambient)
    if others or not is_unit_vector:
        raise document.error(
            f"only a `{kind}` that is one unit vector is supported, since otherwise the polytope "
            "has no coordinates of its own.",
            "Change coordinates to make it one.",
            given.lines[kind][0],
            reason=Reason.UNSUPPORTED,
        )
    return list(form).index(1)
