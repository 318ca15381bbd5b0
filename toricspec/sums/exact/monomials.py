"""Constants and exponents as rational combinations of monomials, in SymPy.

Importing this module imports SymPy. A monomial is a product of whatever is no sum: k, parameters,
pi, i, and functions of them.
"""

import math
from collections import defaultdict
from fractions import Fraction
from typing import Any, NamedTuple

import sympy

from toricspec.expressions.graph import Expr
from toricspec.expressions.symbolic import to_sympy

# The coefficient of each monomial.
Combination = dict[Any, Fraction]

K = sympy.Symbol("k")
WHOLE_K = sympy.Dummy("k", integer=True, positive=True)  # for what SymPy can prove of a level
HALF_TURN = sympy.I * sympy.pi

_HBAR = sympy.Symbol("hbar")
_MOST_PAIRS = 100  # of terms in one product; a larger one stays a monomial
_HIGHEST_POWER = 12  # of a sum that is multiplied out


class Levels(NamedTuple):
    """The levels k = residue mod period. The period 0 leaves one level, as in that congruence."""

    residue: int
    period: int

    def written(self, constant: Expr) -> Any:
        """A constant in SymPy, with the number for k if there is only one level."""
        return in_k(constant, K if self.period else sympy.Integer(self.residue))

    def reduced(self, exponent: Any) -> Combination:
        """An exponent, less the multiples of 2 pi i that it holds at all these levels."""
        terms: Combination = {}
        half_turns = Fraction(0)
        for monomial, c in combination(exponent).items():
            if not is_imaginary(monomial):
                terms[monomial] = c
                continue
            power = _power_of_k(monomial / HALF_TURN)
            if power == 0 or (power and self.period % (c / 2).denominator == 0):
                half_turns += c * self.residue**power
            elif c % 2 or not (monomial / HALF_TURN).xreplace({K: WHOLE_K}).is_integer:
                terms[monomial] = c
        half_turns = 1 - (1 - half_turns) % 2
        return terms | {HALF_TURN: half_turns} if half_turns else terms


def _power_of_k(monomial: Any) -> int | None:
    """p, if this is k^p with a whole p >= 0."""
    if monomial == 1:
        return 0
    base, power = monomial.as_base_exp()
    return int(power) if base == K and power.is_Integer and power > 0 else None


def in_k(constant: Expr, level: Any = K) -> Any:
    """An expression in SymPy, with 1/k for hbar."""
    return to_sympy(constant).xreplace({K: level, _HBAR: 1 / level})


def rational(number: Fraction) -> Any:
    """A fraction in SymPy."""
    return sympy.Rational(number.numerator, number.denominator)


def combination(expression: Any) -> Combination:
    """An expression multiplied out, as far as that is short. Functions are not entered."""
    if expression.is_Add:
        return _collected([pair for term in expression.args for pair in combination(term).items()])
    factors = []
    for factor in sympy.Mul.make_args(expression):
        base, power = factor.as_base_exp()
        is_opened = base.is_Add and power.is_Integer and 0 < power <= _HIGHEST_POWER
        factors += [combination(base)] * int(power) if is_opened else [{factor: Fraction(1)}]
    product: Combination = {sympy.S.One: Fraction(1)}
    for own in factors:
        if len(product) * len(own) > _MOST_PAIRS:
            return _collected([(expression, Fraction(1))])
        product = _collected([(u * v, a * b) for u, a in product.items() for v, b in own.items()])
    return product


def _collected(terms: list[tuple[Any, Fraction]]) -> Combination:
    total: Combination = defaultdict(Fraction)
    for term, c in terms:
        number, monomial = term.as_coeff_Mul(rational=True)
        total[monomial] += c * Fraction(number.p, number.q)
    return {monomial: c for monomial, c in total.items() if c}


def content(numbers: list[Fraction]) -> Fraction:
    """The greatest rational number of which all these are whole multiples."""
    above = math.gcd(*(c.numerator for c in numbers))
    return Fraction(above, math.lcm(*(c.denominator for c in numbers)))


def factored(terms: Combination, times: Any = 1) -> Any:
    """The sum, with what its terms share drawn out: -beta*(k + 1)/k for -beta - beta/k.

    A further factor is taken at once, since SymPy multiplies a number into a sum that stands alone.
    """
    if not terms:
        return sympy.S.Zero
    return sympy.Mul(times, *(factor for own in _k_apart(terms) for factor in _shared(own)))


def _k_apart(terms: Combination) -> list[Combination]:
    """A sum of constants and a sum of functions of k whose product it is, or else itself alone."""
    rows: dict[Any, Combination] = defaultdict(dict)
    for monomial, c in terms.items():
        constant, function = monomial.as_independent(K, as_Add=False)
        rows[constant][function] = c
    first = next(iter(rows.values()))
    ratios = {constant: ratio_of(row, first) for constant, row in rows.items()}
    constants = {constant: ratio for constant, ratio in ratios.items() if ratio}
    return [constants, first] if len(constants) == len(rows) else [terms]


def _shared(terms: Combination) -> list[Any]:
    """A number, a monomial, and a sum with nothing more to draw out."""
    powers = [whole_powers(monomial) for monomial in terms]
    bases = {base for own in powers for base in own}
    shared = sympy.Mul(*(base ** min(own.get(base, 0) for own in powers) for base in bases))
    size = content(list(terms.values()))
    if 2 * sum(c < 0 for c in terms.values()) > len(terms):
        size = -size
    rest = sympy.Add(*(rational(c / size) * (monomial / shared) for monomial, c in terms.items()))
    return [rational(size), shared, rest]


def ratio_of(terms: Combination, other: Combination) -> Fraction | None:
    """The rational number by which the other must be multiplied to give these terms, if any."""
    if not terms or terms.keys() != other.keys():
        return None
    ratio, *others = {c / other[monomial] for monomial, c in terms.items()}
    return None if others else ratio


def whole_powers(monomial: Any) -> dict[Any, int]:
    """A monomial as a product of whole powers."""
    powers = {}
    for factor in sympy.Mul.make_args(monomial):
        if factor.is_Pow and factor.exp.is_Integer:
            powers[factor.base] = int(factor.exp)
        elif factor != 1:
            powers[factor] = 1
    return powers


def exponential(exponent: Combination) -> Any:
    """e^exponent, with a^u in place of e^(u log a)."""
    by_base: dict[Any, Combination] = defaultdict(dict)
    for monomial, c in exponent.items():
        powers = whole_powers(monomial)
        logarithms = [u for u, p in powers.items() if isinstance(u, sympy.log) and p == 1]
        if len(logarithms) == 1:
            by_base[logarithms[0].args[0]][monomial / logarithms[0]] = c
        elif monomial != HALF_TURN:
            by_base[sympy.E][monomial] = c
    phase = sympy.exp(rational(exponent.get(HALF_TURN, Fraction(0))) * HALF_TURN)
    return sympy.Mul(phase, *(base ** factored(own) for base, own in by_base.items()))


def is_imaginary(monomial: Any) -> bool:
    """Whether it has the factor i."""
    return sympy.I in sympy.Mul.make_args(monomial)


def is_plain(monomial: Any) -> bool:
    """Whether it is made of symbols, pi and i. No two such monomials are secretly related."""
    return all(u.is_Symbol or u in (sympy.pi, sympy.I) for u in whole_powers(monomial))
