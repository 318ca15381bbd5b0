"""The operators of polynomial symbols on products of projective spaces, in closed form.

Take N bosons on the sites 0, ..., n, and a term with the powers h and the shift s. Put
alpha = (h + s)/2, beta = (h - s)/2 and d = |h|/2. Its entry from the state m to m + s is

    Toeplitz:  prod_r sqrt((m_r + 1)_alpha_r (m_r + s_r + 1)_beta_r) / (N + n + 1)_d,
    normal:    prod_r sqrt([m_r + s_r]_alpha_r [m_r]_beta_r) / [N]_d,

with the rising factorial (a)_j = Gamma(a + j) / Gamma(a) and the falling one [a]_j. The first is
Dirichlet's integral, and holds also if the term is not smooth, when alpha and beta may be negative
or halves. On a product the entries of the factors multiply.
"""

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from flint import acb

from toricspec import limits
from toricspec.arithmetic.balls import precision
from toricspec.arithmetic.doubles import EPSILON
from toricspec.errors import FunctionError, LimitError, Reason, ToricspecError
from toricspec.expressions import graph as ex
from toricspec.expressions.graph import Expr
from toricspec.geometry.polytope import DelzantPolytope
from toricspec.operators.boson_terms import (
    BITS,
    Expander,
    FormulaExpander,
    Monomial,
    NoClosedFormError,
    Powers,
    Terms,
    TooLongError,
)
from toricspec.operators.charts import Chart
from toricspec.operators.factorials import falling, rising
from toricspec.operators.projective import ProjectiveProduct, projective_product
from toricspec.text.choices import require_choice
from toricspec.typing import Ordering

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_ORDERINGS = ("toeplitz", "normal")
_USE_TOEPLITZ = 'use --ordering toeplitz (ordering="toeplitz" in Python).'
# Terms may exceed the largest entry by this factor, so that rounding stays near 1e-13 of it.
_MOST_CANCELLATION = 1e3
_HARMLESS_ROUNDING = 1e-13  # whatever the size of the entries

_Mode = list[tuple[Powers, complex]]  # the powers and coefficients of the terms with one shift


class BosonOperator(NamedTuple):
    """A matrix, and whether its symbol is real, which makes it exactly Hermitian."""

    matrix: "csr_array"
    is_hermitian: bool


def check_ordering(ordering: object) -> Ordering:
    """The name of an ordering. Raises `ToricspecError` if it is none."""
    require_choice(ordering, _ORDERINGS, "ordering")
    return "normal" if ordering == "normal" else "toeplitz"


def toeplitz_matrix(
    chart: Chart, k: int, symbol: Expr, unit: Expr = ex.ONE
) -> BosonOperator | None:
    """T_k of a symbol in the coordinates unit * x, or None if it is left to the quadrature."""
    space = projective_product(chart)
    if space is None:
        return None
    try:
        return _matrix(space, k, symbol, unit, "toeplitz")
    except NoClosedFormError:
        return None


def normal_matrix(chart: Chart, k: int, symbol: Expr, unit: Expr = ex.ONE) -> BosonOperator:
    """The operator whose expectation in coherent states is a symbol in unit * x."""
    try:
        return _matrix(_require_projective(chart), k, symbol, unit, "normal")
    except NoClosedFormError as error:
        raise _refusal(error) from None


def normal_diagonal(polytope: DelzantPolytope, expression: Expr) -> Expr:
    """The eigenvalue at the state x of the normal-ordered operator of a symbol without angles.

    The symbol is in lattice units, and may hold k and hbar. The formula holds at the levels where
    normal order is defined. Raises `FunctionError` if there are none.
    """
    space = _require_projective(Chart(polytope))
    try:
        with precision(BITS):
            expander = FormulaExpander(space)
            terms = expander.reduced(expander.expand(expression))
    except NoClosedFormError as error:
        raise _refusal(error) from None
    _require_smooth(terms)
    if any(any(monomial.shift) for monomial in terms):
        cause = "the symbol depends on the angles, so its operator is not diagonal."
        raise FunctionError(cause, "Use the eigenvalues of its matrix.", reason=Reason.UNSUPPORTED)
    return ex.add(*(c * _diagonal(space, monomial.powers) for monomial, c in terms.items()))


