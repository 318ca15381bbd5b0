"""A callable that raises a plain ValueError has no value at that point, and is quoted."""

import cmath
import math
from functools import partial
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
        partial(math.log),
        in_other_words,
        through_a_local_name,
    ],
)
def test_a_domain_error_is_a_value_that_is_not_finite(f):
    with pytest.raises(ts.FunctionError, match=r"not finite at \(0\).*ValueError") as caught:
        ts.trace("CP1", f, 4, units="lattice")
    assert caught.value.reason == "not_finite"


@pytest.mark.parametrize(
    ("f", "message"),
    [
        (own_error, "ValueError: outside my math domain at 1.0"),
        (lambda x: math.exp(x) + float("many"), "ValueError: could not convert"),
        (lambda x: np.linalg.inv([[float(x)]]), "gives no number at .*LinAlgError"),
        (lambda x: np.array([math.exp(x), 1]), "gives no number at .*returns 2 values"),
    ],
)
def test_the_error_of_the_callable_is_quoted(f, message):
    with pytest.raises(ts.FunctionError, match=message):
        ts.trace("CP1", f, 4, units="lattice")
