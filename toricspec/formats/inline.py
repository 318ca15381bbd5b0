"""Polytopes written out, as vertices, as a product of intervals, or as inequalities.

    (0,0),(1,0),(0,1)        [0,1] x [0,2]        x>=0, 0<=y<=1-x

Numbers that are multiples of pi describe Delta = 2 pi P.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

from toricspec import limits
from toricspec.errors import FunctionError, PolytopeError, Reason
from toricspec.expressions.affine import as_affine, as_pi_multiple
from toricspec.expressions.graph import Expr, nodes
from toricspec.formats.brackets import bracketed, split_outside
from toricspec.formats.description import Description, Kind, axis
from toricspec.formats.extent import bounds_a_polytope
from toricspec.formats.rewording import reworded
from toricspec.formats.spellings import respell
from toricspec.geometry.base import check_dimension
from toricspec.geometry.integers import rational_rows
from toricspec.reading.parser import parse, variable_names
from toricspec.text import notation

# q pi^p, as the pair (q, p).
Multiple = tuple[Fraction, int]

_SPELLINGS = {
    "<=": r"=<|[≤⩽≦]|\\le(?:qslant|q)?(?![a-z])",
    ">=": r"=>|[≥⩾≧]|\\ge(?:qslant|q)?(?![a-z])",
    "=": "==",
    ",": r"[;\n∧，]|&&?|\band\b",
}
_RELATION = re.compile("(<=|>=|!=|[<>=≠])")
_TIMES = re.compile(r"(?<=\])\s*(?:[x×*]|\\times)\s*(?=\[)")
# Two bounds with two coordinates between them.
_SHARED_BOUNDS = re.compile(
    r"(?:^[{\[]?|,)([^,<>=xyzwXYZW]{1,40}+)([<>]=) *+([xyzwXYZW][\w{}]*+) *+,"
    r" *+([xyzwXYZW][\w{}]*+) *+\2([^,<>=xyzwXYZW}\]]{1,40}+)(?=[,}\]]|$)"
)
_SUBSCRIPTS = str.maketrans("₀₁₂₃₄₅₆₇₈₉", "0123456789")
_HARD_BREAK = re.compile(r"[;\n∧&]|\band\b")  # No bound is shared across one of these.
_COORDINATE = re.compile(r"(?<![a-z\\])(?:x_?[{\[]?([0-9]{1,9})|([xyzw])(?![\w\[]))")
# A number that needs no parser.
_PLAIN = re.compile(r"[-+]?[0-9]{1,60}(?:/[1-9][0-9]{0,60}|\.[0-9]{0,60})?")
_BARE_ROWS = re.compile(r"[-+0-9./\s]*+")
_EXAMPLE = 'Write vertices as "(0,0),(1,0),(0,1)", or an interval as "[0,1]".'


def read_text(text: str) -> Description:
    """The vertices or inequalities in a text.

    >>> read_text("0 <= x <= 4pi").rows
    [[0, 1], [2, -1]]
    """
    what = "the length of the text"
    limits.require(len(text), limits.POLYTOPE_TEXT_LENGTH, what, "Give a JSON or CSV file.")
    text, notes = respell(text)
    limits.require(len(text), limits.POLYTOPE_TEXT_LENGTH, what, "Give a JSON or CSV file.")
    if not _RELATION.search(_plain_signs(text)):
        description = _read_vertices(text)
        return replace(description, notes=(*notes, *description.notes), written=[text])
    description = replace(read_inequalities(text), written=[text])
    if shared := _SHARED_BOUNDS.search(_plain_signs(_HARD_BREAK.sub(",,", text))):
        return _with_separate_bounds(description, shared)
    return description


def _with_separate_bounds(description: Description, shared: re.Match[str]) -> Description:
    """The text 0 <= x, y <= 1 is two inequalities, but may have been meant as four."""
    low, relation, first, second, high = (part.strip() for part in shared.groups())
    quoted = f"{low} {relation} {first}, {second} {relation} {high}"
    both = ", ".join(f"{low} {relation} {name} {relation} {high}" for name in (first, second))
    remedy = f"To give both coordinates both bounds, write {both}."
    if not bounds_a_polytope(description.rows):
        fault = f"gives {first} and {second} only one bound each, and the result is no polytope."
        raise _refusal(quoted, fault, remedy, Reason.AMBIGUOUS)
    return description.noting(f"Read '{quoted}' as one bound each. {remedy}").doubting(
        f"'{quoted}' may give {first} and {second} one bound each, or both.",
        f"{remedy} For one each, put a semicolon between them.",
    )


def read_inequalities(text: str, n: int | None = None) -> Description:
    """Chains of inequalities in n coordinates, or in as many as the text uses."""
    what = "the length of the inequalities"
    limits.require(len(text), limits.POLYTOPE_TEXT_LENGTH, what, "Give them as rows.")
    text = _plain_signs(text)
    relations = len(_RELATION.findall(text))
    limits.require(relations, limits.INEQUALITIES, "the number of inequalities", "Give fewer.")
    named = 0 if n else _highest_coordinate(text)
    names = _coordinate_names(n or limits.DIMENSION)
    enclosed = bracketed(text)
    chains = _chains(split_outside(",".join(enclosed) if enclosed else text, ","), names)
    forms = [(chain, form) for chain in chains for form in _nonnegative_forms(chain, names)]
    if not n:
        used = [item.value for item in nodes(form for _, form in forms) if item.op == "x"]
        if not used:
            raise _refusal(text, "has no coordinate in it.", "Use x, y, z, w or x1, x2, ...")
        n = max(max(used) + 1, named)  # A coordinate counts even if its terms cancel.
    return _without_pi("inequalities", [_row(chain, form, n) for chain, form in forms])


def _refusal(
    text: str, fault: str, remedy: str, reason: Reason = Reason.UNREADABLE
) -> PolytopeError:
    """The error that quotes a piece of the text, and says what is wrong with it."""
    return PolytopeError(f"'{notation.excerpt(text)}' {fault}", remedy, reason=reason)


def _highest_coordinate(text: str) -> int:
    """The number of the highest coordinate that the text names."""
    found = _COORDINATE.findall(text.translate(_SUBSCRIPTS).lower())
    numbers = {int(number) if number else "xyzw".index(letter) + 1 for number, letter in found}
    if 0 in numbers:
        raise PolytopeError(
            "there is no coordinate x0: coordinates are counted from 1.",
            "Call them x1, x2, ..., or x, y, z, w.",
            reason=Reason.UNREADABLE,
        )
    highest = max(numbers, default=0)
    if highest:
        check_dimension(highest)
    return highest


def _coordinate_names(n: int) -> dict[str, Expr]:
    names = {name: item for name, item in variable_names(n).items() if item.op == "x"}
    return names | {name.upper(): item for name, item in names.items()}


def _parse(text: str, names: Mapping[str, Expr]) -> Expr:
    try:
        return parse(text, names)
    except FunctionError as error:
        if error.reason == Reason.UNKNOWN_NAME:
            # The parser's remedy is to make it a parameter, and a polytope has none.
            raise PolytopeError(error.cause, reason=error.reason) from None
        raise reworded(error, kind=PolytopeError) from None


def _plain_signs(text: str) -> str:
    for sign, spellings in _SPELLINGS.items():
        text = re.sub(spellings, sign, text)
    return text


def _chains(pieces: Sequence[str], names: Mapping[str, Expr]) -> list[str]:
    """The pieces between commas, with "x, y >= 0" written out as two."""
    chains: list[str] = []
    waiting: list[str] = []  # pieces without a relation, which share that of the next one
    for piece in filter(None, pieces):
        first, *rest = (part.strip() for part in _RELATION.split(piece))
        if not rest:
            waiting.append(piece)
            continue
        if waiting:
            # In "0 <= x, y, z <= 1" it is not clear which bounds y has.
            follows_coordinate = bool(chains) and _RELATION.split(chains[-1])[-1].strip() in names
            if follows_coordinate or not {first, *waiting} <= names.keys():
                break
        chains += [name + "".join(rest) for name in waiting]
        chains.append(piece)
        waiting = []
    if waiting:
        raise _refusal(
            waiting[0],
            "is not an inequality.",
            'Give each one its own <= or >=, as in "0<=x<=1, 0<=y<=1", and write decimals with a '
            "point.",
        )
    return chains


def _nonnegative_forms(chain: str, names: Mapping[str, Expr]) -> list[Expr]:
    """The expressions that a chain such as "0 <= x <= 1" says are at least 0."""
    parts = _RELATION.split(chain)
    sides, relations = parts[::2], parts[1::2]
    if set(relations) - {"<=", ">=", "="}:
        fault = (
            "is strict, but a polytope includes its boundary, and the lattice points there are "
            "states."
        )
        raise _refusal(chain, fault, "Write <= or >=.", Reason.UNSUPPORTED)
    if not all(map(str.strip, sides)):
        cause = f"the inequality '{notation.excerpt(chain)}' lacks one side."
        raise PolytopeError(cause, "Write it as in x + y <= 2.", reason=Reason.UNREADABLE)
    forms = []
    neighbours = pairwise(_parse(side, names) for side in sides)
    for (left, right), relation in zip(neighbours, relations, strict=True):
        if relation in (">=", "="):
            forms.append(left - right)
        if relation in ("<=", "="):
            forms.append(right - left)
    return forms


def _row(chain: str, form: Expr, n: int) -> list[Multiple]:
    """The row (b, a) of b + <a, x> >= 0, divided by the power of pi in a."""
    try:
        affine = as_affine(form, n)
    except FunctionError:
        affine = None
    if affine is None:
        remedy = "A facet looks like x + 2*y <= 3."
        raise _refusal(chain, "is not linear.", remedy, Reason.UNSUPPORTED)
    b, power = _multiple(affine.constant, chain)
    slopes = [_multiple(slope, chain) for slope in affine.slopes]
    slope_powers = {p for a, p in slopes if a}
    if len(slope_powers) > 1:
        remedy = "Facet normals must be rational."
        raise _refusal(chain, "has an irrational slope.", remedy, Reason.UNSUPPORTED)
    common_power = slope_powers.pop() if slope_powers else power
    return [(b, power - common_power), *((a, 0) for a, _ in slopes)]


def _read_vertices(text: str) -> Description:
    intervals = _TIMES.split(text)
    if len(intervals) > 1:
        return _box(intervals)
    groups = bracketed(text)
    if groups is None:
        if _BARE_ROWS.fullmatch(text):
            text = re.sub(r"\s*\n", ";", text)
        if ";" not in text:
            cause = f"cannot read '{notation.excerpt(text)}' as vertices; check the brackets."
            raise PolytopeError(cause, _EXAMPLE, reason=Reason.UNREADABLE)
        groups = split_outside(text, ";")  # 0,0; 1,0; 0,1
    elif len(groups) == 1:
        (inside,) = groups
        if inner := bracketed(inside):
            groups = inner  # [[0,0], [1,0], [0,1]]
            if len(inner) == 1 and (";" in inner[0] or bracketed(inner[0])):
                groups = bracketed(inner[0]) or split_outside(inner[0], ";")  # conv([...])
        elif (";" in inside and "," in inside) or inside.count(";") > 1:
            groups = split_outside(inside, ";")  # [0 0; 1 0; 0 1]
        else:
            return _box([text])  # [0, 1]
    return _without_pi("points", [_coordinates(group) for group in groups])


def _box(intervals: Sequence[str]) -> Description:
    """The product of the intervals [low, high]: x_i - low >= 0 and high - x_i >= 0."""
    n = len(intervals)
    check_dimension(n)
    rows = []
    for i, interval in enumerate(intervals):
        groups = bracketed(interval) or []
        ends = _coordinates(groups[0]) if len(groups) == 1 else []
        if len(ends) != 2 or interval.startswith("("):
            raise _refusal(interval, "is neither vertices nor an interval.", _EXAMPLE)
        for sign, (end, power) in zip((1, -1), ends, strict=True):
            normal = [(Fraction(sign * a), 0) for a in axis(i, n)]
            rows.append([(-sign * end, power), *normal])
    return _without_pi("inequalities", rows)


def _coordinates(group: str) -> list[Multiple]:
    """The numbers of one point, between spaces, commas or semicolons."""
    entries = group.replace("−", "-").split()
    if not all(map(_PLAIN.fullmatch, entries)):
        entries = split_outside(group, "," if "," in group else ";")
    if not entries or not all(entries):
        cause = f"a coordinate is missing in ({notation.excerpt(group)})."
        raise PolytopeError(cause, _EXAMPLE, reason=Reason.UNREADABLE)
    return [_coordinate(entry) for entry in entries]


def _coordinate(text: str) -> Multiple:
    return (Fraction(text), 0) if _PLAIN.fullmatch(text) else _multiple(_parse(text, {}), text)


def _multiple(constant: Expr, text: str) -> Multiple:
    multiple = as_pi_multiple(constant)
    if multiple is None:
        raise _refusal(
            text,
            "has a number that is neither rational nor a rational multiple of pi.",
            "Give P in rational numbers, or Delta = 2 pi P in multiples of pi.",
            Reason.UNSUPPORTED,
        )
    return multiple


def _without_pi(kind: Kind, rows: Sequence[Sequence[Multiple]]) -> Description:
    """The description of P, from one of P or of Delta. Normals come with no power of pi."""
    if kind == "points":
        noun, lengths = "vertex", [x for row in rows for x in row]
    else:
        noun, lengths = "inequality", [row[0] for row in rows]
    powers = {power for q, power in lengths if q}
    is_delta = powers == {1}
    if not is_delta and any(powers):
        raise PolytopeError(
            "the text mixes multiples of pi with other numbers.",
            "Give P with no pi at all, or Delta = 2 pi P with every length a rational multiple "
            "of pi.",
            reason=Reason.AMBIGUOUS,
        )
    table = [[q / 2 if power else q for q, power in row] for row in rows]
    description = Description(kind, rational_rows(table, noun))
    if is_delta:
        return description.noting("Read the multiples of pi as a description of Delta = 2 pi P.")
    return description
