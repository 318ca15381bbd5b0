"""The Todd series, with its sign convention, defined once."""

import math
from fractions import Fraction
from functools import lru_cache

from flint import fmpq_poly

from toricspec.geometry.integers import Rational, from_flint, to_flint

_KEPT = 2**14


@lru_cache(maxsize=_KEPT)
def todd_series(order: int, shift: Rational = 0) -> tuple[Fraction, ...]:
    """The coefficients, up to t^order, of t e^(shift t) / (e^t - 1).

    They are B_j(shift) / j!, with the Bernoulli polynomials, so that B_1(0) = -1/2. The shift is
    that of the states from the facets. The Todd function of the paper, t / (1 - e^-t), is the
    series without a shift, at -t.

    >>> [str(c) for c in todd_series(4)], [str(c) for c in todd_series(2, Fraction(1, 2))]
    (['1', '-1/2', '1/12', '0', '-1/720'], ['1', '0', '-1/24'])
    """
    return tuple(_bernoulli(j, shift) / math.factorial(j) for j in range(order + 1))


@lru_cache(maxsize=_KEPT)
def _bernoulli(j: int, x: Rational) -> Fraction:
    return from_flint(fmpq_poly.bernoulli_poly(j)(to_flint(x)))
