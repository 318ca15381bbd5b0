"""A polytope in the coordinates of one vertex, and the states of a level in them.

The n facets through a vertex v give coordinates y_i = l_i(x), with x = v + sum_i y_i w_i. In them a
translate or a unimodular image of a product is a product along the axes, and no number is larger
than the polytope itself.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from toricspec import limits
from toricspec.errors import LimitError, Reason
from toricspec.geometry.integers import Point, dot, matmul, narrow, whole
from toricspec.geometry.levels import level
from toricspec.geometry.polytope import DelzantPolytope, factors_of, skeleton_of
from toricspec.geometry.states import StateLattice
from toricspec.text.notation import count

# A level whose width in some y_i is this many times the limit on its states is not even counted.
_HOPELESS_WIDTH = 1000


@dataclass(frozen=True, eq=False)
class Chart:
    """The coordinates y at the first vertex of a polytope."""

    polytope: DelzantPolytope

    @property
    def origin(self) -> Point:
        """The vertex v."""
        return skeleton_of(self.polytope).vertex(0)

    @property
    def facets(self) -> np.ndarray:
        """The numbers of the facets whose functions are the coordinates."""
        return np.asarray(skeleton_of(self.polytope).facets[0])

    @property
    def edges(self) -> np.ndarray:
        """The edge vectors w_i, as rows."""
        return narrow(skeleton_of(self.polytope).edges[0])

    @cached_property
    def normals(self) -> np.ndarray:
        """The normals in these coordinates: l_r = heights[r] + <normals[r], y>."""
        return matmul(narrow(self.polytope.normals), self.edges.T)

    @cached_property
    def heights(self) -> np.ndarray:
        """The integers l_r(v)."""
        origin = self.origin
        rows = self.polytope.inequalities
        return narrow([whole(b + dot(normal, origin)) for b, *normal in rows])

    @cached_property
    def vertex_slacks(self) -> np.ndarray:
        """The integers l_r at each vertex, one row a vertex."""
        positions = skeleton_of(self.polytope).positions
        return narrow(matmul(positions, narrow(self.polytope.normals).T) + self.heights)

    @cached_property
    def factors(self) -> list[tuple[list[int], "Chart"]]:
        """The finest split into a product: for each factor, the axes y_i it spans and its chart.

        A factor lies in those y_i, with its first vertex at 0, so they are the coordinates of its
        chart too. Equal factors share one chart.
        """
        rows = np.column_stack([self.heights, self.normals]).tolist()
        upright = DelzantPolytope.from_inequalities(rows)
        charts: dict[tuple[tuple[int, ...], ...], Chart] = {}
        found = []
        for axes, facets, _ in factors_of(upright):
            own = tuple(
                (whole(upright.offsets[r]), *(upright.normals[r][i] for i in axes)) for r in facets
            )
            if len(axes) == upright.dim:
                charts[own] = Chart(upright)
            elif own not in charts:
                charts[own] = Chart(DelzantPolytope.from_inequalities(own))
            found.append((list(axes), charts[own]))
        return found

    @property
    def is_simplex(self) -> bool:
        """Whether the manifold is a projective space."""
        return len(self.heights) == self.polytope.dim + 1

    @property
    def side(self) -> int:
        """The number s, if the polytope is the simplex y_i >= 0, sum y_i <= s."""
        return int(self.heights.max())

    def count_states(self, k: int) -> int:
        """dim H_k. Raises `LimitError` if the states are too many to list."""
        total = math.prod(factor._count_states(k) for _, factor in self.factors)
        if total > limits.POINTS_LISTED:
            raise LimitError(
                f"level {count(k)} has more states than the limit of "
                f"{count(limits.POINTS_LISTED)} for which the operators are built.",
                "Lower k, or use the expansion.",
                reason=Reason.TOO_LARGE,
            )
        return total

    def _count_states(self, k: int) -> int:
        """dim H_k, or some number above the limit."""
        n = self.polytope.dim
        if self.is_simplex:
            return math.comb(k * self.side + n, n)
        width = k * int(self.vertex_slacks[:, self.facets].max())
        if width > _HOPELESS_WIDTH * limits.POINTS_LISTED:
            return limits.POINTS_LISTED + 1
        total = 0
        for _, least, greatest in level(StateLattice(self.polytope), k).runs(n - 1):
            total += int(np.maximum(greatest - least + 1, 0).sum())
            if total > limits.POINTS_LISTED:
                break
        return total

    def states(self, k: int) -> np.ndarray:
        """The integers k y of the points of level k, in the lexicographic order of x."""
        lattice = level(StateLattice(self.polytope), k)
        change = matmul(narrow(lattice.basis), narrow(self.polytope.normals)[self.facets].T)
        return matmul(lattice.sorted_points(), change)

    def exponents(self, states: np.ndarray, k: int) -> np.ndarray:
        """The numbers k l_r(a), as floats, for states given by k y."""
        exponents = states @ self.normals.T.astype(float)
        exponents += k * self.heights.astype(float)
        return np.asarray(exponents)

    def positions(self, y: np.ndarray) -> np.ndarray:
        """The points x with the coordinates y."""
        return np.array(self.origin, dtype=float) + y @ self.edges.astype(float)
