"""The commands on polytopes that are not Delzant."""

import math
from fractions import Fraction
from itertools import product

import pytest
import sympy

from toricspec import costs, limits

CONE = "--polytope", "P(1,1,2)"
TEARDROP = "--polytope", "P(1,2)"
HUGE = "--polytope", "P(1,10007,10009,100003)"
LATTICE = "--units", "lattice"
PYRAMID = "(0,0,0),(2,0,0),(0,2,0),(2,2,0),(1,1,1)"


def monomials(weights, k):
    """The exponents of the monomials of weighted degree k."""
    box = product(*(range(k // a + 1) for a in weights))
    return [m for m in box if sum(a * e for a, e in zip(weights, m, strict=True)) == k]


def test_the_constituents_and_the_hilbert_series_count_monomials(run_json):
    answer = run_json("dim", "--polytope", "P(2,3,5)", "--hilbert", "--k", 31)
    assert (answer["period"], answer["ehrhart"]) == (30, None)
    assert answer["dim"] == len(monomials((2, 3, 5), 31))
    for k in range(1, 35):
        row = answer["quasi_polynomial"][k % 30]
        assert sum(Fraction(c) * k**j for j, c in enumerate(row)) == len(monomials((2, 3, 5), k))
    t = sympy.Symbol("t")
    assert sympy.sympify(answer["hilbert_series"]) == 1 / ((1 - t**2) * (1 - t**3) * (1 - t**5))


def test_a_polynomial_is_its_one_constituent(run_json):
    answer = run_json("dim", "--polytope", "CP2")
    assert answer["quasi_polynomial"] == [answer["ehrhart"]] == [["1", "3/2", "1/2"]]
    assert (answer["period"], answer["hilbert_series"]) == (1, None)


def test_the_report_explains_its_brackets(run):
    text = run("dim", *CONE, "--k", 7, "--hilbert").stdout
    for part in "k + [1, 3/4]", "c_r if k = r mod p", "1/4*k^2 + k + 3/4", "20 =", "(1 - t^2)":
        assert part in text
    count, series = run("dim", *CONE, "--hilbert", "--latex").stdout.splitlines()
    assert r"_{k \bmod 2}" in count and "1 - t^{2}" in series


def test_a_count_leaves_out_a_long_period(run, run_json):
    k = 100_003
    expected = 1 + sum((k - 10009 * y) // 10007 + 1 for y in range(k // 10009 + 1))
    answer = run_json("dim", *HUGE, "--k", k)
    assert (answer["dim"], answer["period"], answer["quasi_polynomial"]) == (expected, None, None)
    assert "left out" in run("dim", *HUGE, "--k", k).stdout
    result = run("dim", *HUGE, "--k", k, "--latex")
    assert result.stdout.endswith(f"_{{{k}}} = {expected}\n") and "left out" in result.stderr
    assert "--k" in run("dim", *HUGE, "--json", code=2).stderr


def test_a_period_too_long_to_list(run, run_json, monkeypatch):
    monkeypatch.setattr(limits, "PERIOD", 5)
    answer = run_json("dim", "--polytope", "P(2,3)", "--k", 6)
    assert (answer["dim"], answer["period"], answer["quasi_polynomial"]) == (2, 6, None)
    assert "period" in run("dim", "--polytope", "P(2,3)", "--json", code=2).stderr


def test_a_flat_polytope(run, run_json):
    answer = run_json("polytope", "P(2,3,5)")
    assert (answer["dimension"], answer["coordinates"], answer["spin"]) == (2, 3, None)
    assert answer["equations"] == [[-1, 2, 3, 5]]
    assert {"codimension": 2, "vertices": [[0, "1/3", 0]], "order": 3} in answer["singular_faces"]
    text = run("polytope", "P(2,3,5)").stdout
    assert "2*x1 + 3*x2 + 5*x3 = 1" in text and "5      vertex (0, 0, 1/5)" in text
    assert run("polytope", "P(2,3)", "--csv").stdout == "x1,x2\n0,1/3\n1/2,0\n"
    assert "P(a0,...,an)" in run("polytope").stdout


def test_many_faces_are_left_out_with_a_word(run, run_json, monkeypatch):
    monkeypatch.setattr(costs, "QUICK_PAIRS", 1)
    answer = run_json("polytope", "P(1,1,1,2)")
    assert (answer["f_vector"], answer["singular_faces"], answer["volume"]) == (None, None, "1/12")
    monkeypatch.setattr(costs, "QUICK_CONES", 1)
    assert "f_vector, singular_faces, volume" in run("polytope", "P(1,1,1,2)", "--json").stderr
    text = run("polytope", "P(1,1,1,2)").stdout
    assert "4 vertices, 4 facets" in text and text.count("left out") == 2


@pytest.mark.parametrize(("residue", "last"), [(0, "0"), (1, "-1/8"), (7, "-1/8")])
def test_the_residue_chooses_the_coefficients(run_json, residue, last):
    answer = run_json("expand", *TEARDROP, "--f", "x", *LATTICE, "--residue", residue, "--faces")
    assert answer["exact"] == ["1/8", "0" if residue else "1/4", last]
    assert (answer["period"], answer["residue"]) == (2, residue % 2)
    shares = zip(*(face["coefficients"] for face in answer["faces"]), strict=True)
    assert list(map(sum, shares)) == pytest.approx(answer["coefficients"])


def test_a_trace_names_the_class_of_its_coefficients(run_json):
    answer = run_json("trace", *TEARDROP, "--k", 9, "--f", "exp(x)", *LATTICE)
    assert answer["trace"] == pytest.approx(sum(math.exp(j / 9) for j in range(5)), rel=1e-14)
    assert (answer["period"], answer["residue"]) == (2, 1)
    assert run_json("trace", *TEARDROP, "--k", 9, "--method", "direct")["period"] is None


def test_g_and_the_spectrum_have_every_coordinate(run_json):
    answer = run_json("spectrum", "--polytope", "P(2,3)", "--k", 12, "--g", "1, 0", *LATTICE)
    expected = [pytest.approx([(a + 1) / 12, b / 12]) for a, b in monomials((2, 3), 12)]
    assert answer["points"] == expected
    answer = run_json(
        "trace", "--polytope", "P(2,3)", "--k", 12, "--g", "0, 1", "--f", "y", *LATTICE
    )
    assert answer["exact"] == "3/4"


def test_a_level_without_states(run, run_json):
    level = "--polytope", "P(2,3)", "--k", 1
    assert "empty" in run("spectrum", *level).stdout
    assert run_json("spectrum", *level)["points"] == []
    assert len(run("spectrum", *level, "--csv").stdout.splitlines()) == 1
    assert run_json("trace", *level, "--f", "exp(x*y)")["trace"] == 0


@pytest.mark.parametrize(
    ("command", "word"),
    [
        ("toeplitz --polytope P(1,2) --k 2 --symbol x", "Delzant"),
        ("trace --polytope P(1,2) --k 2 --g toeplitz", "Delzant"),
        ("dim --polytope P(1,2) --half-form", "Delzant"),
        ("recover - --k 2 --rational", "Delzant"),
        ("expand --polytope P(1,2)", "--residue"),
    ],
)
def test_refusals(run, command, word):
    result = run(*command.split(), code=2)
    assert word in result.stderr and not result.stdout


@pytest.mark.parametrize("command", ["polytope", "dim", "toeplitz --k 2 --symbol x"])
def test_the_option_changes_nothing_on_a_delzant_lattice_polytope(run, command):
    arguments = *command.split(), "--polytope", "CP1"
    assert run(*arguments, "--rational").stdout == run(*arguments).stdout


@pytest.mark.parametrize("command", ["dim", "trace", "spectrum"])
def test_inline_input_needs_the_option(run, run_json, command):
    arguments = command, "--polytope", "(0,0),(2,0),(0,1)", "--k", 3
    assert "--rational" in run(*arguments, code=2).stderr
    assert run_json(*arguments, "--rational")["dim"] == 7 + 5 + 3 + 1


def test_inline_input_is_expanded(run_json):
    given = "--polytope", "x>=0, 2x<=1", "--rational"
    assert run_json("expand", *given, "--residue", 1)["exact"] == ["1/2", "1/2"]
    assert run_json("converge", *given, "--k", "4,7")["direct"] == [3, 4]


def test_inline_input_that_is_not_simple(run, run_json):
    answer = run_json("polytope", PYRAMID, "--rational")
    assert answer["singular_faces"] == [{"codimension": 3, "vertices": [[1, 1, 1]], "order": None}]
    assert "not simple  vertex (1, 1, 1)" in run("polytope", PYRAMID, "--rational").stdout


@pytest.mark.parametrize("format", ["json", "latte", "cdd", "normaliz"])
def test_an_export_is_read_back(run, run_json, tmp_path, format):
    run("polytope", "P(2,3,5)", "--export", format, "--output", tmp_path / "P")
    answer = run_json("polytope", tmp_path / "P", "--rational")
    assert answer["vertices"] == [[0, 0, "1/5"], [0, "1/3", 0], ["1/2", 0, 0]]


def test_the_json_of_a_rational_polytope_reads_back_as_rational(run, run_json, tmp_path):
    path = tmp_path / "interval.json"
    path.write_text(run("polytope", "[-1/2,1/2]", "--rational", "--json").stdout)
    assert run_json("dim", "--polytope", path, "--k", 3)["dim"] == 3
