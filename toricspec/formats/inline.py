"""Polytopes written out, as vertices, as a product of intervals, or as inequalities.

    (0,0),(1,0),(0,1)        [0,1] x [0,2]        x>=0, 0<=y<=1-x

Numbers that are multiples of pi describe Delta = 2 pi P.
"""

import re
from collections.abc import Mapping, Sequence
from fractions import Fraction
from itertools import pairwise

from toricspec import limits
from toricspec.errors import FunctionError, PolytopeError, Reason, ToricspecError
from toricspec.expressions.affine import as_affine, as_pi_multiple
from toricspec.expressions.graph import Expr, nodes
from toricspec.formats.brackets import bracketed, split_outside
from toricspec.formats.description import Description, Kind, axis
from toricspec.formats.document import Document
from toricspec.formats.rewording import reworded
from toricspec.geometry.integers import rational_rows
from toricspec.geometry.polytope import check_dimension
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
_LATEX = re.compile(r"\\(?=[{}])|\\left|\\right|\$")
_TIMES = re.compile(r"(?<=\])\s*(?:[x×*]|\\times)\s*(?=\[)")
# A line that starts with a bracket, or holds an inequality.
_INLINE_LINE = re.compile(r"\s*[(\[{)\]}]|[^<>≤≥]*+[<>≤≥]")
# A number that needs no parser.
_PLAIN = re.compile(r"[-+]?[0-9]{1,60}(?:/[1-9][0-9]{0,60}|\.[0-9]{0,60})?")
_EXAMPLE = 'Write vertices as "(0,0),(1,0),(0,1)", or an interval as "[0,1]".'


def recognises(document: Document) -> bool:
    """Whether the first and the last line of a file are written this way."""
    lines = document.lines
    return bool(lines) and all(_INLINE_LINE.match(line.text) for line in (lines[0], lines[-1]))


def read(document: Document) -> Description:
    """The vertices or inequalities in a file."""
    try:
        return read_text("\n".join(line.text for line in document.lines))
    except ToricspecError as error:
        raise document.blame(error) from None


def read_text(text: str) -> Description:
    """The vertices or inequalities in a text.

    >>> read_text("0 <= x <= 4pi").rows
    [[0, 1], [2, -1]]
    """
    what = "the length of the text"
    limits.require(len(text), limits.POLYTOPE_TEXT_LENGTH, what, "Give a JSON or CSV file.")
    text = _LATEX.sub("", text).strip()
    return read_inequalities(text) if _RELATION.search(_plain_signs(text)) else _read_vertices(text)


def read_inequalities(text: str, n: int | None = None) -> Description:
    """Chains of inequalities in n coordinates, or in as many as the text uses."""
    what = "the length of the inequalities"
    limits.require(len(text), limits.POLYTOPE_TEXT_LENGTH, what, "Give them as rows.")
    text = _plain_signs(text)
    relations = len(_RELATION.findall(text))
    limits.require(relations, limits.INEQUALITIES, "the number of inequalities", "Give fewer.")
    names = _coordinate_names(n or limits.DIMENSION)
    enclosed = bracketed(text)
    chains = _chains(split_outside(",".join(enclosed) if enclosed else text, ","), names)
    forms = [(chain, form) for chain in chains for form in _nonnegative_forms(chain, names)]
    if not n:
        used = [item.value for item in nodes(form for _, form in forms) if item.op == "x"]
        if not used:
            raise _refusal(text, "has no coordinate in it.", "Use x, y, z, w or x1, x2, ...")
        n = max(used) + 1
    return _without_pi("inequalities", [_row(chain, form, n) for chain, form in forms])


def _refusal(
    text: str, fault: str, remedy: str, reason: Reason = Reason.UNREADABLE
) -> PolytopeError:
    """The error that quotes a piece of the text, and says what is wrong with it."""
    return PolytopeError(f"'{notation.excerpt(text)}' {fault}", remedy, reason=reason)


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
        if ";" not in text:
            cause = f"cannot read '{notation.excerpt(text)}' as vertices; check the brackets."
            raise PolytopeError(cause, _EXAMPLE, reason=Reason.UNREADABLE)
        groups = split_outside(text, ";")  # 0,0; 1,0; 0,1
    elif len(groups) == 1:
        (inside,) = groups
        if inner := bracketed(inside):
            groups = inner  # [[0,0], [1,0], [0,1]]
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
