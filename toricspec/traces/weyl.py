"""The leading term for an F that jumps across a curved surface: k^n times its integral over P.

The remainder then depends on the arithmetic of the surface, as in Gauss's circle problem, and has
no series. The integral is estimated on shifted lattices of points, which a jump does not mislead.
"""

import numpy as np
from flint import acb

from toricspec.arithmetic import balls
from toricspec.arithmetic.doubles import FLOATS
from toricspec.errors import FunctionError
from toricspec.expressions import graph as ex
from toricspec.expressions.graph import Expr
from toricspec.geometry.base import Polytope
from toricspec.integration.triangulation import Triangulation

_SHIFTS, _POINTS = 8, 2**16  # the points of each shifted lattice are shared among the cells
_FEWEST_POINTS = 64  # in a cell
_STANDARD_ERRORS = 5
_ITERATIONS = 30


def has_curved_step(expression: Expr) -> bool:
    """Whether F is free of k, and has a step or a sign of something that is not affine."""
    steps = (item.args[0] for item in ex.nodes([expression]) if item.op in ("step", "sign"))
    is_curved = any(ex.degree(u) not in (0, 1) and not _is_of_steps(u) for u in steps)
    return is_curved and not expression.uses(ex.LEVEL | ex.CALL | ex.PARAMETER)


def _is_of_steps(u: Expr) -> bool:
    """Whether it depends on x only through steps, as the conditions of a `Piecewise` do."""
    steps = {item for item in ex.nodes([u]) if item.op == "step"}
    return not any(item.op == "x" for item in ex.nodes([u], steps))


def weyl_coefficient(polytope: Polytope, expression: Expr) -> acb | None:
    """The integral of F over the polytope, or None if it is beyond reach or was not seen."""
    triangulation, whole = Triangulation(polytope), polytope.faces(0)
    each = _POINTS // triangulation.count(whole[0])
    if each < _FEWEST_POINTS:
        return None
    cells, random = triangulation.cells(whole), np.random.default_rng(0)
    lattice = np.outer(np.arange(each), _generator(cells.dim))
    totals = []
    for _ in range(_SHIFTS):
        u = (lattice + random.random((len(cells), 1, cells.dim))) % 1
        own = cells[np.repeat(np.arange(len(cells)), each)]
        u = u.reshape(len(own), -1)
        points = own.grid(list(u.T[..., None])).reshape(len(own), -1)
        weights = own.volume.astype(float) * (u**own.powers).prod(axis=1) / each
        try:
            totals.append((weights * FLOATS.evaluate(expression, list(points.T))).sum())
        except FunctionError:
            return None
    mean, scatter = complex(np.mean(totals)), np.std(totals, ddof=1) / np.sqrt(_SHIFTS)
    if not np.isfinite(mean) or not scatter > 0:
        return None
    return balls.widened(acb(mean.real, mean.imag), _STANDARD_ERRORS * scatter)


def _generator(dim: int) -> np.ndarray:
    """The powers of the inverse root of x^(dim + 1) = x + 1, whose multiples spread evenly."""
    root = 2.0
    for _ in range(_ITERATIONS):
        root = (1 + root) ** (1 / (dim + 1))
    return np.asarray(root ** -np.arange(1.0, dim + 1))
