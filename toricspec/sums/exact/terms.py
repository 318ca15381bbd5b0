"""F written as a sum of terms  constant * polynomial * exponential,  the form that localisation can sum.

The polynomial is one in linear forms: the coordinates, and any form that is raised to a power, which stays
unexpanded. (x_1 + ... + 20 x_20)^6 is then one monomial and not 177,100.
"""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import reduce
from typing import Any

from toricspec import limits
from toricspec.arithmetic.polynomials import Polynomials
from toricspec.errors import RouteError
from toricspec.expressions import graph as ex
from toricspec.expressions.affine import as_affine
from toricspec.expressions.graph import ZERO, Expr, I
from toricspec.geometry.integers import Vector, from_flint, primitive, unit_vector

Monomials = dict[tuple[int, ...], Fraction]

_NO_CLOSED_FORM = "F is not a polynomial times exponentials of linear forms."
_REMEDY = "Use the direct sum or the expansion."


@dataclass(frozen=True)
class Terms:
    """sum of  constant * exp(exponent) * sum_alpha c_alpha prod_i <forms[i], x>^alpha_i  over `groups`.

    A group maps (exponent, constant) to the c_alpha. The exponent is affine in x, and ZERO for a plain polynomial.
    """

    forms: tuple[Vector, ...]
    groups: Mapping[tuple[Expr, Expr], Monomials]


def decompose(expression: Expr, n: int) -> Terms:
    """The terms of an expression in x. Raises `RouteError` if it is not a polynomial times exponentials."""
    expression = ex.rewrite(expression, _in_exponentials)
    powered = {
        item.args[0] for item in ex.nodes([expression]) if item.op == "ipow" and item.value > 1
    }
    leaves = {base: parts for base in powered if (parts := _linear_form(base, n))}
    whole = {
        item
        for item in ex.nodes([expression])
        if not item.uses(ex.POSITION) or item.op in ("x", "exp")
    }
    for item in ex.nodes([expression], whole | set(leaves)):
        if item in whole:
            leaves[item] = [_leaf(item, n)]
        elif item.op not in ("add", "mul", "scale", "ipow") or (
            item.op == "ipow" and item.value < 0
        ):
            raise RouteError(_NO_CLOSED_FORM)

    generators = list(
        dict.fromkeys(g for parts in leaves.values() for _, factors in parts for g in factors)
    )
    algebra = Polynomials(len(generators) or 1, _times)
    symbol = dict(zip(generators, algebra.ring.gens(), strict=False))
    known = {
        item: sum(
            reduce(_times, (symbol[g] ** p for g, p in factors.items()), algebra.number(c))
            for c, factors in parts
        )
        for item, parts in leaves.items()
    }
    degrees = ex.degrees(expression)
    for item in ex.nodes([expression], leaves):
        if item.op == "ipow" and item not in leaves:
            degree = degrees.get(item, item.value)
            limits.require(degree, limits.EXACT_DEGREE, "the degree of F", _REMEDY)
    return _collect(algebra.evaluate(expression, known=known), generators)


# A generator of the polynomial ring is a linear form, an exponential node, or (constant, +1 or -1).
Generator = Vector | Expr | tuple[Expr, int]
Product = tuple[Fraction, Counter[Generator]]


def _in_exponentials(item: Expr) -> Expr:
    if not item.uses(ex.POSITION) or not item.args:
        return item
    u = item.args[0]
    if item.op in ("sin", "cos", "sinh", "cosh") and ex.degrees(u).get(u) == 1:
        v = u if item.op.endswith("h") else I * u
        up, down = ex.apply("exp", v), ex.apply("exp", -v)
        return (
            (up + down) / 2
            if item.op.startswith("cos")
            else (up - down) / 2 * (-I if item.op == "sin" else 1)
        )
    if item.op in ("re", "im") and (mirrored := ex.conjugate(u)):
        return (u + mirrored) / 2 if item.op == "re" else (mirrored - u) * I / 2
    if item.op == "ipow" and u.op == "exp":
        return ex.apply("exp", item.value * u.args[0])
    if item.op == "ipow" and item.value < 0 and u.op == "mul":
        return ex.mul(*(_in_exponentials(factor**item.value) for factor in u.args))
    if item.op == "ipow" and u.op == "pow" and not u.args[0].uses(ex.POSITION):
        return _in_exponentials(ex.power(u.args[0], item.value * u.args[1]))
    if item.op == "pow" and not u.uses(ex.POSITION) and u is not ZERO:
        return ex.apply("exp", item.args[1] * ex.apply("log", u))
    return item


