"""The matrix of the Berezin-Toeplitz operator T_k(f), in the orthonormal basis of the states.

For f = sum_p f_p(x) exp(i <p, theta>), the entry in the row of b = a + p/k and the column of a is

    <b| T_k(f) |a> = int f_p sqrt(W_a W_b) / sqrt(int W_a int W_b).

Here sqrt(W_a W_b) is the density W_m of the midpoint m of a and b. So the entry is the mean
E_m[f_p] times the overlap int W_m / sqrt(int W_a int W_b), and all p that agree modulo 2 share
their midpoints. On products of projective spaces, `bosons` has these integrals in closed form for
polynomial symbols.
"""

import math
from contextlib import suppress
from typing import TYPE_CHECKING

import numpy as np

from toricspec import limits
from toricspec.cautions import caution
from toricspec.errors import FunctionError, Reason, RouteError
from toricspec.expressions import graph as ex
from toricspec.expressions.calls import traced
from toricspec.expressions.summand import unit_of
from toricspec.formats import source
from toricspec.geometry.integers import matmul, narrow
from toricspec.geometry.kinds import require_delzant
from toricspec.operators.bosons import check_ordering, normal_matrix, toeplitz_matrix
from toricspec.operators.charts import Chart
from toricspec.operators.modes import FourierSeries, MissedModesError, ModeIntegrand, series_of
from toricspec.operators.quadrature import StateIntegrand, integrate, require_affordable, seconds
from toricspec.operators.symbol import Symbol
from toricspec.operators.symbol_names import symbol_reader
from toricspec.operators.tiles import deviance
from toricspec.reading.arguments import check_level
from toricspec.typing import FunctionLike, IntegerLike, Ordering, Params, PolytopeLike, Units

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_ATTEMPTS = 30  # at the matrix, each with the modes that the one before found missing
_NOISE = 2e-13  # a difference between entries, relative to the symbol, that is only rounding
_TURNS_COMPLEX = (
    "the symbol turns complex on part of the polytope, where a root, a logarithm or the like "
    "leaves its real domain. Its principal value was taken, so the operator is not Hermitian."
)

_Entries = tuple[np.ndarray, np.ndarray, np.ndarray]  # values, rows and columns
_NO_ENTRIES: _Entries = (np.zeros(0), np.zeros(0, dtype=int), np.zeros(0, dtype=int))


def toeplitz(
    polytope: PolytopeLike,
    symbol: FunctionLike,
    k: IntegerLike,
    *,
    units: Units = "symplectic",
    params: Params = None,
    ordering: Ordering = "toeplitz",
) -> "csr_array":
    """The matrix of the Berezin-Toeplitz operator T_k(symbol) of Guillemin's metric.

    Entries are good to 1e-10, or to 1e-12 of the symbol's largest value if that is more.

    Parameters
    ----------
    polytope : str, path, list of vertices or DelzantPolytope
        The polytope P = Delta / 2 pi, in any form that `polytope` takes.
    symbol : str, number, SymPy expression or callable
        A function of x1, ..., xn and the angles theta1, ..., thetan. It may use k and hbar,
        X, Y, Z on the sphere, X1, Y1, Z1, X2, ... on a product of spheres, and z0, ..., zn on CPn.
    k : int
        The level, 1/hbar.
    units : {"symplectic", "lattice"}
        Whether the coordinates are y = 2 pi x, which is the default, or x in P itself.
    params : mapping, optional
        The values of named constants, as in {"beta": 0.5}.
    ordering : {"toeplitz", "normal"}
        With "normal", the operator whose expectation in coherent states is the symbol. It exists
        for polynomial symbols on products of projective spaces, once k reaches their degree.

    Returns
    -------
    scipy.sparse.csr_array
        The matrix in the orthonormal basis of the states, in the order of `joint_spectrum`. It is
        exactly Hermitian for a real symbol, and its type is real if all entries are.

    Raises
    ------
    PolytopeError
        If the polytope cannot be read or is not Delzant.
    FunctionError
        If the symbol cannot be read, is not bounded or not periodic in the angles, or is too rough
        for that accuracy, or if normal order is not defined for it.
    LimitError
        If the matrix would be too large, or take too long.
    ToricspecError
        If k, the units or the ordering are not valid.

    Warns
    -----
    AccuracyWarning
        If a root or a logarithm of real numbers makes the symbol complex, or nothing uses one of
        the parameters.

    Examples
    --------
    >>> symbol = "x + 2*sqrt(x*(1 - x))*cos(theta1)"
    >>> 3 * toeplitz("CP1", symbol, k=1, units="lattice").toarray().round(10)
    array([[1., 1.],
           [1., 2.]])
    """
    chart = Chart(require_delzant(source.polytope(polytope), "the Toeplitz operators"))
    k, unit = check_level(k), unit_of(units)
    ordering = check_ordering(ordering)
    expression = symbol_reader(chart.polytope, params, units).sole_function(symbol)
    matrix = _in_closed_form(chart, k, expression, unit, ordering)
    return _by_quadrature(chart, k, expression, unit) if matrix is None else matrix


