"""Cells made small enough that no narrow peak or step of a function can hide between the nodes of a rule.

Two rules that both miss a peak agree perfectly. A feature can be that narrow only where some part of the function
behaves like e^u with a steep u: near u = 0, where such a term takes over from another, and near the largest u.
Interval bounds find those places without sampling.
"""

from collections.abc import Sequence

import numpy as np

from toricspec.errors import RouteError
from toricspec.functions import expression as ex
from toricspec.functions.expression import Expr
from toricspec.functions.intervals import enclose
from toricspec.functions.smoothness import best_axes
from toricspec.geometry.cells import Cells, join

_VISIBLE = 30.0  # a rule sees a feature when u changes by less than this across the cell
_MOST_CORNERS = 2**20


def resolved(cells: Cells, functions: Sequence[Expr], digits: int = 16) -> Cells:
    """The cells, halved until every feature that matters to this many digits is visible."""
    exponents = list(dict.fromkeys(u for item in ex.nodes(functions) if (u := _exponent(item)) is not None))
    if not exponents or not cells.dim or len(cells) << cells.dim > 8 * _MOST_CORNERS:
        return cells
    negligible = 2.3 * digits
    peaks = np.full(len(exponents), -np.inf)
    done, total = [], len(cells)
    for depth in range(60 * cells.dim):
        corners = cells.corners()
        centres = corners.reshape(len(cells), -1, corners.shape[-1]).mean(axis=1, keepdims=True)
        axes = np.full(len(cells), -1)
        bounds = zip(exponents, enclose(exponents, corners), enclose(exponents, centres), strict=True)
        for i, (u, whole, centre) in enumerate(bounds):
            low, high = np.broadcast_arrays(whole.re.low, whole.re.high, axes)[:2]
            peaks[i] = max(peaks[i], np.max(centre.re.low))
            matters = (high > peaks[i] - negligible) | ((high > -negligible) & (low < negligible))
            with np.errstate(invalid="ignore"):
                blind = matters & ~(high - low <= _VISIBLE) & (axes < 0)
            if blind.any():
                axes[blind] = best_axes([u], corners[blind])
        done.append(cells[axes < 0])
        if (axes < 0).all():
            return join(done)
        total += int((axes >= 0).sum())
        if total << cells.dim > _MOST_CORNERS and depth:
            break
        cells = cells[axes >= 0].halved(axes[axes >= 0])
    raise RouteError("F or g has a peak or step too narrow for the quadrature to resolve. Use the direct sum.")


def _exponent(item: Expr) -> Expr | None:
    """A real u such that the node has features like those of e^u, or None if it has none."""
    if not item.uses & ex.POSITION or not item.args:
        return None
    u = item.args[0]
    match item.op:
        case "exp" | "cosh" | "sinh" | "tanh":
            return ex.apply("re", u if item.op == "exp" else 2 * u)
        case "erf" | "erfc" | "flat":
            return ex.apply("re", 6 * u)
        case "sin" | "cos" | "tan" if u.uses & ex.IMAGINARY:
            return ex.apply("im", 2 * u)
        case "ipow" if item.value > 24:
            return item.value * ex.apply("log", ex.apply("abs", u))
        case "ipow" if item.value < 0 and not any(inner.op in ("exp", "cosh", "sinh") for inner in ex.nodes([u])):
            return 2 * item.value * ex.apply("log", ex.apply("abs", u))
        case "pow":
            return ex.apply("re", 2 * item.args[1] * ex.apply("log", u))
    return None
