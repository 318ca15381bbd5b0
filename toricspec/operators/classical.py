"""The classical side: a symbol as a random variable under the Liouville measure dx dtheta."""

import math

import numpy as np

from toricspec import limits
from toricspec.arithmetic.doubles import FLOATS
from toricspec.expressions import graph as ex
from toricspec.expressions.summand import unit_of
from toricspec.geometry.polytope import DelzantPolytope
from toricspec.integration.triangulation import Triangulation
from toricspec.reading.reader import Reader
from toricspec.typing import FunctionLike, Params

_SAMPLE = 2**18  # points, which make a smooth histogram


def classical_values(
    polytope: DelzantPolytope, symbol: FunctionLike, k: int, units: str, params: Params
) -> np.ndarray:
    """The symbol at quasi-random points that are uniform on the manifold.

    The law of these values is the push-forward of the Liouville measure.
    """
    from scipy.stats import qmc

    n = polytope.dim
    # One number chooses a cell, n a point in it, and n the angles.
    draws = qmc.Sobol(2 * n + 1, seed=0).random(_SAMPLE).T
    x = _uniform_points(polytope, draws[0], draws[1 : n + 1])
    unit = FLOATS.evaluate(unit_of(units))
    y = [unit * coordinate for coordinate in x]
    angles = {ex.angle(i): math.tau * draws[n + 1 + i] for i in range(n)}
    function = ex.at_level(Reader(n, params, angles=True).function(symbol), k)
    values = np.broadcast_to(FLOATS.evaluate(function, y, angles), _SAMPLE)
    return np.asarray(values[np.isfinite(values)])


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
