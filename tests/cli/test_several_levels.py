"""spectrum, toeplitz and polytope with several levels."""

import re
import shlex

import numpy as np
import pytest
from PIL import Image

SPECTRUM, TOEPLITZ = "spectrum --polytope CP1", "toeplitz --polytope CP1 --symbol Z"


@pytest.fixture
def command(run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda line, code=0: run(*shlex.split(line), code=code)


@pytest.mark.parametrize(
    ("line", "key"),
    [
        (f"{SPECTRUM} --half-form --g a*x --param a=2 --units lattice", "points"),
        (f"{SPECTRUM} --g toeplitz", "points"),
        ("spectrum --polytope (1/3),(1/2) --rational", "points"),
        ("toeplitz --polytope CP1 --symbol a*X --param a=3 --ordering normal", "eigenvalues"),
    ],
)
def test_each_level_is_what_it_is_alone(run_json, line, key):
    together = run_json(*line.split(), "--k", "3,1")
    alone = [run_json(*line.split(), "--k", k) for k in (1, 3)]
    assert together["levels"] == [1, 3]
    assert together["dims"] == [one["dim"] for one in alone]
    assert together["spectra"] == [one[key] for one in alone]


def test_csv_has_the_level_in_front(command):
    lines = command(f"{SPECTRUM} --k 1..2 --units lattice --csv").stdout.split()
    assert lines == ["k,x1", "1,0.0", "1,1.0", "2,0.0", "2,0.5", "2,1.0"]
    lines = command("toeplitz --polytope CP1 --symbol Z+(k-1)*I --k 1..2 --csv").stdout.split()
    assert lines[0] == "k,eigenvalue_re,eigenvalue_im"
    expected = [[1, -1 / 3, 0], [1, 1 / 3, 0], [2, -0.5, 1], [2, 0, 1], [2, 0.5, 1]]
    assert np.loadtxt(lines[1:], delimiter=",") == pytest.approx(np.array(expected))


def test_the_report_has_a_row_for_each_level_and_warns_once(command):
    result = command(f"{TOEPLITZ} --k 2,6 --param unused=1")
    assert re.search(r"2 +3 +-0.5 +0.5\n +6 +7 +-0.75 +0.75\n", result.stdout)  # k/(k + 2)
    assert result.stderr.count("warning") == 1
    result = command("spectrum --polytope CP2 --k 1..3 --param unused=1")
    assert re.search(r"1 +3\n +2 +6\n +3 +10\n", result.stdout)
    assert result.stderr.count("warning") == 1


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (f"{SPECTRUM} --k 1..3 --plot a.png", r"End its name in \.html"),
        (f"{SPECTRUM} --k 3 --plot a.html", r"several levels, as in --k 1\.\.30"),
        (f"{SPECTRUM} --k 3,3 --plot a.gif", "at least two levels"),
        (f"{SPECTRUM} --k 1..3 --plot nowhere/a.html", "does not exist"),
        (f"{SPECTRUM} --k 1..101 --plot a.html", "limit of 100"),
        (f"{SPECTRUM} --k 1,1e6 --plot a.html", "points to draw"),
        (f"{SPECTRUM} --k 1..3 --max-points 8", "to list is 9, above the limit of 8"),
        (f"{SPECTRUM} --k 2..4 --state 1/2 --plot a.html", "multiples of 2"),
        (f"{SPECTRUM} --k 2,4 --state 3/2 --plot a.html", "3/2"),
        (f"{TOEPLITZ} --k 1..3 --save a.npz", "one level at a time"),
        (f"{TOEPLITZ} --k 1..3 --against-k --plot a.html", "has no slider"),
        (f"{TOEPLITZ} --k 1..3 --state 3 --plot a.html", "level 1 has 2 states"),
        (f"{TOEPLITZ} --k 3e6,4e6", "all levels together"),
        (f"{TOEPLITZ}^2 --k 1..3 --ordering normal --plot a.html", "at k = 1, "),
        ("polytope CP2 --k 1..3", "Add --plot"),
        ("polytope CP2 --plot a.html", "several levels"),
        ("polytope CP2 --k 1,2000 --plot a.html --output p.json", "points to draw"),
        ("converge --polytope CP2 --plot a.html", "a single figure"),
        ("recover none.csv --k 3 --plot a.gif", "a single figure"),
    ],
)
def test_refused_before_any_output(command, tmp_path, line, message):
    result = command(line, code=2)
    assert re.search(message, result.stderr)
    assert (result.stdout, list(tmp_path.iterdir())) == ("", [])


@pytest.mark.slow
@pytest.mark.parametrize(
    "line",
    [
        "polytope P(1,1,2)",
        f"{SPECTRUM} --g toeplitz",
        f"{SPECTRUM} --state 1/2",
        f"{TOEPLITZ} --param unused=1",
        f"{TOEPLITZ} --param unused=1 --state 2",
    ],
)
def test_a_page_has_a_frame_for_each_level(command, tmp_path, line):
    result = command(f"{line} --k 2,4 --plot a.html")
    frames = re.findall(r'"data:image/png[^"]*"', (tmp_path / "a.html").read_text("utf-8"))
    assert len(set(frames)) == 2
    assert result.stderr.count("warning") == line.count("unused")


@pytest.mark.slow
def test_against_k_takes_the_levels_given(command, tmp_path):
    result = command(f"{TOEPLITZ} --k 2,4 --against-k --param unused=1 --plot a.png")
    assert result.stderr.count("warning") == 1
    command(f"{TOEPLITZ} --k 4 --against-k --plot b.png")
    with Image.open(tmp_path / "a.png") as given, Image.open(tmp_path / "b.png") as up_to:
        assert given.tobytes() != up_to.tobytes()
