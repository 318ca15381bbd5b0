"""Every function in doubles and balls against mpmath, and the bounds of both error analyses."""

import numpy as np
import pytest
from flint import acb
from function_cases import CASES, COMPLEX_ARGUMENT, ONLY_REAL, POINT, read, reference_series

import toricspec as ts
from toricspec.arithmetic import balls
from toricspec.arithmetic.doubles import FLOATS
from toricspec.arithmetic.enclosures import enclose_in_boxes
from toricspec.arithmetic.rounding import ROUNDING, Rounded


@pytest.mark.parametrize("text", CASES)
def test_every_function_in_every_arithmetic(text):
    expression, expected = read(text), reference_series(text)[0]
    with balls.precision(100):
        ball = balls.BALLS.evaluate(expression, [acb(x) for x in POINT])
    assert complex(ball) == pytest.approx(expected, rel=1e-15)

    rounded = ROUNDING.evaluate(expression, [Rounded(x, 0.0) for x in POINT])
    assert abs(rounded.value - expected) <= rounded.error + 1.2e-16 * abs(expected)
    assert rounded.error < 1e-12 * (1 + abs(expected))

    low, high = np.array(POINT) - 0.01, np.array(POINT) + 0.01
    bounds = enclose_in_boxes(expression, low, high)
    points = np.random.default_rng(0).uniform(low, high, (50, 2))
    samples = FLOATS.evaluate(expression, list(points.T))
    assert bounds.re.low <= np.min(samples.real) and np.max(samples.real) <= bounds.re.high
    if np.any(samples.imag):
        assert bounds.im.low <= samples.imag.min() and samples.imag.max() <= bounds.im.high


@pytest.mark.parametrize("name", ONLY_REAL)
def test_functions_that_compare_refuse_complex_arguments(name):
    with pytest.raises(ts.FunctionError, match="real arguments"):
        FLOATS.evaluate(read(f"{name}({COMPLEX_ARGUMENT})"), POINT)
