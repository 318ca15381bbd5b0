"""What each command prints."""

import csv
import io
import json
import math
import re

import numpy as np
import pytest
import scipy.io
import scipy.sparse
import sympy
from support import reference

CP2 = "--polytope", "CP2"
LATTICE = "--units", "lattice"


@pytest.mark.parametrize("case", reference("user_cases"), ids=lambda case: case["kind"])
def test_user_cases(case, run, run_json):
    if "refused" in case:
        result = run(*case["args"], code=2)
        assert re.search(case["refused"], result.stderr)
        assert not result.stdout
        return
    answer = run_json(*case["args"])
    for key, expected in case["expect"].items():
        assert answer[key] == (
            expected if expected is None or key == "dim" else pytest.approx(expected, rel=1e-13)
        )
    assert bool(answer.get("warnings")) == case.get("warns", False)


def test_the_first_command_teaches_on_one_screen(run):
    result = run("trace", *CP2, "--k", 50)
    lines = result.stdout.splitlines()
    assert len(lines) <= 24
    assert max(map(len, lines)) <= 80
    assert result.stdout.isascii()
    assert not result.stderr
    for part in "CP2", "symplectic", "1326 = 1250 + 75 + 1", "1/2*k^2 + 3/2*k + 1", "--f":
        assert part in result.stdout


@pytest.mark.parametrize("f", ["exp(-x*y/10)", "x^9*y", "exp(i*x)", "abs(x - 1)"])
def test_reports_fit_one_screen(run, f):
    lines = run("trace", *CP2, "--k", 50, "--f", f).stdout.splitlines()
    assert len(lines) <= 26
    assert max(map(len, lines)) <= 80


def test_trace_json(run_json):
    answer = run_json("trace", *CP2, "--k", "1e1", "--f", "beta*x^2", "--param", "beta=0.5")
    expected = sympy.pi**2 * sum(sympy.Rational(2 * i * i * (11 - i), 100) for i in range(11))
    assert sympy.sympify(answer["exact"]) == expected
    assert [answer["trace"], answer["direct"]] == pytest.approx([float(expected)] * 2, rel=1e-15)
    assert (answer["k"], answer["dim"], answer["method"]) == (10, 66, "exact")
    assert answer["warnings"] == []
    assert abs(answer["difference"]) <= answer["error_estimate"] < 1e-10
    assert len(answer["coefficients"]) == 5


@pytest.mark.parametrize("method", ["direct", "exact", "expansion"])
def test_a_named_method_runs_alone(run_json, method):
    answer = run_json(
        "trace", "--polytope", "CP1", "--k", 40, "--f", "exp(i*x/4)", "--method", method
    )
    expected = sum(np.exp(0.5j * np.pi * np.arange(41) / 40))
    assert complex(answer["trace"]["re"], answer["trace"]["im"]) == pytest.approx(
        expected, rel=1e-13
    )
    ran = [route for route in ("direct", "exact", "expansion") if answer[route] is not None]
    assert ran == [method]
    if method == "exact":
        assert complex(sympy.sympify(answer["exact"])) == pytest.approx(expected, rel=1e-13)


def test_auto_skips_what_is_unaffordable(run_json):
    answer = run_json("trace", *CP2, "--k", "10^9", "--f", "1/(1+x+y)", *LATTICE)
    assert answer["method"] == "expansion"
    assert answer["trace"] == pytest.approx(
        (1 - math.log(2)) * 1e18 + (0.25 + math.log(2)) * 1e9, rel=1e-14
    )
    assert set(answer["skipped"]) == {"direct", "exact"}


def test_digits_are_strings(run_json):
    answer = run_json("trace", "--polytope", "CP1", "--k", 1, "--f", "x + i/3", "--digits", 30)
    assert answer["trace"] == {
        "re": "6.28318530717958647692528676656",
        "im": "0.666666666666666666666666666667",
    }
    assert float(answer["error_estimate"].strip()) < 1e-27
    coefficients = run_json("expand", *CP2, "--f", "1/(1+x+y)", *LATTICE, "--digits", 25)[
        "coefficients"
    ]
    assert coefficients[0] == "0.3068528194400546905827679"


def test_numbers_beyond_doubles(run_json):
    answer = run_json("trace", "--polytope", "CP20", "--k", "10^100")
    assert answer["dim"] == int(answer["exact"]) == math.comb(10**100 + 20, 20)
    assert abs(sympy.sympify(answer["trace"]) / answer["dim"] - 1) < 1e-14


def test_dim(run, run_json):
    answer = run_json("dim", *CP2)
    assert (answer["k"], answer["dim"], answer["ehrhart"]) == (None, None, ["1", "3/2", "1/2"])
    assert run_json("dim", "--polytope", "CP3", "--k", 1, "--half-form")["dim"] == 0
    assert (
        run("dim", *CP2, "--latex").stdout
        == "\\dim \\mathcal{H}_k = \\frac{1}{2}\\,k^{2} + \\frac{3}{2}\\,k + 1\n"
    )
    result = run("dim", "--polytope", "[-1/2, 1/2]", "--k", 3)
    assert "4 = 3 + 1" in result.stdout
    assert "not integers" in result.stderr


