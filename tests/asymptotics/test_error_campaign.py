"""Random smooth F, against sums that share no code with toricspec: no stated error may fail.

Each F is text that Python reads too. The reference evaluates it in FLINT's balls, at points that
are found by searching a box.
"""

import random
import statistics
from typing import NamedTuple

import pytest
from flint import acb, ctx, fmpq
from support import points_by_brute_force, random_rational

import toricspec as ts

SHAPES = [
    "CP1",
    "3*CP1",
    "[-1/2,1/2]",
    "CP2",
    "CP2",
    "CP1xCP1",
    "F1",
    "F2",
    "F4",
    "F10",
    "dP2",
    "dP3",
]
SHAPES += ["CP3", "CP2xCP1"]
FUNCTIONS = {
    name: getattr(acb, name)
    for name in ["exp", "log", "sin", "cos", "sinh", "cosh", "tanh", "atan", "erf"]
}
MOST_POINTS = 4_000


class Case(NamedTuple):
    shape: ts.DelzantPolytope | ts.RationalPolytope
    f: str
    g: list[str] | None
    half_form: bool
    k: int
    order: int


def form(draw, shape):
    """An affine form with a zero inside P: along an axis, across an edge, or along one."""
    vertex = draw.choice(shape.vertices)
    axis = [int(i == 0) for i in range(shape.dim)]
    slanted = [draw.randint(1, 2) * draw.choice([1, -1]) for _ in range(shape.dim)]
    edge = draw.choice(shape.edge_vectors(vertex))
    slopes = draw.choice([axis, slanted, draw.choice(shape.normals), edge])
    values = [sum(a * x for a, x in zip(slopes, v, strict=True)) for v in shape.vertices]
    low, width = min(values), max(values) - min(values)
    linear = " + ".join(f"({a})*x{i}" for i, a in enumerate(slopes, 1))
    unit = f"(({linear} - ({low}))/({width}))"  # from 0 to 1 over P
    return unit, f"({unit} - {draw.randint(0, 20)}/20)"


def factor(draw, shape, k):
    unit, centred = form(draw, shape)
    rate = draw.choice([1, 2, 3, 5, 8, 12, 20])
    return draw.choice(
        [
            f"exp(-({rate}*{centred})**2)",
            f"1/cosh({rate}*{centred})**2",
            f"tanh({rate}*{centred})",
            f"erf({rate}*{centred})",
            f"atan({rate}*{centred})",
            f"1/(1 + exp({2 * rate}*{centred}))",
            f"1/(1 + ({rate}*{centred})**2)",
            f"1/(1 + {rate}*{unit})",
            f"log(1 + {rate}*{unit})",
            f"cos({2 * rate}*{unit} + {draw.randint(0, 3)})",
            f"cos({draw.choice([k // 2, k, k])}*pi*{unit})*exp(-({rate}*{centred})**2)",
            f"exp(-{rate}*{unit}*{form(draw, shape)[0]})",
            f"{unit}**{draw.randint(1, 3)}*exp({centred})",
            f"exp({rate}*hbar*{centred})",
            f"k*sin(hbar*{unit})*cos({centred})",
            f"(1 + ({k}*hbar)**{draw.randint(6, 12)}*exp(-({5 * rate}*{centred})**2)/{10**rate})",
        ]
    )


def random_case(seed, rational):
    draw = random.Random(seed)
    shape = ts.polytope(draw.choice(SHAPES))
    if rational:
        shape = random_rational(draw, draw.choice([1, 2, 2, 2, 3]))
    if shape.dim == 2 and draw.random() < 0.25:
        shape = shape.transform([[1, draw.randint(-4, 4)], [0, 1]], [draw.randint(-2, 2), 0])
    levels = [6, 10, 15, 20, 30, 50, 80, 200, 1000]
    k = draw.choice([k for k in levels if ts.dimension(shape, k) <= MOST_POINTS][-4:])
    f = factor(draw, shape, k)
    if shape.dim < 3 and draw.random() < 0.5:
        f = f"{f} {draw.choice('+**')} {factor(draw, shape, k)}"
    g = None
    if shape.dim < 3 and draw.random() < 0.2:
        g = [draw.choice(["1", "-x1/2", "sin(x1)", f"cos(x{shape.dim})"]) for _ in range(shape.dim)]
    order = draw.choice([0, 1, 2, 3, 4, 4, 6, 8, 12][: 7 if g or shape.dim == 3 else None])
    if rational:
        return Case(shape, f, g, False, k + draw.randint(0, 5), order)
    return Case(shape, f, g, shape.is_spin and draw.random() < 0.3, k, order)


def in_balls(text, n):
    """A function of x1, ..., xn and k. Its quotients of integers are exact."""
    arguments = ", ".join(f"x{i + 1}" for i in range(n))
    names = FUNCTIONS | {"pi": acb.pi(), "one": fmpq(1)}
    return eval(f"lambda {arguments}, k, hbar: {text.replace('/', '*one/')}", names)  # noqa: S307


def reference_sum(case):
    with ctx.workprec(150):
        f = in_balls(case.f, case.shape.dim)
        g = [in_balls(text, case.shape.dim) for text in case.g or []]
        level, total = (acb(case.k), 1 / acb(case.k)), acb(0)
        for point in points_by_brute_force(case.shape, case.k, case.half_form):
            x = [acb(fmpq(a.numerator, a.denominator)) for a in point]
            moved = [a + term(*x, *level) * level[1] for a, term in zip(x, g, strict=False)]
            total += f(*(moved or x), *level)
        assert not total.is_finite() or total.rad() < 1e-30 * (1 + abs(total))
        return total.real


def outcome(seed, rational):
    """The stated and the true error of the expansion, or None if it comes with a warning."""
    case = random_case(seed, rational)
    options = {"units": "lattice", "half_form": case.half_form, "order": case.order}
    g = None if case.g is None else [case.g]
    truth = reference_sum(case)
    if not truth.is_finite():  # g has moved a point onto a pole
        with pytest.raises(ts.FunctionError, match="not finite"):
            ts.direct_sum(
                case.shape, case.f, case.k, g=g, units="lattice", half_form=case.half_form
            )
        return None
    direct = ts.trace(case.shape, case.f, case.k, g=g, method="direct", **options)
    assert abs(truth - direct.value).lower() <= direct.value_error, case
    result = ts.trace(case.shape, case.f, case.k, g=g, method="expansion", **options)
    if result.warnings:
        return None
    error = float(abs(truth - result.value).lower())
    assert error <= result.value_error, case
    return result.value_error, error


def ratios(seeds, rational=False):
    found = filter(None, (outcome(seed, rational) for seed in seeds))
    return [stated / error for stated, error in found if error > 0]


def test_a_few_random_functions():
    assert len(ratios(range(12))) >= 6


@pytest.mark.slow
def test_a_thousand_random_functions():
    found = ratios(range(1000))
    assert len(found) > 600, "most cases must come without a warning"
    assert statistics.median(found) < 20


def test_a_few_on_rational_polytopes():
    assert len(ratios(range(8), rational=True)) >= 3


@pytest.mark.slow
def test_three_hundred_on_rational_polytopes():
    found = ratios(range(300), rational=True)
    assert len(found) > 150
    assert statistics.median(found) < 20
