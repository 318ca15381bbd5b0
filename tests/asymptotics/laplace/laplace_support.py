"""Adds up the parts of Laplace's method, and sums the same functions point by point in balls."""

import math
from fractions import Fraction
from itertools import product

from flint import acb, arb

from toricspec.arithmetic import balls
from toricspec.arithmetic.balls import BALLS
from toricspec.asymptotics.laplace.parts import laplace_parts
from toricspec.expressions import graph as ex
from toricspec.geometry.integers import dot, to_flint
from toricspec.traces.problem import Problem


def read(polytope, f, g=None, half_form=False):
    problem = Problem.read(polytope, f, g, "lattice", half_form, None)
    return problem.states, problem.summand.expression


def no_others(expression):
    raise AssertionError("every term should have a well")


def parts_of(polytope, f, k=0, **options):
    states, expression = read(polytope, f, **options)
    return laplace_parts(states.at(k), expression, no_others)


def summed(parts, k, order=3, digits=None):
    """The value, the stated error, and the reasons of the parts that are not decreasing."""
    sums = [part.series(order, digits, math.inf).at(k) for part in parts]
    with balls.precision(400):
        value, error = sum(own.value for own in sums), sum((own.error for own in sums), arb(0))
    return value, error, [own.reason for own in sums if not own.decreasing]


def brute_force(polytope, f, k, g=None, half_form=False):
    """For a polytope whose states are the integer points of kP, or those moved by 1/2."""
    states, expression = read(polytope, f, g, half_form)
    shape, shift = states.polytope, Fraction(1, 2) if half_form else 0
    sides = zip(*shape.vertices, strict=True)
    ranges = [range(math.floor(k * min(own)), math.floor(k * max(own)) + 1) for own in sides]
    points = [
        point
        for point in ([m + shift for m in own] for own in product(*ranges))
        if all(k * b + dot(a, point) >= 0 for b, *a in shape.inequalities)
        and all(k * b + dot(a, point) == 0 for b, *a in shape.equations)
    ]
    with balls.precision(400):
        at_k = ex.at_level(expression, k)
        values = (BALLS.evaluate(at_k, [acb(to_flint(m) / k) for m in own]) for own in points)
        return sum(values, acb(0))


def compared(polytope, f, k, order=3, digits=None, **options):
    """The true and the stated error, as shares of the sum, and the doubts."""
    value, error, doubts = summed(parts_of(polytope, f, k, **options), k, order, digits)
    true = brute_force(polytope, f, k, **options)
    with balls.precision(400):
        return float(abs(value.mid() - true) / abs(true)), float(error / abs(true)), doubts
