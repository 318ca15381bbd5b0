"""A callable that leaves the domain of `math` has no value there. Its own errors are quoted."""

import cmath
import math
from math import log as logarithm

import numpy as np
import pytest

import toricspec as ts


def in_other_words(x):
    try:
        return math.log(x)
    except ValueError as error:
        error.args = ("expected a positive input",)
        raise


def through_a_local_name(x):
    root = math.sqrt
    return root(x - 0.1)


def own_error(x):
    raise ValueError(f"outside my math domain at {math.exp(x)}")


@pytest.mark.parametrize(
    "f",
    [
        math.log,
        np.vectorize(math.log),
        lambda x: 1 + math.log(math.sin(x)),
        lambda x: math.exp(logarithm(x)),
        lambda x: cmath.log(x).real,
        lambda x: sum(map(math.log, [x, 2])),
        in_other_words,
        through_a_local_name,
    ],
)
def test_a_domain_error_is_a_value_that_is_not_finite(f):
    with pytest.raises(ts.FunctionError, match=r"not finite at the eigenvalue \(0\)"):
        ts.trace("CP1", f, 4, units="lattice")


@pytest.mark.parametrize(
    "f",
    [
        own_error,
        lambda x: math.exp(x) + float("many"),
        lambda x: math.log(float("many")),
        lambda x: np.dot([math.exp(x), math.pi], [1, 2, 3]),
    ],
)
def test_any_other_value_error_is_quoted(f):
    with pytest.raises(ts.FunctionError, match=r"gives no number at .*: ValueError: "):
        ts.trace("CP1", f, 4, units="lattice")
