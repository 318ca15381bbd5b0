"""The levels at which an edge is resonant, whatever the parameters. This module imports SymPy.

Such a level needs a formula of its own, since no limit in k gives its trace: the sum of
exp(2 pi i x) over CP1 is 1 at every level but k = 1, where it is 2.

As a rule delta is a sum of independent constants c times rational functions r_c(k). It is resonant
where the r of 2 pi i is whole and all others vanish. Any other delta is judged at sample points.
"""

import math
import random
from collections import defaultdict
from fractions import Fraction
from typing import Any, NamedTuple

import sympy
from flint import fmpz, fmpz_poly

from toricspec import limits
from toricspec.cautions import caution
from toricspec.errors import FunctionError, LimitError, Reason, RouteError
from toricspec.expressions import graph as ex
from toricspec.expressions.graph import Expr
from toricspec.sums.exact.exponentials import is_resonant, may_resonate
from toricspec.sums.exact.monomials import (
    HALF_TURN,
    WHOLE_K,
    Combination,
    K,
    Levels,
    in_k,
    is_plain,
    rational,
    whole_powers,
)
from toricspec.text import notation

_SAMPLE_LEVELS = (101, 1, 2, 3, 4, 6, 12, 1024)
_SAMPLE_POINTS = 8  # of the parameters; the first two have all signs + and all signs -
_SAMPLE_DENOMINATOR = 10_007
_LONGEST_PROOF = 200  # operations in a delta that SymPy is asked to reduce
_FACTORED_BITS = 120  # of a number whose divisors are the candidates for resonant levels
_MOST_DIVISORS = 20_000
_LARGEST_PRIME = 1_000  # that is looked for in the argument of a logarithm
FREE_FREQUENCY = "Leave the frequency free as a parameter, or use `trace` at one level."


class Resonance(NamedTuple):
    """An edge is resonant at these single `levels`, and where k mod `period` is in `residues`."""

    levels: frozenset[int] = frozenset()
    residues: frozenset[int] = frozenset()
    period: int = 1

    def holds(self, levels: Levels) -> bool:
        """Whether it does at one level, or on a class whose period is a multiple of its own."""
        is_single = not levels.period and levels.residue in self.levels
        return is_single or levels.residue % self.period in self.residues


_NEVER, _ALWAYS = Resonance(), Resonance(residues=frozenset([0]))


def resonance_of(delta: Expr) -> Resonance:
    """Where e^delta is 1 for all values of the parameters."""
    written = in_k(delta)
    terms = Levels(0, 1).reduced(written)
    free = [monomial for monomial in terms if monomial.free_symbols - {K}]
    if free and all(map(_has_whole_frequency, free)):
        return _with_whole_parameters(written)
    functions = _rational_functions(terms)
    found = _NEVER if functions is None else _by_algebra(functions)
    if found == _ALWAYS or is_decided(terms):
        return found
    return _ALWAYS if _holds_at_samples(delta, written) else found


def is_decided(exponent: Combination) -> bool:
    """Whether `resonance_of` finds every level at which this is resonant."""
    if all(map(is_plain, exponent)):
        return True
    functions = _rational_functions(exponent)
    if functions is None:
        return False
    constant, *others = functions or [sympy.S.One]
    # No rational multiple of a real number, or of an irrational turn, is resonant but 0.
    is_apart = constant.is_number and (constant.is_nonzero or (constant / HALF_TURN).is_irrational)
    return bool(is_apart and not others) or all(map(is_plain, functions))


def whole_roots(function: Any) -> set[int] | None:
    """The levels at which a rational function of k vanishes, or None for any other expression."""
    if not _is_rational_in_k(function):
        return None
    return _levels_among_roots(_as_quotient(function)[0])


def _rational_functions(terms: Combination) -> dict[Any, Any] | None:
    """The r_c that are not zero, or None if k enters in another way."""
    functions: dict[Any, Any] = defaultdict(int)
    for monomial, c in terms.items():
        constant, function = monomial.as_independent(K, as_Add=False)
        if not _is_rational_in_k(function):
            return None
        functions[constant] += rational(c) * function
    return {c: r for c, r in functions.items() if not r.is_Add or sympy.cancel(r) != 0}


def _is_rational_in_k(function: Any) -> bool:
    return all(
        u.is_Add or u.is_Mul or u.is_Rational or u == K or (u.is_Pow and u.exp.is_Integer)
        for u in sympy.preorder_traversal(function)
    )


def _as_quotient(function: Any) -> tuple[fmpz_poly, fmpz_poly]:
    """A rational function as a quotient of coprime polynomials with whole coefficients."""
    above, below = (
        fmpz_poly([int(c) for c in reversed(sympy.Poly(part, K).all_coeffs())])
        for part in sympy.together(function).as_numer_denom()
    )
    shared = above.gcd(below)
    return above // shared, below // shared


def _levels_among_roots(polynomial: fmpz_poly) -> set[int]:
    return {int(root) for root, _ in polynomial.roots() if root > 0}


