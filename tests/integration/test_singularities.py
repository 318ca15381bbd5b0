import pytest

import toricspec as ts


@pytest.mark.parametrize(
    ("f", "g", "message"),
    [
        ("abs(x^2 - 1/9)", None, r"kink.*\(0.333333, "),
        ("max(x^2, y)", None, "kink"),
        ("step(x + y^2 - 0.55)", None, "jump"),
        ("floor(2.5x + 0.1)", None, "jump"),
        ("sqrt(x + y)", None, "branch point"),
        ("sqrt(x^2 + y^2)", None, r"branch point.*\(0, 0\)"),
        ("sqrt(x)", "1, 0", "g moves the eigenvalues"),
        ("exp(sqrt(x))", None, "branch point"),
        ("step(x - sqrt(2)*y)", None, "jump"),
        ("log(abs(x^3 - 0.123) + 1)", None, "kink"),
        ("1/(x - 0.123)", None, r"pole.*\(0.123, "),
        ("1/((x - 0.31)^2 + (y - 0.23)^2)", None, r"pole.*\(0.31, 0.23\)"),
        ("1/(1 - sin(3x + y))", None, "pole"),
        ("tan(2x)", None, "pole"),
        ("gamma(x - 0.33)", None, "pole"),
        pytest.param("sqrt(x - 0.33 + i*(y - 0.21))", None, "cut", marks=pytest.mark.slow),
        ("x*y", "abs(x^2 - 0.33), 0", "kink"),
        ("x", ["0, 0", "1/(y - 0.33), 0"], "pole"),
        ("exp(-k*x*y)", None, "degenerate|hbar"),
        ("k^x", None, "hbar|log"),
        ("cos(x*sqrt(hbar))", None, "hbar"),
        ("x/log(k)", None, "hbar"),
        ("step(-hbar) + x", None, "hbar"),
    ],
)
def test_no_expansion_without_smoothness(f, g, message):
    with pytest.raises(ts.RouteError, match=message):
        ts.expansion("CP2", f, g=g, units="lattice")
    result = ts.trace("CP2", f, 7, g=g, units="lattice")
    assert result.expansion is None
    assert result.direct is not None
    assert result.skipped["expansion"] in result.warnings


@pytest.mark.parametrize(
    "f",
    [
        "1/(x + y + 0.01)",
        "abs(x - 2)",
        "abs(x - 1/3)^2",
        "1/(0.01 + x^2 - 2x*y + y^2)",
        "1/(x - 0.3 + 0.1i)",
        "gamma(x - 0.5*y + 0.6)",
    ],
)
def test_a_singularity_off_the_polytope_is_no_obstacle(f):
    result = ts.trace("CP2", f, 1000, units="lattice")
    assert abs(result.difference) <= result.error_estimate < 1e-6 * abs(result.value)
