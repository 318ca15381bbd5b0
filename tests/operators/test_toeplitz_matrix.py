import math
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy
from scipy import sparse, special

from toricspec.errors import FunctionError, LimitError, ToricspecError
from toricspec.formats.source import polytope
from toricspec.geometry.levels import level
from toricspec.geometry.states import StateLattice
from toricspec.operators.eigenvalues import eigenvalues
from toricspec.operators.matrix import toeplitz
from toricspec.operators.moment_map import joint_eigenvalues


def T(P, symbol, k, **options):
    return toeplitz(P, symbol, k, units="lattice", **options)


def distance(first, second):
    return abs(first - second).max()


def sphere_entry(k, b, a, coefficient, cuts=(0, 1)):
    """<b| T |a> on CP1, for the Fourier coefficient f_(b - a)."""
    with mpmath.workdps(25):
        m = mpmath.mpf(a + b) / 2
        norm = mpmath.sqrt(mpmath.beta(a + 1, k - a + 1) * mpmath.beta(b + 1, k - b + 1))
        return complex(
            mpmath.quad(lambda x: coefficient(x) * x**m * (1 - x) ** (k - m) / norm, cuts)
        )


@pytest.mark.parametrize(
    ("P", "k"), [("CP1", 2000), ("Hirzebruch(2)", 30), ("dP3", 1), ("CP2 x CP1", 3)]
)
def test_one_is_the_identity(P, k):
    matrix = T(P, "1", k)
    assert isinstance(matrix, sparse.csr_array)
    assert matrix.dtype == float
    assert distance(matrix, sparse.eye_array(matrix.shape[0])) < 1e-14


@pytest.mark.parametrize("k", [1, 2, 7, 3000])
def test_spin_component_on_the_sphere(k):
    found = eigenvalues(T("CP1", "2*sqrt(x*(1-x))*cos(theta1)", k))
    assert distance(found, (2 * np.arange(k + 1) - k) / (k + 2)) < 1e-12


@pytest.mark.parametrize("k", [1, 60])
@pytest.mark.parametrize(
    "symbol", ["2*sqrt(x*y)*cos(theta1 - theta2)", "2*sqrt(y*(1-x-y))*sin(theta2)"]
)
def test_su3_generators_on_the_plane(symbol, k):
    expected = sorted((m1 - m2) / (k + 3) for m1 in range(k + 1) for m2 in range(k + 1 - m1))
    assert distance(eigenvalues(T("CP2", symbol, k)), expected) < 1e-12


