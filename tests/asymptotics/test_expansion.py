import math

import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from support import blow_ups, unimodular

import toricspec as ts


def test_the_papers_examples():
    first = ts.expansion("CP2", "x1", units="lattice")
    assert first.coefficients == pytest.approx([1 / 6, 1 / 2, 1 / 3, 0], abs=1e-15)
    assert first.is_complete
    second = ts.expansion("CP2", "1/(1+x1+x2)", units="lattice")
    assert second.coefficients == pytest.approx(
        [1 - math.log(2), 1 / 4 + math.log(2), 11 / 16, 1 / 16, 1 / 128], abs=1e-15
    )
    assert not second.is_complete


@given(st.data())
@pytest.mark.slow
def test_coefficients_do_not_change_when_polytope_and_function_are_mapped_together(data):
    shape = data.draw(blow_ups())
    n = shape.dim
    matrix, shift = (
        data.draw(unimodular(n, 5)),
        data.draw(st.lists(st.integers(-3, 3), min_size=n, max_size=n)),
    )
    x = sympy.symbols(f"x1:{n + 1}")
    back = sympy.Matrix(matrix).inv() * (sympy.Matrix(x) - sympy.Matrix(shift))
    f = sympy.exp(-x[0] * x[-1] / 9) / (2 + sum(x))
    before = ts.expansion(shape, f, order=5, units="lattice")
    after = ts.expansion(
        shape.transform(matrix, shift),
        f.subs(dict(zip(x, back, strict=True)), simultaneous=True),
        order=5,
        units="lattice",
    )
    assert after.coefficients == pytest.approx(before.coefficients, abs=1e-11)
    assert (
        abs(np.subtract(after.coefficients, before.coefficients))
        <= np.add(after.errors, before.errors)
    ).all()


@pytest.mark.parametrize(
    ("name", "f", "options"),
    [
        ("CP1", "sin(x)^2*exp(x/3)", {"g": ["cos(x)", "x^2/9", "1", "sin(x)"]}),
        ("CP1", "(1 + x/k)^k", {"units": "lattice"}),
        ("CP2", "k*sin(hbar*x)*k/(k + 1 + y)", {"units": "lattice"}),
        ("CP2", "sqrt(k^2 + x*y)/k*exp(i*x)", {"units": "lattice", "g": "y, hbar"}),
        ("F2", "erf(x - y)*gamma(1 + y)", {"units": "lattice", "half_form": True}),
        ("CP1", "log(x - 3)*abs(x + 1)*max(x, 2)", {"units": "lattice"}),
    ],
)
def test_every_order_of_the_series_is_right(name, f, options):
    """With a wrong a_q the remainder would stop falling at that order."""
    result = ts.converge(
        name, f, [3000, 4000] if name == "CP1" else [100, 120], order=7, digits=40, **options
    )
    for q, slope in enumerate(result.slopes[:-1]):
        first = next((p for p in range(q + 1, 8) if result.series.coefficients[p] != 0), 8)
        assert slope == pytest.approx(-first, abs=0.1)


def test_order_twenty_in_the_plane():
    series = ts.expansion("F1", "1/(2 + x + y^2)", order=20, units="lattice", digits=45)
    assert (
        abs(series(100) - ts.direct_sum("F1", "1/(2 + x + y^2)", 100, units="lattice", digits=45))
        < series.error_estimate(100)
        < 1e-33
    )
    doubles = ts.expansion("F1", "1/(2 + x + y^2)", order=20, units="lattice")
    assert all(
        abs(a - b) <= error
        for a, b, error in zip(
            series.coefficients, doubles.coefficients, doubles.errors, strict=True
        )
    )


def test_dimension_five():
    result = ts.trace("CP5", "exp(x1*x5/2)", 30, units="lattice")
    assert abs(result.difference) <= result.error_estimate < 1e-10 * result.value
