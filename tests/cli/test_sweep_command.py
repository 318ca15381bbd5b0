"""The command sweep."""

import csv
import io
import math

import pytest

LINE = ["sweep", "--polytope", "CP1", "--units", "lattice"]


def test_every_combination_as_csv(run):
    options = ["--k", "2,4", "--f", "a*exp(-b*x)", "--param", "b=0:1:3", "--param", "a=1,-2"]
    rows = list(csv.DictReader(io.StringIO(run(*LINE, *options, "--csv").stdout)))
    places = [(int(row["k"]), float(row["b"]), float(row["a"])) for row in rows]
    assert places == [(k, b, a) for k in (2, 4) for b in (0, 0.5, 1) for a in (1, -2)]
    expected = [a * sum(math.exp(-b * m / k) for m in range(k + 1)) for k, b, a in places]
    assert [float(row["trace"]) for row in rows] == pytest.approx(expected, rel=1e-15)


def test_json_with_a_failed_entry_and_one_beyond_doubles(run_json):
    found = run_json(*LINE, "--k", "2", "--f", "exp(1/(x - a))", "--param", "a=2,1/2,-1/1000")
    assert found["params"] == {"a": [2, 0.5, -0.001]}
    assert found["methods"] == ["direct", "failed", "direct"]
    assert found["values"][1] is found["errors"][1] is None
    assert found["values"][2].endswith("e+434")
    assert found["log_values"][2] == pytest.approx(1000)
    assert "a = 0.5" in found["warnings"][0]


def test_g_sees_the_scanned_parameters(run_json):
    found = run_json(*LINE, "--k", "1", "--f", "x", "--g", "a", "--param", "a=1..3")
    assert found["values"] == [3, 5, 7]


def test_text_stays_text_in_csv(run):
    options = ["--k", "2", "--f", "trace*x", "--param", "trace=-1/k,max(1,2)", "--csv"]
    header, first, second = run(*LINE, *options).stdout.splitlines()
    assert header.startswith("k,param trace,trace,")
    assert (first[:14], second[:10]) == ("2,(-1/k),-0.75", "2,2.0,3.0,")


def test_the_report_shows_only_certain_digits(run):
    report = run(*LINE, "--k", "3", "--f", "1/(a + x)", "--param", "a=1,2").stdout
    assert "Entries   2, all direct" in report
    assert " 2.85 " in report


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--k 2,3 --f 1/x", "no entry has a value"),
        ("--k 2 --f a --param a=0:1", "neither a..b nor a:b:N"),
        ("--k 2 --f a --param a=0:1:0.1", "the number of values"),
        ("--k 2 --f a --param a=0.5..2", "not integers"),
        ("--k 1..1e9", "above the limit"),
        ("--k 2 --latex", "toricspec formula"),
        ("--k 2,3 --plot a.html", "single figure"),
    ],
)
def test_refusals(run, options, message):
    assert message in run(*LINE, *options.split(), code=2).stderr