@pytest.mark.parametrize(("k", "p"), [(1, 1), (9, 1), (9, 4), (9, 9), (4000, 1), (4000, 60)])
def test_a_pure_phase_lies_below_the_diagonal_and_is_right_at_the_poles(k, p):
    matrix = T("CP1", f"exp({p}*i*theta1)", k)
    assert matrix.nnz == k + 1 - p
    for a in {0, (k - p) // 3, k - p}:
        with mpmath.workdps(30):
            low, middle, high = (mpmath.beta(m + 1, k - m + 1) for m in (a, a + p / 2, a + p))
            assert matrix[a + p, a] == pytest.approx(
                float(middle / mpmath.sqrt(low * high)), abs=1e-12
            )


def test_all_entries_on_a_hirzebruch_surface_against_a_plain_double_integral():
    P, k = polytope("Hirzebruch(1)"), 3
    lattice = level(StateLattice(P), k)
    points = [lattice.point(m) for m in lattice.sorted_points()]
    t, w = np.polynomial.legendre.leggauss(60)
    u, w = np.sin(np.pi * (t + 1) / 4) ** 2, w * np.sin(np.pi * (t + 1) / 2)
    y = u[:, None]
    x, weights = (2 - y) * u, (2 - y) * np.outer(w, w)
    slacks = [x, y, 1 - y, (2 - y) * (1 - u)]
    sections = []
    for a, b in points:
        powers = [float(k * c) / 2 for c in (a, b, 1 - b, 2 - a - b)]
        section = math.prod(map(np.power, slacks, powers)) * np.exp(-k * sum(slacks) / 2)
        sections.append(section / np.sqrt((weights * section**2).sum()))
    expected = np.zeros((len(points), len(points)), dtype=complex)
    for row, b in enumerate(points):
        for column, a in enumerate(points):
            p, q = (int(k * (end - start)) for start, end in zip(a, b, strict=True))
            coefficient = special.iv(p, x) * special.iv(q, y) * (-1j) ** q
            expected[row, column] = (weights * coefficient * sections[row] * sections[column]).sum()
    assert distance(T(P, "exp(x*cos(theta1) + y*sin(theta2))", k).toarray(), expected) < 1e-12


def test_coordinates_give_the_joint_eigenvalues_on_a_sheared_polytope():
    P = polytope("dP2").transform([[5, 2], [-3, -1]], [Fraction(1, 2), Fraction(1, 3)])
    for i, values in enumerate(joint_eigenvalues(P, 5)[0].T, 1):
        assert distance(T(P, f"x{i}", 5), sparse.diags_array(values)) < 1e-12


def test_spectrum_is_invariant_under_a_change_of_the_torus_basis():
    """With x' = (x + 2y, y), the angles change to theta' = (theta1, theta2 - 2 theta1)."""
    P = polytope("Hirzebruch(1)")
    first = T(P, "x*cos(theta1) + sin(theta2)", 6)
    second = T(P.transform([[1, 2], [0, 1]]), "(x - 2*y)*cos(theta1) + sin(theta2 + 2*theta1)", 6)
    assert distance(eigenvalues(first), eigenvalues(second)) < 1e-12


def test_a_product_is_a_tensor_product():
    first, second = T("CP1", "x*sin(theta1)", 3), T("CP2", "x + cos(theta2)", 3)
    assert (
        distance(T("CP1 x CP2", "x*sin(theta1)*(y + cos(theta3))", 3), sparse.kron(first, second))
        < 1e-12
    )


def rate(levels, errors):
    return np.polyfit(np.log(levels), np.log(errors), 1)[0]


def norm(matrix):
    """Within a fixed factor of the operator norm, as the number of diagonals is fixed."""
    return abs(matrix).sum(axis=1).max()


@pytest.mark.parametrize(
    ("P", "f", "h", "levels"),
    [
        (
            "CP1",
            "x^2 + sqrt(x*(1-x))*sin(theta1)",
            "exp(x)*sqrt(x*(1-x))*cos(theta1)",
            [200, 400, 800],
        ),
        pytest.param(
            "Hirzebruch(1)",
            "x*y + sqrt(x*(2-x-y))*sin(theta1)",
            "sqrt(y*(1-y)*(2-x-y))*cos(theta2)",
            [50, 70],
            marks=pytest.mark.slow,
        ),
    ],
)
@pytest.mark.slow
def test_products_and_commutators_have_their_classical_limits(P, f, h, levels):
    x, y, theta1, theta2 = sympy.symbols("x y theta1 theta2")
    f, h = sympy.sympify(f), sympy.sympify(h)
    bracket = sum(
        f.diff(a) * h.diff(b) - f.diff(b) * h.diff(a) for a, b in ((x, theta1), (y, theta2))
    )
    products, commutators = [], []
    for k in levels:
        F, H = T(P, f, k), T(P, h, k)
        products.append(norm(F @ H - T(P, f * h, k)))
        commutators.append(norm(1j * k * (F @ H - H @ F) - T(P, bracket, k)))
    assert rate(levels, products) == pytest.approx(-1, abs=0.1)
    assert rate(levels, commutators) == pytest.approx(-1, abs=0.1)
    assert max(products[-1], commutators[-1]) < 0.1


@pytest.mark.parametrize(
    ("symbol", "dtype"),
    [
        ("x*cos(theta1 - 2*theta2)", float),
        ("y*sin(theta1) + cos(theta2 + x)", complex),
        ("exp(i*theta1) + exp(-i*theta1)", float),
        ("im((x + i*y)*exp(i*theta2))", complex),
        ("1/(3 + x*cos(theta1))", float),
        ("x*exp(sin(theta2))", complex),
        ("abs(4 + x + cos(theta2))", float),
    ],
)
def test_real_symbols_are_exactly_hermitian(symbol, dtype):
    matrix = T("dP1", symbol, 3)
    assert matrix.dtype == dtype
    assert matrix.nnz
    assert distance(matrix, matrix.conj().T) == 0


def test_a_slightly_complex_symbol_is_not_made_hermitian():
    assert T("CP1", "x + i/10^11", 2).diagonal().imag == pytest.approx(1e-11, rel=1e-6, abs=0)


def test_text_sympy_and_callables_agree():
    x, theta = sympy.symbols("x1 theta1")
    expected = T("CP1", "sqrt(1-x)*cos(theta1)^2 + x*sin(theta1)/5", 5)
    for symbol in (
        "sqrt(1-x)*cos(theta1)^2 + 2*c*hbar*x*sin(theta1/2)*cos(theta1/2)",
        "sqrt(1-x)*re(exp(i*theta1))^2 + x*im(exp(i*theta1))/k",
        sympy.sqrt(1 - x) * sympy.cos(theta) ** 2 + x * sympy.sin(theta) / 5,
        lambda x, theta, k: np.sqrt(1 - x) * np.cos(theta) ** 2 + x * np.sin(theta) / k,
        lambda x, theta: math.sqrt(1 - x) * math.cos(theta) ** 2 + x * math.sin(theta) / 5,
    ):
        params = {"c": 1} if "*c*" in str(symbol) else None
        assert distance(T("CP1", symbol, 5, params=params), expected) < 1e-12


def test_symplectic_units_are_the_default_and_facet_functions_keep_their_sign():
    far = polytope("CP2").transform(shift=[10**6 + Fraction(1, 3), 0])
    found = toeplitz(far, "sqrt(2*pi*(10^6 + 4/3) - x - y)*cos(theta1)", 20)
    assert found.dtype == float
    assert distance(found, math.sqrt(math.tau) * T("CP2", "sqrt(1-x-y)*cos(theta1)", 20)) < 1e-9


@pytest.mark.parametrize("k", [3, 1000])
@pytest.mark.parametrize("edge", ["0.3", "0.5", "0.5001", "0.000001"])
def test_a_step_on_the_sphere_is_an_incomplete_beta_function(edge, k):
    j = np.arange(k + 1)
    expected = special.betainc(j + 1, k - j + 1, float(edge))
    assert distance(T("CP1", f"step({edge} - x)", k).diagonal(), expected) < 1e-11


def bump(u):
    return mpmath.exp(-1 / (1 - u**2)) if abs(u) < 1 else 0


@pytest.mark.parametrize(
    ("symbol", "p", "coefficient"),
    [
        ("abs(x - 0.3)*cos(theta1)", 1, lambda x: abs(x - 0.3) / 2),
        ("sqrt((x - 0.3)^2)", 0, lambda x: abs(x - 0.3)),
        ("x^(1/3)", 0, mpmath.cbrt),
        ("x*log(x)", 0, lambda x: x * mpmath.log(x)),
        ("bump(1000*(x - 0.3))", 0, lambda x: bump(1000 * (x - 0.3))),
        ("exp(-10^8*(x - 0.3)^2)", 0, lambda x: mpmath.exp(-1e8 * (x - 0.3) ** 2)),
        ("1/(1 + (10^4*(x - 0.3))^20)", 0, lambda x: 1 / (1 + (1e4 * (x - 0.3)) ** 20)),
        (
            "bump(1000*(x - 0.3))*exp(cos(theta1))",
            2,
            lambda x: bump(1000 * (x - 0.3)) * mpmath.besseli(2, 1),
        ),
        (
            "exp(bump(1000*(x - 0.3))*cos(4*theta1))",
            4,
            lambda x: mpmath.besseli(1, bump(1000 * (x - 0.3))),
        ),
        ("exp(cos(64*theta1))", 0, lambda x: mpmath.besseli(0, 1)),
        ("exp(10^4*(cos(theta1 - 1) - 1))", 1, lambda x: special.ive(1, 1e4) * mpmath.expj(-1)),
        ("sin(200*x)", 0, lambda x: mpmath.sin(200 * x)),
    ],
)
def test_rough_and_narrow_symbols_reach_the_accuracy(symbol, p, coefficient):
    cuts = sorted([*np.linspace(0, 1, 11), 0.299, 0.2998, 0.2999, 0.3001, 0.3002, 0.301])
    assert T("CP1", symbol, 6)[1 + p, 1] == pytest.approx(
        sphere_entry(6, 1 + p, 1, coefficient, cuts), abs=1e-11
    )


def test_a_step_along_a_factor_of_a_product():
    expected = sparse.kron(T("CP1", "x", 4), T("CP1", "step(x - 0.3)", 4))
    assert distance(T("CP1 x CP1", "x*step(y - 0.3)", 4), expected) < 1e-11


@pytest.mark.parametrize("symbol", ["0", "cos(9*theta1)", "sin(theta1/2)^2 + cos(theta1/2)^2 - 1"])
def test_operators_that_vanish(symbol):
    matrix = T("CP1", symbol, 3)
    assert matrix.shape == (4, 4)
    assert abs(matrix.toarray()).max() < 1e-15


@pytest.mark.parametrize(
    ("P", "symbol", "cause"),
    [
        ("CP1", "theta1", "periodic in theta1"),
        ("CP2", "cos(theta1) + sin(theta2/2)", "periodic in theta2"),
        ("CP1", "cos(x*theta1)", "periodic"),
        ("CP1", "log(x)", r"not finite.* at \(0\)"),
        ("CP2", "1/sqrt(1-x-y)", "not finite"),
        ("CP1", "1/(x - 0.3)", r"not finite.* at \(0.3\)"),
        ("CP1", "log(abs(x - 0.3))", "not finite"),
        ("CP1", "exp(1000*x)", "not finite"),
        ("CP1", "1/cos(theta1)", "pole that moves with the angles"),
        ("CP1", "sign(cos(theta1))", "jump that moves with the angles"),
        ("CP1", "step(cos(theta1 - 1) - 0.99999999)", "jump that moves with the angles"),
        ("CP1", "abs(cos(theta1))", "kink that moves with the angles"),
        ("CP1", "sqrt(1 + cos(theta1))", "Fourier series of the symbol does not converge"),
        ("CP2", "step(x*y - 0.1)", "jump in x"),
        ("CP2", "abs(x - y^2)", "kink in x"),
        ("CP1", "sin(10^7*x)", "does not converge"),
        ("CP1", lambda x, theta: float(x > 0.5004), "a kink, a step"),
        ("CP1", lambda x, theta: math.fabs(x - 0.3), "a kink, a step"),
    ],
)
def test_bad_symbols_are_refused_with_the_reason(P, symbol, cause):
    with pytest.raises(FunctionError, match=cause):
        T(P, symbol, 3)


@pytest.mark.parametrize(
    ("P", "symbol", "k", "cause"),
    [
        ("CP2", "x", 10**9, "more states"),
        ("CP10", "exp(x1)", 1, "seconds"),
        ("CP2", "re(z0*conj(z1) + z1*conj(z2) + z0*conj(z2))^2", 3000, "number of entries"),
        ("CP2", "exp(cos(theta1) + cos(theta2))", 1000, "states times Fourier modes"),
    ],
)
def test_the_hopeless_is_refused(P, symbol, k, cause):
    with pytest.raises(LimitError, match=cause):
        T(P, symbol, k)


@pytest.mark.parametrize("k", [0, -1, 2.5, None])
def test_the_level_is_checked(k):
    with pytest.raises(ToricspecError, match="positive integer"):
        T("CP1", "x", k)
