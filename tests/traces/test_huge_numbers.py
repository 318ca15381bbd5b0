"""Exact values of more digits than Python writes out."""

import pytest
import sympy
from flint import fmpq

import toricspec as ts
from toricspec.text import sympy_printing


@pytest.mark.parametrize("units", ["lattice", "symplectic"])
def test_the_latex_of_a_trace_at_a_huge_level(units):
    k = 10**900
    # The mean of x1 over the states of CP5 is 1/6.
    total = fmpq(ts.dimension("CP5", k), 6 if units == "lattice" else 3)
    assert str(total.numerator) in ts.trace("CP5", "x1", k, units=units).latex()


def test_a_polynomial_with_huge_coefficients():
    polynomial = ts.ehrhart("CP1", weight="pi*(10^3000*x)^2")
    for text in (polynomial.latex(), repr(polynomial)):
        assert "1" + "0" * 6000 in text


@pytest.mark.parametrize("text", ["-1/3 + 2*pi/7", "-5", "x**2/3 - 1/(2*x) + exp(-3/2)", "1/2"])
def test_ordinary_values_are_printed_as_sympy_prints_them(text):
    value = sympy.sympify(text)
    assert sympy_printing.latex(value) == sympy.latex(value)
    assert sympy_printing.text(value) == str(value)