def _in_closed_form(
    chart: Chart, k: int, expression: ex.Expr, unit: ex.Expr, ordering: Ordering
) -> "csr_array | None":
    if expression.uses(ex.CALL):
        with suppress(RouteError):
            expression = traced(expression)
    build = normal_matrix if ordering == "normal" else toeplitz_matrix
    found = build(chart, k, expression, unit)
    if found is None:
        return None
    matrix, is_hermitian = found
    if is_hermitian and not np.iscomplexobj(matrix.data):
        return matrix
    matrix = _tidied(matrix, 0.0)
    if not ex.is_complex(expression) and (matrix - matrix.conj().T).nnz > 0:
        caution(_TURNS_COMPLEX)
    return matrix


def _by_quadrature(chart: Chart, k: int, expression: ex.Expr, unit: ex.Expr) -> "csr_array":
    size = chart.count_states(k)
    require_affordable(seconds(chart, k, size, StateIntegrand()))
    series = series_of(Symbol(chart, k, expression, unit))
    for _ in range(_ATTEMPTS):
        with suppress(MissedModesError):
            matrix = _tidied(_assemble(series, size), series.symbol.scale)
            if _has_turned_complex(series.symbol, matrix):
                caution(_complex_symbol_warning(chart, k, expression, unit))
            return matrix
    raise FunctionError(
        "the Fourier series of the symbol needs ever more modes in some part of the polytope, so "
        "it is not smooth there.",
        "Use a smooth symbol, or a trigonometric polynomial.",
        reason=Reason.NOT_SMOOTH,
    )


def _has_turned_complex(symbol: Symbol, matrix: "csr_array") -> bool:
    """The matrix also shows a region that is too small for the probes."""
    looks_real = not ex.is_complex(symbol.expression) and not symbol.expression.uses(ex.CALL)
    return symbol.turns_complex() or (looks_real and (matrix - matrix.conj().T).nnz > 0)


def _complex_symbol_warning(chart: Chart, k: int, expression: ex.Expr, unit: ex.Expr) -> str:
    with suppress(FunctionError):
        if unit is not ex.ONE and not Symbol(chart, k, expression, ex.ONE).turns_complex():
            return (
                f"{_TURNS_COMPLEX} The coordinates are 2*pi*x here; with --units lattice "
                '(units="lattice" in Python) that would not happen.'
            )
    return _TURNS_COMPLEX


