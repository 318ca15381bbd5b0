import csv
import io
import json
import math
import pickle
import re
import shlex
import subprocess
import sys

import numpy as np
import pytest
import scipy.io
import scipy.sparse
import sympy
from support import reference

import toricspec as ts

COMMANDS = ["trace", "dim", "expand", "converge", "spectrum", "toeplitz", "recover", "polytope"]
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
    assert (answer["k"], answer["dim"], answer["method"], answer["warnings"]) == (
        10,
        66,
        "exact",
        [],
    )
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
    assert [route for route in ("direct", "exact", "expansion") if answer[route] is not None] == [
        method
    ]
    assert method != "exact" or complex(sympy.sympify(answer["exact"])) == pytest.approx(
        expected, rel=1e-13
    )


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
    assert run_json("dim", *CP2) == {"k": None, "dim": None, "ehrhart": ["1", "3/2", "1/2"]}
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
    assert [run_json("expand", *CP2, "--f", "1/(1+x)")[key] for key in ("exact", "faces")] == [
        None,
        None,
    ]
    assert (
        run("expand", *CP2, "--f", "x1", "--latex")
        .stdout.strip()
        .endswith(r"\frac{\pi}{3}\,k^{2} + \pi\,k + \frac{2 \pi}{3}")
    )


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
    assert run_json("spectrum", "--polytope", "S2", "--k", 2)["points"] == [
        [0],
        [math.pi],
        [2 * math.pi],
    ]
    assert run_json("spectrum", "--polytope", "S2", "--k", 2, "--half-form", *LATTICE)[
        "points"
    ] == [[0.25], [0.75]]
    assert run_json("spectrum", "--polytope", "CP3", "--k", 1, "--half-form")["points"] == []
    points = run_json("spectrum", *CP2, "--k", 2, *LATTICE, "--g", "y, 0", "--g", "4, 4x")["points"]
    assert points == [[1, 0], [1.25, 0.5], [1.5, 1], [1.5, 0.5], [1.75, 1], [2, 1]]
    assert run_json("spectrum", *CP2, "--k", 1, *LATTICE, "--g", "toeplitz")["points"] == [
        [0.25, 0.25],
        [0.25, 0.5],
        [0.5, 0.25],
    ]


def test_toeplitz_saves_what_it_diagonalises(run_json, tmp_path):
    fuzzy = (
        "toeplitz",
        "--polytope",
        "CP1",
        "--k",
        6,
        *LATTICE,
        "--symbol",
        "2*sqrt(x*(1-x))*cos(theta1)",
    )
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
    assert "k" in run("recover", "-", "--k", 7, stdin=spectrum, code=2).stderr


