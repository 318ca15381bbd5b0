"""What is beyond a limit is refused, in a process that may not use more than 2 GB."""

import json
import re
import subprocess
import sys

import pytest

import toricspec as ts

TRACE, EXPAND = "trace --polytope CP2 --k 5", "expand --polytope"
TOO_LONG = "more than the limit of 4,000 digits"
TOO_SLOW = r"estimated time of the expansion, in seconds, is .*, above the limit of 300\."
VERTICES = "more than the limit of 50,000 vertices"
# Each command, and the limit that must stop it.
REFUSED = {
    "length": (f"{TRACE} --f {'x+' * 20_000}x", "length of the expression is 40,001, .* 20,000"),
    "nesting": (f"{TRACE} --f {'(' * 5000}x{')' * 5000}", "nesting .* limit of 60"),
    "nested functions": (f"{TRACE} --f {'sin(' * 100}x{')' * 100}", "nesting .* limit of 60"),
    "tower": (f"{TRACE} --f 9^9^9^9", "an exponent is 387,420,489, .* 1,000,000"),
    "power": (f"{TRACE} --f (10^999)^999999", TOO_LONG),
    "powers of powers": (f"{TRACE} --f ((x^999999)^999999)^999999", "an exponent .* 1,000,000"),
    "decimal exponent": (f"{TRACE} --f 1e999999999", TOO_LONG),
    "level": ("dim --polytope CP2 --k 9^9^9", "an exponent .* 1,000,000"),
    "long level": ("dim --polytope CP2 --k 10^2000", r"k is above the limit of 10\^1000"),
    "dimension": ("dim --polytope CP99999999999", r"the dimension is .* limit of 50\."),
    "cube": ("dim --polytope cube(40)", VERTICES),
    "product": ("dim --polytope cube(15)xcube(15)", VERTICES),
    "permutohedron": ("dim --polytope permutohedron(30)", VERTICES),
    "faces": (f"{EXPAND} CP20 --f 1/(1+x1)", "number of faces is .* limit of 200,000"),
    "quadrature": (f"{EXPAND} CP14 --f 1/(1+x1)", TOO_SLOW),
    "order": (f"{EXPAND} CP2 --order 1000", "the order is 1,000, above the limit of 60"),
    "order in high dimension": (f"{EXPAND} CP6 --f 1/(1+x1*x2) --order 40", TOO_SLOW),
    "digits": (f"{TRACE} --digits 1e9", r"number of digits is .* limit of 1,000\."),
    "degree": (f"{TRACE} --f (x+y+1)^99999 --method exact", "degree of F is 99,999, .* 200"),
    "terms": (
        "trace --polytope CP6 --k 5 --method exact --f (1+x1^2+x2+x3+x4+x5+x6)^60",
        "number of terms in F is .* limit of 200,000",
    ),
    "summed": ("trace --polytope CP3 --k 1e6 --method direct", "to sum is .* 100,000,000,000"),
    "converge": ("converge --polytope CP3 --k 10,1e6", "to sum is .* 100,000,000,000"),
    "listed": ("spectrum --polytope CP3 --k 1e4", "to list is .* limit of 5,000,000"),
    "operator": (
        "toeplitz --polytope CP3 --k 1e4 --symbol x",
        "states than the limit of 5,000,000",
    ),
    "drawn": ("polytope CP3 --k 1000 --plot figure.png", "to draw is .* limit of 500,000"),
    "file": ("dim --polytope large.txt", "limit of 20 M"),
}

CHILD = """
import json, resource, sys
resource.setrlimit(resource.RLIMIT_AS, (2 * 2**30, 2 * 2**30))
from typer.testing import CliRunner
from toricspec.cli import app
outcomes = {}
for name, (command, _) in json.load(sys.stdin).items():
    result = CliRunner().invoke(app, command.split(), catch_exceptions=False)
    outcomes[name] = result.exit_code, result.stderr
json.dump(outcomes, sys.stdout)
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
    assert re.search(REFUSED[name][1], message)
    assert len(message) < 400


def test_a_polytope_with_too_many_vertices_to_walk():
    tower = [[0, *[int(j == i) for j in range(20)]] for i in range(20)]
    tower += [[1, *[-(j == i) + (j == i - 1) for j in range(20)]] for i in range(20)]
    with pytest.raises(ts.LimitError, match="50,000 vertices"):
        ts.DelzantPolytope.from_inequalities(tower)
