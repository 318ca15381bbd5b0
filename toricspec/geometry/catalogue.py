"""Polytopes by name, with their products and multiples: CP2, P(1,1,2), 2*CP1 x CP1."""

import math
import re
import unicodedata
from collections import deque
from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache
from itertools import combinations
from typing import NamedTuple

from toricspec import limits
from toricspec.errors import LimitError, PolytopeError, Reason
from toricspec.geometry.base import Polytope, check_dimension, named
from toricspec.geometry.integers import unit_vector
from toricspec.geometry.kinds import as_rational
from toricspec.geometry.polytope import DelzantPolytope
from toricspec.geometry.rational import RationalPolytope
from toricspec.geometry.walk import too_many_vertices
from toricspec.text import notation

Rows = list[list[int]]

# The normals of CP2, and then those that blow up its three fixed points.
_HEXAGON = [(1, 0), (0, 1), (-1, -1), (1, 1), (-1, 0), (0, -1)]


def _projective_space(n: int) -> Rows:
    rows = [[0, *unit_vector(i, n)] for i in range(n)]
    rows.append([1] + [-1] * n)
    return rows


def _cube(n: int) -> Rows:
    rows = []
    for i in range(n):
        axis = unit_vector(i, n)
        rows += [[0, *axis], [1, *(-a for a in axis)]]
    return rows


def _hirzebruch(a: int) -> Rows:
    return [[0, 1, 0], [0, 0, 1], [1, 0, -1], [a + 1, -1, -a]]


def _del_pezzo(points: int) -> Rows:
    if points > 3:
        raise PolytopeError(
            f"dP{points} is not toric: the torus fixes only three points of CP2, so at most three "
            "points in general position can be blown up.",
            "The toric del Pezzo surfaces are CP2, CP1xCP1, dP1, dP2 and dP3.",
            reason=Reason.UNSUPPORTED,
        )
    return [[1, *normal] for normal in _HEXAGON[: 3 + points]]


def _partial_sums(subsets: list[tuple[int, ...]], order: int) -> Rows:
    """The rows sum_{i in S} x_i >= 1 + ... + |S|, for some subsets S of `order` coordinates.

    All coordinates add up to 1 + ... + order, which serves to eliminate the last.
    """
    rows = []
    for subset in subsets:
        constant = -math.comb(len(subset) + 1, 2)
        *normal, last = (1 if i in subset else 0 for i in range(order))
        if last:
            constant += math.comb(order + 1, 2)
            normal = [a - 1 for a in normal]
        rows.append([constant, *normal])
    return rows


def _permutohedron(order: int) -> Rows:
    subsets = [subset for size in range(1, order) for subset in combinations(range(order), size)]
    return _partial_sums(subsets, order)


def _associahedron(n: int) -> Rows:
    intervals = [tuple(range(i, j)) for i, j in combinations(range(n + 2), 2) if j - i <= n]
    return _partial_sums(intervals, n + 1)


class Family(NamedTuple):
    """A family of polytopes with one integer parameter, which is at least `least`.

    A family whose dimension grows has a `vertex_count`, so that it can be refused before the work.
    """

    label: str
    aliases: tuple[str, ...]
    least: int
    rows: Callable[[int], Rows]
    description: str
    vertex_count: Callable[[int], int] | None = None


