"""The Todd series, with its sign convention, defined once."""

import math
from fractions import Fraction
from functools import cache

from flint import fmpq

from toricspec.geometry.integers import from_flint


@cache
def todd_series(order: int, half_form: bool = False) -> tuple[Fraction, ...]:
    """The coefficients, up to t^order, of t / (e^t - 1), or with half-forms of t e^(t/2) / (e^t - 1).

    They are B_j / j! with B_1 = -1/2, and B_j(1/2) / j! = (2^(1-j) - 1) B_j / j!. The Todd function of the paper,
    t / (1 - e^-t), is the first series at -t.

    >>> [str(c) for c in todd_series(4)], [str(c) for c in todd_series(2, half_form=True)]
    (['1', '-1/2', '1/12', '0', '-1/720'], ['1', '0', '-1/24'])
    """
    plain = (from_flint(fmpq.bernoulli(j)) / math.factorial(j) for j in range(order + 1))
    return tuple(c * (Fraction(2, 2**j) - 1) if half_form else c for j, c in enumerate(plain))
