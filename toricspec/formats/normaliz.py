"""Normaliz input files. The constant or the denominator of a row comes last."""

import re
from dataclasses import replace

from toricspec.errors import Reason, ToricspecError
from toricspec.formats.description import Description, Row, axis, with_equations
from toricspec.formats.document import Document
from toricspec.formats.entries import affine_points, integer_inequalities, matrix_text, unbounded
from toricspec.formats.normaliz_syntax import NormalizInput
from toricspec.geometry.base import Polytope
from toricspec.geometry.integers import dot

_FORMS = {"grading", "dehomogenization"}
# Either of these, even with no rows, turns off Normaliz's default that x >= 0.
_INEQUALITIES = {"inequalities", "inhom_inequalities"}


def recognises(document: Document) -> bool:
    """Whether `amb_space` starts a line, or follows a comment."""
    return document.has_line("amb_space") or bool(re.search(r"\*/\s*+amb_space", document.text))


def read(document: Document) -> Description:
    """A polytope by generators or constraints: inhomogeneous, or a cone cut at height 1."""
    given = NormalizInput(document)
    return _with_unused_forms(_read_polytope(document, given), given)


def write(polytope: Polytope) -> str:
    """The inequalities and equations in integers, with no computation goal."""
    text = f"amb_space {polytope.ambient_dim}\n"
    for kind, rows in (
        ("inhom_inequalities", integer_inequalities(polytope)),
        ("inhom_equations", polytope.equations),
    ):
        if rows:
            text += f"{kind} {len(rows)}\n{matrix_text([*a, b] for b, *a in rows)}"
    return text


def _read_polytope(document: Document, given: NormalizInput) -> Description:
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
    if kind == "polytope":
        return Description("points", rows, lines)
    if kind == "vertices":
        rows = _to_front(rows, given.ambient)
        return Description("points", affine_points(document, rows, lines), lines)
    form = _height(document, given)
    if _is_coordinate(form):
        rows = _to_front(rows, form.index(1))
        return Description("points", affine_points(document, rows, lines), lines)
    points = affine_points(document, [[dot(form, row), *row] for row in rows], lines)
    return Description("points", points, lines, refusal=_no_coordinates(document, given))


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
    refusal = None
    if not (inequalities or equations or _is_inhomogeneous(given)):
        cause = "there are neither generators nor inequalities."
        refusal = document.error(cause, "Give `vertices` or `inhom_inequalities`.")
        if not given.ambient or not given.rows.keys() & _FORMS:
            raise refusal
    notes: tuple[str, ...] = ()
    if not inequalities and not {*given.keywords, *given.rows} & _INEQUALITIES:
        inequalities = [axis(i, given.ambient) for i in range(given.ambient)]
        notes = ("Took every coordinate to be at least 0, as Normaliz does without inequalities.",)
    if _is_inhomogeneous(given):
        inequalities = [[*a, 0] for a in inequalities] + given.rows.get("inhom_inequalities", [])
        equations = [[*a, 0] for a in equations] + given.rows.get("inhom_equations", [])
        rows = _to_front(with_equations(inequalities, equations), given.ambient)
    elif _is_coordinate(form := _height(document, given)):
        rows = _to_front(with_equations(inequalities, equations), form.index(1))
    else:
        cone = [[0, *a] for a in with_equations(inequalities, equations)]
        rows = with_equations(cone, [[-1, *form]])
        refusal = refusal or _no_coordinates(document, given)
    return Description("inequalities", rows, notes=notes, refusal=refusal)


def _to_front(rows: list[Row], i: int) -> list[Row]:
    return [[row[i], *row[:i], *row[i + 1 :]] for row in rows]


def _height_keyword(given: NormalizInput) -> str:
    return "dehomogenization" if "dehomogenization" in given.rows else "grading"


def _height(document: Document, given: NormalizInput) -> Row:
    """The linear form that is 1 on the polytope."""
    kind = _height_keyword(given)
    if kind not in given.rows:
        raise document.error(
            "the data is a cone, which is unbounded.",
            "Add a `grading` to cut out a polytope.",
            reason=Reason.UNBOUNDED,
        )
    form, *others = given.rows[kind]
    if others or any(a.denominator != 1 for a in form):
        cause = f"the `{kind}` must be one vector of integers."
        raise document.error(cause, "Correct it.", given.lines[kind][0], reason=Reason.UNSUPPORTED)
    return form


def _is_coordinate(form: Row) -> bool:
    """Whether the form is a unit vector. The polytope then leaves that coordinate out."""
    return sorted(form) == axis(len(form) - 1, len(form))


def _no_coordinates(document: Document, given: NormalizInput) -> ToricspecError:
    """The refusal of a flat polytope at the height 1 of any other form, as a Delzant one."""
    kind = _height_keyword(given)
    return document.error(
        f"only a `{kind}` that is one unit vector is supported, since otherwise the polytope "
        "has no coordinates of its own.",
        "Change coordinates to make it one.",
        given.lines[kind][0],
        reason=Reason.UNSUPPORTED,
    )


def _with_unused_forms(description: Description, given: NormalizInput) -> Description:
    """The description, with what is to be said of a form that did not cut out the polytope."""
    is_affine = _is_inhomogeneous(given) or "vertices" in given.rows
    unused = given.rows.keys() & _FORMS
    if not is_affine and "polytope" not in given.rows:
        unused.discard(_height_keyword(given))
    if not unused:
        return description
    if unused == {"grading"} and "polytope" not in given.rows:
        remark = "The `grading` changes neither this polytope nor its lattice, and was not used."
        return replace(description, remarks=(remark,))
    return description.doubting(
        f"the polytope is given without its `{min(unused)}`, which Normaliz does not allow here.",
        "Remove it, or give the generators as a `cone`.",
    )