def test_expand(run, run_json):
    answer = run_json("expand", *CP2, "--f", "x1", *LATTICE, "--faces")
    assert answer["exact"] == ["1/6", "1/2", "1/3", "0"]
    assert [face["codimension"] for face in answer["faces"]] == [0, 1, 1, 1, 2, 2, 2]
    assert answer["faces"][-1]["vertices"] == [[1, 0]]
    assert np.sum([face["coefficients"] for face in answer["faces"]], axis=0) == pytest.approx(
        answer["coefficients"]
    )
    answer = run_json("expand", *CP2, "--f", "1/(1+x)")
    assert (answer["exact"], answer["faces"]) == (None, None)
    latex = run("expand", *CP2, "--f", "x1", "--latex").stdout.strip()
    assert latex.endswith(r"\frac{\pi}{3}\,k^{2} + \pi\,k + \frac{2 \pi}{3}")


def test_csv_tables(run):
    def table(*args):
        return list(csv.DictReader(io.StringIO(run(*args, "--csv").stdout)))

    assert table("trace", *CP2, "--k", 50)[0]["trace"] == "1326.0"
    assert float(
        table("expand", *CP2, "--f", "i*x", *LATTICE)[1]["coefficient_im"]
    ) == pytest.approx(0.5)
    assert table("expand", *CP2, "--faces")[1]["vertices"] == "(0, 0), (0, 1)"
    assert float(table("converge", *CP2, "--k", "10,20")[1]["remainder_1"]) == pytest.approx(
        1 / 400
    )
    assert table("polytope", "[-1/2,1/2]") == [{"x1": "-1/2"}, {"x1": "1/2"}]


def test_converge(run_json):
    answer = run_json(
        "converge", *CP2, "--f", "1/(1+x+y)", *LATTICE, "--k", "10, 25,1e2", "--order", 2
    )
    assert answer["levels"] == [10, 25, 100]
    assert np.shape(answer["remainders"]) == (3, 3)
    assert answer["slopes"] == pytest.approx([-1, -2, -3], abs=0.1)


def test_spectrum(run_json):
    def points(polytope, k, *options):
        return run_json("spectrum", "--polytope", polytope, "--k", k, *options)["points"]

    assert points("S2", 2) == [[0], [math.pi], [2 * math.pi]]
    assert points("S2", 2, "--half-form", *LATTICE) == [[0.25], [0.75]]
    assert points("CP3", 1, "--half-form") == []
    moved = points("CP2", 2, *LATTICE, "--g", "y, 0", "--g", "4, 4x")
    assert moved == [[1, 0], [1.25, 0.5], [1.5, 1], [1.5, 0.5], [1.75, 1], [2, 1]]
    assert points("CP2", 1, *LATTICE, "--g", "toeplitz") == [[0.25, 0.25], [0.25, 0.5], [0.5, 0.25]]


def test_toeplitz_saves_what_it_diagonalises(run_json, tmp_path):
    spin = "2*sqrt(x*(1-x))*cos(theta1)"
    fuzzy = "toeplitz", "--polytope", "CP1", "--k", 6, *LATTICE, "--symbol", spin
    expected = (2 * np.arange(7) - 6) / 8
    for name, load in ("t.npz", scipy.sparse.load_npz), ("t.mtx", scipy.io.mmread):
        assert run_json(*fuzzy, "--save", tmp_path / name)["eigenvalues"] == pytest.approx(
            expected, abs=1e-10
        )
        assert np.linalg.eigvalsh(load(tmp_path / name).toarray()) == pytest.approx(
            expected, abs=1e-10
        )


def test_recover_reads_what_spectrum_writes(run):
    spectrum = run("spectrum", "--polytope", "F1", "--k", 8, "--g", "toeplitz", "--csv").stdout
    answer = json.loads(run("recover", "-", "--k", 8, "--json", stdin=spectrum).stdout)
    assert answer["vertices"] == [[0, 0], [0, 1], [1, 1], [2, 0]]
    assert "Hirzebruch" in run("recover", "-", "--k", 8, stdin=spectrum).stdout
    refused = run("recover", "-", "--k", 7, stdin=spectrum, code=2)
    assert refused.stderr.startswith("error: the points are not of level 7: ")
    assert refused.stderr.endswith("lengths is 8. The points suit level k = 8: try that.\n")
    assert not refused.stdout


def test_polytope_round_trips(run, run_json, tmp_path):
    answer = run_json("polytope", "(-1/2,0),(5/2,0),(1/2,1),(-1/2,1)")
    assert (answer["volume"], answer["f_vector"]) == ("2", [4, 4])
    assert answer["vertices"][0] == ["-1/2", 0]
    (tmp_path / "p.json").write_text(json.dumps(answer))
    for format in "json", "latte", "cdd", "normaliz":
        run("polytope", tmp_path / "p.json", "--export", format, "--output", tmp_path / "exported")
        assert run_json("polytope", "--polytope", tmp_path / "exported") == answer
    assert "permutohedron(n)" in run("polytope").stdout
