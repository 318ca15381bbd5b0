"""Closed-form entries and normal order, against the quadrature, textbook matrices and peers."""

import json
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
import sympy
from scipy import sparse

import toricspec as ts
from toricspec.arithmetic.doubles import FLOATS
from toricspec.errors import Reason
from toricspec.expressions import graph as ex
from toricspec.operators import matrix
from toricspec.operators.bosons import normal_diagonal, toeplitz_matrix
from toricspec.operators.charts import Chart
from toricspec.operators.factorials import rising
from toricspec.operators.symbol_names import symbol_reader

FIGURES = json.loads((Path(__file__).parents[1] / "data" / "spins.json").read_text())
LIPKIN = "-(k-1)/2*X^2 - h*k*Z"
SHEARED = [(1, 0), (2, 1), (0, 0)]
MOVED = [(-1, 2), (1, 2), (-1, 4)]


def read(polytope, symbol, units="lattice"):
    return symbol_reader(ts.polytope(polytope), None, units).function(symbol)


def normal(polytope, symbol, k, **options):
    return ts.toeplitz(polytope, symbol, k, ordering="normal", **options)


@pytest.mark.parametrize(
    ("polytope", "symbol", "k"),
    [
        ("CP1", "X*Z^2 + Y^3/k + i*X*Y", 7),
        ("CP1", "z1 + z0^3 + cos(3*theta + 1) + x*sin(2*theta)", 60),
        ("CP2", "z0*conj(z1)^2 + abs(z2) + im(z1*z2*conj(z0))", 3),
        ("CP1xCP1", "X1*Y2 + Z1*Z2^2", 2),
        (MOVED, "re(z0*conj(z2)) + x*y", 2),
        (SHEARED, "x^2 + sqrt(y*(x - 2*y))*cos(theta1) + sqrt(1 - x + y)*sin(theta1 + theta2)", 3),
    ],
)
def test_the_closed_form_equals_the_quadrature(polytope, symbol, k):
    chart, expression = Chart(ts.polytope(polytope)), read(polytope, symbol)
    closed = toeplitz_matrix(chart, k, expression).matrix
    assert abs(closed - matrix._by_quadrature(chart, k, expression, ex.ONE)).max() < 1e-11


def test_the_lipkin_model_keeps_its_digits_at_a_high_level():
    k, m = 2000, np.arange(2001.0)
    up = sparse.diags_array(np.sqrt((m[:-1] + 1) * (k - m[:-1])), offsets=-1)
    jx, jz = (up + up.T) / 2, sparse.diags_array(m - k / 2)
    expected = -2 / k * jx @ jx - 0.6 * jz + sparse.eye_array(k + 1) / 2
    found = normal("CP1", LIPKIN, k, params={"h": 0.3})
    assert abs(found - expected).max() < 1e-12
    assert found.dtype == float
    assert (found != found.T).nnz == 0


@pytest.mark.parametrize("units", ["lattice", "symplectic"])
@pytest.mark.parametrize("axis", "xyz")
def test_spin_matrices_equal_those_of_qutip(axis, units):
    real, imaginary = np.array(FIGURES["spin_3/2"][axis])
    expected = (real + 1j * imaginary)[::-1, ::-1]
    for found in (
        normal("CP1", f"k/2*{axis.upper()}", 3, units=units),
        ts.toeplitz([(2,), (5,)], f"5/2*{axis.upper()}", 1, units=units),
    ):
        assert abs(found.toarray() - expected).max() < 1e-15


def test_spectra_equal_those_of_qutip_and_quspin():
    hops = " + ".join(f"z{i}*conj(z{(i + 1) % 4})" for i in range(4))
    pairs = " + ".join(f"abs(z{i})^4" for i in range(4))
    rectangle = [(0, 0), (1, 0), (0, 2), (1, 2)]
    matrices = {
        "lipkin": normal("CP1", LIPKIN, 8, params={"h": 0.5}),
        "two_spins": normal(rectangle, "2*(X1*X2 + Y1*Y2 + Z1*Z2) + Y1/3", 2),
        "ring": normal("CP3", f"-2*k*re({hops}) + k*(k-1)*({pairs})", 3),
    }
    for name, found in matrices.items():
        assert (found != found.conj().T).nnz == 0
        assert ts.eigenvalues(found) == pytest.approx(FIGURES[name], abs=1e-13)


@pytest.mark.parametrize("case", FIGURES["traces"], ids=lambda case: case["name"])
def test_reference_traces(case):
    found = ts.toeplitz(case["polytope"], case["symbol"], case["k"], ordering=case["ordering"])
    f = sympy.lambdify("x", sympy.sympify(case["f"]))
    assert f(ts.eigenvalues(found)).sum() == pytest.approx(case["trace"], rel=1e-13)


def test_a_high_power_does_not_cancel():
    # At the pole the mean of (2x - 1)^d under (k + 1)(1 - x)^k is a sum of Beta integrals.
    k, d = 300, 60
    moments = [Fraction(1, sympy.binomial(k + 1 + j, j).p) for j in range(d + 1)]
    exact = sum(sympy.binomial(d, j).p * (-2) ** j * moments[j] for j in range(d + 1))
    found = toeplitz_matrix(Chart(ts.polytope("CP1")), k, read("CP1", f"Z^{d}")).matrix
    assert found[0, 0] == pytest.approx(float(exact), rel=1e-13)


