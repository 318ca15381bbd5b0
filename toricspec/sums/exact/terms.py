"""F as a sum of terms  constant * polynomial * exponential,  the form that localisation can sum.

The polynomial is one in linear forms: the coordinates, and any form that is raised to a power,
which stays unexpanded. (x_1 + ... + 20 x_20)^6 is then one monomial and not 177,100.

To find the terms, each linear form, exponential and irrational constant in F is taken for a
variable of a polynomial ring. FLINT multiplies F out there, and the variables are then read back.
"""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import reduce
from typing import NamedTuple

from toricspec import limits
from toricspec.arithmetic import polynomials
from toricspec.arithmetic.polynomials import Polynomial, Polynomials
from toricspec.errors import Reason, RouteError
from toricspec.expressions import graph as ex
from toricspec.expressions.affine import as_affine
from toricspec.expressions.graph import ZERO, Expr, I
from toricspec.geometry.integers import Vector, primitive, unit_vector

# The coefficient c_alpha for each tuple alpha of powers.
Monomials = dict[tuple[int, ...], Fraction]

OTHER_ROUTES = "Use the direct sum or the expansion."

# A product is refused before it is formed if it would have too many terms even though this many
# pairs of terms merged into each.
_PAIRS_A_TERM = 50


@dataclass(frozen=True)
class Terms:
    """The sum over `groups` of constant * e^exponent * sum_alpha c_alpha prod_i <L_i, x>^alpha_i.

    The L_i are the `forms`, and `groups` maps (exponent, constant) to the c_alpha. The exponent is
    affine in x, and ZERO for a plain polynomial.
    """

    forms: tuple[Vector, ...]
    groups: Mapping[tuple[Expr, Expr], Monomials]


@dataclass(frozen=True)
class _FormVariable:
    """The variable that stands for <vector, x>."""

    vector: Vector


@dataclass(frozen=True)
class _Exponential:
    """The variable that stands for e^exponent, with an exponent that is affine in x."""

    exponent: Expr


@dataclass(frozen=True)
class _Constant:
    """The variable that stands for base^sign. The ring has no inverses, so 1/pi is a variable."""

    base: Expr
    sign: int = 1


_Variable = _FormVariable | _Exponential | _Constant


class _Product(NamedTuple):
    """A rational number times powers of variables."""

    coefficient: Fraction
    powers: Sequence[tuple[_Variable, int]]


def decompose(expression: Expr, n: int) -> Terms:
    """The terms of an expression in x. Raises `RouteError` if it is not of that form."""
    expression = with_exponentials(expression)
    leaves = _leaves(expression, n)
    degrees = ex.degrees(expression)
    for item in ex.nodes([expression], leaves):
        if item.op == "ipow" and item not in leaves:
            _check_degree(degrees.get(item, item.value))

    products = [product for parts in leaves.values() for product in parts]
    variables = list(dict.fromkeys(v for product in products for v, _ in product.powers))
    algebra = Polynomials(max(len(variables), 1), _times)
    in_ring = dict(zip(variables, algebra.ring.gens(), strict=False))

    def monomial(product: _Product) -> Polynomial:
        factors = [in_ring[variable] ** p for variable, p in product.powers]
        return reduce(_times, factors, algebra.number(product.coefficient))

    known = {item: sum(map(monomial, parts)) for item, parts in leaves.items()}
    return _collect(algebra.evaluate(expression, known=known), variables)


def with_exponentials(expression: Expr) -> Expr:
    """The expression with exponentials for the sines, cosines and powers a^u of affine forms."""
    return ex.rewrite(expression, _in_exponentials)


def _in_exponentials(item: Expr) -> Expr:
    """One node written with exponentials and polynomials, if a rule allows that."""
    if not item.uses(ex.POSITION) or not item.args:
        return item
    u = item.args[0]
    match item.op:
        case "cos" if _is_affine(u):
            return (_exp(I * u) + _exp(-(I * u))) / 2
        case "sin" if _is_affine(u):
            return (_exp(I * u) - _exp(-(I * u))) / 2 * -I
        case "cosh" if _is_affine(u):
            return (_exp(u) + _exp(-u)) / 2
        case "sinh" if _is_affine(u):
            return (_exp(u) - _exp(-u)) / 2
        case "re" if conjugate := ex.conjugate(u):
            return (u + conjugate) / 2
        case "im" if conjugate := ex.conjugate(u):
            return (conjugate - u) * I / 2
        case "ipow" if u.op == "exp":
            return _exp(item.value * u.args[0])
        case "ipow" if u.op == "mul" and item.value < 0:
            return ex.mul(*(_in_exponentials(factor**item.value) for factor in u.args))
        case "ipow" if u.op == "pow" and not u.args[0].uses(ex.POSITION):
            return _in_exponentials(ex.power(u.args[0], item.value * u.args[1]))
        case "pow" if not u.uses(ex.POSITION) and u is not ZERO:
            return _exp(item.args[1] * ex.apply("log", u))
    return item


def _exp(u: Expr) -> Expr:
    return ex.apply("exp", u)


