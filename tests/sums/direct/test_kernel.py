"""The kernel's own elementary functions, value by value, against ball arithmetic."""

import math

import numpy as np
import pytest
from flint import arb

from toricspec.arithmetic import balls
from toricspec.expressions import graph as ex
from toricspec.sums.direct.kernel import elementary, run
from toricspec.sums.direct.program import Program

RANDOM = np.random.default_rng(0)
ONE_POINT = np.array([[0, 1], [0, -1]]), np.array([[0, 0, 0, 0]])


def kernel(name, x):
    program = Program(1, (ex.node(name, (ex.node("slot", value=0),)),), (float(x),))
    words, *_ = run(program, *ONE_POINT)
    return words[0]


def spread(low, high):
    return np.exp(RANDOM.uniform(math.log(low), math.log(high), 1500))


def uniform(low, high, count=1500):
    return RANDOM.uniform(low, high, count)


ANGLES = [
    uniform(-7, 7),
    spread(1e-300, 1),
    -spread(1, elementary.LARGEST_ANGLE),
    spread(1, 1e9).round() * math.pi / 2,
]
ARGUMENTS = {
    "exp": [uniform(-1, 1), uniform(-745, 709.7, 3000), spread(1e-300, 1)],
    "log": [spread(3e-308, 1e308), uniform(0.5, 2, 3000), 1 + spread(1e-15, 1e-3)],
    "sin": ANGLES,
    "cos": ANGLES,
}


@pytest.mark.parametrize("stride", [5, pytest.param(1, marks=pytest.mark.slow)])
@pytest.mark.parametrize("name", ARGUMENTS)
def test_within_three_units_in_the_last_place(name, stride):
    arguments = np.concatenate(ARGUMENTS[name])[::stride]
    with balls.precision(200):
        exact = [getattr(arb(x), name)() for x in arguments.tolist()]
        errors = [
            float(abs(kernel(name, x) - y) / math.ulp(float(y)))
            for x, y in zip(arguments, exact, strict=True)
        ]
    assert 0.4 < max(errors) <= 3


@pytest.mark.parametrize(
    ("name", "x", "expected"),
    [
        ("exp", 0, 1),
        ("exp", -1e300, 0),
        ("exp", -math.inf, 0),
        ("exp", 710, math.inf),
        ("exp", math.inf, math.inf),
        ("log", 1, 0),
        ("log", 0, -math.inf),
        ("sin", 0, 0),
        ("cos", 0, 1),
    ],
)
def test_special_values(name, x, expected):
    assert kernel(name, x) == expected


@pytest.mark.parametrize(
    ("name", "x"),
    [
        *((name, math.nan) for name in ARGUMENTS),
        *(pytest.param(name, math.nan, marks=pytest.mark.slow) for name in ("step", "sign")),
        *(("log", x) for x in (-1, 1e-320, math.inf)),
        *(("sin", x) for x in (1e13, math.inf)),
        ("cos", -1e300),
    ],
)
def test_what_is_not_covered_is_handed_on(name, x):
    assert math.isnan(kernel(name, x))
