"""The density |s_a|^2 = W_a / int W_a of the states on the polytope."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from toricspec import limits
from toricspec.arithmetic.doubles import EPSILON
from toricspec.errors import LimitError, Reason, ToricspecError
from toricspec.geometry.integers import Rational, dot, rational_rows
from toricspec.geometry.polytope import DelzantPolytope
from toricspec.operators.charts import Chart
from toricspec.operators.moment_map import distinct_states
from toricspec.operators.quadrature import StateIntegrand, integrate, require_affordable, seconds
from toricspec.operators.tiles import deviance
from toricspec.reading.arguments import check_level
from toricspec.text import notation

# Stirling's series for log a!, in odd powers of 1/a, and the a from which it is good to 1e-16.
_STIRLING, _STIRLING_FROM = (1 / 12, -1 / 360, 1 / 1260, -1 / 1680, 1 / 1188), 16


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
    log_mass = log_masses(chart, k, state[None])[0]
    slacks, inside = slacks_at(chart, x)
    return np.where(inside, -deviance(exponents, k * slacks).sum(axis=1) - log_mass, -np.inf)


def slacks_at(chart: Chart, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The l_r at each row of x, raised to 0, and whether each row is in P but for rounding."""
    normals = np.array(chart.polytope.normals, dtype=float)
    origin = np.array(chart.origin, dtype=float)
    slacks = (x - origin) @ normals.T + chart.heights.astype(float)
    rounding = 8 * EPSILON * (abs(x) + abs(origin)) @ abs(normals).T
    return np.maximum(slacks, 0.0), np.asarray((slacks >= -rounding).all(axis=1))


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


def log_masses(chart: Chart, k: int, states: np.ndarray) -> np.ndarray:
    """log int_P W_a dx for states given by k y, where W_a is 1 at its peak."""
    total = np.full(len(states), -chart.polytope.dim * math.log(k))  # from kP to P
    for axes, part in chart.factors:
        if part.is_simplex:
            total += _log_dirichlet(part.exponents(states[:, axes], k))
        else:
            distinct, rows = distinct_states(states[:, axes].astype(np.int64))
            require_affordable(seconds(part, k, len(distinct), StateIntegrand()))
            masses = integrate(part, k, part.exponents(distinct, k), StateIntegrand()).masses
            total += np.log(masses)[rows]
    return total


def _log_dirichlet(exponents: np.ndarray) -> np.ndarray:
    """The logarithm of each mass over kP on a simplex, in terms that do not cancel."""
    total, n = exponents[0].sum(), exponents.shape[1] - 1
    common = _stirling_remainder(np.array(total)) + np.log1p(np.arange(1, n + 1) / total).sum()
    return np.asarray(_stirling_remainder(exponents).sum(axis=1) - common)


def _stirling_remainder(a: np.ndarray) -> np.ndarray:
    """log(a! e^a / a^a), for whole numbers a."""
    first = np.array([math.log(math.factorial(m) / m**m) + m for m in range(_STIRLING_FROM + 1)])
    large = np.maximum(a, _STIRLING_FROM)
    series = np.log(math.tau * large) / 2 + np.polyval(_STIRLING[::-1], large**-2) / large
    return np.where(a > _STIRLING_FROM, series, first[np.minimum(a, _STIRLING_FROM).astype(int)])
