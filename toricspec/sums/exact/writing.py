"""The sums over the cones, written as one short SymPy expression. This module imports SymPy."""

import operator
from collections import Counter, defaultdict
from collections.abc import Sequence
from fractions import Fraction
from functools import cache, reduce
from typing import Any, NamedTuple

import sympy
from flint import fmpq_mpoly_ctx, fmpq_poly

from toricspec.arithmetic import polynomials
from toricspec.arithmetic.polynomials import Polynomial
from toricspec.expressions import graph as ex
from toricspec.expressions.evaluation import Arithmetic, integer_power
from toricspec.expressions.graph import Expr
from toricspec.geometry.integers import Vector, from_flint, to_flint
from toricspec.sums.exact import monomials
from toricspec.sums.exact.exponentials import ConeSum
from toricspec.sums.exact.monomials import Combination, K, Levels, is_imaginary, rational
from toricspec.sums.exact.ratios import Ratio, require_few_terms, shortest

# The cones at which F has one value are put over one denominator even if that is this many times
# as long. Apart, they show false poles and the generic form xi, which cancel only in their sum.
_VERTEX_ALLOWANCE = 4


class WrittenSum(NamedTuple):
    """An expression, the delta of each of its denominators 1 - e^delta, and its number of terms."""

    expression: Any
    deltas: list[Combination]
    terms: int


class _ConstantTerm(NamedTuple):
    """coefficient * e^exponent * prod base^power."""

    coefficient: Fraction
    exponent: Combination
    powers: dict[Any, int]


