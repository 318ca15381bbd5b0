"""Sums of powers of a linear form over the points m of kP, as polynomials in k.

Every vertex cone is unimodular, so with h = <xi, v>, b_i = <xi, w_i> and td(t) = t / (e^t - 1),

    sum_m e^(t <xi, m>) = sum_v e^(t k h) / prod_i (1 - e^(t b_i))
                        = (-1/t)^n sum_v e^(t k h) prod_i td(t b_i) / b_i,

and the coefficient of t^d is the sum of <xi, m>^d / d!. All vertices and all xi advance together,
in integers.
"""

import math
from collections.abc import Collection, Sequence
from fractions import Fraction
from functools import cache, reduce

import numpy as np
from flint import fmpq, fmpq_poly, fmpz

from toricspec import costs
from toricspec.arithmetic.todd import todd_series
from toricspec.geometry.factors import Factor
from toricspec.geometry.integers import Vector, dot, matmul, narrow
from toricspec.geometry.polytope import DelzantPolytope, factors_of
from toricspec.geometry.skeleton import Skeleton
from toricspec.geometry.states import StateLattice

# For each form xi, and by the degree d: the sum over kP of <xi, m>^d / d!, as a polynomial in k.
PowerSums = list[dict[int, fmpq_poly]]

_BATCH = 2**14  # pairs of a vertex and a form that advance together, which bounds the memory


def power_sums(
    states: StateLattice, forms: Sequence[Vector], degrees: Collection[int]
) -> PowerSums:
    """For each generic form xi and each of the degrees d, the sum over kP of <xi, m>^d / d!."""
    factors = factors_of(states.polytope)
    needed = degrees if len(factors) == 1 else range(max(degrees) + 1)
    return reduce(_product, (_factor_sums(part, forms, needed, states.shift) for part in factors))


def _product(left: PowerSums, right: PowerSums) -> PowerSums:
    """The sums over a product of polytopes, whose generating functions in t multiply."""
    return [
        {d: sum(a[j] * b[d - j] for j in range(d + 1)) for d in a}
        for a, b in zip(left, right, strict=True)
    ]


def _factor_sums(
    factor: Factor, forms: Sequence[Vector], degrees: Collection[int], shift: Fraction
) -> PowerSums:
    restricted = [tuple(xi[i] for i in factor.axes) for xi in forms]
    step = max(1, _BATCH // len(factor.skeleton.positions))
    sums: PowerSums = []
    for start in range(0, len(forms), step):
        sums += _vertex_sums(factor.skeleton, restricted[start : start + step], degrees, shift)
    return sums


def seconds(polytope: DelzantPolytope, forms: int, degree: int) -> float:
    """Roughly how long `power_sums` takes."""
    sizes = [(len(part.positions), len(axes) + degree) for axes, _, part in factors_of(polytope)]
    return forms * sum(costs.localisation(vertices, order) for vertices, order in sizes)


def _vertex_sums(
    skeleton: Skeleton, forms: Sequence[Vector], degrees: Collection[int], shift: Fraction
) -> PowerSums:
    """The coefficient of k^j in the sum of degree d is sum_v h^j td_(n+d-j) / (j! prod_i -b_i).

    Arrays have a row for each form, and a column for each vertex.
    """
    n, columns = len(skeleton.origin), narrow(forms).T
    order = n + max(degrees)
    slopes = matmul(skeleton.edges, columns).transpose(1, 2, 0)
    todd = _todd_classes(slopes, order, shift)

    # The heights h are these integers over `unit`, and 1 / prod_i -b_i is `weights` over `common`.
    unit = math.lcm(*(x.denominator for x in skeleton.origin))
    heights = matmul(skeleton.positions, columns).astype(object).T * unit
    heights += np.array([[int(dot(xi, skeleton.origin) * unit)] for xi in forms], dtype=object)
    products = (-slopes).astype(object).prod(axis=0)
    common = [math.lcm(*set(row)) for row in products.tolist()]
    weights = np.array(common, dtype=object)[:, None] // products

    coefficients: list[dict[int, list[fmpq]]] = [{d: [] for d in degrees} for _ in forms]
    for j in range(order + 1):
        for d in degrees:
            if j <= n + d:
                denominator = math.factorial(j) * unit**j * _todd_denominator(n + d - j, shift)
                totals = (weights * todd[n + d - j]).sum(axis=1)
                for row, total, own in zip(coefficients, totals, common, strict=True):
                    row[d].append(fmpq(total, own * denominator))
        weights = weights * heights
    return [{d: fmpq_poly(c) for d, c in row.items()} for row in coefficients]


def _todd_classes(slopes: np.ndarray, order: int, shift: Fraction) -> list[np.ndarray]:
    """The integers M_j td_j, where sum_j td_j t^j = prod_i td(t b_i) and b_i = slopes[i].

    With the power sums p_i of the b's, and t td'/td = sum r_i t^i, Newton's identity is
    j td_j = sum r_i p_i td_(j-i).
    """
    rates = [-c for c in todd_series(order)]
    rates[1] = todd_series(1, shift)[1]
    # Edges are parallel far more often than not, so few slopes are distinct.
    distinct, places = np.unique(slopes, return_inverse=True)
    used = [i for i in range(1, order + 1) if rates[i]]
    sums = {i: (distinct.astype(object) ** i)[places].sum(axis=0) for i in used}

    classes = [np.ones(slopes.shape[1:], dtype=object)]
    for j in range(1, order + 1):
        terms = []
        for i in used:
            if i > j:
                break
            ratio = _todd_denominator(j, shift) // _todd_denominator(j - i, shift)
            term = sums[i] * (ratio * rates[i].numerator // rates[i].denominator)
            terms.append(term * classes[j - i] if i < j else term)
        classes.append(sum(terms[1:], terms[0]) // j if terms else np.zeros_like(classes[0]))
    return classes


@cache
def _todd_denominator(j: int, shift: Fraction) -> int:
    """M_j: Hirzebruch's common denominator of the j-th Todd polynomial.

    The factors e^(shift t b) bring the denominator of the shift to the power j.
    """
    primes = [p for p in range(2, j + 2) if fmpz(p).is_prime()]
    return math.prod(p ** (j // (p - 1)) for p in primes) * shift.denominator**j
