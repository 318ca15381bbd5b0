"""A bound over a range is at least the running bound at each point of it."""

import numpy as np
import pytest

from toricspec.arithmetic.rounding import ROUNDING, Rounded
from toricspec.arithmetic.rounding_bounds import ROUNDING_BOUNDS, Bounded
from toricspec.reading.reader import Reader

FORMULAS = (
    "exp(-7*x) 1/(1+exp(9*x)) sin(30*x)*x^3 log(x+1)/x sqrt(x)*i tanh(x)-x (1+x^2)^x exp(40*i*x) "
    "floor(3*x) abs(x)*max(x,1/3) asin(x) gamma(3+x) 1/(x+i/9)"
)


@pytest.mark.parametrize("text", FORMULAS.split())
def test_it_covers_every_point_and_is_mostly_close(text):
    function, x = Reader(1).function(text), np.linspace(-2, 2, 4000)
    point, starts = Rounded(x, 1e-15 * abs(x)), np.arange(0, len(x), 20)
    largest = np.maximum.reduceat(ROUNDING.evaluate(function, [point]).error, starts)
    bound = ROUNDING_BOUNDS.evaluate(function, [Bounded.of(point, starts)]).error
    assert not (bound < 0.999 * largest).any()
    assert np.mean(bound <= 4 * largest) > 0.4