def test_polytope_round_trips(run, run_json, tmp_path):
    answer = run_json("polytope", "(-1/2,0),(5/2,0),(1/2,1),(-1/2,1)")
    assert (answer["volume"], answer["f_vector"], answer["vertices"][0]) == (
        "2",
        [4, 4],
        ["-1/2", 0],
    )
    (tmp_path / "p.json").write_text(json.dumps(answer))
    for format in "json", "latte", "cdd", "normaliz":
        run("polytope", tmp_path / "p.json", "--export", format, "--output", tmp_path / "exported")
        assert run_json("polytope", "--polytope", tmp_path / "exported") == answer
    assert "permutohedron(n)" in run("polytope").stdout


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("trace --polytope CP2 --k 0", "positive integer"),
        ("trace --polytope CP2 --k -3", "positive integer"),
        ("trace --polytope CP2 --k 2.5", "positive integer"),
        ("trace --polytope CP2 --k 5 --f x3", "dimension 2"),
        ("trace --polytope CP2 --k 5 --g x", "g1 has 1 component"),
        ("trace --polytope CP2 --k 5 --g x --g y", "g1 has 1 component"),
        ("trace --polytope CP2 --k 5 --g toeplitz --g x,y", "together"),
        ("trace --polytope CP1 --k 5 --g 1/x --f x", "g is not finite"),
        ("trace --polytope dP4 --k 5", "not toric"),
        ("trace --polytope CP2 --k 5 --units latice", "Did you mean lattice"),
        ("trace --polytope CP2 --k 5 --method exakt", "Did you mean exact"),
        ("trace --polytope CP2 --k 5 --param beta", "NAME=VALUE"),
        ("trace --polytope CP2 --k 5 --param a=1 --param a=2", "two values"),
        ("trace --polytope CP2 --k 5 --threads 0", "threads"),
        ("trace --polytope CP2 --k 5 --order -1", "order"),
        ("trace --polytope CP2 --k 5 --json --csv", "Choose one"),
        ("trace --polytope CP2 --k 5 --half-form", "not spin"),
        ("dim --polytope CP2 --half-form", "not spin"),
        ("expand --polytope CP2 --half-form", "not spin"),
        ("spectrum --polytope CP2 --k 5 --half-form", "not spin"),
        ("spectrum --polytope CP1 --k 5 --half-form --g toeplitz", "half-forms"),
        ("spectrum --polytope CP1 --k 5 --g i*x", "not real"),
        ("trace --polytope CP2 --k 1e9 --f abs(x-1)", "(?s)no route.*limit.*kink"),
        ("trace --polytope CP2 --k 50 --method direct --max-points 100", "--max-points"),
        ("expand --polytope CP2 --f abs(x-1)", "kink"),
        ("converge --polytope CP2 --k 10", "two different levels"),
        ("converge --polytope CP2 --k 1e4,1e5 --plot nowhere/figure.png", "does not exist"),
        ("converge --polytope CP2 --plot figure.bmp", r"\.png"),
        ("toeplitz --polytope CP2 --k 3 --symbol x --save nowhere/t.npz", "does not exist"),
        ("polytope CP2 --export lattte", "Did you mean latte"),
        ("recover missing.csv --k 3", "missing.csv"),
    ],
)
def test_mistakes_get_their_own_message(run, command, message):
    result = run(*command.split(), code=2)
    assert re.search(message, result.stderr)
    assert not result.stdout


@pytest.mark.parametrize("command", COMMANDS)
def test_the_examples_in_the_help_run(run, command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    examples = re.findall(
        r"^ +toricspec (.*)", re.sub(r"\\\n", "", run(command, "--help").stdout), re.MULTILINE
    )
    assert any(example.startswith(command) for example in examples)
    for example in examples:
        arguments, _, target = example.partition(" > ")
        output = run(*shlex.split(arguments)).stdout
        assert output
        (tmp_path / (target or "output")).write_text(output)


def test_small_jobs_import_nothing_heavy():
    script = "import sys; from toricspec.cli import app; app(sys.argv[1:], standalone_mode=False); print(*sys.modules)"
    arguments = ["trace", *CP2, "--k", "50", "--f", "exp(-x*y)"]
    modules = subprocess.run(
        [sys.executable, "-c", script, *arguments], capture_output=True, text=True, check=True
    ).stdout
    assert "flint" in modules.split()
    assert not {"numba", "matplotlib", "scipy", "sympy"} & set(modules.split())


def test_python_m_and_version():
    result = subprocess.run(
        [sys.executable, "-m", "toricspec", "--version"], capture_output=True, text=True, check=True
    )
    assert result.stdout == f"toricspec {ts.__version__}\n"


def gaussian(x, y):
    return np.exp(-x * y / 10)


def test_results_show_themselves_and_print_nothing(capsys, monkeypatch):
    f = gaussian
    monkeypatch.setattr(f, "__name__", "<b>")
    results = [ts.trace("CP2", f, 20), ts.expansion("CP2", f), ts.converge("CP2", f, [10, 20])]
    assert capsys.readouterr() == ("", "")
    for result in results:
        assert "<b>(x1, x2)" in repr(result)
        assert repr(pickle.loads(pickle.dumps(result))) == repr(result)
    for result in results[::2]:
        assert "<table>" in result._repr_html_()
        assert "<b>" not in result._repr_html_()
    assert results[1]._repr_html_() is None
    assert results[1]._repr_latex_().startswith(r"$\operatorname{Tr}")
    assert float(results[0]) == results[0].direct
    with pytest.raises(ts.ToricspecError, match="not real"):
        float(ts.trace("CP1", "i", 1))
