"""Random F, against sums that share no code with toricspec: no stated error may fail.

Each F is text that Python reads too. The reference evaluates it in FLINT's balls, at points that
are found by searching a box.
"""

import random
import re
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
ON_A_WALL = 1e-60  # no state is this near to a wall or a facet, unless it is on it
NUDGE = 1e-40  # off a removable singularity


def sign(z):
    return 0 if abs(z) < ON_A_WALL else acb(z.real.sgn())


FUNCTIONS |= {
    "sign": sign,
    "step": lambda z: 1 if sign(z) != -1 else 0,
    "max": lambda a, b: (a + b + abs(a - b)) / 2,
    "min": lambda a, b: (a + b - abs(a - b)) / 2,
    "singular": lambda z, alpha, m: z**alpha * z.log() ** m if sign(z) == 1 else 0,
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


def facet_factor(draw, shape, half_form):
    """A power and a logarithm of the distance to a facet, with its limit 0 on the facet."""
    b, *a = draw.choice(shape.inequalities)
    distance = " + ".join([f"({b})", *(f"({c})*x{i}" for i, c in enumerate(a, 1))])
    powers = ["1/2", "1/3", "3/2", "1", "2", "pi"] + ["0", "-1/2", "-1", "-3/2"] * half_form
    return f"singular({distance}, {draw.choice(powers)}, {draw.choice([0, 0, 1, 1, 2])})"


def wall_factor(draw, shape):
    _, centred = form(draw, shape)
    gap = draw.choice([centred, centred, f"({centred} + 1/(7*pi))"])
    other = form(draw, shape)[1]
    return draw.choice(
        [f"step({gap})", f"abs({gap})", f"sign({gap})", f"max({gap}, {other})", f"min({gap}, 0)"]
    )


def removable_factor(draw, shape):
    u = f"({draw.randint(1, 4)}*{draw.choice(form(draw, shape))})"
    return draw.choice([f"(sin({u})/{u})", f"({u}/(exp({u}) - 1))", f"((1 - cos({u}))/{u}**2)"])


def singular_case(seed):
    """A smooth case times one or two factors of the other kinds."""
    draw, case = random.Random(-1 - seed), random_case(seed)
    kind = draw.choice(["facet", "facet", "wall", "wall", "removable", "level"])
    count = draw.randint(1, 2) if case.shape.dim < 3 else 1
    factors = {
        "facet": lambda: facet_factor(draw, case.shape, case.half_form),
        "wall": lambda: wall_factor(draw, case.shape),
        "removable": lambda: removable_factor(draw, case.shape),
        "level": lambda: draw.choice(["k", "log(k*3)", "k**(1/2)", "(k + 1)**(-1/3)"]),
    }
    smooth = case.f if draw.random() < 0.6 else "exp(x1/4)"
    f = "*".join([f"({smooth})", *(factors[kind]() for _ in range(count))])
    return case._replace(f=f, g=None, order=min(case.order, 4 if case.shape.dim > 1 else 8))


def random_case(seed, rational=False):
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
    with ctx.workprec(600):
        f = in_balls(case.f, case.shape.dim)
        g = [in_balls(text, case.shape.dim) for text in case.g or []]
        level, total = (acb(case.k), 1 / acb(case.k)), acb(0)
        for point in points_by_brute_force(case.shape, case.k, case.half_form):
            x = [acb(fmpq(a.numerator, a.denominator)) for a in point]
            moved = [a + term(*x, *level) * level[1] for a, term in zip(x, g, strict=False)]
            value = acb(f(*(moved or x), *level))
            if not ((value.is_finite() and value.rad() < 1e-35 * (1 + abs(value))) or g):
                value = f(*(a + acb(NUDGE) * acb.pi() ** i for i, a in enumerate(x)), *level)
            total += value
        assert not total.is_finite() or total.rad() < 1e-30 * (1 + abs(total))
        return total.real


def outcome(case):
    """The stated and the true error of the expansion, or None if it comes with a warning."""
    f = re.sub(r"singular\(([^,]*), ([^,]*), (\d)\)", r"((\1)**(\2)*log(\1)**\3)", case.f)
    options = {"units": "lattice", "half_form": case.half_form, "order": case.order}
    g = None if case.g is None else [case.g]
    truth = reference_sum(case)
    if not truth.is_finite():  # g has moved a point onto a pole
        with pytest.raises(ts.FunctionError, match="not finite"):
            ts.direct_sum(
                case.shape, case.f, case.k, g=g, units="lattice", half_form=case.half_form
            )
        return None
    direct = ts.trace(case.shape, f, case.k, g=g, method="direct", **options)
    assert abs(truth - direct.value).lower() <= direct.value_error, case
    result = ts.trace(case.shape, f, case.k, g=g, method="expansion", **options)
    if result.warnings:
        return None
    error = float(abs(truth - result.value).lower())
    assert error <= result.value_error, case
    return result.value_error, error


def ratios(cases):
    found = filter(None, map(outcome, cases))
    return [stated / error for stated, error in found if error > 0]


def test_a_few_random_functions():
    assert len(ratios(map(random_case, range(12)))) >= 6


@pytest.mark.slow
def test_a_thousand_random_functions():
    found = ratios(map(random_case, range(1000)))
    assert len(found) > 600, "most cases must come without a warning"
    assert statistics.median(found) < 20


def test_a_few_on_rational_polytopes():
    assert len(ratios(random_case(seed, rational=True) for seed in range(8))) >= 3


@pytest.mark.slow
def test_three_hundred_on_rational_polytopes():
    found = ratios(random_case(seed, rational=True) for seed in range(300))
    assert len(found) > 150
    assert statistics.median(found) < 20


def test_a_few_that_are_not_smooth():
    assert len(ratios(map(singular_case, range(8)))) >= 3


@pytest.mark.slow
def test_three_hundred_that_are_not_smooth():
    found = ratios(map(singular_case, range(300)))
    assert len(found) > 150
    assert statistics.median(found) < 20
