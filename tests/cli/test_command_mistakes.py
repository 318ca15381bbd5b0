"""A mistake on the command line gets its own message, and exit code 2."""

import re

import pytest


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
        ("trace --polytope CP2 --k 1e9 --f abs(x^2-1)", "(?s)no route.*limit.*kink"),
        ("trace --polytope CP2 --k 50 --method direct --max-points 100", "--max-points"),
        ("expand --polytope CP2 --f abs(x^2-1)", "kink"),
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
