"""The classical side: a symbol as a random variable under the Liouville measure dx dtheta."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from toricspec import limits
from toricspec.arithmetic.doubles import FLOATS
from toricspec.expressions import graph as ex
from toricspec.expressions.summand import unit_of
from toricspec.geometry.polytope import DelzantPolytope
from toricspec.integration.triangulation import Triangulation
from toricspec.reading.reader import Reader

_SAMPLE = 2**18


def classical_values(
    polytope: DelzantPolytope, symbol: Any, k: int, units: str, params: Mapping[Any, Any] | None
) -> np.ndarray:
    """The symbol at quasi-random points that are uniform on the manifold; their law is the push-forward measure."""
    from scipy.stats import qmc

    n, whole, triangulation = polytope.dim, polytope.faces(0), Triangulation(polytope)
    limits.require(
        triangulation.count(whole[0]),
        limits.FACES,
        "the number of simplices in P",
        "Draw a simpler one.",
    )
    cells = triangulation.cells(whole)
    draws = qmc.Sobol(2 * n + 1, seed=0).random(_SAMPLE).T
    volumes = np.cumsum(cells.volume.astype(float))
    chosen = cells[np.searchsorted(volumes, draws[0] * volumes[-1])]
    # The Jacobian of a cell is a product of powers u^p, and r^(1/(p+1)) has the density (p+1) u^p.
    offsets = chosen.offsets(list((draws[1 : n + 1] ** (1 / (chosen.powers.T + 1)))[:, :, None]))
    unit = FLOATS.evaluate(unit_of(units))
    y = [
        unit * (float(a) + offset.ravel()) for a, offset in zip(cells.origin, offsets, strict=True)
    ]
    angles = {ex.angle(i): math.tau * draws[n + 1 + i] for i in range(n)}
    function = ex.at_level(Reader(n, params, angles=True).function(symbol), k)
    values = np.broadcast_to(FLOATS.evaluate(function, y, angles), _SAMPLE)
    return np.asarray(values[np.isfinite(values)])