def _leaf(item: Expr, n: int) -> Product:
    if item.op == "x":
        return Fraction(1), Counter([unit_vector(item.value, n)])
    if not item.uses(ex.POSITION):
        return _constant(item)
    if ex.degrees(item.args[0]).get(item.args[0]) != 1:
        raise RouteError(_NO_CLOSED_FORM)
    return Fraction(1), Counter([item])


def _constant(item: Expr) -> Product:
    factor, rest = ex.split_scale(item)
    factors: Counter[Generator] = Counter()
    if rest.op == "mul":
        for own, inner in map(_constant, rest.args):
            factor, factors = factor * own, factors + inner
    elif rest.op == "ipow" and rest.args[0].op in ("mul", "constant", "parameter"):
        for (base, sign), p in _constant(rest.args[0])[1].items():  # type: ignore[misc]
            factors[base, sign if rest.value > 0 else -sign] += p * abs(rest.value)  # type: ignore[index]
    elif rest is not ex.ONE:
        factors[rest, 1] = 1
    return factor, factors


def _linear_form(base: Expr, n: int) -> list[Product] | None:
    """base as constant + constant * form, if it is so with a form in several coordinates."""
    if len(ex.coordinates_in(base)) < 2 or (affine := as_affine(base, n)) is None:
        return None
    sizes, units = zip(*map(ex.split_scale, affine.slopes), strict=True)
    common = {unit for size, unit in zip(sizes, units, strict=True) if size}
    if len(common) != 1:
        return None
    form, length = primitive(sizes)
    factor, factors = _constant(length * common.pop())
    return [_constant(affine.constant), (factor, factors + Counter([form]))]


def _times(left: Any, right: Any) -> Any:
    limits.require(
        len(left) * len(right) // 50, limits.EXACT_TERMS, "the number of terms in F", _REMEDY
    )
    product = left * right
    limits.require(len(product), limits.EXACT_TERMS, "the number of terms in F", _REMEDY)
    return product


def _collect(polynomial: Any, generators: list[Generator]) -> Terms:
    is_form = [isinstance(g, tuple) and not isinstance(g[0], Expr) for g in generators]
    forms = [i for i, yes in enumerate(is_form) if yes]
    others = [i for i, yes in enumerate(is_form) if not yes]
    by_powers: dict[tuple[int, ...], Monomials] = defaultdict(dict)
    for powers, c in polynomial.terms():
        by_powers[tuple(int(powers[i]) for i in others)][tuple(int(powers[i]) for i in forms)] = (
            from_flint(c)
        )

    groups: dict[tuple[Expr, Expr], Monomials] = defaultdict(lambda: defaultdict(Fraction))
    for powers, monomials in by_powers.items():
        exponent, net = ZERO, Counter[Expr]()
        for g, p in zip((generators[i] for i in others), powers, strict=True):
            if isinstance(g, Expr):
                exponent += p * g.args[0]
            else:
                net[g[0]] += p * g[1]  # type: ignore[index]
        factor, constant = ex.split_scale(ex.mul(*(base**p for base, p in net.items())))
        for alpha, c in monomials.items():
            limits.require(sum(alpha), limits.EXACT_DEGREE, "the degree of F", _REMEDY)
            groups[exponent, constant][alpha] += factor * c
    return Terms(tuple(generators[i] for i in forms), dict(groups))  # type: ignore[misc]