def _assemble(series: FourierSeries, size: int) -> "csr_array":
    """The matrix of a series, for a level with `size` states."""
    from scipy.sparse import coo_array

    chart, k = series.symbol.chart, series.symbol.k
    # A mode p adds <nu_r, p> to each exponent. It joins no states if kP is narrower than that.
    shifts = matmul(narrow(series.modes), narrow(chart.polytope.normals).T)
    fitting = np.flatnonzero((abs(shifts) <= k * chart.vertex_slacks.max(axis=0)).all(axis=1))
    limits.require(
        size * len(fitting),
        limits.MATRIX_ENTRIES,
        "the number of states times Fourier modes",
        "Lower k, or use a symbol with fewer Fourier modes.",
    )
    classes = [fitting[members] for members in _parity_classes(series.modes[fitting])]
    integrands = [ModeIntegrand(series, members) for members in classes]
    require_affordable(sum(seconds(chart, k, size, one) for one in [StateIntegrand(), *integrands]))

    basis = _Basis(chart, k, needs_masses=bool(series.modes[fitting].any()))
    parts = [_NO_ENTRIES]
    for members, integrand in zip(classes, integrands, strict=True):
        parts.append(basis.entries(shifts[members].astype(np.int64), integrand))
    values, rows, columns = map(np.concatenate, zip(*parts, strict=True))
    return coo_array((values.astype(complex), (rows, columns)), shape=(size, size)).tocsr()


def _parity_classes(modes: np.ndarray) -> list[np.ndarray]:
    """The row numbers of the modes, in classes that agree modulo 2."""
    parities, labels = np.unique(modes[:, ::-1] % 2, axis=0, return_inverse=True)
    return [np.flatnonzero(labels.ravel() == label) for label in range(len(parities))]


class _Basis:
    """The states of a level, with their exponents and masses.

    A state's key is the place of its k y in a grid twice as wide as kP. So the sum of two keys is
    the place of twice the midpoint.
    """

    def __init__(self, chart: Chart, k: int, needs_masses: bool) -> None:
        self._chart, self._k = chart, k
        states = chart.states(k).astype(np.int64)
        self._exponents = chart.exponents(states, k)
        self._shape = tuple(2 * states.max(axis=0) + 1)
        self._strides = np.array([math.prod(self._shape[i + 1 :]) for i in range(len(self._shape))])
        self._keys = states @ self._strides
        self._order = self._keys.argsort()
        if needs_masses:
            self._masses = integrate(chart, k, self._exponents, StateIntegrand()).masses
        else:  # on the diagonal they cancel
            self._masses = np.ones(len(states))

    def entries(self, shifts: np.ndarray, integrand: ModeIntegrand) -> _Entries:
        """The entries of the modes of one parity class, which shift the exponents as given."""
        starts = [np.flatnonzero((self._exponents + shift >= 0).all(axis=1)) for shift in shifts]
        columns = np.concatenate(starts)
        if not len(columns):
            return _NO_ENTRIES
        mode = np.repeat(np.arange(len(shifts)), [len(own) for own in starts])
        column_keys = self._keys[columns]
        row_keys = column_keys + (shifts[:, self._chart.facets] @ self._strides)[mode]
        rows = self._order[np.searchsorted(self._keys, row_keys, sorter=self._order)]

        doubled, middle = np.unique(column_keys + row_keys, return_inverse=True)
        doubled_states = np.column_stack(np.unravel_index(doubled, self._shape))
        midpoints = self._chart.exponents(doubled_states / 2, self._k)
        masses, means, _ = integrate(self._chart, self._k, midpoints, integrand)

        # Each mass is that of a density scaled to 1 at its peak. The deviances undo the scaling.
        logs = sum(
            deviance(own[rows], centre[middle]) + deviance(own[columns], centre[middle])
            for own, centre in zip(self._exponents.T, midpoints.T, strict=True)
        )
        norms = np.sqrt(self._masses[rows] * self._masses[columns])
        overlaps = np.where(rows == columns, 1.0, np.exp(-logs / 2) * masses[middle] / norms)
        real, imaginary = means[middle, mode], means[middle, mode + len(shifts)]
        return overlaps * (real + 1j * imaginary), rows, columns


def _tidied(matrix: "csr_array", scale: float) -> "csr_array":
    """The matrix made exactly Hermitian, or real, if it differs from that by rounding alone."""
    noise = _NOISE * max(scale, abs(matrix.data).max(initial=0.0))
    adjoint = matrix.conj().T.tocsr()
    if abs((matrix - adjoint).data).max(initial=0.0) <= noise:
        matrix = (matrix + adjoint) / 2
    if abs(matrix.data.imag).max(initial=0.0) <= noise:
        matrix = matrix.real.copy()
    matrix.eliminate_zeros()
    return matrix
