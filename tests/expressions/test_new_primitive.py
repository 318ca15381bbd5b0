"""One record is all that a new function needs, to work throughout the package."""

import math

import numpy as np
import pytest
import sympy
from flint import acb

import toricspec as ts
from toricspec.arithmetic import balls
from toricspec.arithmetic.doubles import FLOATS
from toricspec.arithmetic.enclosures import enclose_in_boxes
from toricspec.expressions import graph as ex
from toricspec.expressions import primitives
from toricspec.expressions.monomials import monomial
from toricspec.expressions.printing import to_text
from toricspec.expressions.records import Fault, Hazard, Primitive, Zeros
from toricspec.expressions.symbolic import to_sympy
from toricspec.expressions.taylor import Taylor
from toricspec.reading.reader import Reader
from toricspec.reading.vocabulary import find_function

SIGMOID = Primitive(
    "sigmoid",
    lambda u: 1 / (1 + np.exp(-u)),
    lambda z: 1 / (1 + (-z).exp()),
    derivative=lambda u: ex.apply("sigmoid", u) * ex.apply("sigmoid", -u),
    hazards=lambda u, real: [] if real else [Hazard(Fault.POLE, 1 + ex.apply("exp", -u))],
    zeros=Zeros.NONE,
    is_compiled=False,
    spellings=("expit",),
    in_sympy=lambda sympy, u: 1 / (1 + sympy.exp(-u)),
)
TEXT, WRITTEN_OUT = "sigmoid(2*x1)", "1/(1 + exp(-2*x1))"
AT_HALF = 1 / (1 + math.exp(-1))

read = Reader(1).function


@pytest.fixture
def sigmoid():
    """sigmoid(2 x), while the function is defined."""
    primitives.define(SIGMOID)
    yield ex.apply("sigmoid", 2 * ex.coordinate(0))
    del primitives.PRIMITIVES["sigmoid"], ex.FOLDINGS["sigmoid"]
    assert find_function("sigmoid") is None


def test_text(sigmoid):
    assert read(TEXT) is read("Expit[2x]") is sigmoid
    assert to_text(sigmoid) == TEXT
    with pytest.raises(ts.FunctionError, match="Did you mean sigmoid"):
        read("sigmod(x)")


def test_doubles_and_balls(sigmoid):
    assert FLOATS.evaluate(sigmoid, [np.float64(0.5)]) == pytest.approx(AT_HALF, rel=1e-15)
    with balls.precision(200):
        ball = balls.BALLS.evaluate(sigmoid, [acb(0.5)])
        assert abs(ball - 1 / (1 + acb(-1).exp())) < 1e-55


def test_intervals(sigmoid):
    bounds = enclose_in_boxes(sigmoid, np.array([0.0]), np.array([0.5])).re
    assert 0.5 - 1e-14 < bounds.low <= 0.5
    assert AT_HALF <= bounds.high < AT_HALF + 1e-14


def test_taylor_series(sigmoid):
    """sigmoid(2 x) is (1 + tanh x) / 2."""
    series = Taylor.along(FLOATS, [np.float64(0.0)], [[1.0]]).series(sigmoid, 5)
    found = [float(part.get(monomial([d]), 0)) for d, part in enumerate(series)]
    assert found == pytest.approx([1 / 2, 1 / 2, 0, -1 / 6, 0, 1 / 15], abs=1e-15)


def test_sympy(sigmoid):
    assert to_sympy(sigmoid) == 1 / (1 + sympy.exp(-2 * sympy.Symbol("x1")))


def test_the_direct_sum(sigmoid):
    found = ts.trace("CP1", TEXT, 20, units="lattice", method="direct").value
    expected = math.fsum(1 / (1 + math.exp(-j / 10)) for j in range(21))
    assert found == pytest.approx(expected, rel=1e-14)


def test_the_expansion(sigmoid):
    found = ts.expansion("CP2", TEXT, order=4, units="lattice")
    expected = ts.expansion("CP2", WRITTEN_OUT, order=4, units="lattice")
    assert found.coefficients == pytest.approx(expected.coefficients, abs=1e-12)
