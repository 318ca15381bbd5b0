"""Sums of powers of a linear form over the points m of kP, as polynomials in k.

The cone at each vertex v is a signed sum of unimodular cones. One of them, with the edge vectors
w_i and the shifts s_i, starts at the point k v + sum_i s_i w_i. Put h = <xi, v>, b_i = <xi, w_i>, c
= sum_i s_i b_i and td(t) = t / (e^t - 1). Then

    sum_m e^(t <xi, m>) = sum_cones sign e^(t k h) e^(t c) / prod_i (1 - e^(t b_i))
                        = (-1/t)^n sum_cones sign e^(t k h) e^(t c) prod_i td(t b_i) / b_i,

and the coefficient of t^d is the sum of <xi, m>^d / d!. It is a polynomial in k on each class of k
for which the shifts are the same. All cones and all xi advance together, in integers.
"""

import math
from collections.abc import Collection, Sequence
from functools import cache, reduce

import numpy as np
from flint import fmpq, fmpq_poly, fmpz

from toricspec import costs
from toricspec.arithmetic.todd import todd_series
from toricspec.geometry.integers import Vector, dot, matmul, narrow, whole
from toricspec.geometry.states import StateLattice
from toricspec.geometry.vertex_cones import FactorCones, VertexCones, vertex_cones

# For each form xi, and by the degree d: the sum over kP of <xi, m>^d / d!, as a polynomial in k.
PowerSums = list[dict[int, fmpq_poly]]

_BATCH = 2**14  # pairs of a cone and a form that advance together, which bounds the memory
_MERGED = 16  # neighbouring cones that are put over one denominator at a time


def power_sums(
    states: StateLattice, forms: Sequence[Vector], degrees: Collection[int]
) -> PowerSums:
    """For each generic form xi and each of the degrees d, the sum over kP of <xi, m>^d / d!."""
    factors = vertex_cones(states)
    needed = degrees if len(factors) == 1 else range(max(degrees) + 1)
    return reduce(_product, (_factor_sums(part, forms, needed, states.residue) for part in factors))


def periodic_power_sums(
    states: StateLattice, forms: Sequence[Vector], degrees: Collection[int]
) -> list[list[PowerSums]]:
    """The same for all k: a sum of parts, each with an entry for each residue of its period."""
    if states.period == 1:
        return [[power_sums(states, forms, degrees)]]
    (factor,) = vertex_cones(states)
    parts = []
    for cones in factor.groups:
        rows = [(xi, residue) for residue in range(cones.period) for xi in forms]
        sums = _batched(cones, rows, degrees)
        parts.append(
            [sums[start : start + len(forms)] for start in range(0, len(rows), len(forms))]
        )
    return parts


def seconds(states: StateLattice, forms: int, degree: int, all_residues: bool = False) -> float:
    """Roughly how long `power_sums` takes, or `periodic_power_sums`."""
    total = 0.0
    for factor in vertex_cones(states):
        for cones in factor.groups:
            count, n, _ = cones.edges.shape
            each = costs.localisation(count, n + degree)
            if states.is_rational:
                each = costs.RESIDUE + costs.SHIFT_SLOWDOWN * each
            total += forms * each * (min(cones.period, costs.ENDLESS) if all_residues else 1)
    return total


def _product(left: PowerSums, right: PowerSums) -> PowerSums:
    """The sums over a product of polytopes, whose generating functions in t multiply."""
    return [
        {d: sum(a[j] * b[d - j] for j in range(d + 1)) for d in a}
        for a, b in zip(left, right, strict=True)
    ]


def _factor_sums(
    factor: FactorCones, forms: Sequence[Vector], degrees: Collection[int], k: int
) -> PowerSums:
    rows = [(tuple(xi[i] for i in factor.axes), k) for xi in forms]
    first, *others = (_batched(cones, rows, degrees) for cones in factor.groups)
    return [
        {d: sum((sums[i][d] for sums in others), own[d]) for d in own}
        for i, own in enumerate(first)
    ]