def _is_affine(u: Expr) -> bool:
    return ex.degrees(u).get(u) == 1


def _leaves(expression: Expr, n: int) -> dict[Expr, list[_Product]]:
    """The nodes in which the expression is a polynomial, each as a sum of products."""
    items = ex.nodes([expression])
    bases = {item.args[0] for item in items if item.op == "ipow" and item.value > 1}
    leaves = {base: parts for base in bases if (parts := _linear_form(base, n))}
    atoms = {item for item in items if not item.uses(ex.POSITION) or item.op in ("x", "exp")}
    for item in ex.nodes([expression], atoms | set(leaves)):
        if item in atoms:
            leaves[item] = [_atom(item, n)]
        elif not (item.op in ("add", "mul", "scale") or (item.op == "ipow" and item.value >= 0)):
            raise _no_closed_form()
    return leaves


def _atom(item: Expr, n: int) -> _Product:
    """A coordinate, a constant or an exponential."""
    if item.op == "x":
        return _Product(Fraction(1), [(_FormVariable(unit_vector(item.value, n)), 1)])
    if not item.uses(ex.POSITION):
        return _constant(item)
    if not _is_affine(item.args[0]):
        raise _no_closed_form()
    return _Product(Fraction(1), [(_Exponential(item.args[0]), 1)])


def _constant(item: Expr) -> _Product:
    coefficient, powers = _factorise(item)
    return _Product(coefficient, list(powers.items()))


def _factorise(constant: Expr) -> tuple[Fraction, Counter[_Constant]]:
    """A constant as a rational number times powers, so that pi^2 and pi * pi are alike."""
    coefficient, rest = ex.split_scale(constant)
    powers: Counter[_Constant] = Counter()
    if rest.op == "mul":
        for own_coefficient, own_powers in map(_factorise, rest.args):
            coefficient *= own_coefficient
            powers.update(own_powers)
    elif rest.op == "ipow" and rest.args[0].op in ("mul", "constant", "parameter"):
        _, inner = _factorise(rest.args[0])
        for variable, p in inner.items():
            sign = variable.sign if rest.value > 0 else -variable.sign
            powers[_Constant(variable.base, sign)] += p * abs(rest.value)
    elif rest is not ex.ONE:
        powers[_Constant(rest)] = 1
    return coefficient, powers


def _linear_form(base: Expr, n: int) -> list[_Product] | None:
    """base as constant + constant * form, if it is so with a form in several coordinates."""
    if len(ex.coordinates_in(base)) < 2 or (affine := as_affine(base, n)) is None:
        return None
    sizes, units = zip(*map(ex.split_scale, affine.slopes), strict=True)
    common = {unit for size, unit in zip(sizes, units, strict=True) if size}
    if len(common) != 1:
        return None
    form, length = primitive(sizes)
    slope = _constant(length * common.pop())
    linear_part = _Product(slope.coefficient, [*slope.powers, (_FormVariable(form), 1)])
    return [_constant(affine.constant), linear_part]


def _times(left: Polynomial, right: Polynomial) -> Polynomial:
    _check_terms(len(left) * len(right) // _PAIRS_A_TERM)
    product = left * right
    _check_terms(len(product))
    return product


def _collect(polynomial: Polynomial, variables: Sequence[_Variable]) -> Terms:
    """The terms of a polynomial in these variables."""
    forms = {i: v.vector for i, v in enumerate(variables) if isinstance(v, _FormVariable)}
    others = {i: v for i, v in enumerate(variables) if not isinstance(v, _FormVariable)}
    by_other_powers: dict[tuple[int, ...], Monomials] = defaultdict(dict)
    for powers, c in polynomials.terms(polynomial):
        alpha = tuple(powers[i] for i in forms)
        by_other_powers[tuple(powers[i] for i in others)][alpha] = c

    groups: dict[tuple[Expr, Expr], Monomials] = defaultdict(lambda: defaultdict(Fraction))
    for powers, monomials in by_other_powers.items():
        exponent = ZERO
        net_powers: Counter[Expr] = Counter()
        for variable, p in zip(others.values(), powers, strict=True):
            if isinstance(variable, _Exponential):
                exponent += p * variable.exponent
            else:
                net_powers[variable.base] += p * variable.sign
        factor, constant = ex.split_scale(ex.mul(*(base**p for base, p in net_powers.items())))
        for alpha, c in monomials.items():
            _check_degree(sum(alpha))
            groups[exponent, constant][alpha] += factor * c
    return Terms(tuple(forms.values()), dict(groups))


def _check_degree(degree: int) -> None:
    limits.require(degree, limits.EXACT_DEGREE, "the degree of F", OTHER_ROUTES)


def _check_terms(count: int) -> None:
    limits.require(count, limits.EXACT_TERMS, "the number of terms in F", OTHER_ROUTES)


def _no_closed_form() -> RouteError:
    cause = "F is not a polynomial times exponentials of linear forms."
    return RouteError(cause, reason=Reason.NO_CLOSED_FORM)
