"""Closed forms for sums of polynomial times exponential.

With F = e^u(x), delta_i = u(w_i / k) - u(0) and a generic form xi with b_i = <xi, w_i>,

    sum_m e^u(m/k) <xi, m>^d / d!
        = [t^d] sum_cones sign e^u(v) e^(t k <xi, v>) / prod_i (1 - e^(delta_i + t b_i)),

where v is the state nearest to the apex of a unimodular cone.

A resonant edge, with e^delta = 1, gives a pole in t with rational coefficients; the poles cancel in
the sum. Close to resonance the terms cancel too, which is why the result is kept as an expression,
to be evaluated in balls.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from functools import cache

from flint import fmpq_poly

from toricspec import limits
from toricspec.arithmetic import balls
from toricspec.arithmetic.constants import decided
from toricspec.arithmetic.todd import todd_series
from toricspec.cautions import caution
from toricspec.expressions import graph as ex
from toricspec.expressions.affine import Affine
from toricspec.expressions.graph import ONE, ZERO, Expr
from toricspec.expressions.identities import simplified
from toricspec.expressions.printing import to_text
from toricspec.geometry.integers import Point, Vector, dot, from_flint, matmul, to_flint
from toricspec.geometry.states import StateLattice
from toricspec.geometry.vertex_cones import whole_cones
from toricspec.sums.exact.polarisation import Powers
from toricspec.text import notation

# The delta and the b of an edge that is not resonant.
_Edge = tuple[Expr, int]

# Resonance is judged with this many bits, and a multiple of those of the numbers in delta.
_RESONANCE_BITS, _RESONANCE_MULTIPLE = 1024, 4
_RATIONAL_IN_PI = ("number", "constant", "add", "mul", "scale", "ipow")


def exponential_sum(states: StateLattice, exponent: Affine, powers: Powers, k: int) -> Expr:
    """The sum over the points x of level k of e^exponent(x) times the polynomial of `powers`."""
    cones = _Cones(exponent, k)
    # For each value of u at a vertex: the constants that multiply e^u, with their coefficients.
    by_value: dict[Expr, dict[Expr, Fraction]] = defaultdict(lambda: defaultdict(Fraction))
    for sign, apex, edges in _first_states(states, k):
        parts = by_value[exponent.constant + cones.rise(apex)]
        for part, c in cones.terms(apex, edges, powers):
            parts[part] += sign * c
    summands = []
    for u, parts in by_value.items():
        summands.append(_exp(u) * ex.add(*(c * part for part, c in parts.items())))
    return ex.add(*summands)


def _first_states(states: StateLattice, k: int) -> Iterator[tuple[int, Point, list[Vector]]]:
    """For each unimodular cone: its sign, the state nearest to its apex, and its edge vectors."""
    for cones in whole_cones(states):
        vertices = list(map(cones.vertex, range(len(cones.positions))))
        steps = matmul(cones.shifts(k)[:, None, :], cones.edges)[:, 0]
        arrays = (array.tolist() for array in (cones.signs, cones.owner, steps, cones.edges))
        for sign, v, step, edges in zip(*arrays, strict=True):
            apex = vertices[v]
            if any(step):
                apex = tuple(
                    a + Fraction(x, cones.unit * k) for a, x in zip(apex, step, strict=True)
                )
            yield sign, apex, list(map(tuple, edges))


class _Cones:
    """The sums over the cones at the vertices. What several cones share is computed once."""

    def __init__(self, exponent: Affine, k: int) -> None:
        self._slopes, self._k = exponent.slopes, k
        self._delta = cache(self._find_delta)
        self._regular_series = cache(self._find_regular_series)
        self._rank: dict[Expr, int] = {}

    def rise(self, step: Iterable[Fraction]) -> Expr:
        """u(step) - u(0)."""
        pairs = zip(step, self._slopes, strict=True)
        return ex.add(*(ex.scale(a, slope) for a, slope in pairs if a))

    def terms(
        self, apex: Point, edges: Sequence[Vector], powers: Powers
    ) -> Iterator[tuple[Expr, Fraction]]:
        """The sum over one cone, apart from e^u(apex), as constants with rational coefficients."""
        deltas = [self._delta(edge) for edge in edges]
        for xi, weights in powers.items():
            pairs = [(delta, dot(xi, edge)) for delta, edge in zip(deltas, edges, strict=True)]
            resonant = [b for delta, b in pairs if delta is None]
            others = [(delta, b) for delta, b in pairs if delta is not None]
            order = len(resonant) + max(weights)
            singular = _resonant_series(self._k * dot(xi, apex), resonant, order)
            regular = self._regular_series(self._canonical(others, order), order)
            for d, weight in weights.items():
                power = len(resonant) + d  # each resonant edge has brought a factor t
                for j in range(power + 1):
                    yield regular[j], weight / self._k**d * from_flint(singular[power - j])

    def _find_delta(self, edge: Vector) -> Expr | None:
        """The delta of an edge, or None if the edge is resonant."""
        delta = self.rise(Fraction(a, self._k) for a in edge)
        return None if _is_resonant(delta) else delta

    def _canonical(self, edges: list[_Edge], order: int) -> tuple[_Edge, ...]:
        """The edges in a fixed order, so that cones with the same series are seen to be alike."""
        if order == 0:
            edges = [(delta, 0) for delta, _ in edges]  # the constant term is free of b
        for delta, _ in edges:
            self._rank.setdefault(delta, len(self._rank))
        return tuple(sorted(edges, key=lambda edge: (self._rank[edge[0]], edge[1])))

    def _find_regular_series(self, edges: tuple[_Edge, ...], order: int) -> list[Expr]:
        """The series of prod 1 / (1 - e^(delta + t b))."""
        if not edges:
            return [ONE] + [ZERO] * order
        first, rest = _geometric_series(*edges[0], order), self._regular_series(edges[1:], order)
        return [ex.add(*(first[i] * rest[j - i] for i in range(j + 1))) for j in range(order + 1)]


def _exp(u: Expr) -> Expr:
    """e^u, written as 1, i, -1 or -i if it is one of them."""
    if u.uses(ex.IMAGINARY) and _is_resonant(4 * u):
        return next(ex.I**j for j in range(4) if _is_resonant(u - j * ex.PI * ex.I / 2))
    return ex.apply("exp", u)


def _is_resonant(delta: Expr) -> bool:
    """Whether delta is a multiple of 2 pi i.

    A rational function of pi cannot come closer to one than its own numbers allow, unless it is
    one. Any other constant can, so it gets more bits, and if they cannot tell either the user is
    told.
    """
    bits = 0
    for item in ex.nodes([delta]):
        number, _ = ex.split_scale(item)
        bits += number.numerator.bit_length() + number.denominator.bit_length()
    bits = _RESONANCE_BITS + _RESONANCE_MULTIPLE * bits
    if not _may_resonate(delta, bits):
        return False
    delta = simplified(delta)
    if all(item.op in _RATIONAL_IN_PI for item in ex.nodes([delta])):
        return True
    bits += limits.DECIDING_BITS
    if not _may_resonate(delta, bits):
        return False
    caution(
        f"the exponent {notation.excerpt(to_text(delta))} cannot be told from a multiple of "
        f"2*pi*i, even with {notation.count(balls.digits_in(bits))} digits. It was assumed to be "
        "one."
    )
    return True


def _may_resonate(delta: Expr, bits: int) -> bool:
    turns = decided(delta / (2 * ex.PI * ex.I), bits)
    return bool(turns.is_finite() and turns.real.contains_integer() and 0 in turns.imag)


def _resonant_series(height: Fraction, slopes: list[int], order: int) -> fmpq_poly:
    """The series of e^(t height) prod_b t / (1 - e^(t b))."""
    exponential = [Fraction(height) ** j / math.factorial(j) for j in range(order + 1)]
    series = fmpq_poly([to_flint(c) for c in exponential])
    for b in slopes:
        series = series.mul_low(_todd_polynomial(order)(fmpq_poly([0, b])), order + 1) / -b
    return series


@cache
def _todd_polynomial(order: int) -> fmpq_poly:
    return fmpq_poly([to_flint(c) for c in todd_series(order)])


def _geometric_series(delta: Expr, b: int, order: int) -> list[Expr]:
    """The series of 1 / (1 - e^(delta + t b)).

    Its value y at t = 0 obeys dy/d(delta) = y^2 - y, so every derivative is a polynomial in y.
    """
    y = 1 / (1 - _exp(delta))
    series, derivative = [], fmpq_poly([0, 1])
    for j in range(order + 1):
        in_y = ex.add(*(from_flint(c) * y**p for p, c in enumerate(derivative.coeffs()) if c))
        series.append(Fraction(b**j, math.factorial(j)) * in_y)
        derivative = derivative.derivative() * fmpq_poly([0, -1, 1])
    return series
