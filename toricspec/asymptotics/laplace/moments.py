"""The sums and integrals of monomials against the weight of a well, in balls."""

import math
from collections.abc import Sequence
from itertools import combinations

from flint import acb, acb_mat, acb_poly, arb, fmpq

from toricspec import limits
from toricspec.arithmetic.balls import UNKNOWN
from toricspec.geometry.integers import Rational, to_flint

Matrix = list[list[acb]]

_CLOSED_FORM = 3  # the most variables for which an orthant probability is elementary


def geometric_moments(slope: acb, shift: Rational, top: int) -> list[acb]:
    """sum_m (m + s)^a exp(-slope (m + s)) for a = 0, ..., top, continued to negative slopes.

    Moving m by 1 gives M_a = s^a exp(-slope s) + exp(-slope) sum_j C(a, j) M_j.
    """
    s, ratio, rest = acb(to_flint(shift)), (-slope).exp(), -(-slope).expm1()
    first = (-slope * s).exp()
    moments: list[acb] = []
    for a in range(top + 1):
        earlier = sum((math.comb(a, j) * own for j, own in enumerate(moments)), acb(0))
        moments.append((s**a * first + ratio * earlier) / rest)
    return moments


def zeta_moments(shift: Rational, top: int) -> list[acb]:
    """zeta(-a, s) for a = 0, ..., top: what the sum of (m + s)^a has beyond the integral."""
    s = to_flint(shift)
    return [
        acb(-sum(math.comb(b, j) * fmpq.bernoulli(j) * s ** (b - j) for j in range(b + 1)) / b)
        for b in range(1, top + 2)
    ]


class SteepMoments:
    """Sums of prod_i (m_i + s_i)^a_i exp(-slope_i (m_i + s_i)), for sum_i a_i up to `top`.

    In one of the signed pieces of a cone a slope may be 0, and the sum infinite. Then every slope
    is moved by t tilt_i, and the term t^0 of the Laurent series is taken: the poles of the pieces
    cancel.
    """

    def __init__(
        self, slopes: Sequence[acb], shifts: Sequence[Rational], tilts: Sequence[acb], top: int
    ) -> None:
        self._is_level = [0 in slope for slope in slopes]
        self._tilts = tilts
        last = top + len(slopes) if any(self._is_level) else 0  # the highest order of a pole
        self._tables = [
            zeta_moments(s, top + last) if 0 in slope else geometric_moments(slope, s, top + last)
            for slope, s in zip(slopes, shifts, strict=True)
        ]
        self._known: dict[tuple[int, ...], acb] = {}

    def of(self, alpha: tuple[int, ...]) -> acb:
        """The sum for some exponents."""
        if alpha not in self._known:
            pole = sum(a + 1 for a, level in zip(alpha, self._is_level, strict=True) if level)
            factors = (self._series(i, a, pole) for i, a in enumerate(alpha))
            self._known[alpha] = math.prod(factors, start=acb_poly([1]))[pole]
        return self._known[alpha]

    def _series(self, i: int, a: int, degree: int) -> acb_poly:
        """One factor as a series in t, times t^(a + 1) if it has a pole."""
        tilt, table = self._tilts[i], self._tables[i]
        terms = [table[a + j] * (-tilt) ** j / math.factorial(j) for j in range(degree + 1)]
        if self._is_level[i]:
            terms = [math.factorial(a) / tilt ** (a + 1), *[acb(0)] * a, *terms]
        return acb_poly(terms)


