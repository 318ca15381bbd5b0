"""Closed forms for sums of polynomial times exponential.

With F = e^u(x), delta_i = u(w_i / k) - u(0) and a generic form xi with b_i = <xi, w_i>,

    sum_m e^u(m/k) <xi, m>^d / d!
        = [t^d] sum_cones sign e^u(v) e^(t k <xi, v>) / prod_i (1 - e^(delta_i + t b_i)),

where v is the state nearest to the apex of a unimodular cone.

A resonant edge, with e^delta = 1, gives a pole in t with rational coefficients; the poles cancel in
the sum. Close to resonance the terms cancel too, which is why the result is kept as an expression,
to be evaluated in balls.

The level may stay free. Within one class of k, the first state of a cone is then k v plus a fixed
step, so that e^(t k <xi, v>) makes each coefficient a polynomial in k.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from functools import cache
from typing import NamedTuple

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
from toricspec.geometry.integers import Point, Rational, Vector, dot, from_flint, matmul, to_flint
from toricspec.geometry.states import StateLattice
from toricspec.geometry.vertex_cones import whole_cones
from toricspec.sums.exact.polarisation import Powers
from toricspec.text import notation

# The delta and the b of an edge that is not resonant.
_Edge = tuple[Expr, int]

# Resonance is judged with this many bits, and a multiple of those of the numbers in delta.
_RESONANCE_BITS, _RESONANCE_MULTIPLE = 1024, 4
_RATIONAL_IN_PI = ("number", "constant", "add", "mul", "scale", "ipow")


class ConeSum(NamedTuple):
    """The sum over one cone at a free level: constant * e^exponent * rest.

    The exponent is u at the vertex. The rest is a polynomial in powers of k, in exponentials, and
    in nodes "geometric" with the argument delta, which stand for 1 / (1 - e^delta).
    """

    constant: Expr
    exponent: Expr
    rest: Expr


def exponential_sum(states: StateLattice, exponent: Affine, powers: Powers, k: int) -> Expr:
    """The sum over the points x of level k of e^exponent(x) times the polynomial of `powers`."""
    cones = _Cones(
        exponent, ex.number(Fraction(1, k)), is_resonant, lambda delta: 1 / (1 - _exp(delta))
    )
    # For each value of u at a vertex: the constants that multiply e^u, with their coefficients.
    by_value: dict[Expr, dict[Expr, Fraction]] = defaultdict(lambda: defaultdict(Fraction))
    for sign, apex, step, edges in _first_states(states, k):
        if step:
            apex = tuple(a + x / k for a, x in zip(apex, step, strict=True))
        parts = by_value[exponent.constant + _rise(exponent, apex)]
        for part, d, c in cones.terms([k * a for a in apex], edges, powers):
            parts[part] += sign * c / k**d
    summands = []
    for u, parts in by_value.items():
        summands.append(_exp(u) * ex.add(*(c * part for part, c in parts.items())))
    return ex.add(*summands)


def cone_sums(
    states: StateLattice,
    constant: Expr,
    exponent: Affine,
    powers: Powers,
    resonates: Callable[[Expr], bool],
) -> Iterator[ConeSum]:
    """A constant times `exponential_sum`, with k left free in the class of the states.

    `resonates` tells which of the `edge_exponents` to take as multiples of 2 pi i.
    """
    cones = _Cones(exponent, ex.HBAR, resonates, lambda delta: ex.node("geometric", (delta,)))
    for sign, vertex, step, edges in _first_states(states, states.residue):
        step = step or (Fraction(0),) * len(vertex)
        parts: dict[tuple[Expr, int], Fraction] = defaultdict(Fraction)
        for part, d, c in cones.terms(step, edges, powers, vertex):
            parts[part, d] += sign * c
        total = ex.add(*(c * part * ex.K**-d for (part, d), c in parts.items()))
        first = ex.apply("exp", _rise(exponent, step) * ex.HBAR)
        yield ConeSum(constant, exponent.constant + _rise(exponent, vertex), first * total)


def edge_exponents(states: StateLattice, exponent: Affine) -> list[Expr]:
    """The delta of each edge of each cone, at a free level."""
    rows = (row for cones in whole_cones(states) for own in cones.edges.tolist() for row in own)
    return [_delta(exponent, edge, ex.HBAR) for edge in dict.fromkeys(map(tuple, rows))]


def _rise(exponent: Affine, step: Iterable[Rational]) -> Expr:
    """u(step) - u(0)."""
    pairs = zip(step, exponent.slopes, strict=True)
    return ex.add(*(ex.scale(a, slope) for a, slope in pairs if a))


def _delta(exponent: Affine, edge: Vector, hbar: Expr) -> Expr:
    if hbar.op == "number":
        return _rise(exponent, (a * hbar.value for a in edge))
    return _rise(exponent, edge) * hbar


def _first_states(states: StateLattice, k: int) -> Iterator[tuple[int, Point, Point, list[Vector]]]:
    """For each unimodular cone: its sign, its apex, the step to its first state, and its edges.

    The step is in units of 1/k, and empty if the apex is itself a state.
    """
    for cones in whole_cones(states):
        vertices = list(map(cones.vertex, range(len(cones.positions))))
        steps = matmul(cones.shifts(k)[:, None, :], cones.edges)[:, 0]
        arrays = (array.tolist() for array in (cones.signs, cones.owner, steps, cones.edges))
        for sign, v, step, edges in zip(*arrays, strict=True):
            exact = tuple(Fraction(x, cones.unit) for x in step) if any(step) else ()
            yield sign, vertices[v], exact, list(map(tuple, edges))


class _Cones:
    """The sums over the cones at the vertices. What several cones share is computed once.

    `geometric` writes 1 / (1 - e^delta), for a delta that does not resonate.
    """

    def __init__(
        self,
        exponent: Affine,
        hbar: Expr,
        resonates: Callable[[Expr], bool],
        geometric: Callable[[Expr], Expr],
    ) -> None:
        self._exponent, self._hbar = exponent, hbar
        self._resonates, self._geometric = resonates, geometric
        self._delta = cache(self._find_delta)
        self._regular_series = cache(self._find_regular_series)
        self._rank: dict[Expr, int] = {}

    def terms(
        self, start: Sequence[Fraction], edges: Sequence[Vector], powers: Powers, motion: Point = ()
    ) -> Iterator[tuple[Expr, int, Fraction]]:
        """The sum over the cone whose first state is m = start + k motion, apart from e^u there.

        Each term is a constant, a power of 1/k and a rational coefficient.
        """
        deltas = [self._delta(edge) for edge in edges]
        for xi, weights in powers.items():
            pairs = [(delta, dot(xi, edge)) for delta, edge in zip(deltas, edges, strict=True)]
            resonant = [b for delta, b in pairs if delta is None]
            others = [(delta, b) for delta, b in pairs if delta is not None]
            order = len(resonant) + max(weights)
            singular = _resonant_series(dot(xi, start), resonant, order)
            regular = self._regular_series(self._canonical(others, order), order)
            speed = dot(xi, motion) if motion else 0
            for d, weight in weights.items():
                power = len(resonant) + d  # each resonant edge has brought a factor t
                for i in range(power + 1 if speed else 1):  # the terms of e^(t k speed)
                    share = weight * speed**i / math.factorial(i) if i else weight
                    for j in range(power - i + 1):
                        yield regular[j], d - i, share * from_flint(singular[power - i - j])

    def _find_delta(self, edge: Vector) -> Expr | None:
        """The delta of an edge, or None if the edge is resonant."""
        delta = _delta(self._exponent, edge, self._hbar)
        return None if self._resonates(delta) else delta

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
        delta, b = edges[0]
        first = _geometric_series(self._geometric(delta), b, order)
        rest = self._regular_series(edges[1:], order)
        return [ex.add(*(first[i] * rest[j - i] for i in range(j + 1))) for j in range(order + 1)]


def _exp(u: Expr) -> Expr:
    """e^u, written as 1, i, -1 or -i if it is one of them."""
    if u.uses(ex.IMAGINARY) and is_resonant(4 * u):
        return next(ex.I**j for j in range(4) if is_resonant(u - j * ex.PI * ex.I / 2))
    return ex.apply("exp", u)


def is_resonant(delta: Expr) -> bool:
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
    if not may_resonate(delta, bits):
        return False
    delta = simplified(delta)
    if all(item.op in _RATIONAL_IN_PI for item in ex.nodes([delta])):
        return True
    bits += limits.DECIDING_BITS
    if not may_resonate(delta, bits):
        return False
    caution(
        f"the exponent {notation.excerpt(to_text(delta))} cannot be told from a multiple of "
        f"2*pi*i, even with {notation.count(balls.digits_in(bits))} digits. It was assumed to be "
        "one."
    )
    return True


def may_resonate(delta: Expr, bits: int = _RESONANCE_BITS) -> bool:
    """Whether a constant cannot be told from a multiple of 2 pi i with this many bits."""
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


def _geometric_series(y: Expr, b: int, order: int) -> list[Expr]:
    """The series of 1 / (1 - e^(delta + t b)), from its value y at t = 0.

    That obeys dy/d(delta) = y^2 - y, so every derivative is a polynomial in y.
    """
    series, derivative = [], fmpq_poly([0, 1])
    for j in range(order + 1):
        in_y = ex.add(*(from_flint(c) * y**p for p, c in enumerate(derivative.coeffs()) if c))
        series.append(Fraction(b**j, math.factorial(j)) * in_y)
        derivative = derivative.derivative() * fmpq_poly([0, -1, 1])
    return series
