"""What is beyond a limit is refused, in a process that may not use more than 2 GB."""

import json
import subprocess
import sys

import pytest

import toricspec as ts

TRACE = ["trace", "--polytope", "CP2", "--k", "5"]
REFUSED = {
    "length": [*TRACE, "--f", "x+" * 20_000 + "x"],
    "nesting": [*TRACE, "--f", "(" * 5000 + "x" + ")" * 5000],
    "nested functions": [*TRACE, "--f", "sin(" * 100 + "x" + ")" * 100],
    "tower": [*TRACE, "--f", "9^9^9^9"],
    "power": [*TRACE, "--f", "(10^999)^999999"],
    "powers of powers": [*TRACE, "--f", "((x^999999)^999999)^999999"],
    "decimal exponent": [*TRACE, "--f", "1e999999999"],
    "level": ["dim", "--polytope", "CP2", "--k", "9^9^9"],
    "long level": ["dim", "--polytope", "CP2", "--k", "10^2000"],
    "dimension": ["dim", "--polytope", "CP99999999999"],
    "cube": ["dim", "--polytope", "cube(40)"],
    "product": ["dim", "--polytope", "cube(15) x cube(15)"],
    "permutohedron": ["dim", "--polytope", "permutohedron(30)"],
    "faces": ["expand", "--polytope", "CP20", "--f", "1/(1+x1)"],
    "quadrature": ["expand", "--polytope", "CP14", "--f", "1/(1+x1)"],
    "order": ["expand", "--polytope", "CP2", "--order", "1000"],
    "order in high dimension": [
        "expand",
        "--polytope",
        "CP6",
        "--f",
        "1/(1+x1*x2)",
        "--order",
        "40",
    ],
    "digits": [*TRACE, "--digits", "1e9"],
    "degree": [*TRACE, "--f", "(x+y+1)^99999", "--method", "exact"],
    "terms": [
        "trace",
        "--polytope",
        "CP6",
        "--k",
        "5",
        "--method",
        "exact",
        "--f",
        "(1+x1^2+x2+x3+x4+x5+x6)^60",
    ],
    "summed": ["trace", "--polytope", "CP3", "--k", "1e6", "--method", "direct"],
    "converge": ["converge", "--polytope", "CP3", "--k", "10,1e6"],
    "listed": ["spectrum", "--polytope", "CP3", "--k", "1e4"],
    "operator": ["toeplitz", "--polytope", "CP3", "--k", "1e4", "--symbol", "x"],
    "drawn": ["polytope", "CP3", "--k", "1000", "--plot", "figure.png"],
    "file": ["dim", "--polytope", "large.txt"],
}

CHILD = """
import json, resource, sys
resource.setrlimit(resource.RLIMIT_AS, (2 * 2**30, 2 * 2**30))
from typer.testing import CliRunner
from toricspec.cli import app
results = {name: CliRunner().invoke(app, args, catch_exceptions=False) for name, args in json.load(sys.stdin).items()}
json.dump({name: [result.exit_code, result.stderr] for name, result in results.items()}, sys.stdout)
"""


@pytest.fixture(scope="module")
def outcomes(tmp_path_factory):
    if sys.platform != "linux":
        pytest.skip("the memory cap needs Linux")
    folder = tmp_path_factory.mktemp("limits")
    with (folder / "large.txt").open("wb") as file:
        file.truncate(3 * 2**30)
    child = subprocess.run(
        [sys.executable, "-c", CHILD],
        input=json.dumps(REFUSED),
        capture_output=True,
        text=True,
        cwd=folder,
    )
    assert child.returncode == 0, child.stderr
    return json.loads(child.stdout)


@pytest.mark.parametrize("name", REFUSED)
def test_refused_with_its_limit(outcomes, name):
    code, message = outcomes[name]
    assert code == 2
    assert "limit" in message
    assert len(message) < 400


def test_a_polytope_with_too_many_vertices_to_walk():
    tower = [[0, *[int(j == i) for j in range(20)]] for i in range(20)]
    tower += [[1, *[-(j == i) + (j == i - 1) for j in range(20)]] for i in range(20)]
    with pytest.raises(ts.LimitError, match="50,000 vertices"):
        ts.DelzantPolytope.from_inequalities(tower)
