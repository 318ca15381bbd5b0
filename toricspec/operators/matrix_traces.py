"""Tr F(T) of a matrix: from its eigenvalues, or from its sparse powers if F is a polynomial."""

import math
from fractions import Fraction
from typing import Any

import numpy as np
from flint import acb

from toricspec import limits
from toricspec.arithmetic import balls
from toricspec.arithmetic.doubles import EPSILON, FLOATS
from toricspec.arithmetic.rounding import ROUNDING, Rounded
from toricspec.cautions import caution, collected
from toricspec.dissection.removable import with_limits
from toricspec.errors import FunctionError, Reason
from toricspec.expressions import graph as ex
from toricspec.expressions.graph import Expr
from toricspec.expressions.taylor import Taylor
from toricspec.geometry.rational import unlimited
from toricspec.operators.eigenvalues import eigenvalues
from toricspec.sums.direct.records import DirectSum
from toricspec.text import notation

_DWARFING = 1e6  # a term this many times the median may sit on a pole
_UNDERFLOWING = 1e-290  # terms that add up to less have lost digits
_SIMPLE = 1000  # the largest denominator of an end of the domain of F
_SMALL = 1000  # rows of a Hermitian matrix whose eigenvalues are quick, and cancel less than powers
_BYTES_A_ROW = 32  # for its pointer, its eigenvalue and the error of that
_SOLVER_ROUNDINGS = 8  # of the norm, in an eigenvalue, besides the root of the size


def sum_over(function: Expr, spectrum: Rounded) -> DirectSum:
    """The sum of F over the rows of a spectrum, whose errors are known."""
    count = len(spectrum.value)
    point = list(map(Rounded, spectrum.value.T, spectrum.error.T))
    found = ROUNDING.evaluate(function, point)
    terms, errors = np.broadcast_to(found.value, count), np.broadcast_to(found.error, count)
    with np.errstate(all="ignore"):
        magnitude, error = float(abs(terms).sum()), float(errors.sum())
        # A term that is all error, and dwarfs the others, sits on a pole to within the accuracy of
        # the eigenvalue. The error of a step is at most 2, which is no pole.
        bearable = np.maximum(abs(terms) / 4, _DWARFING * np.median(abs(terms)) + 2)
    is_in_range = math.isfinite(magnitude + error) and not (error > 0 and magnitude < _UNDERFLOWING)
    if not is_in_range and (in_balls := _in_balls(function, spectrum)):
        return in_balls
    unusable = ~np.isfinite(terms) | ~(errors <= bearable)
    if unusable.any():
        place = notation.point(spectrum.value[unusable.argmax()].tolist())
        cause = f"F is not finite at the eigenvalue {place}, so there is no trace."
        raise FunctionError(cause, reason=Reason.NOT_FINITE)
    if not math.isfinite(magnitude):
        cause = "the trace is too large for double precision."
        raise FunctionError(cause, "Scale F down.", reason=Reason.OVERFLOW)
    return _as_sum(terms, error, count)


def _in_balls(function: Expr, spectrum: Rounded) -> DirectSum | None:
    """The sum where doubles overflow or underflow, or None unless F has a value at each ball."""
    if function.uses(ex.CALL):
        return None
    count, widened = len(spectrum.value), np.frompyfunc(balls.widened, 2, 1)
    with balls.precision(balls.bits_for(None)):
        point = widened(balls.from_floats(spectrum.value.T), spectrum.error.T)
        terms = np.broadcast_to(balls.BALLS.evaluate(function, list(point)), count)
        total, magnitude = terms.sum(), abs(terms).sum()
        if not (total.is_finite() and balls.radius(total) < magnitude.mid() / 4):
            return None
        return DirectSum(total, magnitude.mid(), visited=count, takes_digits=False)


def takes_powers(function: Expr, size: int, is_hermitian: bool = True) -> bool:
    """Whether the trace of F is better found from the powers of a matrix of this size."""
    degree = ex.degree(function)
    is_low = degree is not None and degree <= limits.MATRIX_POWER
    return is_low and (size > _SMALL or not is_hermitian)


class Operator:
    """A matrix whose entries may each be off by the share `entry_error` of the largest."""

    def __init__(self, matrix: Any, entry_error: float) -> None:
        self._matrix, self._size, sizes = matrix, matrix.shape[0], abs(matrix)
        self._norm = float(max(sizes.sum(axis=0).max(), sizes.sum(axis=1).max()))
        longest_row = int(np.diff(matrix.indptr).max())
        of_entries = entry_error * float(sizes.max()) * math.sqrt(longest_row)
        of_solver = (_SOLVER_ROUNDINGS + math.sqrt(self._size)) * EPSILON * self._norm
        self._shift = of_entries + of_solver
        self._is_hermitian = (matrix - matrix.conj().T).nnz == 0
        self._found: tuple[Rounded, list[str]] | None = None
        self.nbytes: int = matrix.data.nbytes + matrix.indices.nbytes + _BYTES_A_ROW * self._size

    def spectrum(self) -> Rounded:
        """The eigenvalues in one column, with their errors. They are found only once."""
        if self._found is None:
            with collected() as cautions:
                found, shift = eigenvalues(self._matrix)[:, None], self._shift
                if not self._is_hermitian:
                    shift += _sensitivity(self._matrix, found[:, 0], shift)
            self._found = Rounded(found, np.full(found.shape, shift)), cautions
        spectrum, cautions = self._found
        for text in cautions:
            caution(text)
        return spectrum

    def trace_of(self, function: Expr) -> DirectSum:
        """Tr F of the matrix."""
        if takes_powers(function, self._size, self._is_hermitian):
            traces = _traces_of_powers(self._matrix, ex.degree(function) or 0)
            if traces is not None:
                return _of_polynomial(function, traces, self._norm, self._shift, self._size)
        spectrum = self.spectrum()
        if self._is_hermitian:
            with_ends = _with_limits_at_ends(function, spectrum.value[:, 0], self._shift)
            if with_ends is not None:
                return with_ends
        return sum_over(function, spectrum)


