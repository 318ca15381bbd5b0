"""The density |s_a|^2 of one state on the polytope."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from toricspec.arithmetic import balls
from toricspec.arithmetic.doubles import EPSILON
from toricspec.errors import LimitError, ToricspecError
from toricspec.geometry.integers import Rational, dot, rational_rows
from toricspec.geometry.polytope import DelzantPolytope
from toricspec.operators.charts import Chart
from toricspec.operators.quadrature import StateIntegrand, integrate, require_affordable, seconds
from toricspec.operators.tiles import deviance
from toricspec.reading.arguments import check_level
from toricspec.text import notation

_LARGEST_SLACK = 10**10


def log_density(polytope: DelzantPolytope, k: int, a: Iterable[Any], points: Any) -> np.ndarray:
    """log(W_a / int_P W_a dx) at each row of `points`, in lattice units. It is -inf outside the polytope.

    >>> np.exp(log_density(DelzantPolytope.from_vertices([0, 1]), 2, [1], [[0], [0.5], [1], [2]])).round(10).tolist()
    [0.0, 0.75, 3.0, 0.0]
    """
    chart, k = Chart(polytope), check_level(k)
    if k * int(chart.vertex_slacks.max()) > _LARGEST_SLACK:
        raise LimitError(
            f"k times the width of the polytope is above the limit of {notation.count(_LARGEST_SLACK)} for the "
            "density of a state. Lower k."
        )
    exponents = np.array(_exponents(polytope, k, a), dtype=float)
    x = np.asarray(points, dtype=float)
    if x.ndim != 2 or x.shape[1] != polytope.dim or not np.isfinite(x).all():
        raise ToricspecError(
            f"the points must be an array of finite numbers, shaped (N, {polytope.dim})."
        )

    state = exponents[chart.facets]
    mass = sum(
        _log_mass(part, k, state[axes]) for axes, part in chart.factors
    ) - polytope.dim * math.log(k)
    normals, origin = np.array(polytope.normals, dtype=float), np.array(chart.origin, dtype=float)
    slacks = (x - origin) @ normals.T + chart.heights.astype(float)
    rounding = 8 * EPSILON * (abs(x) + abs(origin)) @ abs(normals).T
    logs = -deviance(exponents, k * np.maximum(slacks, 0.0)).sum(axis=1) - mass
    return np.where((slacks >= -rounding).all(axis=1), logs, -np.inf)


def _exponents(polytope: DelzantPolytope, k: int, a: Iterable[Any]) -> list[Rational]:
    """The numbers k l_r(a), which are whole and not negative exactly at the points of level k."""
    (point,) = rational_rows([a], "point")
    if len(point) != polytope.dim:
        needed = notation.plural(polytope.dim, "coordinate")
        raise ToricspecError(
            f"the point of a state needs {needed} here, but {notation.point(point)} is given."
        )
    exponents = [k * (b + dot(normal, point)) for b, *normal in polytope.inequalities]
    vertex = notation.point(polytope.vertices[0])
    if min(exponents) < 0:
        raise ToricspecError(
            f"there is no state at {notation.point(point)}: it is outside the polytope. Give a point of it in "
            f"lattice units, such as {vertex}."
        )
    if any(exponent.denominator != 1 for exponent in exponents):
        raise ToricspecError(
            f"there is no state at {notation.point(point)} at level {k}. The states are at the vertex {vertex} plus "
            f"integer vectors divided by {k}; give such a point, with exact fractions."
        )
    return exponents


def _log_mass(chart: Chart, k: int, state: np.ndarray) -> float:
    """The logarithm of the integral over kP of the density that is 1 at its peak."""
    exponents = chart.exponents(state[None], k)
    if not chart.is_simplex:
        require_affordable(seconds(chart, k, 1, StateIntegrand()))
        return math.log(integrate(chart, k, exponents, StateIntegrand()).masses[0])
    from flint import arb

    with balls.precision(128):  # Dirichlet's integral, whose terms nearly cancel
        total, n = arb(exponents.sum()), chart.polytope.dim
        own = sum(arb(a + 1).lgamma() - a * arb(a).log() for a in exponents[0].tolist() if a)
        return float(own + (total + n) * total.log() - (total + n + 1).lgamma())
