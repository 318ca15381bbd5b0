"""Polytopes written out: vertices "(0,0),(1,0),(0,1)", intervals "[0,1] x [0,2]", inequalities "x>=0, 0<=y<=1-x".

Numbers that are multiples of pi describe Delta = 2 pi P.
"""

import re
from collections.abc import Mapping, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import Literal

from toricspec import limits
from toricspec.errors import FunctionError, PolytopeError
from toricspec.expressions.affine import as_affine, as_pi_multiple
from toricspec.expressions.graph import Expr, nodes
from toricspec.formats.description import Description, axis
from toricspec.geometry.integers import rational_rows
from toricspec.geometry.polytope import check_dimension
from toricspec.reading.parser import parse, variable_names
from toricspec.text import notation

# q pi^p, as the pair (q, p).
Multiple = tuple[Fraction, int]

_CLOSING = {"(": ")", "[": "]", "{": "}"}
_SPELLINGS = {
    "<=": r"=<|[≤⩽≦]|\\le(?:qslant|q)?(?![a-z])",
    ">=": r"=>|[≥⩾≧]|\\ge(?:qslant|q)?(?![a-z])",
    "=": "==",
    ",": r"[;\n∧，]|&&?|\band\b",
}
_RELATION = re.compile("(<=|>=|!=|[<>=≠])")
_PLAIN = re.compile(r"[-+]?[0-9]{1,60}(?:/[1-9][0-9]{0,60}|\.[0-9]{0,60})?")
_EXAMPLE = 'Write vertices as "(0,0),(1,0),(0,1)", or an interval as "[0,1]".'


def read(text: str) -> Description:
    """The vertices or inequalities in a text.

    >>> read("0 <= x <= 4pi").rows
    [[0, 1], [2, -1]]
    """
    limits.require(
        len(text),
        10 * limits.EXPRESSION_LENGTH,
        "the length of the text",
        "Give a JSON or CSV file.",
    )
    text = re.sub(r"\\(?=[{}])|\\left|\\right|\$", "", text).strip()
    return read_inequalities(text) if _RELATION.search(_plain_signs(text)) else _read_vertices(text)


def read_inequalities(text: str, n: int | None = None) -> Description:
    """Chains of inequalities in n coordinates, or in as many as the text uses."""
    limits.require(
        len(text),
        10 * limits.EXPRESSION_LENGTH,
        "the length of the inequalities",
        "Give them as rows.",
    )
    text = _plain_signs(text)
    limits.require(
        len(_RELATION.findall(text)),
        limits.INEQUALITIES,
        "the number of inequalities",
        "Give fewer.",
    )
    enclosed = _groups(text)
    names = {
        name: item for name, item in variable_names(n or limits.DIMENSION).items() if item.op == "x"
    }
    names |= {name.upper(): item for name, item in names.items()}
    chains = _chains(_split(",".join(enclosed) if enclosed else text, ","), names)
    forms = [(chain, form) for chain in chains for form in _nonnegative_forms(chain, names)]
    n = n or 1 + max(
        (item.value for item in nodes(form for _, form in forms) if item.op == "x"), default=-1
    )
    if n == 0:
        raise PolytopeError(
            f"'{notation.excerpt(text)}' has no coordinate in it. Use x, y, z, w or x1, x2, ..."
        )
    return _without_pi("inequalities", [_row(chain, form, n) for chain, form in forms])


def _parse(text: str, names: Mapping[str, Expr]) -> Expr:
    try:
        return parse(text, names)
    except FunctionError as error:
        # A polytope has no parameters, so the parser's advice on them does not apply.
        raise PolytopeError(str(error).partition(" To make it a parameter")[0]) from None


def _plain_signs(text: str) -> str:
    for sign, spellings in _SPELLINGS.items():
        text = re.sub(spellings, sign, text)
    return text


def _chains(pieces: Sequence[str], names: Mapping[str, Expr]) -> list[str]:
    """The pieces between commas, with "x, y >= 0" written out as two."""
    chains: list[str] = []
    waiting: list[str] = []
    for piece in filter(None, pieces):
        first, *rest = (part.strip() for part in _RELATION.split(piece))
        follows_coordinate = bool(chains) and _RELATION.split(chains[-1])[-1].strip() in names
        if not rest:
            waiting.append(piece)
        elif waiting and (follows_coordinate or not {first, *waiting} <= names.keys()):
            break
        else:
            chains += [*(name + "".join(rest) for name in waiting), piece]
            waiting = []
    if waiting:
        raise PolytopeError(
            f"'{notation.excerpt(waiting[0])}' is not an inequality. Give each one its own <= or >=, as in "
            '"0<=x<=1, 0<=y<=1", and write decimals with a point.'
        )
    return chains


def _nonnegative_forms(chain: str, names: Mapping[str, Expr]) -> list[Expr]:
    parts = _RELATION.split(chain)
    sides, relations = parts[::2], parts[1::2]
    if set(relations) - {"<=", ">=", "="}:
        raise PolytopeError(
            f"'{notation.excerpt(chain)}' is strict, but a polytope includes its boundary, and the lattice points "
            "there are states. Write <= or >=."
        )
    if not all(map(str.strip, sides)):
        raise PolytopeError(
            f"the inequality '{notation.excerpt(chain)}' lacks one side. Write it as in x + y <= 2."
        )
    forms = []
    for (left, right), relation in zip(
        pairwise(_parse(side, names) for side in sides), relations, strict=True
    ):
        forms += [left - right] * (relation != "<=") + [right - left] * (relation != ">=")
    return forms


