import csv
import math

import pytest

LATTICE = ["--units", "lattice"]
WELL = "exp(-k*(1/2 + (x-1/3)^2))"


def test_the_terms_of_a_root(run, run_json):
    command = ["expand", "--polytope", "CP1", "--f", "sqrt(x)", *LATTICE, "--order", 2]
    answer = run_json(*command)
    assert answer["coefficients"] is None and answer["rate"] == 0
    assert [(term["power"], term["log"]) for term in answer["terms"]] == [
        ("1", 0),
        ("0", 0),
        ("-1/2", 0),
        ("-1", 0),
    ]
    rows = list(csv.DictReader(run(*command, "--csv").stdout.splitlines()))
    assert [float(row["coefficient"]) for row in rows] == [
        t["coefficient"] for t in answer["terms"]
    ]
    assert "k^{-1/2}" in run(*command, "--latex").stdout


def test_a_trace_far_below_the_doubles(run, run_json):
    command = ["trace", "--polytope", "CP1", "--f", WELL, *LATTICE, "--k", "10^9"]
    answer = run_json(*command)
    assert answer["rate"] == -0.5
    assert answer["log_trace"] == pytest.approx(-5e8 + math.log(math.pi * 1e9) / 2, abs=1e-6)
    report = run(*command).stdout
    assert "Free energy" in report and "exp(-0.5*k)" in report and "0.333333" in report


def test_the_logarithm_of_zero_is_null(run_json):
    assert run_json("trace", "--polytope", "CP1", "--f", "0", "--k", 3)["log_trace"] is None


@pytest.mark.parametrize("f", ["x*log(x)", WELL, "abs(x - 1/pi)*exp(x)"])
def test_converge_draws_the_new_terms(run, tmp_path, f):
    path = tmp_path / "rates.svg"
    run("converge", "--polytope", "CP1", "--f", f, *LATTICE, "--k", "300,3000", "--plot", path)
    assert "</svg>" in path.read_text()