class GaussianMoments:
    """Integrals of z^alpha exp(-z A z / 2), where the variables in `halved` are positive.

    Only the variables in `kept` are integrated; the others are 0. By parts, with C = A^-1,
    I(beta + e_i) = sum_j C_ij (beta_j I(beta - e_j) + the integral of z^beta over z_j = 0).
    """

    def __init__(self, hessian: Matrix, halved: frozenset[int]) -> None:
        self._hessian, self._halved = hessian, halved
        self._covariances: dict[tuple[int, ...], Matrix] = {}
        self._known: dict[tuple[tuple[int, ...], tuple[int, ...]], acb] = {}

    def of(self, kept: tuple[int, ...], alpha: tuple[int, ...]) -> acb:
        """The integral for the exponents of the kept variables."""
        found = self._known.get((kept, alpha))
        if found is None:
            found = self._by_parts(kept, alpha) if any(alpha) else self._mass(kept)
            self._known[kept, alpha] = found
        return found

    def _by_parts(self, kept: tuple[int, ...], alpha: tuple[int, ...]) -> acb:
        i = next(i for i, a in enumerate(alpha) if a)
        beta = (*alpha[:i], alpha[i] - 1, *alpha[i + 1 :])
        total = acb(0)
        for j, c in enumerate(self._covariance(kept)[i]):
            if c.is_zero():
                continue
            if beta[j]:
                total += c * beta[j] * self.of(kept, (*beta[:j], beta[j] - 1, *beta[j + 1 :]))
            elif kept[j] in self._halved:
                total += c * self.of(kept[:j] + kept[j + 1 :], beta[:j] + beta[j + 1 :])
        return total

    def _covariance(self, kept: tuple[int, ...]) -> Matrix:
        if kept not in self._covariances:
            self._covariances[kept] = acb_mat(minor(self._hessian, kept)).inv().tolist()
        return self._covariances[kept]

    def _mass(self, kept: tuple[int, ...]) -> acb:
        if not kept:
            return acb(1)
        whole = ((2 * acb.pi()) ** len(kept) / acb_mat(minor(self._hessian, kept)).det()).sqrt()
        covariance = self._covariance(kept)
        for group in _coupled(covariance, [j for j, i in enumerate(kept) if i in self._halved]):
            what = "the number of coupled facets across which H is flat at its minimum"
            limits.require(len(group), limits.COUPLED_FLAT_FACETS, what, "Use the direct sum.")
            whole *= orthant_probability(minor(covariance, group))
        return acb(whole.real)


def minor(matrix: Matrix, kept: Sequence[int]) -> Matrix:
    """Some rows, and the same columns."""
    return [[matrix[i][j] for j in kept] for i in kept]


def _coupled(covariance: Matrix, variables: list[int]) -> list[list[int]]:
    groups: list[list[int]] = []
    for i in variables:
        linked = [own for own in groups if any(not covariance[i][j].is_zero() for j in own)]
        groups = [own for own in groups if own not in linked]
        groups.append([i, *(j for own in linked for j in own)])
    return groups


def orthant_probability(covariance: Matrix, analytic: bool = False) -> acb:
    """The chance that centred normal variables are all positive, for up to five of them.

    Beyond three, it is Plackett's integral along the line from independent variables. With
    `analytic`, the result is not finite on a branch cut, as `acb.integral` requires.
    """
    size = len(covariance)
    widths = [covariance[i][i].sqrt(analytic=analytic) for i in range(size)]
    pairs = list(combinations(range(size), 2))
    rho = [
        [c / (a * b) for c, b in zip(row, widths, strict=True)]
        for row, a in zip(covariance, widths, strict=True)
    ]
    independent = acb(2) ** -size
    if size <= _CLOSED_FORM:
        if analytic and not all(
            abs(rho[i][j].real) < 1 or 0 not in rho[i][j].imag for i, j in pairs
        ):
            return UNKNOWN
        angles = sum((rho[i][j].asin() for i, j in pairs), acb(0))
        return independent * (1 + 2 * angles / arb.pi())

    def slope(t: acb, analytic: bool) -> acb:
        moved = [[acb(1) if i == j else t * rho[i][j] for j in range(size)] for i in range(size)]
        total = acb(0)
        for i, j in pairs:
            given = _conditioned(_conditioned(moved, j), i)
            density = rho[i][j] / (1 - moved[i][j] ** 2).sqrt(analytic=analytic)
            total += density * orthant_probability(given, analytic)
        return total

    return independent + acb.integral(slope, 0, 1) / (2 * arb.pi())


def _conditioned(covariance: Matrix, i: int) -> Matrix:
    """The covariance of the other variables, given variable i."""
    others, row = [j for j in range(len(covariance)) if j != i], covariance[i]
    return [[covariance[a][b] - row[a] * row[b] / row[i] for b in others] for a in others]
