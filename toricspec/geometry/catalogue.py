"""Polytopes by name, with their products and multiples: CP2, Hirzebruch(1), 2*CP1 x CP1."""

import math
import re
import unicodedata
from collections.abc import Callable
from fractions import Fraction
from itertools import combinations
from typing import NamedTuple

from toricspec import limits
from toricspec.errors import LimitError, PolytopeError, Reason
from toricspec.geometry.integers import unit_vector
from toricspec.geometry.polytope import DelzantPolytope, check_dimension, named
from toricspec.geometry.skeleton import too_many_vertices
from toricspec.text import notation

Rows = list[list[int]]


def _projective_space(n: int) -> Rows:
    return [*([0, *unit_vector(i, n)] for i in range(n)), [1, *[-1] * n]]


def _cube(n: int) -> Rows:
    return [
        row
        for i in range(n)
        for row in ([0, *unit_vector(i, n)], [1, *(-a for a in unit_vector(i, n))])
    ]


def _hirzebruch(a: int) -> Rows:
    return [[0, 1, 0], [0, 0, 1], [1, 0, -1], [a + 1, -1, -a]]


def _del_pezzo(points: int) -> Rows:
    if points > 3:
        raise PolytopeError(
            f"dP{points} is not toric: the torus fixes only three points of CP2, so at most three points in general "
            "position can be blown up. The toric del Pezzo surfaces are CP2, CP1xCP1, dP1, dP2 and dP3."
        )
    return [
        [1, *normal]
        for normal in [(1, 0), (0, 1), (-1, -1), (1, 1), (-1, 0), (0, -1)][: 3 + points]
    ]


def _partial_sums(subsets: list[tuple[int, ...]], order: int) -> Rows:
    """sum_{i in S} x_i >= 1 + ... + |S| on the plane where that holds exactly for all of x, its last entry dropped."""
    rows = []
    for subset in subsets:
        last = order - 1 in subset
        constant = last * math.comb(order + 1, 2) - math.comb(len(subset) + 1, 2)
        rows.append([constant, *((i in subset) - last for i in range(order - 1))])
    return rows


def _permutohedron(order: int) -> Rows:
    return _partial_sums(
        [s for size in range(1, order) for s in combinations(range(order), size)], order
    )


def _associahedron(n: int) -> Rows:
    return _partial_sums(
        [tuple(range(i, j)) for i, j in combinations(range(n + 2), 2) if j - i <= n], n + 1
    )


class Family(NamedTuple):
    """A family of polytopes with one integer parameter, which is at least `least`."""

    label: str
    aliases: tuple[str, ...]
    least: int
    rows: Callable[[int], Rows]
    description: str
    vertex_count: Callable[[int], int] | None = None


FAMILIES = (
    Family("CP{}", ("cp", "p"), 1, _projective_space, "projective space, the unit simplex", lambda n: n + 1),
    Family("Hirzebruch({})", ("hirzebruch", "f"), 0, _hirzebruch, "the trapezoid (0,0), (n+1,0), (1,1), (0,1)"),
    Family("dP{}", ("dp",), 0, _del_pezzo, "CP2 blown up at n = 1, 2 or 3 points, anticanonical"),
    Family("cube({})", ("cube",), 1, _cube, "a product of n spheres, the unit cube", lambda n: 2**n),
    Family("permutohedron({})", ("permutohedron", "permutahedron"), 2, _permutohedron,
           "the permutations of 1..n, last coordinate dropped", math.factorial),
    Family("associahedron({})", ("associahedron",), 1, _associahedron,
           "Loday's associahedron of dimension n", lambda n: math.comb(2 * n + 2, n + 1) // (n + 2)),
)  # fmt: skip

_TOKEN = re.compile(
    r"(?P<number>\d{1,60}(?:/[1-9]\d{0,60})?)"
    r"|(?P<word>(?!x)[a-z]+)[\^_]?(?:[({](?P<enclosed>-?\d{1,60})[)}]|(?P<bare>\d{0,60}))"
    r"|(?P<sign>[x*()])"
)
_EXAMPLES = "Names look like CP2, Hirzebruch(1), dP3, cube(3) or 2*CP1 x CP1; `toricspec polytope` lists them."


def from_name(name: str) -> DelzantPolytope:
    """The polytope of a name in any letter case. A multiple binds more tightly than a product.

    >>> from_name("2*cp1 x CP²")
    <DelzantPolytope 2*CP1 x CP2: dimension 3, 6 vertices, volume 1>
    """
    text = unicodedata.normalize("NFKC", name).lower().replace("×", "x").replace("·", "*")
    if len(text) > 500 or text.count("(") > limits.NESTING:
        raise LimitError(
            "the name is over the limit of 500 characters, or nested too deeply. Give a file instead."
        )
    if re.search(r"\d\s+\d", text):
        raise _unreadable(name)
    text = "".join(text.split())
    tokens = list(_TOKEN.finditer(text))
    if sum(len(token[0]) for token in tokens) != len(text):
        raise _unreadable(name)
    tokens.reverse()

    def accept(signs: str) -> bool:
        found = bool(tokens) and tokens[-1][0] in signs
        if found:
            tokens.pop()
        return found

    def product() -> DelzantPolytope:
        result = factor()
        while accept("x*"):
            result *= factor()
        return result

    def factor() -> DelzantPolytope:
        if accept("("):
            inner = product()
            if not accept(")"):
                raise _unreadable(name)
            return inner
        if not tokens or tokens[-1]["sign"]:
            raise _unreadable(name)
        token = tokens.pop()
        if token["number"]:
            accept("x*")
            return Fraction(token["number"]) * factor()
        return _member(token["word"], token["enclosed"] or token["bare"])

    result = product()
    if tokens:
        raise _unreadable(name)
    return result


def _unreadable(name: str) -> PolytopeError:
    return PolytopeError(
        f"cannot read '{notation.excerpt(name)}' as the name of a polytope.",
        _EXAMPLES,
        reason=Reason.UNREADABLE,
    )


def _member(word: str, parameter: str) -> DelzantPolytope:
    if (word, parameter) == ("s", "2"):
        word, parameter = "cp", "1"
    family = next((family for family in FAMILIES if word in family.aliases), None)
    if family is None:
        near = notation.suggestion(
            word + parameter, [family.label.format(parameter or 2) for family in FAMILIES]
        )
        raise PolytopeError(
            f"no polytope is called '{notation.excerpt(word + parameter)}'.{near}",
            _EXAMPLES,
            reason=Reason.UNKNOWN_NAME,
        )
    if not parameter or int(parameter) < family.least:
        raise PolytopeError(
            f"{family.label.format('n')} needs an integer n >= {family.least}, as in {family.label.format(2)}."
        )
    n = int(parameter)
    if family.vertex_count:
        check_dimension(n)
        if family.vertex_count(n) > limits.VERTICES:
            raise too_many_vertices(notation.count(family.vertex_count(n)))
    return named(DelzantPolytope.from_inequalities(family.rows(n)), family.label.format(n))
