"""Closed forms for sums of polynomial times exponential.

With F = e^u(x), delta_i = u(w_i / k) - u(0) and a generic form xi with b_i = <xi, w_i>,

    sum_m e^u(m/k) <xi, m>^d / d! = [t^d] sum_v e^u(v) e^(t k <xi, v>) / prod_i (1 - e^(delta_i + t b_i)).

A resonant edge, with e^delta = 1, gives a pole in t with rational coefficients; the poles cancel in the sum. Close to
resonance the terms cancel too, which is why the result is kept as an expression, to be evaluated in balls.
"""

import math
from collections import defaultdict
from fractions import Fraction
from functools import cache

from flint import fmpq_poly

from toricspec.arithmetic import balls
from toricspec.arithmetic.todd import todd_series
from toricspec.expressions import graph as ex
from toricspec.expressions.affine import Affine
from toricspec.expressions.graph import ONE, ZERO, Expr
from toricspec.geometry.integers import Vector, dot, from_flint, to_flint
from toricspec.geometry.polytope import skeleton_of
from toricspec.geometry.states import StateLattice
from toricspec.sums.exact.polarisation import Powers

Edge = tuple[Expr, int]


def exponential_sum(states: StateLattice, exponent: Affine, powers: Powers, k: int) -> Expr:
    """The sum over the points x of level k of exp(exponent(x)) times the polynomial that `powers` stands for."""

    def rise(step: tuple[Fraction, ...]) -> Expr:
        return ex.add(
            *(ex.scale(a, slope) for a, slope in zip(step, exponent.slopes, strict=True) if a)
        )

    @cache
    def phase(edge: Vector) -> Expr | None:
        delta = rise(tuple(Fraction(a, k) for a in edge))
        return None if _is_resonant(delta) else delta

    @cache
    def regular(edges: tuple[Edge, ...], order: int) -> list[Expr]:
        """The series of prod 1 / (1 - e^(delta + t b))."""
        if not edges:
            return [ONE] + [ZERO] * order
        first, rest = _geometric_series(*edges[0], order), regular(edges[1:], order)
        return [ex.add(*(first[i] * rest[j - i] for i in range(j + 1))) for j in range(order + 1)]

    polytope = states.polytope
    rank: dict[Expr, int] = {}
    by_value: dict[Expr, dict[Expr, Fraction]] = defaultdict(lambda: defaultdict(Fraction))
    for vertex, edges in zip(polytope.vertices, skeleton_of(polytope).edges.tolist(), strict=True):
        if states.shift:
            vertex = tuple(
                a + states.shift * sum(column) / k
                for a, *column in zip(vertex, *edges, strict=True)
            )
        phases = [phase(tuple(edge)) for edge in edges]
        weights_here = by_value[exponent.constant + rise(vertex)]
        for xi, weights in powers.items():
            pairs = [(delta, dot(xi, edge)) for delta, edge in zip(phases, edges, strict=True)]
            resonant = [b for delta, b in pairs if delta is None]
            order = len(resonant) + max(weights)
            others = [(delta, b if order else 0) for delta, b in pairs if delta is not None]
            others.sort(key=lambda edge: (rank.setdefault(edge[0], len(rank)), edge[1]))
            singular, series = (
                _resonant_series(k * dot(xi, vertex), resonant, order),
                regular(tuple(others), order),
            )
            for d, weight in weights.items():
                for j in range(len(resonant) + d + 1):
                    weights_here[series[j]] += (
                        weight / k**d * from_flint(singular[len(resonant) + d - j])
                    )
    return ex.add(
        *(
            _exp(u) * ex.add(*(c * part for part, c in parts.items()))
            for u, parts in by_value.items()
        )
    )


def _exp(u: Expr) -> Expr:
    """e^u, written as 1, i, -1 or -i if it is one of them."""
    if u.uses(ex.IMAGINARY) and _is_resonant(4 * u):
        return next(ex.I**j for j in range(4) if _is_resonant(u - j * ex.PI * ex.I / 2))
    return ex.apply("exp", u)


def _is_resonant(delta: Expr) -> bool:
    """Whether delta is a multiple of 2 pi i, to far more digits than the numbers in it have."""
    sizes = [
        abs(x).bit_length()
        for item in ex.nodes([delta])
        for x in ex.split_scale(item)[0].as_integer_ratio()
    ]
    with balls.precision(1024 + 4 * sum(sizes)):
        turns = balls.BALLS.evaluate(delta / (2 * ex.PI * ex.I))
        return bool(turns.is_finite() and turns.real.contains_integer() and 0 in turns.imag)


def _resonant_series(height: Fraction, slopes: list[int], order: int) -> fmpq_poly:
    """The series of e^(t height) prod_b t / (1 - e^(t b))."""
    series = fmpq_poly(
        [to_flint(Fraction(height) ** j / math.factorial(j)) for j in range(order + 1)]
    )
    for b in slopes:
        series = series.mul_low(_todd_polynomial(order)(fmpq_poly([0, b])), order + 1) / -b
    return series


@cache
def _todd_polynomial(order: int) -> fmpq_poly:
    return fmpq_poly([to_flint(c) for c in todd_series(order)])


def _geometric_series(delta: Expr, b: int, order: int) -> list[Expr]:
    """The series of 1 / (1 - e^(delta + t b)). Its value y at t = 0 obeys dy/d(delta) = y^2 - y."""
    y = 1 / (1 - _exp(delta))
    series, derivative = [], fmpq_poly([0, 1])
    for j in range(order + 1):
        in_y = ex.add(*(from_flint(c) * y**p for p, c in enumerate(derivative.coeffs()) if c))
        series.append(Fraction(b**j, math.factorial(j)) * in_y)
        derivative = derivative.derivative() * fmpq_poly([0, -1, 1])
    return series
