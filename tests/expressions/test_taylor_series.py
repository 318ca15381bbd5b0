"""Taylor series of expressions, against mpmath and closed forms."""

import math

import pytest
from function_cases import CASES, DIRECTION, ORDER, POINT, read, reference_series

from toricspec.arithmetic.doubles import FLOATS
from toricspec.expressions.monomials import monomial
from toricspec.expressions.taylor import Taylor


@pytest.mark.parametrize("text", CASES)
def test_the_series_of_every_function(text):
    series = Taylor.along(FLOATS, POINT, [DIRECTION]).series(read(text), ORDER)
    found = [complex(part.get(monomial([d]), 0)) for d, part in enumerate(series)]
    assert found == pytest.approx(reference_series(text), rel=1e-10, abs=1e-13)


def test_mixed_derivatives_of_high_order():
    x, y = POINT
    axes = [[1.0, None], [None, 1.0]]
    series = Taylor.along(FLOATS, POINT, axes).series(read("1/(1+x+2y)"), 20)
    expected = math.comb(20, 8) * 2**12 / (1 + x + 2 * y) ** 21
    assert series[20][monomial([8, 12])] == pytest.approx(expected, rel=1e-13)
