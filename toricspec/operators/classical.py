"""The classical side: a symbol as a random variable under the Liouville measure dx dtheta.

For a smooth real symbol, Tr F(T_k(f)) is k^n times the integral of

    (1 + S/(2k)) F(f) - F''(f) |grad f|^2 / (2k)

up to the next order, with the other sign of F'' in normal order. The manifold has no boundary, so
the last term may be replaced by F'(f) Laplacian(f) / (2k). That saves a derivative in E.
"""

import math
from contextlib import suppress

import numpy as np

from toricspec import limits
from toricspec.arithmetic.doubles import FLOATS
from toricspec.errors import LimitError, RouteError
from toricspec.expressions import graph as ex
from toricspec.expressions.calls import traced
from toricspec.expressions.graph import Expr
from toricspec.expressions.summand import unit_of
from toricspec.geometry.polytope import DelzantPolytope
from toricspec.integration.triangulation import Triangulation
from toricspec.operators.curvature import KaehlerGeometry, geometry_of, paired
from toricspec.operators.smoothness import require_smooth_symbol
from toricspec.operators.symbol_names import symbol_reader
from toricspec.typing import FunctionLike, Ordering, Params

_SAMPLE = 2**18  # points, which make a smooth histogram
_BLOCK = 2**13  # of them are evaluated at a time, since the curvature is a long formula
_IMAGINARY = 1e-9  # a smaller share of the largest value is rounding
_WINDOW = 0.5  # the half-width of the smoothing at an edge, as a share of the narrower bin there


class ClassicalSymbol:
    """A symbol at level k, with quasi-random points that are uniform on the manifold.

    The law of its `values` at those points is the push-forward of the Liouville measure.
    """

    def __init__(
        self, polytope: DelzantPolytope, symbol: FunctionLike, k: int, units: str, params: Params
    ) -> None:
        from scipy.stats import qmc

        self._polytope, self._k, n = polytope, k, polytope.dim
        # One number chooses a cell, n a point in it, and n the angles.
        draws = qmc.Sobol(2 * n + 1, seed=0).random(_SAMPLE).T
        self._x = _uniform_points(polytope, draws[0], draws[1 : n + 1])
        self._angles = math.tau * draws[n + 1 :]
        function = symbol_reader(polytope, params, units).function(symbol)
        with suppress(RouteError):
            function = traced(function)
        y = [unit_of(units) * ex.coordinate(i) for i in range(n)]
        self._function = ex.at_level(ex.at(function, y), k)
        (values,) = self._sampled([self._function])
        self.values: np.ndarray = values[np.isfinite(values)]

    def corrected_shares(self, edges: np.ndarray, ordering: Ordering) -> np.ndarray | None:
        """The share of the eigenvalues in each bin, with the correction of order 1/k.

        The outer bins take all that lies beyond them, where the correction has point masses. It is
        None if the symbol is complex or not smooth, or the metric is beyond its limit.
        """
        is_complex = abs(self.values.imag).max() > _IMAGINARY * abs(self.values).max()
        if is_complex or self._function.uses(ex.CALL):
            return None
        try:
            require_smooth_symbol(self._polytope, self._function, ex.coordinate(0))
            geometry = geometry_of(self._polytope)
            parts = [geometry.scalar_curvature, _laplacian(geometry, self._function)]
        except (LimitError, RouteError):
            return None
        table = self._sampled([self._function, *parts]).real
        values, curvature, laplacian = table[:, np.isfinite(table).all(axis=0)]
        weights = 1 + curvature / (2 * self._k)
        drift = (-laplacian if ordering == "normal" else laplacian) / (2 * self._k)

        # The count below E has F = step(E - f). Its F' is a delta, which is smoothed to a parabola.
        widths, below = np.diff(edges), [0.0]
        windows = _WINDOW * np.minimum(widths[:-1], widths[1:])
        for edge, window in zip(edges[1:-1], windows, strict=True):
            delta = np.maximum(1 - ((values - edge) / window) ** 2, 0) * 3 / (4 * window)
            below.append(weights[values < edge].sum() - drift @ delta)
        return np.asarray(np.diff([*below, weights.sum()]) / weights.sum())

    def _sampled(self, parts: list[Expr]) -> np.ndarray:
        """Functions on the manifold at the points, one a row."""
        blocks = []
        for start in range(0, _SAMPLE, _BLOCK):
            cut = slice(start, start + _BLOCK)
            angles = {ex.angle(i): theta[cut] for i, theta in enumerate(self._angles)}
            rows = FLOATS.evaluate_all(parts, [x[cut] for x in self._x], angles)
            blocks.append([np.broadcast_to(row, _BLOCK) for row in rows])
        return np.hstack(blocks)


def _laplacian(geometry: KaehlerGeometry, f: Expr) -> Expr:
    """div(H df/dx) + (1/4) sum_ij G_ij d^2 f / dtheta_i dtheta_j."""
    along_x, along_angles = geometry.slopes(f)
    terms = [paired(geometry.divergence, along_x)]
    for i in range(geometry.n):
        terms.append(paired(geometry.inverse[i], geometry.slopes(along_x[i])[0]))
        terms.append(paired(geometry.metric[i], geometry.slopes(along_angles[i])[1]) / 4)
    return ex.add(*terms)


def _uniform_points(
    polytope: DelzantPolytope, choices: np.ndarray, draws: np.ndarray
) -> list[np.ndarray]:
    """The coordinates of points that are uniform on P, from numbers that are uniform on [0, 1]."""
    whole, triangulation = polytope.faces(0), Triangulation(polytope)
    simplices = triangulation.count(whole[0])
    limits.require(simplices, limits.FACES, "the number of simplices in P", "Draw a simpler one.")
    cells = triangulation.cells(whole)
    volumes = np.cumsum(cells.volume.astype(float))
    chosen = cells[np.searchsorted(volumes, choices * volumes[-1])]
    # The Jacobian of a cell is a product of powers u^p, and r^(1/(p+1)) has the density (p+1) u^p.
    u = draws ** (1 / (chosen.powers.T + 1))
    offsets = chosen.offsets(list(u[:, :, None]))
    return [float(a) + offset.ravel() for a, offset in zip(cells.origin, offsets, strict=True)]