def test_terms_that_do_cancel_are_not_summed_in_doubles():
    chebyshev = sympy.chebyshevt(40, sympy.Symbol("Z"))
    assert toeplitz_matrix(Chart(ts.polytope("CP1")), 2000, read("CP1", chebyshev)) is None
    with pytest.raises(ts.LimitError):
        normal("CP1", chebyshev, 2000)


@pytest.mark.parametrize("halves", [-3, -2, 1, 5])
def test_rising_factorials(halves):
    a = [2, 39, 40, 2000, 10**6]
    exact = [float(sympy.rf(sympy.Float(one, 40), sympy.Rational(halves, 2))) for one in a]
    assert rising(np.array(a, dtype=float), halves, 1.0) == pytest.approx(exact, rel=2e-15, abs=0)


def test_normal_order_goes_by_the_true_degree():
    assert (normal("CP1", "(X^2 + Y^2 + Z^2)^2*Z", 1) != normal("CP1", "Z", 1)).nnz == 0
    expanded = normal("CP1", "(x - x^2)*cos(2*theta)", 2, units="lattice")
    assert abs(expanded - normal("CP1", "(X^2 - Y^2)/4", 2)).max() < 1e-15
    assert normal([(0,), (2,)], "X^2", 1).shape == (3, 3)


@pytest.mark.parametrize(
    ("polytope", "symbol", "k", "reason"),
    [
        ("CP1", "X^3", 2, Reason.UNSUPPORTED),
        ("CP1xCP1", "Z1*Z2^2", 1, Reason.UNSUPPORTED),
        ("CP1", "exp(Z)", 5, Reason.UNSUPPORTED),
        ("F1", "x", 5, Reason.UNSUPPORTED),
        ("CP1", "cos(theta)", 5, Reason.NOT_SMOOTH),
        ("CP2", "z1", 5, Reason.NOT_SMOOTH),
    ],
)
def test_where_normal_order_is_not_defined(polytope, symbol, k, reason):
    with pytest.raises(ts.FunctionError, match="normal order") as caught:
        normal(polytope, symbol, k)
    assert caught.value.reason is reason


def test_an_unknown_ordering_is_refused():
    with pytest.raises(ts.ToricspecError, match="toeplitz or normal"):
        ts.toeplitz("CP1", "X", 2, ordering="weyl")


@pytest.mark.parametrize(
    ("polytope", "symbol"),
    [
        ("CP1", "k*Z^3 + pi*hbar*x + X^2 + Y^2"),
        (MOVED, "abs(z0)^4 - exp(hbar)*x*y"),
        ("CP1xCP1", "Z1^2*Z2 + 1"),
    ],
)
def test_the_formula_for_the_diagonal(polytope, symbol):
    formula = normal_diagonal(ts.polytope(polytope), read(polytope, symbol))
    points = ts.joint_spectrum(polytope, 4, units="lattice")
    values = FLOATS.evaluate(ex.at_level(formula, 4), list(points.T))
    assert values == pytest.approx(normal(polytope, symbol, 4, units="lattice").diagonal())


@pytest.mark.parametrize("symbol", ["X", "sqrt(x)", "exp(x)"])
def test_symbols_with_no_formula_for_the_diagonal(symbol):
    with pytest.raises(ts.FunctionError):
        normal_diagonal(ts.polytope("CP1"), read("CP1", symbol))


@pytest.mark.parametrize(
    "symbol", ["abs(z0)^2", "exp(abs(z1)^4 - 3*abs(z2)^2)", "z1*conj(z1) + z0*conj(z0)", "|z0|^6"]
)
def test_squared_moduli_have_no_roots_or_angles(symbol):
    expression = read("CP2", symbol)
    assert not {item.op for item in ex.nodes([expression])} & {"pow", "abs", "re", "im", "theta"}


def test_names_keep_their_meaning_in_the_quadrature():
    found = ts.toeplitz("CP1", "exp(abs(z1)^2 - abs(z0)^2) + sin(X)", 4)
    written_out = "exp(2*x - 1) + sin(2*sqrt(x*(1 - x))*cos(theta))"
    assert abs(found - ts.toeplitz("CP1", written_out, 4, units="lattice")).max() < 1e-11


def test_a_parameter_wins_over_a_name():
    assert ts.toeplitz("CP1", "Z", 1, params={"Z": 3}).toarray().tolist() == [[3, 0], [0, 3]]


@pytest.mark.parametrize(
    ("polytope", "name"),
    [("CP2", "X"), ("CP1xCP1", "Z"), ("F1", "X1"), ("CP1xCP1", "z0"), (SHEARED, "z1")],
)
def test_a_name_that_the_manifold_lacks(polytope, name):
    with pytest.raises(ts.FunctionError, match="exist on") as caught:
        ts.toeplitz(polytope, name, 2)
    assert caught.value.reason is Reason.UNKNOWN_NAME