def write(
    plain: Sequence[ConeSum],
    cones: Sequence[ConeSum],
    slopes: Sequence[Expr],
    levels: Levels,
    is_real: bool,
) -> WrittenSum:
    """The sum of some polynomials in k and some cones.

    The exponentials get the signs that they have in the `slopes`. With `is_real`, the factors i
    have all come from sines and cosines, and are turned back into those.
    """
    algebra = _Ratios([*plain, *cones], slopes, levels)
    by_value: dict[Vector, list[Ratio]] = defaultdict(list)
    for cone, ratio in zip(cones, algebra.of_cones(cones), strict=True):
        by_value[algebra.powers(cone.exponent)].append(ratio)
    parts = [part for own in by_value.values() for part in shortest(own, _VERTEX_ALLOWANCE)]
    ratios = shortest([*algebra.of_cones(plain), *parts])
    count = sum(max(1, sum(len(factor) for factor, _ in ratio.factors)) for ratio in ratios)
    require_few_terms(count)

    below = [a for ratio in ratios for a in ratio.below]
    if is_real and algebra.has_phases:
        require_few_terms(sum(len(ratio.top) for ratio in ratios) // 2)
        expression = algebra.real_part(ratios)
        below += [algebra.conjugate(a) for a in below]
    else:
        expression = sympy.Add(*map(algebra.written, ratios))
    return WrittenSum(expression, list(map(algebra.exponent, dict.fromkeys(below))), count)


class _Ratios(Arithmetic):
    """Values are ratios. The first variables are exponentials, and the others constants or k."""

    def __init__(self, cones: Sequence[ConeSum], slopes: Sequence[Expr], levels: Levels) -> None:
        self._levels = levels
        self._reduced = cache(lambda u: levels.reduced(levels.written(u)))
        self._summands = cache(self._find_summands)
        self._exponential = cache(lambda a: monomials.exponential(self.exponent(a)))
        self._leaves = _leaves([cone.rest for cone in cones])
        constants = [cone.constant for cone in cones]
        constants += [item for item in self._leaves if item.op != "geometric"]
        summands = [own for item in dict.fromkeys(constants) for own in self._summands(item)]
        exponents = [cone.exponent for cone in cones]
        exponents += [item.args[0] for item in self._leaves if item.op == "geometric"]
        hints = [self._reduced(u) for slope in slopes for u in (slope * ex.HBAR, slope)]
        self._units = _units(
            [*map(self._reduced, exponents), *(own.exponent for own in summands)], hints
        )
        self._bases = list(dict.fromkeys([K, *(base for own in summands for base in own.powers)]))
        self._ring = fmpq_mpoly_ctx.get(("z", len(self._units) + len(self._bases)))
        self._no_powers = (0,) * self._ring.nvars()
        self.has_phases = any(map(is_imaginary, [*self._units, *self._bases]))

    def number(self, value: Fraction) -> Ratio:
        return Ratio.monomial(self._ring, self._no_powers, to_flint(value))

    def function(self, item: Expr, args: Sequence[Ratio]) -> Any:
        return integer_power(args[0], item.value)

    def of_cones(self, cones: Sequence[ConeSum]) -> list[Ratio]:
        """The sum over each cone."""
        constant = cache(self._constant)
        known = {
            item: Ratio.geometric(self._ring, self.powers(item.args[0]))
            if item.op == "geometric"
            else constant(item)
            for item in self._leaves
        }
        rests = self.evaluate_all([cone.rest for cone in cones], known=known)
        return [
            constant(cone.constant) * Ratio.monomial(self._ring, self.powers(cone.exponent)) * rest
            for cone, rest in zip(cones, rests, strict=True)
        ]

    def powers(self, exponent: Expr) -> Vector:
        """The a with z^a = e^exponent."""
        return self._vector(self._reduced(exponent), {})

    def exponent(self, a: Sequence[int | Fraction]) -> Combination:
        """The logarithm of the exponentials in z^a."""
        pairs = zip(self._units.items(), a, strict=False)
        return {monomial: unit * x for (monomial, unit), x in pairs if x}

    def conjugate(self, a: Vector) -> Vector:
        """The powers of z^a with -i for i in the exponent."""
        signs = [-1 if is_imaginary(monomial) else 1 for monomial in self._units]
        return (*map(operator.mul, signs, a), *a[len(signs) :])

    def written(self, ratio: Ratio) -> Any:
        """A ratio in SymPy. A polynomial in k is left multiplied out."""
        if not ratio.below and not any(ratio.top.degrees()[: len(self._units)]):
            return self._in_powers_of_k(ratio)
        number, shift, factors = ratio.top.leading_coefficient(), ratio.shift, []
        for factor, power in ratio.factors:
            factor, lowest = self._primitive(factor)
            number /= factor.leading_coefficient() ** power
            shift = tuple(s + power * x for s, x in zip(shift, lowest, strict=True))
            factors.append(self._polynomial(factor, tuple(-x for x in lowest)) ** power)
        factors += [(1 - self._exponential(a)) ** -power for a, power in ratio.below.items()]
        return sympy.Mul(rational(from_flint(number)), self._monomial(shift), *factors)

    def real_part(self, ratios: Sequence[Ratio]) -> Any:
        """The real part of a sum, in sines and cosines, as if all but i were real."""
        by_denominator: dict[Any, list[Any]] = defaultdict(list)
        for ratio in ratios:
            mixed = {a: p for a, p in ratio.below.items() if any(self._parts(a)[0])}
            ratio = ratio.over(ratio.below | Counter({self.conjugate(a): mixed[a] for a in mixed}))
            denominator, factor, turn = self._real_denominator(ratio.below)
            for powers, c in polynomials.terms(ratio.top):
                real, phase = self._parts(tuple(map(operator.add, powers, ratio.shift)))
                size = rational(c) * factor * self._monomial(real)
                cosine, sine = self._waves(list(map(operator.add, phase, turn)))
                term = sympy.I * size * sine if is_imaginary(size) else size * cosine
                by_denominator[denominator].append(term)
        return sympy.Add(
            *(_with_shared_factor(terms, 1 / below) for below, terms in by_denominator.items())
        )

    def _in_powers_of_k(self, ratio: Ratio) -> Any:
        """A ratio with one exponential and no binomials. Other denominators than k stay outside."""
        size = len(self._units)
        by_denominator: dict[Vector, list[Any]] = defaultdict(list)
        for powers, c in polynomials.terms(ratio.top):
            a = tuple(map(operator.add, powers, ratio.shift))
            outer = (*a[:size], 0, *(min(x, 0) for x in a[size + 1 :]))
            inner = tuple(map(operator.sub, a, outer))
            by_denominator[outer].append(rational(c) * self._monomial(inner))
        return sympy.Add(
            *(self._monomial(a) * sympy.Add(*own) for a, own in by_denominator.items())
        )

    def _real_denominator(self, below: Counter[Vector]) -> tuple[Any, Any, list[Fraction]]:
        """A real D, a number c and a phase t for which the binomials give c z^t / D."""
        denominator, factor, turn = sympy.S.One, sympy.S.One, [Fraction(0)] * len(self._no_powers)
        for a, power in below.items():
            real, phase = self._parts(a)
            if not any(phase):
                denominator *= (1 - self._exponential(a)) ** power
            elif not any(real):  # 1 - e^(i u) = -2 i e^(i u / 2) sin(u / 2)
                half = [Fraction(x, 2) for x in phase]
                sign, sine = self._waves(half)[1].as_coeff_Mul()
                denominator *= sine**power
                factor *= (sympy.I / (2 * sign)) ** power
                turn = [t - power * x for t, x in zip(turn, half, strict=True)]
            elif a > self.conjugate(a):  # which is there too
                twice = self._exponential(tuple(2 * x for x in real))
                cosine, _ = self._waves(phase)
                denominator *= (1 - 2 * self._exponential(real) * cosine + twice) ** power
        return denominator, factor, turn

    def _parts(self, a: Vector) -> tuple[Vector, Vector]:
        """The powers of the real variables, and those of the phases."""
        real = tuple((x + y) // 2 for x, y in zip(a, self.conjugate(a), strict=True))
        return real, tuple(map(operator.sub, a, real))

    def _waves(self, phase: Sequence[int | Fraction]) -> tuple[Any, Any]:
        """cos u and sin u, where z^phase = e^(i u). Opposite phases get the same functions."""
        sign = -1 if next(filter(None, phase), 0) < 0 else 1
        terms = {monomial / sympy.I: sign * c for monomial, c in self.exponent(phase).items()}
        constant = rational(terms.pop(sympy.pi, Fraction(0))) * sympy.pi
        angle = monomials.factored(terms) + constant
        return sympy.cos(angle), sign * sympy.sin(angle)

    def _find_summands(self, constant: Expr) -> list[_ConstantTerm]:
        if constant.op == "exp":
            return [_ConstantTerm(Fraction(1), self._reduced(constant.args[0]), {})]
        summands = []
        for monomial, c in monomials.combination(self._levels.written(constant)).items():
            powers = monomials.whole_powers(monomial)
            exponentials = [base for base in powers if isinstance(base, sympy.exp)]
            exponent = sympy.Add(*(powers.pop(base) * base.exp for base in exponentials))
            summands.append(_ConstantTerm(c, self._levels.reduced(exponent), powers))
        return summands

    def _constant(self, constant: Expr) -> Ratio:
        terms = (
            Ratio.monomial(self._ring, self._vector(exponent, powers), to_flint(c))
            for c, exponent, powers in self._summands(constant)
        )
        return reduce(operator.add, terms, self.number(Fraction(0)))

    def _vector(self, exponent: Combination, powers: dict[Any, int]) -> Vector:
        own = (int(exponent.get(monomial, 0) / unit) for monomial, unit in self._units.items())
        return (*own, *(powers.get(base, 0) for base in self._bases))

    def _monomial(self, a: Vector) -> Any:
        size = len(self._units)
        constants = (base**power for base, power in zip(self._bases, a[size:], strict=True))
        return sympy.Mul(self._exponential(a[:size]), *constants)

    def _polynomial(self, polynomial: Polynomial, shift: Vector) -> Any:
        """z^shift times a polynomial, with one term for each exponential."""
        size = len(self._units)
        by_exponential: dict[Vector, dict[Vector, Fraction]] = defaultdict(dict)
        for powers, c in polynomials.terms(polynomial):
            a = tuple(map(operator.add, powers, shift))
            by_exponential[a[:size]][(0,) * size + a[size:]] = c
        return sympy.Add(
            *(self._term(own, self._exponential(a)) for a, own in by_exponential.items())
        )

    def _term(self, coefficient: dict[Vector, Fraction], exponential: Any) -> Any:
        """An exponential times a polynomial in the constants, such as (k + 1)*(k + 2)."""
        size = len(self._units)
        in_k = {a[size]: to_flint(c) for a, c in coefficient.items() if not any(a[size + 1 :])}
        if len(in_k) == len(coefficient) and max(in_k) > 1:
            number, factors = fmpq_poly([in_k.get(j, 0) for j in range(max(in_k) + 1)]).factor()
            if all(factor.degree() == 1 for factor, _ in factors):
                lines = ((int(factor[1]) * K + int(factor[0])) ** p for factor, p in factors)
                return sympy.Mul(rational(from_flint(number)), exponential, *lines)
        terms = [rational(c) * self._monomial(a) for a, c in coefficient.items()]
        return sympy.Add(*terms) if exponential == 1 else _with_shared_factor(terms, exponential)

    def _primitive(self, polynomial: Polynomial) -> tuple[Polynomial, Vector]:
        """The multiple with coprime whole coefficients that starts with +, and its first z^a."""
        size, terms = len(self._units), list(polynomials.terms(polynomial))
        lowest, first = min(terms, key=lambda term: term[0][:size])
        content = monomials.content([c for _, c in terms])
        primitive = polynomial / to_flint(content if first > 0 else -content)
        return primitive, lowest[:size] + self._no_powers[size:]


def _leaves(expressions: list[Expr]) -> list[Expr]:
    """The nodes in which the sums over the cones are polynomials."""
    found = {
        item
        for item in ex.nodes(expressions)
        if item.op in ("geometric", "exp", "k") or (item.op == "ipow" and item.args[0] is ex.K)
    }
    return [item for item in ex.nodes(expressions, found) if item in found]


def _units(exponents: list[Combination], hints: list[Combination]) -> Combination:
    """For each monomial, the multiple whose exponential is a variable. The phases come last."""
    coefficients: dict[Any, list[Fraction]] = defaultdict(list)
    for exponent in exponents:
        for monomial, c in exponent.items():
            coefficients[monomial].append(c)
    signs: dict[Any, int] = {}
    for exponent in [*hints, *exponents]:
        for monomial, c in exponent.items():
            if monomial in coefficients:
                signs.setdefault(monomial, 1 if c > 0 else -1)
    return {
        monomial: signs[monomial] * monomials.content(coefficients[monomial])
        for monomial in sorted(signs, key=is_imaginary)
    }


def _with_shared_factor(terms: list[Any], times: Any) -> Any:
    return monomials.factored(monomials.combination(sympy.Add(*terms)), times)