def _row(chain: str, form: Expr, n: int) -> list[Multiple]:
    """The row (b, a) of b + <a, x> >= 0, divided by the power of pi in a."""
    try:
        affine = as_affine(form, n)
    except FunctionError:
        affine = None
    if affine is None:
        raise PolytopeError(
            f"'{notation.excerpt(chain)}' is not linear. A facet looks like x + 2*y <= 3."
        )
    (b, power), *slopes = (_multiple(part, chain) for part in (affine.constant, *affine.slopes))
    powers = {p for a, p in slopes if a} or {power}
    if len(powers) > 1:
        raise PolytopeError(
            f"'{notation.excerpt(chain)}' has an irrational slope. Facet normals must be rational."
        )
    return [(b, power - powers.pop()), *((a, 0) for a, _ in slopes)]


def _read_vertices(text: str) -> Description:
    intervals = re.split(r"(?<=\])\s*(?:[x×*]|\\times)\s*(?=\[)", text)
    if len(intervals) > 1:
        return _box(intervals)
    groups = _groups(text)
    if groups and len(groups) == 1:
        if inner := _groups(groups[0]):
            groups = inner
        elif (";" in groups[0] and "," in groups[0]) or len(groups[0].split(";")) > 2:
            groups = _split(groups[0], ";")
        else:
            return _box([text])
    elif groups is None and ";" in text:
        groups = _split(text, ";")
    if groups is None:
        raise PolytopeError(
            f"cannot read '{notation.excerpt(text)}' as vertices; check the brackets. {_EXAMPLE}"
        )
    return _without_pi("points", [_coordinates(group) for group in groups])


def _box(intervals: Sequence[str]) -> Description:
    check_dimension(len(intervals))
    rows = []
    for i, interval in enumerate(intervals):
        groups = _groups(interval) or []
        ends = _coordinates(groups[0]) if len(groups) == 1 else []
        if len(ends) != 2 or interval[0] == "(":
            raise PolytopeError(
                f"'{notation.excerpt(interval)}' is neither vertices nor an interval. {_EXAMPLE}"
            )
        for sign, (end, power) in zip((1, -1), ends, strict=True):
            rows.append(
                [(-sign * end, power), *((Fraction(sign * a), 0) for a in axis(i, len(intervals)))]
            )
    return _without_pi("inequalities", rows)


def _coordinates(group: str) -> list[Multiple]:
    words = group.replace("−", "-").split()
    entries = (
        words if all(map(_PLAIN.fullmatch, words)) else _split(group, "," if "," in group else ";")
    )
    if not entries or not all(entries):
        raise PolytopeError(f"a coordinate is missing in ({notation.excerpt(group)}). {_EXAMPLE}")
    return [
        (Fraction(x), 0) if _PLAIN.fullmatch(x) else _multiple(_parse(x, {}), x) for x in entries
    ]


def _multiple(constant: Expr, text: str) -> Multiple:
    multiple = as_pi_multiple(constant)
    if multiple is None:
        raise PolytopeError(
            f"'{notation.excerpt(text)}' has a number that is neither rational nor a rational multiple of pi. "
            "Give P in rational numbers, or Delta = 2 pi P in multiples of pi."
        )
    return multiple


def _without_pi(
    kind: Literal["points", "inequalities"], rows: Sequence[Sequence[Multiple]]
) -> Description:
    """The description of P, from one of P or of Delta."""
    lengths = slice(None if kind == "points" else 1)
    powers = {power for row in rows for q, power in row[lengths] if q}
    if powers - {0} and powers != {1}:
        raise PolytopeError(
            "the text mixes multiples of pi with other numbers. Give P with no pi at all, or Delta = 2 pi P with "
            "every length a rational multiple of pi."
        )
    table = [[q / 2 if power else q for q, power in row] for row in rows]
    notes = ("Read the multiples of pi as a description of Delta = 2 pi P.",) * (powers == {1})
    return Description(
        kind, rational_rows(table, "vertex" if kind == "points" else "inequality"), notes=notes
    )


def _groups(text: str) -> list[str] | None:
    """What stands inside each pair of brackets, if the text is nothing but a list of such pairs."""
    groups, start = [], 0
    expected: list[str] = []
    for i, sign in enumerate(text):
        if sign in _CLOSING:
            start = start if expected else i + 1
            expected.append(_CLOSING[sign])
        elif sign in _CLOSING.values():
            if not expected or expected.pop() != sign:
                return None
            if not expected:
                groups.append(text[start:i])
        elif not expected and sign not in ",;" and not sign.isspace():
            return None
    return None if expected else groups


def _split(text: str, separator: str) -> list[str]:
    """The pieces between the separators that stand outside all brackets."""
    depth, cuts = 0, [-1]
    for i, sign in enumerate(text):
        depth += (sign in _CLOSING) - (sign in _CLOSING.values())
        if sign == separator and depth == 0:
            cuts.append(i)
    return [text[start + 1 : end].strip() for start, end in pairwise([*cuts, len(text)])]
