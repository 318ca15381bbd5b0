"""The matrix of the Berezin-Toeplitz operator T_k(f), in the orthonormal basis of the states.

For f = sum_p f_p(x) exp(i <p, theta>), the entry in the row of b = a + p/k and the column of a is

    <b| T_k(f) |a> = int f_p sqrt(W_a W_b) / sqrt(int W_a int W_b).

Here sqrt(W_a W_b) is the density W_m of the midpoint m of a and b. So the entry is the mean E_m[f_p] times the
overlap int W_m / sqrt(int W_a int W_b), and all p that agree modulo 2 share their midpoints.
"""

from collections.abc import Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import numpy as np

from toricspec import limits
from toricspec.errors import FunctionError
from toricspec.expressions.summand import unit_of
from toricspec.formats import source
from toricspec.geometry.integers import matmul, narrow
from toricspec.operators.charts import Chart
from toricspec.operators.modes import FourierSeries, MissedModesError, ModeIntegrand, series_of
from toricspec.operators.quadrature import StateIntegrand, integrate, require_affordable, seconds
from toricspec.operators.symbol import Symbol
from toricspec.operators.tiles import deviance
from toricspec.reading.arguments import check_level
from toricspec.reading.reader import Reader

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_ATTEMPTS = 30
_NOISE = 2e-13


def toeplitz(
    polytope: Any,
    symbol: Any,
    k: int,
    *,
    units: str = "symplectic",
    params: Mapping[Any, Any] | None = None,
) -> "csr_array":
    """The Berezin-Toeplitz operator T_k(symbol) of Guillemin's metric, with its rows in `joint_spectrum`'s order.

    The symbol is text, a SymPy expression or a callable in x1, ..., xn and theta1, ..., thetan. It may use k and hbar.
    Entries are good to 1e-10, or to 1e-12 of the symbol's largest value if that is more. A real symbol gives an
    exactly Hermitian matrix, and the type is real if all entries are.

    >>> toeplitz("CP1", "x + 2*sqrt(x*(1 - x))*cos(theta1)", k=1, units="lattice").toarray().round(10) * 3
    array([[1., 1.],
           [1., 2.]])
    """
    chart, k, unit = Chart(source.polytope(polytope)), check_level(k), unit_of(units)
    expression = Reader(chart.polytope.dim, params, angles=True).function(symbol)
    size = chart.count_states(k)
    require_affordable(seconds(chart, k, size, StateIntegrand()))
    series = series_of(Symbol(chart, k, expression, unit))
    for _ in range(_ATTEMPTS):
        with suppress(MissedModesError):
            return _tidied(_assemble(series, size), series.symbol.scale)
    raise FunctionError(
        "the Fourier series of the symbol needs ever more modes in some part of the polytope, so it is not smooth "
        "there. Use a smooth symbol, or a trigonometric polynomial."
    )


def _assemble(series: FourierSeries, size: int) -> "csr_array":
    from scipy.sparse import coo_array

    chart, k = series.symbol.chart, series.symbol.k
    shifts = matmul(
        narrow(series.modes), narrow(chart.polytope.normals).T
    )  # of the exponents, from a to b
    fits = np.flatnonzero((abs(shifts) <= k * chart.vertex_slacks.max(axis=0)).all(axis=1))
    modes, shifts = series.modes[fits], shifts[fits].astype(np.int64)
    remedy = "Lower k, or use a symbol with fewer Fourier modes."
    limits.require(
        size * len(modes), limits.MATRIX_ENTRIES, "the number of states times Fourier modes", remedy
    )
    parities = (modes % 2) @ 2 ** np.arange(chart.polytope.dim)
    classes = [np.flatnonzero(parities == parity) for parity in np.unique(parities)]
    integrands = [ModeIntegrand(series, fits[members]) for members in classes]
    require_affordable(
        sum(seconds(chart, k, size, integrand) for integrand in [StateIntegrand(), *integrands])
    )

    states = chart.states(k).astype(np.int64)
    exponents = chart.exponents(states, k)
    shape = tuple(2 * states.max(axis=0) + 1)
    strides = np.cumprod((1, *shape[:0:-1]))[::-1]
    keys = states @ strides
    order = keys.argsort()
    masses = (
        integrate(chart, k, exponents, StateIntegrand()).masses if modes.any() else np.ones(size)
    )

    parts = [(np.zeros(0), np.zeros(0, dtype=int), np.zeros(0, dtype=int))]
    for members, integrand in zip(classes, integrands, strict=True):
        starts = [np.flatnonzero((exponents + shift >= 0).all(axis=1)) for shift in shifts[members]]
        columns, mode = (
            np.concatenate(starts),
            np.repeat(np.arange(len(members)), list(map(len, starts))),
        )
        if not len(columns):
            continue
        targets = keys[columns] + (shifts[members][:, chart.facets] @ strides)[mode]
        rows = order[np.searchsorted(keys, targets, sorter=order)]
        doubled, middle = np.unique(keys[columns] + targets, return_inverse=True)
        midpoints = chart.exponents(np.column_stack(np.unravel_index(doubled, shape)) / 2, k)
        integrals = integrate(chart, k, midpoints, integrand)

        # Each mass is that of a density scaled to 1 at its peak, and the deviances undo the scaling.
        logs = sum(
            deviance(own[rows], centre[middle]) + deviance(own[columns], centre[middle])
            for own, centre in zip(exponents.T, midpoints.T, strict=True)
        )
        overlaps = (
            np.exp(-logs / 2) * integrals.masses[middle] / np.sqrt(masses[rows] * masses[columns])
        )
        means = integrals.means[middle, mode] + 1j * integrals.means[middle, mode + len(members)]
        parts.append((np.where(rows == columns, 1.0, overlaps) * means, rows, columns))
    values, rows, columns = map(np.concatenate, zip(*parts, strict=True))
    return coo_array((values.astype(complex), (rows, columns)), shape=(size, size)).tocsr()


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
