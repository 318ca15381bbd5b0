"""The command formula."""

import shlex

import pytest
import sympy
from matplotlib.mathtext import MathTextParser

import toricspec as ts
from toricspec.expressions.symbolic import to_sympy
from toricspec.reading.reader import Reader

SPHERE = shlex.split("formula --polytope CP1 --units lattice --f exp(-beta*x) --param beta")
NAMES = ["beta_1", "my_temp", "lambda", "E", "S", "N", "gamma", "λ", "ϕ", "local"]


def with_names(names):
    flags = [word for name in names for word in ("--param", name)]
    f = f"e * {' * '.join(names[1:])} * exp(-{names[0]}*x)"
    return f, ["formula", "--polytope", "CP1", "--f", f, *flags]


def words(text):
    return " ".join(text.split())


def test_the_report(run):
    result = run(*SPHERE)
    assert "Tr F =     (1 - exp(-beta*(k + 1)/k))/(1 - exp(-beta/k))\n" in result.stdout
    assert "removable singularity where exp(-beta/k) = 1" in words(result.stdout)
    assert "where beta = 0" in words(result.stdout)
    assert result.stderr == ""


def test_a_pole_is_not_called_removable(run):
    report = run(*SPHERE[:6], "exp(-beta*x)/beta", "--param", "beta").stdout
    removable, singular = words(report).split("Removable")[1].split("Singular")
    assert "beta = 0" in singular
    assert "beta = 0" not in removable


@pytest.mark.slow
@pytest.mark.parametrize(
    ("shape", "f"),
    [("CP2", "x*y*exp(-a*x - b*y)"), ("CP3", "exp(-(a + b)*x)"), ("F1", "exp(i*a*k*x - b*y/2)")],
)
def test_a_long_formula_is_folded_and_still_right(run, shape, f):
    report = run("formula", "--polytope", shape, "--f", f, "--param", "a", "--param", "b").stdout
    assert max(map(len, report.splitlines())) <= 80
    text, meanings = report.split("\n\n")[1].removeprefix("Tr F =").split("where")
    values = {"a": "1/3", "b": "1/5"}
    letters = dict(line.strip().split(" = ") for line in meanings.splitlines())
    shown = to_sympy(Reader(1, values | letters).function(words(text))).subs("k", 3)
    assert complex(shown) == pytest.approx(ts.direct_sum(shape, f, 3, params=values))


def test_json_reads_back_whatever_the_names(run_json):
    f, command = with_names(NAMES)
    record = run_json(*command)
    assert record["symbols"] == ["k", *sorted(NAMES)]
    symbols = {name: sympy.Symbol(name) for name in record["symbols"]}
    params = dict.fromkeys(NAMES)
    assert sympy.sympify(record["formula"], symbols) == ts.formula("CP1", f, params=params)
    places = [sympy.sympify(text, symbols) for text in record["removable_singularities"]]
    assert tuple(places) == ts.removable_singularities("CP1", f, params=params)


def test_json_of_a_periodic_formula(run_json):
    record = run_json("formula", "--polytope", "P(1,1,2)")
    assert (record["period"], record["residue"]) == (2, None)
    assert [sympy.sympify(record["formula"]).subs("k", k) for k in (1, 2, 3)] == [2, 4, 6]
    assert run_json("formula", "--polytope", "P(1,1,2)", "--residue", 5)["residue"] == 1


@pytest.mark.slow
def test_latex(run):
    result = run(*with_names(NAMES)[1], "--latex")
    for name in (r"\beta_{1}", r"\mathrm{my\_temp}", r"\lambda", r"\mathrm{local}", r"\phi"):
        assert name in result.stdout
    assert result.stderr.startswith("note: the formula has a removable singularity")
    MathTextParser("path").parse(f"${result.stdout.strip()}$")


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ("--k 5", "--k does not apply"),
        ("--order 2", "--order does not apply"),
        ("--digits 30", "--digits does not apply"),
        ("--plot z.png", "--plot does not apply"),
        ("--csv", "--csv does not apply"),
        ("--json --latex", "Choose one"),
        ("--param beta=2", "both left free and given a value"),
        ("--g c*x", "To leave a parameter free"),
        ("--param exp --f exp*beta --json", "could not read the formula back"),
    ],
)
def test_refusals(run, more, message):
    assert message in run(*SPHERE, *more.split(), code=2).stderr
