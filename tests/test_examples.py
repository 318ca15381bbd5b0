"""The course: each script runs and draws one figure, and its numbers and its answer are right."""

import io
import math
import re
import runpy
from contextlib import chdir, redirect_stdout
from fractions import Fraction
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from types import SimpleNamespace
from unittest.mock import patch

import matplotlib.pyplot as plt
import numpy as np
import pytest
import sympy
from pytest import approx
from scipy.integrate import dblquad

import toricspec as ts

EXAMPLES = Path(__file__).parents[1] / "examples"
SCRIPTS = sorted(path.stem for path in EXAMPLES.glob("*.py"))


@cache
def lesson(name):
    """The variables of a script, what it printed, its figures at each show, and its files."""
    shown, output = [], io.StringIO()

    def show():
        shown.append([plt.figure(number) for number in plt.get_fignums()])
        plt.gcf().canvas.draw()

    plt.close("all")
    with (
        TemporaryDirectory() as folder,
        chdir(folder),
        redirect_stdout(output),
        patch.object(plt, "show", show),
    ):
        variables = runpy.run_path(str(EXAMPLES / f"{name}.py"), run_name="__main__")
        files = list(Path().iterdir())
    plt.close("all")
    return SimpleNamespace(**variables, output=output.getvalue(), shown=shown, files=files)


def fractions(text):
    return tuple(map(Fraction, text.split()))


def test_the_readme_shows_every_script_with_its_question_and_figure():
    section = r"^## \d+\. (.*\?)\n\n!\[.+\]\(figures/(\w+)\.png\)\n\n\[\2\.py\]\(\2\.py\)"
    found = re.findall(section, (EXAMPLES / "README.md").read_text("utf-8"), re.M)
    assert [name for _, name in found] == SCRIPTS
    for question, name in found:
        script = (EXAMPLES / f"{name}.py").read_text("utf-8")
        assert script.startswith(f"# %% [markdown]\n# # {question}\n")
        assert plt.imread(EXAMPLES / "figures" / f"{name}.png").size


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.slow] * ("curie" in name)) for name in SCRIPTS]
)
def test_a_script_draws_one_labelled_figure_and_ends_with_an_exercise(name):
    ran = lesson(name)
    assert ran.output and not ran.files
    assert [len(figures) for figures in ran.shown] == [1]
    panels = [ax for ax in ran.shown[0][0].axes if ax.get_label() != "<colorbar>"]
    assert panels and all(ax.get_xlabel() and ax.get_ylabel() and ax.get_title() for ax in panels)

    last_cell = (EXAMPLES / f"{name}.py").read_text("utf-8").split("# %%")[-1]
    assert last_cell.startswith(" [markdown]\n# ## Exercise\n") and "*Answer:*" in last_cell


