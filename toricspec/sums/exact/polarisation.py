"""Monomials as combinations of powers of linear forms that are constant along no edge.

For linear forms L_i and |alpha| = d, a difference of order d in xi turns <xi, m>^d / d! into a
monomial, wherever it is taken:

    prod_i L_i(m)^alpha_i
        = sum_{beta <= alpha} (-1)^|alpha - beta| C(alpha, beta) <xi_beta, m>^d / d!,

with xi_beta = xi_0 + sum_i beta_i L_i. So xi_0 can be chosen far out in a generic direction, and no
term of the localisation formula has a zero denominator.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import product

from toricspec.geometry.integers import Vector, magnitude, matmul, narrow
from toricspec.geometry.vertex_cones import FactorCones
from toricspec.sums.exact.terms import Monomials, Terms

# The weight of <xi, m>^d / d!, by xi and then by d.
Powers = dict[Vector, dict[int, Fraction]]


def differences(groups: Iterable[Monomials]) -> int:
    """The number of terms that `polarise` will form."""
    return sum(math.prod(a + 1 for a in alpha) for monomials in groups for alpha in monomials)


def generic_base(factors: Sequence[FactorCones], terms: Terms) -> Vector:
    """A form xi_0 that stays generic when as many forms are added to it as a monomial has."""
    degrees = (sum(alpha) for monomials in terms.groups.values() for alpha in monomials)
    degree = max(degrees, default=0)
    base = [0] * sum(len(factor.axes) for factor in factors)
    for axes, groups, generic_form in factors:
        steepest = 0
        if degree:
            columns = narrow(terms.forms)[:, list(axes)].T
            steepest = max(magnitude(matmul(cones.edges, columns)) for cones in groups)
        for axis, entry in zip(axes, generic_form, strict=True):
            base[axis] = (degree * steepest + 1) * entry
    return tuple(base)


def polarise(monomials: Monomials, forms: Sequence[Vector], base: Vector) -> Powers:
    """The polynomial as a combination of the powers <xi, m>^d / d!."""
    denominator = math.lcm(*(c.denominator for c in monomials.values()))
    weights: dict[tuple[tuple[int, ...], int], int] = defaultdict(int)
    for alpha, c in monomials.items():
        numerator, d = int(c * denominator), sum(alpha)
        betas = product(*(range(a + 1) for a in alpha))
        signed_binomials = product(*map(_signed_binomials, alpha))
        for beta, binomials in zip(betas, signed_binomials, strict=True):
            weights[beta, d] += numerator * math.prod(binomials)

    powers: Powers = defaultdict(lambda: defaultdict(Fraction))
    for (beta, d), weight in weights.items():
        used = [(b, form) for b, form in zip(beta, forms, strict=True) if b]
        xi = tuple(entry + sum(b * form[i] for b, form in used) for i, entry in enumerate(base))
        powers[xi][d] += Fraction(weight, denominator)
    return powers


def _signed_binomials(a: int) -> list[int]:
    return [(-1) ** (a - b) * math.comb(a, b) for b in range(a + 1)]