def _batched(
    cones: VertexCones, rows: Sequence[tuple[Vector, int]], degrees: Collection[int]
) -> PowerSums:
    step = max(1, _BATCH // len(cones.signs))
    sums: PowerSums = []
    for start in range(0, len(rows), step):
        forms, levels = zip(*rows[start : start + step], strict=True)
        sums += _vertex_sums(cones, forms, levels, degrees)
    return sums


def _vertex_sums(
    cones: VertexCones, forms: Sequence[Vector], levels: Sequence[int], degrees: Collection[int]
) -> PowerSums:
    """The coefficient of k^j in the sum of degree d is sum sign h^j td_(n+d-j) / (j! prod_i -b_i).

    Arrays have a row for each form with the class of its level, and a column for each cone.
    """
    n, columns = cones.edges.shape[1], narrow(forms).T
    order = n + max(degrees)
    slopes = matmul(cones.edges, columns).transpose(1, 2, 0)
    shifts = {k: cones.shifts(k).T for k in set(levels)}
    starts = (np.stack([shifts[k] for k in levels], axis=1).astype(object) * slopes).sum(axis=0)
    todd = _todd_classes(slopes, starts, order, cones.unit)
    products = (-slopes).astype(object).prod(axis=0) * cones.signs
    products, todd = _one_for_each_vertex(products, todd, cones.owner)

    # The heights h are these integers over `unit`, and 1 / products is `weights` over `common`.
    unit = math.lcm(cones.period, *(x.denominator for x in cones.origin))
    heights = matmul(cones.positions, columns).astype(object).T * (unit // cones.period)
    heights += np.array([[whole(dot(xi, cones.origin) * unit)] for xi in forms], dtype=object)
    common = [math.lcm(*set(row)) for row in products.tolist()]
    weights = np.array(common, dtype=object)[:, None] // products

    coefficients: list[dict[int, list[fmpq]]] = [{d: [] for d in degrees} for _ in forms]
    for j in range(order + 1):
        for d in degrees:
            if j <= n + d:
                denominator = math.factorial(j) * unit**j * _todd_denominator(n + d - j, cones.unit)
                totals = (weights * todd[n + d - j]).sum(axis=1)
                for row, total, own in zip(coefficients, totals, common, strict=True):
                    row[d].append(fmpq(total, own * denominator))
        weights = weights * heights
    return [{d: fmpq_poly(c) for d, c in row.items()} for row in coefficients]


def _one_for_each_vertex(
    denominators: np.ndarray, numerators: list[np.ndarray], owner: np.ndarray
) -> tuple[np.ndarray, list[np.ndarray]]:
    """The fractions of the cones, added up by vertex.

    Neighbours share edges, whose slopes cancel from their sum. So adding a few at a time, in lowest
    terms, keeps the numbers far smaller than one denominator for all would be.
    """
    while len(owner) > owner[-1] + 1:
        place = np.arange(len(owner)) - np.searchsorted(owner, owner)
        is_first = place % _MERGED == 0
        firsts = np.flatnonzero(is_first)
        common = np.lcm.reduceat(abs(denominators), firsts, axis=1)
        weights = common[:, np.cumsum(is_first) - 1] // denominators
        numerators = [np.add.reduceat(weights * part, firsts, axis=1) for part in numerators]
        divisor = reduce(np.gcd, reversed(numerators), common)
        denominators, numerators = common // divisor, [part // divisor for part in numerators]
        owner = owner[firsts]
    return denominators, numerators


def _todd_classes(
    slopes: np.ndarray, starts: np.ndarray, order: int, unit: int
) -> list[np.ndarray]:
    """The integers M_j td_j, where sum_j td_j t^j = e^(t c) prod_i td(t b_i).

    Here b_i = slopes[i] and c = starts / unit. With the power sums p_i of the b's, and
    t td'/td = sum r_i t^i, Newton's identity is j td_j = c td_(j-1) + sum r_i p_i td_(j-i).
    """
    series = todd_series(order)
    # Edges are parallel far more often than not, so few slopes are distinct.
    distinct, places = np.unique(slopes, return_inverse=True)
    # For each i: the integer array and the denominator whose quotient is r_i p_i, with c for i = 1.
    rates = {1: (2 * starts - unit * slopes.astype(object).sum(axis=0), 2 * unit)}
    for i in range(2, order + 1, 2):
        powers = -series[i].numerator * distinct.astype(object) ** i
        rates[i] = powers[places].sum(axis=0), series[i].denominator

    classes = [np.ones(slopes.shape[1:], dtype=object)]
    for j in range(1, order + 1):
        terms = []
        for i, (rate, denominator) in rates.items():
            if i > j:
                break
            ratio = _todd_denominator(j, unit) // _todd_denominator(j - i, unit)
            term = rate * (ratio // denominator)
            terms.append(term * classes[j - i] if i < j else term)
        classes.append(sum(terms[1:], terms[0]) // j)
    return classes


@cache
def _todd_denominator(j: int, unit: int) -> int:
    """M_j: Hirzebruch's denominator of the j-th Todd polynomial, times unit^j for e^(t c)."""
    primes = [p for p in range(2, j + 2) if fmpz(p).is_prime()]
    return int(math.prod(p ** (j // (p - 1)) for p in primes) * unit**j)