def test_counting_states():
    ran = lesson("01_counting_states")
    assert ran.counts == [sum(2 * k + 1 - row for row in range(k + 1)) for k in range(1, 7)]
    assert ran.interior == 6 + 5 + 4
    assert ran.huge == math.comb(10**6 + 10, 10)
    assert ts.polytope("(0,0), (2,0), (1,1), (0,1)") == ran.P

    whole = ts.polytope("3*CP2")
    before, after = ts.ehrhart(whole), ts.ehrhart(whole.blow_up((0, 0), 1))
    for k in range(1, 5):
        assert (before(k) - after(k), after(k)) == (k * (k + 1) // 2, (2 * k + 1) ** 2)


def test_euler_maclaurin():
    ran = lesson("02_euler_maclaurin")
    assert ran.first.exact == fractions("1/6 1/2 1/3 0")
    assert ran.second.exact == (
        1 - sympy.log(2),
        sympy.log(2) + Fraction(1, 4),
        *fractions("33/48 1/16 1/128"),
    )
    assert ran.rates.slopes == approx([-1, -2, -3, -4], abs=0.1)
    assert ran.todd == ran.corrected
    assert ran.todd[3:7] == fractions("983/8 -117/40 -77/20 3/35")
    assert [ran.printed[q] == ran.todd[q] for q in range(7)] == [True] * 3 + [False] * 4
    points = [(Fraction(a, 2), Fraction(b, 2)) for b in range(3) for a in range(7 - 2 * b)]
    total = sum((1 + x + 2 * y) ** 5 + x**3 * y**2 for x, y in points)
    assert total == sum(t * Fraction(2) ** (2 - q) for q, t in enumerate(ran.todd))

    harmonic = [
        k * (k + 1) - k * (k - 1) * math.fsum(1 / j for j in range(k, 2 * k + 1))
        for k in ran.rates.levels
    ]
    assert ran.rates.direct == approx(harmonic, rel=1e-13)
    assert ts.expansion("CP2", ran.F, order=6, units="lattice").coefficients[5:] == approx(
        [-1 / 128, -1 / 256]
    )


def test_faces():
    ran = lesson("03_faces")
    assert [share.coefficients[2] for share in ran.triangle.faces[4:]] == [1 / 4, 3 / 8, 3 / 8]
    assert ran.shares.sum(axis=0) == approx([1, 9, 25, 15, -26, -24])
    for k in range(1, 7):
        assert ran.shares.sum(axis=0) @ float(k) ** (4 - np.arange(6)) == approx(
            720 * math.comb(k + 4, 6) / k**2
        )
    assert not np.tril(ran.shares, -1).any()
    # The right-angled corner weighs 1/2^4, and the four others share the rest of the constant term
    # 1.
    assert ran.weights == [Fraction(1, 16), *[Fraction(15, 64)] * 4]

    corners = ts.expansion("Hirzebruch(1)", 1).faces[5:]
    weights = {share.vertices[0]: share.coefficients[2] for share in corners}
    assert weights == {(0, 0): 1 / 4, (0, 1): 1 / 4, (1, 1): 1 / 8, (2, 0): 3 / 8}


def test_wedge():
    ran = lesson("04_wedge")
    assert ran.series.coefficients == approx([1, 1, 5 / 12, 1 / 12, 1 / 240], rel=1e-12)
    assert (ran.K_axis, ran.K_diagonal) == approx((1, 2**-0.5))
    assert ran.direct == approx(np.expm1(-1 / ran.levels) ** -2, rel=1e-13)
    # The integral of exp(-y1 - y2) over the quadrant, less that over the square up to the cut-off.
    assert 2 * math.exp(-ran.series.cutoff) <= ran.series.tail < 1e-16
    assert f"cut off at {ran.series.cutoff} " in ran.output

    gaussian = ts.wedge_expansion(ran.W, "exp(-x1^2 - x2^2)", order=2)
    assert gaussian.coefficients == approx(
        [math.pi / 8, math.sqrt(math.pi) / 4 * (1 + 2**-0.5), 3 / 8], rel=1e-12
    )


def test_fuzzy_sphere():
    ran = lesson("05_fuzzy_sphere")
    k, m = ran.k, np.arange(ran.k + 1)
    raising = np.diag(np.sqrt(m[1:] * (k + 1 - m[1:])), -1)
    assert abs(ran.X + 1j * ran.Y - 2 * raising / (k + 2)).max() < 1e-10
    assert ran.commutator == approx(2j * np.diag(2 * m - k) / (k + 2) ** 2, abs=1e-10)
    assert ran.radius_squared == approx(np.identity(k + 1) * k / (k + 2), abs=1e-10)
    assert ran.spectrum == approx((2 * m - k) / (k + 2), abs=1e-10)

    square, height_squared = (
        ts.toeplitz("CP1", "(2*x - 1)^2", k, units="lattice").toarray(),
        ran.Z @ ran.Z,
    )
    assert square - height_squared == approx(
        (np.identity(k + 1) - height_squared) / (k + 3), abs=1e-10
    )


def test_g_correction():
    ran = lesson("06_g_correction")

    def over_trapezoid(f):
        return dblquad(f, 0, 1, 0, lambda y: 2 - y)[0]

    def density(x, y):
        return (
            x**2 * y * (1 - y) ** 3 * (2 - x - y) ** 5 * math.exp(4 * y)
        )  # W_a for a = (1/2, 1/4) and k = 4

    moments = [over_trapezoid(lambda x, y, i=i: (x, y)[i] * density(x, y)) for i in range(2)]
    assert ran.eigenvalue[4] == approx(np.array(moments) / over_trapezoid(density), abs=1e-9)
    gaps = [np.linalg.norm(k * (ran.eigenvalue[k] - ran.a) - ran.predicted) for k in (16, 64)]
    assert math.log(gaps[1] / gaps[0], 4) == approx(-1, abs=0.1)
    g1 = sympy.lambdify(sympy.symbols("x1 x2"), ran.g1[0])
    gain = np.subtract(ran.corrected.coefficients, ran.plain.coefficients)
    assert gain[:2] == approx([0, over_trapezoid(lambda x, y: 2 * x * g1(x, y))], abs=1e-9)

    for j, (first, _) in enumerate(ts.toeplitz_correction("CP2", order=3, units="lattice")):
        assert sympy.expand(first - (-3) ** j * (1 - 3 * sympy.Symbol("x1"))) == 0
    m = 6 * ts.joint_spectrum("CP2", 6, units="lattice")
    assert ts.joint_spectrum("CP2", 6, g="toeplitz", units="lattice") == approx((m + 1) / 9)


def test_weyl_law():
    ran = lesson("07_weyl_law")

    def bosons(k, beta):
        """The Gaussian binomial coefficient (k + 2 choose 2) at q = exp(-beta / k)."""
        return math.prod(np.expm1(-beta * (k + j) / k) / np.expm1(-beta * j / k) for j in (1, 2))

    assert [ran.Z.value, float(ran.Z.exact)] == approx([bosons(10, 3)] * 2, rel=1e-13)
    assert ran.Z.coefficients[0] == approx(math.expm1(-3) ** 2 / 18)
    for k in (8, 40):
        assert ran.quantum[k] == approx(bosons(k, ran.betas), rel=1e-12)
    assert ran.classical == approx(bosons(10**9, ran.betas) / 10**18, rel=1e-5)
    for k, beta in [(8, 0.1), (8, 30), (40, 0.1), (40, 10), (40, 300)]:
        weights = np.exp(-beta * ran.energies[k])
        variance = np.cov(ran.energies[k], aweights=weights, ddof=0)
        assert ran.specific_heat(beta, k) == approx(beta**2 * variance, rel=1e-7)
    assert ran.below == {k: (k // 2 + 1) ** 2 for k in (8, 40, 200)}

    for k, constant, answer in [(20, 1, 121), (21, 3 / 4, 132)]:
        assert (
            ts.direct_sum("CP2", "step(1 - x1 - 2*x2)", k, units="lattice")
            == k**2 / 4 + k + constant
            == answer
        )


def test_half_forms():
    ran = lesson("08_half_forms")
    for k in range(1, 6):
        assert [count(k) for count in ran.counts.values()] == [k, 2 * k**2, math.comb(k + 1, 3)]
    assert "not spin" in ran.output
    assert (*ran.plain.slopes, *ran.halved.slopes) == approx((-1, -2), abs=0.1)

    assert [a for a in range(7) if ts.polytope(f"Hirzebruch({a})").is_spin] == [0, 2, 4, 6]
    for a in (0, 2, 4, 6):
        assert ts.ehrhart(f"Hirzebruch({a})", half_form=True).coefficients == (0, 0, 1 + a // 2)


def test_hearing_the_polytope():
    ran = lesson("09_hearing_the_polytope")
    assert set(ran.found.polytope.vertices) == {(0, 0), (3, 0), (3, 1), (2, 2), (0, 2)}
    assert ran.found.residual == approx(ran.noise * math.sqrt(2), rel=0.25)
    assert "a point is missing" in ran.output

    for name in ("2*CP2", "2*CP1 x CP1", "Hirzebruch(2)"):
        spectrum = ts.joint_spectrum(name, 4, g="toeplitz")
        assert ts.ehrhart(name).coefficients == (1, 3, 2) and len(spectrum) == 45
        assert ts.recover(spectrum, 4).polytope == ts.polytope(name)


def test_cone_points():
    ran = lesson("10_cone_points")
    for P, share in [(ran.teardrop, 1 / 4), (ran.cone, 1 / 8)]:
        size = share * math.exp(1 / 2)
        assert ran.swing[P] == approx([0] * P.dim + [size], abs=1e-12)
        assert ran.left_over[P][-2:] == approx([-size, size], abs=0.01)

    for k in (6, 7):
        total = sum(Fraction(1, 2) - Fraction(j, k) for j in range(k // 2 + 1))
        assert total == Fraction(k, 8) + Fraction(1, 4) + Fraction(k % 2, 8 * k)


def test_entropy():
    ran = lesson("11_entropy")
    assert ran.slope == approx(-1 / 12, abs=1e-5)
    with_half_forms = ts.expansion("CP1", "-x*log(x)", 2, units="lattice", half_form=True)
    assert [term.coefficient for term in with_half_forms.terms if term.log] == approx([1 / 24])


@pytest.mark.slow
def test_curie_weiss():
    ran = lesson("12_curie_weiss")
    assert ran.rates[:14] == approx(math.log(2))
    assert ran.widths[:14] == approx((1 - ran.betas[:14]) ** -0.5)
    assert ran.exponent == approx(1 / 4, abs=0.002)

    f, options = f"{ran.Z}*exp(k*(2*x - 1)/10^4)", {"units": "lattice", "params": {"beta": 2}}
    near, far = (ts.trace("CP1", f, k, method="expansion", **options) for k in (1000, 10**6))
    assert near.warnings and not far.warnings
    assert far.series.terms[0].coefficient == approx(ran.widths[-1] / 2, rel=1e-3)
