"""The part of the remainder that comes from inside the polytope, which no term can show.

The terms see only the boundary: those of cos(20 pi x) on [0, 1] all vanish, yet at k = 10 the sum
is wrong by 10. On an interval the remainder after order p is at most

    2 zeta(p) (2 pi k)^-p k  times the integral of |f^(p)|.

In any dimension the same bound serves as the estimate, in two kinds of direction. The points inside
P resonate with f only if it varies quickly along some vector of a basis of the lattice. But the
points of a face are a lattice of their own, spanned by its edges, and a step along an edge such as
(10, -1) is longer than any of the basis. So every edge direction counts too. Its integral is taken
over all of P, which also covers an f that vanishes on the face itself and resonates just inside it.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from flint import arb

from toricspec.arithmetic.doubles import FLOATS, HUGE
from toricspec.asymptotics.misfit import HbarMisfit
from toricspec.asymptotics.partial_sums import Unseen, UnseenSizes
from toricspec.expressions.graph import Expr
from toricspec.expressions.taylor import Taylor
from toricspec.geometry.base import Polytope, all_edge_vectors
from toricspec.geometry.integers import Vector
from toricspec.integration.cells import Cells
from toricspec.integration.rules import ladder, product_rule

_TWICE_ZETA_2 = math.pi**2 / 3
_NODES_AT_ONCE = 2**11


@dataclass(frozen=True, eq=False)
class InteriorRemainder(Unseen):
    """B_(p-2) k^(power + 2) and B_p k^power, and the misfit of the series in hbar."""

    power: int
    bounds: tuple[float, float]
    misfit: HbarMisfit | None

    def at(self, k: float) -> UnseenSizes:
        earlier, last = self.bounds
        return UnseenSizes(
            inside=last * arb(k) ** self.power,
            earlier=earlier * arb(k) ** (self.power + 2),
            misfit=arb(0) if self.misfit is None else self.misfit.at(k),
        )


def edge_directions(polytope: Polytope) -> set[Vector]:
    """The primitive vectors along the edges, each with one of its two signs."""
    return set(map(_upwards, all_edge_vectors(polytope)))


def _upwards(w: Vector) -> Vector:
    return max(w, tuple(-a for a in w))


def interior_bounds(
    cells: Cells,
    phis: Sequence[Expr],
    basis: Sequence[Vector],
    edges: set[Vector],
    size: int | None,
) -> tuple[float, float]:
    """B_(p-2) and B_p, where p is the index of the last phi_j.

    B_q k^(n - q) estimates the remainder after order q. `size` is the number of nodes along an
    axis, if the phi_j are polynomials.
    """
    directions = [*basis, *sorted(edges - set(map(_upwards, basis)))]
    totals = np.zeros((len(directions), 2))
    sizes = [size or ladder(cells.dim)[0]] * cells.dim
    for _, weights, point in product_rule(cells, sizes, most=_NODES_AT_ONCE):
        for own, w in zip(totals, directions, strict=True):
            taylor = Taylor.along(FLOATS, point, [[float(c) if c else None for c in w]])
            with np.errstate(all="ignore"):
                own += _bounds_along(taylor, phis, weights)
    with np.errstate(over="ignore"):
        # Adding the edges up would count one quick variation many times over.
        found = totals[: len(basis)].sum(axis=0) + totals[len(basis) :].max(axis=0, initial=0.0)
    earlier, last = np.nan_to_num(found, nan=HUGE, posinf=HUGE).tolist()
    return earlier, last


def _bounds_along(taylor: Taylor, phis: Sequence[Expr], weights: np.ndarray) -> np.ndarray:
    """The shares of some nodes in B_(p-2) and B_p, for one direction."""
    totals = np.zeros(2)
    for top, phi in zip(range(len(phis) - 1, 1, -1), phis, strict=False):
        series = taylor.series(phi, top)
        for i, d in enumerate([top - 2, top]):
            if d >= 2 and d in series[d]:
                derivative = math.factorial(d) * series[d][d]
                totals[i] += _TWICE_ZETA_2 / math.tau**d * (weights * abs(derivative)).sum()
    return totals