def _diagonal(space: ProjectiveProduct, powers: Powers) -> Expr:
    factors = []
    for simplex in space.simplices:
        step = ex.HBAR / simplex.side
        for r in simplex.sites:
            factors += [space.share(simplex, r) - j * step for j in range(powers[r] // 2)]
        degree = sum(powers[r] for r in simplex.sites) // 2
        factors += [1 / (1 - j * step) for j in range(degree)]
    return ex.mul(*factors)


def _require_projective(chart: Chart) -> ProjectiveProduct:
    space = projective_product(chart)
    if space is None:
        raise FunctionError(
            "normal order is defined only on projective spaces and their products, and this "
            "polytope is no product of simplices.",
            f"On it, {_USE_TOEPLITZ}",
            reason=Reason.UNSUPPORTED,
        )
    return space


def _refusal(error: NoClosedFormError) -> ToricspecError:
    if isinstance(error, TooLongError):
        return LimitError(
            "the symbol is too large a polynomial for normal order: multiplied out, it has too "
            "many terms, too high a degree, or coefficients too large for accurate entries.",
            f"Lower its degree, or {_USE_TOEPLITZ}",
            reason=Reason.TOO_LARGE,
        )
    return FunctionError(
        "normal order is defined only for polynomials in X, Y, Z, or in the products "
        "z_i*conj(z_j), with finite coefficients, and the symbol is not written as one.",
        f"Write it so, check the units if it holds roots of x, or {_USE_TOEPLITZ}",
        reason=Reason.UNSUPPORTED,
    )


def _require_smooth(terms: Terms) -> None:
    if not all(monomial.is_smooth for monomial in terms):
        raise FunctionError(
            "normal order is not defined for this symbol, which is not smooth on the manifold: a "
            "term such as z1, sqrt(x) or cos(theta1) alone is no product of factors z_i*conj(z_j).",
            f"Give each term as many factors z as conj(z), or {_USE_TOEPLITZ}",
            reason=Reason.NOT_SMOOTH,
        )


def _require_enough_bosons(space: ProjectiveProduct, k: int, terms: Terms) -> None:
    needs = [
        (-(-degree // side), degree)
        for sites, side in space.simplices
        for degree in {sum(monomial.powers[r] for r in sites) // 2 for monomial in terms}
    ]
    least, degree = max(needs, default=(0, 0))
    if k < least:
        raise FunctionError(
            f"normal order is not defined at k = {k}: the symbol has degree {degree}, so it is the "
            f"expectation of no operator on fewer than {degree} bosons.",
            f"Take k >= {least}, or {_USE_TOEPLITZ}",
            reason=Reason.UNSUPPORTED,
        )


def _matrix(
    space: ProjectiveProduct, k: int, symbol: Expr, unit: Expr, ordering: Ordering
) -> BosonOperator:
    from scipy.sparse import csr_array

    size = space.count_entries(k, (0,) * len(space.chart.heights))
    if size > limits.POINTS_LISTED:
        space.chart.count_states(k)  # which refuses
    with precision(BITS):
        expander = Expander(space, unit)
        terms = expander.expand(ex.at_level(symbol, k) if symbol.uses(ex.LEVEL) else symbol)
        is_hermitian = expander.is_real(terms)
        terms = expander.reduced(terms)
        modes: dict[Powers, _Mode] = {}
        for monomial, c in terms.items():
            if space.count_entries(k, monomial.shift):
                modes.setdefault(monomial.shift, []).append(_in_doubles(monomial, c))
    if ordering == "normal":
        _require_smooth(terms)
        _require_enough_bosons(space, k, terms)
    limits.require(
        sum(space.count_entries(k, shift) for shift in modes),
        limits.BOSON_ENTRIES,
        "the number of entries of the matrix",
        "Lower k, or use a symbol with fewer Fourier modes.",
    )
    if not modes:
        return BosonOperator(csr_array((size, size)), is_hermitian=True)

    level = _BosonLevel(space, k, ordering)
    parts = []
    for shift, mode in modes.items():
        opposite = tuple(-s for s in shift)
        if is_hermitian and shift < opposite:
            continue
        # A shift keeps the order of the states, so the j-th row belongs to the j-th column.
        rows, columns = level.staying(opposite), level.staying(shift)
        with np.errstate(all="ignore"):  # an overflow shows in the values
            values = level.entries(shift, mode, columns)
        if is_hermitian and shift == opposite:
            values = values.real
        elif is_hermitian:
            parts.append((values.conj(), columns, rows))
        parts.append((values, rows, columns))
    values, rows, columns = map(np.concatenate, zip(*parts, strict=True))
    allowed = max(_MOST_CANCELLATION * abs(values).max(), _HARMLESS_ROUNDING / EPSILON)
    if not (np.isfinite(values).all() and level.largest_term <= allowed):
        raise TooLongError
    matrix = csr_array((values, (rows, columns)), shape=(size, size))
    matrix.eliminate_zeros()
    return BosonOperator(matrix, is_hermitian)


def _in_doubles(monomial: Monomial, ball: acb) -> tuple[Powers, complex]:
    """The powers and the coefficient of a term, which must be within the range of the formulas."""
    if not ball.is_finite():
        raise NoClosedFormError
    c = complex(*(0.0 if part.contains(0) else float(part) for part in (ball.real, ball.imag)))
    is_sharp = ball.rad() < EPSILON * max(1.0, abs(c.real), abs(c.imag))
    is_modest = max(abs(c.real), abs(c.imag)) < limits.SYMBOL_SIZE
    reach = max(sum(monomial.powers), sum(map(abs, monomial.shift)))
    if not (is_sharp and is_modest) or reach > 2 * limits.BOSON_DEGREE:
        raise TooLongError
    return monomial.powers, c


class _BosonLevel:
    """The states of a level, and the entries between them."""

    def __init__(self, space: ProjectiveProduct, k: int, ordering: Ordering) -> None:
        self._simplices, self._k, self._ordering = space.simplices, k, ordering
        self._bosons = space.occupations(k)
        self._tables: dict[tuple[int, int, int], np.ndarray] = {}
        self.largest_term = 0.0

    def staying(self, shift: Powers) -> np.ndarray:
        """The numbers of the states that have the bosons which the shift takes away."""
        enough = np.ones(self._bosons.shape[1], dtype=bool)
        for own, s in zip(self._bosons, shift, strict=True):
            if s < 0:
                enough &= own >= -s
        return np.flatnonzero(enough).astype(np.int32)

    def entries(self, shift: Powers, mode: _Mode, columns: np.ndarray) -> np.ndarray:
        """The entries of one mode in these columns."""
        is_complex = any(c.imag for _, c in mode)
        total = np.zeros(len(columns), dtype=complex if is_complex else float)
        bosons: dict[int, np.ndarray] = {}
        for powers, c in mode:
            term = np.ones(len(columns))
            for sites, side in self._simplices:
                used = [r for r in sites if powers[r] or shift[r]]
                if not used:
                    continue
                count = self._k * side
                for r in used:
                    if r not in bosons:
                        bosons[r] = self._bosons[r].take(columns).astype(np.intp)
                    term *= self._table(count, powers[r], shift[r]).take(bosons[r])
                term /= self._norm(count, len(sites), sum(powers[r] for r in used))
            self.largest_term = max(self.largest_term, abs(c) * term.max())
            total += term * (c if is_complex else c.real)
        return total

    def _table(self, count: int, h: int, s: int) -> np.ndarray:
        """The factor of one site, for each number of bosons on it, over unit^(h/2)."""
        if (count, h, s) not in self._tables:
            before = np.arange(max(0, -s), count + 1 - max(0, s), dtype=float)
            unit = self._unit(count)
            if self._ordering == "normal":
                up = falling(before + s, (h + s) // 2, unit)
                down = falling(before, (h - s) // 2, unit)
            else:
                up, down = rising(before + 1, h + s, unit), rising(before + s + 1, h - s, unit)
            factor = np.sqrt(up) * np.sqrt(down) if s else up
            self._tables[count, h, s] = np.concatenate([np.zeros(max(0, -s)), factor])
        return self._tables[count, h, s]

    def _norm(self, count: int, sites: int, h: int) -> float:
        """The denominator of one simplex, over unit^(h/2)."""
        if self._ordering == "normal":
            return float(falling(np.array([float(count)]), h // 2, self._unit(count))[0])
        return float(rising(np.array([float(count + sites)]), h, self._unit(count))[0])

    @staticmethod
    def _unit(count: int) -> float:
        """A power of two by which each factor is divided, so that products stay within range."""
        return float(2 ** math.ceil(math.log2(count + limits.BOSON_DEGREE // 4)))
