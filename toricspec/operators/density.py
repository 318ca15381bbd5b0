"""The density |s_a|^2 of one state on the polytope."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from flint import arb

from toricspec import limits
from toricspec.arithmetic import balls
from toricspec.arithmetic.doubles import EPSILON
from toricspec.errors import LimitError, Reason, ToricspecError
from toricspec.geometry.integers import Rational, dot, rational_rows
from toricspec.geometry.polytope import DelzantPolytope
from toricspec.operators.charts import Chart
from toricspec.operators.quadrature import StateIntegrand, integrate, require_affordable, seconds
from toricspec.operators.tiles import deviance
from toricspec.reading.arguments import check_level
from toricspec.text import notation

_DIRICHLET_BITS = 128  # for the logarithm of Dirichlet's integral, whose terms nearly cancel


def log_density(polytope: DelzantPolytope, k: int, a: Iterable[Any], points: Any) -> np.ndarray:
    """log(W_a / int_P W_a dx) at each row of `points`, in lattice units. It is -inf outside P.

    >>> segment = DelzantPolytope.from_vertices([0, 1])
    >>> np.exp(log_density(segment, 2, [1], [[0], [0.5], [1], [2]])).round(10).tolist()
    [0.0, 0.75, 3.0, 0.0]
    """
    chart, k = Chart(polytope), check_level(k)
    if k * int(chart.vertex_slacks.max()) > limits.DENSITY_SLACK:
        raise LimitError(
            "k times the width of the polytope is above the limit of "
            f"{notation.count(limits.DENSITY_SLACK)} for the density of a state.",
            "Lower k.",
            reason=Reason.TOO_LARGE,
        )
    exponents = np.array(_exponents(polytope, k, a), dtype=float)
    x = np.asarray(points, dtype=float)
    if x.ndim != 2 or x.shape[1] != polytope.dim or not np.isfinite(x).all():
        cause = f"the points must be an array of finite numbers, shaped (N, {polytope.dim})."
        raise ToricspecError(cause, reason=Reason.BAD_ARGUMENT)

    state = exponents[chart.facets]
    log_mass = sum(_log_mass(part, k, state[axes]) for axes, part in chart.factors)
    log_mass -= polytope.dim * math.log(k)  # from kP to P
    normals, origin = np.array(polytope.normals, dtype=float), np.array(chart.origin, dtype=float)
    slacks = (x - origin) @ normals.T + chart.heights.astype(float)
    rounding = 8 * EPSILON * (abs(x) + abs(origin)) @ abs(normals).T
    logs = -deviance(exponents, k * np.maximum(slacks, 0.0)).sum(axis=1) - log_mass
    return np.where((slacks >= -rounding).all(axis=1), logs, -np.inf)


def _exponents(polytope: DelzantPolytope, k: int, a: Iterable[Any]) -> list[Rational]:
    """The numbers k l_r(a), which are whole and not negative exactly at the points of level k."""
    (point,) = rational_rows([a], "point")
    shown = notation.point(point)
    if len(point) != polytope.dim:
        needed = notation.plural(polytope.dim, "coordinate")
        cause = f"the point of a state needs {needed} here, but {shown} is given."
        raise ToricspecError(cause, reason=Reason.BAD_ARGUMENT)
    exponents = [k * (b + dot(normal, point)) for b, *normal in polytope.inequalities]
    vertex = notation.point(polytope.vertices[0])
    if min(exponents) < 0:
        raise ToricspecError(
            f"there is no state at {shown}: it is outside the polytope.",
            f"Give a point of it in lattice units, such as {vertex}.",
            reason=Reason.BAD_ARGUMENT,
        )
    if any(exponent.denominator != 1 for exponent in exponents):
        raise ToricspecError(
            f"there is no state at {shown} at level {k}.",
            f"The states are at the vertex {vertex} plus integer vectors divided by {k}; give such "
            "a point, with exact fractions.",
            reason=Reason.BAD_ARGUMENT,
        )
    return exponents


def _log_mass(chart: Chart, k: int, state: np.ndarray) -> float:
    """The logarithm of the integral over kP of the density that is 1 at its peak."""
    exponents = chart.exponents(state[None], k)
    if not chart.is_simplex:
        require_affordable(seconds(chart, k, 1, StateIntegrand()))
        return math.log(integrate(chart, k, exponents, StateIntegrand()).masses[0])
    with balls.precision(_DIRICHLET_BITS):
        total, n = arb(exponents.sum()), chart.polytope.dim
        own = sum(arb(a + 1).lgamma() - a * arb(a).log() for a in exponents[0].tolist() if a)
        return float(own + (total + n) * total.log() - (total + n + 1).lgamma())