def _with_limits_at_ends(function: Expr, found: np.ndarray, shift: float) -> DirectSum | None:
    """The sum of an F such as x log x over eigenvalues that crowd at an end of its domain.

    Those of a step cannot be told from 0 and 1. They are taken to lie inside, where F has a limit.
    """
    low, high = (_simple_fraction(float(end), shift) for end in (found.min(), found.max()))
    if high - low < 8 * shift:
        return None
    finite = with_limits(function, unlimited([(-low, 1), (high, -1)]))
    if finite is function:
        return None
    inside = found.clip(float(low), float(high))
    is_at_end = np.minimum(inside - float(low), float(high) - inside) < 2 * shift
    ends = inside[is_at_end]
    moved = ends + np.where(ends < (low + high) / 2, 2 * shift, -2 * shift)
    values, beside = (np.broadcast_to(FLOATS.evaluate(finite, [x]), len(x)) for x in (ends, moved))
    if not np.isfinite(values).all():
        return None
    others = inside[~is_at_end, None]
    rest = sum_over(finite, Rounded(others, np.full(others.shape, shift))) if len(others) else None
    total = _as_sum(values, float(abs(values - beside).sum()), len(found))
    if rest is None:
        return total
    with balls.precision(balls.ERROR_BITS):
        return total._replace(
            value=total.value + rest.value, magnitude=total.magnitude + rest.magnitude
        )


def _simple_fraction(x: float, shift: float) -> Fraction:
    """A simple fraction that the number cannot be told from, or else the number."""
    simple = Fraction(x).limit_denominator(_SIMPLE)
    return simple if abs(simple - x) <= shift else Fraction(x)


def _sensitivity(matrix: Any, found: np.ndarray, shift: float) -> float:
    """How far the eigenvalues of a matrix that is not normal move under errors of this size."""
    from scipy.spatial import KDTree

    shaken = matrix.astype(complex)
    phases = np.random.default_rng(0).uniform(0, math.tau, shaken.nnz)
    shaken.data += shift * np.exp(1j * phases)
    with collected():
        moved = eigenvalues(shaken).astype(complex)
    distances, _ = KDTree(np.column_stack([found.real, found.imag])).query(
        np.column_stack([moved.real, moved.imag])
    )
    return 2 * float(distances.max())


def _traces_of_powers(matrix: Any, degree: int) -> list[complex] | None:
    """Tr T^j for j = 0, ..., degree, or None if the powers have too many entries."""
    from scipy import sparse

    size, lengths = matrix.shape[0], np.diff(matrix.indptr)
    lower = upper = sparse.eye_array(size, format="csr")
    traces = [complex(size)]
    for j in range(1, degree + 1):
        if j % 2 == 0:
            lower = upper
        elif min(int(lengths[upper.indices].sum()), size**2) > limits.POWER_ENTRIES:
            return None
        else:
            upper = upper @ matrix
        traces.append(complex(upper.multiply(lower.T).sum()))
    return traces


def _of_polynomial(
    function: Expr, traces: list[complex], norm: float, shift: float, size: int
) -> DirectSum:
    series = Taylor.along(FLOATS, [np.float64(0)], [[1.0]]).series(function, len(traces) - 1)
    coefficients = np.array([part.get(j, 0.0) for j, part in enumerate(series)])
    j = np.arange(len(traces))
    with np.errstate(over="ignore", invalid="ignore"):
        terms = coefficients * np.array(traces)
        error = size * float(
            (abs(coefficients) * (j * shift * norm ** (j - 1.0).clip(0) + EPSILON * norm**j)).sum()
        )
    if not (np.isfinite(terms).all() and math.isfinite(error)):
        cause = "the powers of the operator are too large for double precision."
        raise FunctionError(cause, "Scale the symbol.", reason=Reason.OVERFLOW)
    return _as_sum(terms, error, size)


def _as_sum(terms: np.ndarray, error: float, count: int) -> DirectSum:
    magnitude = float(abs(terms).sum())
    with balls.precision(balls.ERROR_BITS):
        total = acb(math.fsum(terms.real), math.fsum(terms.imag))
        return DirectSum(
            balls.widened(total, error + math.ulp(magnitude)),
            magnitude,
            visited=count,
            takes_digits=False,
        )