def _by_algebra(functions: dict[Any, Any]) -> Resonance:
    others = [r for c, r in functions.items() if c != HALF_TURN]
    if any(r.as_coeff_exponent(K)[0].is_Rational for r in others):  # a power of k never vanishes
        return _NEVER
    above, below = _as_quotient(functions.get(HALF_TURN, sympy.S.Zero) / 2)

    def is_whole(k: int) -> bool:
        return bool(below(k) != 0 and above(k) % below(k) == 0)

    if others:
        candidates = set.intersection(*(_levels_among_roots(_as_quotient(r)[0]) for r in others))
    elif below.degree() > 0:
        # The resultant is a combination of the two, so below(k) must divide it.
        values = _divisors(abs(int(above.resultant(below))))
        candidates = {k for d in values for s in (d, -d) for k in _levels_among_roots(below - s)}
    else:
        period = abs(int(below[0])) if above.degree() > 0 else 1
        limits.require(period, limits.PERIOD, "the period in k of a phase of F", FREE_FREQUENCY)
        residues = frozenset(filter(is_whole, range(period)))
        if len(residues) in (0, period):
            return _ALWAYS if residues else _NEVER
        return Resonance(residues=residues, period=period)
    return Resonance(levels=frozenset(filter(is_whole, candidates)))


def _divisors(number: int) -> list[int]:
    factors = fmpz(number).factor() if number.bit_length() <= _FACTORED_BITS else None
    if factors is None or math.prod(power + 1 for _, power in factors) > _MOST_DIVISORS:
        cause = "a frequency of F has too many digits to find the levels at which it is resonant."
        raise LimitError(cause, FREE_FREQUENCY, reason=Reason.TOO_LARGE)
    divisors = [1]
    for prime, power in factors:
        divisors = [d * int(prime) ** j for d in divisors for j in range(power + 1)]
    return divisors


def _has_whole_frequency(monomial: Any) -> bool:
    """Whether it is i pi times symbols that SymPy knows to be integers, and perhaps k."""
    is_phase = {sympy.I, sympy.pi} <= whole_powers(monomial).keys()
    return is_phase and all(symbol.is_integer for symbol in monomial.free_symbols - {K})


def _with_whole_parameters(delta: Any) -> Resonance:
    """SymPy would put 1 for exp(2 pi i n), and so cancel a 0/0 that no limit can then recover."""
    if _is_proved(delta):
        return _ALWAYS
    names = ", ".join(sorted(str(u) for u in delta.free_symbols - {K} if u.is_integer))
    raise RouteError(
        f"whether F is resonant depends on the divisors of the integer {notation.excerpt(names)}.",
        "Use a symbol without that assumption, and take the limit at the integer.",
        reason=Reason.NO_CLOSED_FORM,
    )


def _holds_at_samples(delta: Expr, written: Any) -> bool:
    """Whether a delta that algebra cannot decide is always resonant. Refuses one that often is."""
    points = _sample_points([item for item in ex.nodes([delta]) if item.op == "parameter"])
    if not written.free_symbols:
        return is_resonant(ex.at_level(ex.substitute(delta, points[0]), _SAMPLE_LEVELS[0]))
    for k in _SAMPLE_LEVELS:
        verdicts = {_verdict(delta, point, k) for point in points} - {None}
        if len(verdicts) > 1:
            raise RouteError(
                f"the exponent {notation.excerpt(str(written))} is resonant on a whole range of "
                "the parameters but not on all, so that no one formula holds.",
                "Give them values, or use SymPy symbols with a sign, such as positive=True.",
                reason=Reason.NO_CLOSED_FORM,
            )
        if verdicts == {False} or (not verdicts and k == _SAMPLE_LEVELS[0]):
            return False
    if not _is_proved(written):
        shown = min(str(written), str(-written), key=lambda text: (len(text), text))  # either end
        caution(
            f"the exponent {notation.excerpt(shown)} is a multiple of 2*pi*i at every "
            "level and value that was tried. It was assumed to be one at all."
        )
    return True


def _sample_points(parameters: list[Expr]) -> list[dict[Expr, Expr]]:
    """Real values of several sizes, with the signs that the symbols allow."""
    draw, points = random.Random(0), []
    for j in range(_SAMPLE_POINTS if parameters else 1):
        point = {}
        for item in parameters:
            sign = (1, -1)[j] if j < 2 else draw.choice([1, -1])
            if item.value.is_nonnegative or item.value.is_nonpositive:
                sign = 1 if item.value.is_nonnegative else -1
            size = Fraction(draw.randrange(1, _SAMPLE_DENOMINATOR) * 2**j, _SAMPLE_DENOMINATOR)
            point[item] = ex.number(sign * (math.ceil(size) if item.value.is_integer else size))
        points.append(point)
    return points


def _verdict(delta: Expr, point: dict[Expr, Expr], k: int) -> bool | None:
    """Whether delta is resonant at a point, or None if it has no value there."""
    try:
        return may_resonate(ex.at_level(ex.substitute(delta, point), k))
    except FunctionError:
        return None


def _is_proved(delta: Any) -> bool:
    """Whether delta is a multiple of 2 pi i by the rules of fractions, exp and log."""
    if sympy.count_ops(delta) > _LONGEST_PROOF:
        return False
    turns = delta.xreplace({K: WHOLE_K}) / (2 * HALF_TURN)
    if turns.is_integer:
        return True
    turns = turns.replace(lambda u: isinstance(u, sympy.log) and u.args[0].is_Rational, _by_primes)
    waves = (sympy.sin, sympy.cos, sympy.tan, sympy.sinh, sympy.cosh, sympy.tanh)
    return bool(sympy.cancel(sympy.expand(turns.rewrite(waves, sympy.exp))).is_integer)


def _by_primes(logarithm: Any) -> Any:
    powers = sympy.factorrat(logarithm.args[0], limit=_LARGEST_PRIME)
    return sympy.Add(*(power * sympy.log(prime) for prime, power in powers.items()))