FAMILIES = (
    Family("CP{}", ("cp", "p"), 1, _projective_space,
           "projective space, the unit simplex", lambda n: n + 1),
    Family("Hirzebruch({})", ("hirzebruch", "f"), 0, _hirzebruch,
           "the trapezoid (0,0), (n+1,0), (1,1), (0,1)"),
    Family("dP{}", ("dp",), 0, _del_pezzo,
           "CP2 blown up at n = 1, 2 or 3 points, anticanonical"),
    Family("cube({})", ("cube",), 1, _cube,
           "a product of n spheres, the unit cube", lambda n: 2**n),
    Family("permutohedron({})", ("permutohedron", "permutahedron"), 2, _permutohedron,
           "the permutations of 1..n, last coordinate dropped", math.factorial),
    Family("associahedron({})", ("associahedron",), 1, _associahedron,
           "Loday's associahedron of dimension n",
           lambda n: math.comb(2 * n + 2, n + 1) // (n + 2)),
)  # fmt: skip

_DIGITS = rf"\d{{1,{limits.COORDINATE_DIGITS}}}"
_TOKEN = re.compile(
    rf"""
      (?P<number> {_DIGITS} (?: / [1-9] (?:{_DIGITS})? )? )     # 2, 1/2
    | (?P<word> (?!x) [a-z]+ ) [\^_]?                           # cp, cp^, f_
      (?: [({{] (?P<enclosed> -?{_DIGITS} (?: ,-?{_DIGITS} )* ) [)}}]  # then (2), {{2}}, (1,2),
        | (?P<bare> (?:{_DIGITS})? ) )                          # or 2, or nothing
    | (?P<sign> [x*()] )
    """,
    re.VERBOSE,
)
_KEPT_NAMES = 8  # so that a loop over k builds its polytope once
_EXAMPLES = (
    "Names look like CP2, Hirzebruch(1), dP3, cube(3) or 2*CP1 x CP1; `toricspec polytope` lists "
    "them."
)


@lru_cache(maxsize=_KEPT_NAMES)
def from_name(name: str, rational: bool = False) -> Polytope:
    """The polytope of a name in any letter case. A multiple binds more tightly than a product.

    Text that is no name is refused as `Reason.UNREADABLE` or `Reason.UNKNOWN_NAME`. No other
    refusal has one of these reasons. With `rational`, a multiple may be any fraction.

    >>> from_name("2*cp1 x CP²")
    <DelzantPolytope 2*CP1 x CP2: dimension 3, 6 vertices, volume 1>
    """
    text = unicodedata.normalize("NFKC", name).lower().replace("×", "x").replace("·", "*")
    if len(text) > limits.NAME_LENGTH or text.count("(") > limits.NESTING:
        raise LimitError(
            f"the name is over the limit of {limits.NAME_LENGTH} characters, or nested too deeply.",
            "Give a file instead.",
            reason=Reason.TOO_LARGE,
        )
    return _NameReader(name, text, rational).read()


class _NameReader:
    """Recursive descent over the tokens of `text`. Errors quote `name`, as it was written."""

    def __init__(self, name: str, text: str, rational: bool) -> None:
        self._name, self._rational = name, rational
        if re.search(r"\d\s+\d", text):  # without the space, two numbers would become one
            raise self._unreadable()
        text = "".join(text.split())
        self._tokens = deque(_TOKEN.finditer(text))
        if sum(len(token[0]) for token in self._tokens) != len(text):
            raise self._unreadable()

    def read(self) -> Polytope:
        result = self._product()
        if self._tokens:
            raise self._unreadable()
        return result

    def _product(self) -> Polytope:
        result = self._factor()
        while self._accept("x", "*"):
            result *= self._factor()
        return result

    def _factor(self) -> Polytope:
        if self._accept("("):
            inner = self._product()
            if not self._accept(")"):
                raise self._unreadable()
            return inner
        if not self._tokens or self._tokens[0]["sign"]:
            raise self._unreadable()
        token = self._tokens.popleft()
        if token["number"]:
            self._accept("x", "*")
            return Fraction(token["number"]) * self._factor()
        member = _member(token["word"], token["enclosed"] or token["bare"])
        return as_rational(member) if self._rational else member

    def _accept(self, *signs: str) -> bool:
        """Take the next token if it is one of these signs."""
        if self._tokens and self._tokens[0]["sign"] in signs:
            self._tokens.popleft()
            return True
        return False

    def _unreadable(self) -> PolytopeError:
        cause = f"cannot read '{notation.excerpt(self._name)}' as the name of a polytope."
        return PolytopeError(cause, _EXAMPLES, reason=Reason.UNREADABLE)


def _weighted_projective_space(weights: list[int]) -> RationalPolytope:
    """x >= 0 with sum_i a_i x_i = 1. A first weight 1 serves to eliminate its coordinate."""
    name = f"P({','.join(map(str, weights))})"
    if min(weights) < 1 or math.gcd(*weights) > 1:
        raise PolytopeError(
            f"the weights of {notation.excerpt(name)} must be positive, with no common divisor.",
            "A common divisor d can be taken out: level d*k is then level k.",
            reason=Reason.BAD_ARGUMENT,
        )
    kept = weights[1:] if weights[0] == 1 else weights
    check_dimension(len(kept))
    rows = [[0, *unit_vector(i, len(kept))] for i in range(len(kept))]
    last = [1, *(-a for a in kept)]
    if weights[0] == 1:
        return named(RationalPolytope.from_inequalities([*rows, last]), name)
    return named(RationalPolytope.from_inequalities(rows, equations=[last]), name)


def _member(word: str, parameter: str) -> Polytope:
    if "," in parameter and word in ("p", "cp", "wp"):
        return _weighted_projective_space([int(a) for a in parameter.split(",")])
    if (word, parameter) == ("s", "2"):
        word, parameter = "cp", "1"
    family = next((family for family in FAMILIES if word in family.aliases), None)
    if family is None:
        labels = [family.label.format(parameter or 2) for family in FAMILIES]
        near = notation.suggestion(word + parameter, labels)
        raise PolytopeError(
            f"no polytope is called '{notation.excerpt(word + parameter)}'.{near}",
            _EXAMPLES,
            reason=Reason.UNKNOWN_NAME,
        )
    if not parameter or "," in parameter or int(parameter) < family.least:
        raise PolytopeError(
            f"{family.label.format('n')} needs an integer n >= {family.least}, as in "
            f"{family.label.format(2)}.",
            reason=Reason.BAD_ARGUMENT,
        )
    n = int(parameter)
    if family.vertex_count:
        check_dimension(n)
        if family.vertex_count(n) > limits.VERTICES:
            raise too_many_vertices(family.vertex_count(n))
    return named(DelzantPolytope.from_inequalities(family.rows(n)), family.label.format(n))
