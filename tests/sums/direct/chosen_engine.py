"""Direct sums with a chosen engine, over all points, and with no second try in balls."""

import pytest

from toricspec.sums.direct import summation
from toricspec.sums.direct.summation import Resources, Strategy
from toricspec.sums.exact.formulas import count_points
from toricspec.traces.problem import Problem


def sum_by(engine, polytope, f, k, *, units="lattice", slab_size=1000, **resources):
    """The sum as a ball."""
    problem = Problem.read(polytope, f, None, units, False, None)
    count = count_points(problem.states, k)
    strategy = Strategy(engine, slab_size, second_try=False, prunes=False)
    return summation.direct_sum(
        problem.states, problem.summand, k, count, None, Resources(**resources), strategy
    ).value


def on_both_engines(cases, quick):
    """Each case after the name of each engine.

    Compiling takes a third of a second, so on the kernel all are slow but those whose first entry
    is in `quick`.
    """
    assert set(quick) <= {case[0] for case in cases}
    parameters = []
    for case in cases:
        marks = () if case[0] in quick else pytest.mark.slow
        parameters.append(pytest.param("numpy", *case, id=f"numpy-{case[0]}"))
        parameters.append(pytest.param("kernel", *case, id=f"kernel-{case[0]}", marks=marks))
    return parameters
