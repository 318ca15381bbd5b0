"""The bounds on a cell hold at its points, whatever its size and the level."""

import random

import numpy as np
import pytest
from flint import acb, arb
from planned_sums import SHAPES

from toricspec.arithmetic import balls
from toricspec.geometry.levels import level
from toricspec.sums.direct.bounds import Bounds, Domain
from toricspec.sums.direct.lattice_boxes import LatticeBoxes, placed, whole
from toricspec.sums.direct.lowering import lower, without_guards
from toricspec.traces.problem import Problem

FUNCTIONS = "exp log sqrt sin tan atan asin cosh tanh erfc gamma loggamma abs step floor sinc"


def formula(chance, n, depth):
    if depth == 0:
        return f"({chance.choice([1, -1, 3, 'pi', -900])}*x{chance.randint(1, n)}+1/3)"
    a, b = formula(chance, n, depth - 1), formula(chance, n, chance.randrange(depth))
    name = chance.choice(FUNCTIONS.split())
    return chance.choice(
        [
            f"{name}({a}-{b})",
            f"{name}({a})*{b}",
            f"({a}+{b})",
            f"({a}/{b})",
            f"max(re({a}),re({b}))",
        ]
    )


@pytest.mark.parametrize(
    "seed", [*range(5), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(5, 400))]
)
def test_bounds_hold_at_the_points_of_a_cell(seed):
    chance = random.Random(seed)
    shape, n, k = chance.choice(SHAPES)
    k = chance.choice([k, 10**6 + 3, 10**14 + 1])
    f = f"{formula(chance, n, 3)}+x1"
    problem = Problem.read(shape, f, None, "lattice", False, None)
    lattice, expression = level(problem.states, k), problem.summand.expression
    draw, box = np.random.default_rng(seed), whole(lattice)
    points = draw.integers(box.low, box.high, (200, n), endpoint=True)
    points = placed(lattice, LatticeBoxes(points, points))[0].low[:40]
    below, above = (float(k) ** draw.random((2, len(points), 1)) * draw.random(n)).astype(int)
    cells = LatticeBoxes(np.maximum(points - below, box.low), np.minimum(points + above, box.high))
    bounds = Bounds(Domain(lattice, problem.states.polytope), [], [expression])
    ((value,), is_sound), _ = bounds.over(cells)
    lowered = without_guards(lower(expression, lattice))
    with balls.precision(300):
        for c in np.flatnonzero(is_sound):
            truth = balls.BALLS.evaluate(lowered, [acb(m) for m in points[c].tolist()])
            assert not truth.real < arb(value.re.low[c]), f
            assert not truth.real > arb(value.re.high[c]), f
            low, high = (value.im.low[c], value.im.high[c]) if value.im else (0, 0)
            assert not truth.imag < arb(low), f
            assert not truth.imag > arb(high), f
