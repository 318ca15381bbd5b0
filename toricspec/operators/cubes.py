"""The polytope kP cut into one cube for each vertex, and Gauss rules on boxes in them.

The cube of a vertex has its corners at the centres of the faces through that vertex, and is their multilinear
interpolation over 0 <= u_i <= 1. The i-th facet through the vertex is u_i = 0, and its function is u_i times a
positive one. So a state that is squeezed against a facet is squeezed along an axis, and with u_i = t_i^2 the square
root of every facet function is smooth. Points are known by their slacks L_r = k l_r(x), which as sums of positive
terms keep their relative accuracy up to the boundary.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import compress, product

import numpy as np

from toricspec.geometry.polytope import skeleton_of
from toricspec.integration.rules import gauss_rule, lobatto_rule
from toricspec.operators.charts import Chart

Rule = tuple[np.ndarray, np.ndarray]

_SLAB = 2**15
_SEARCH_POINTS = 2**11


def _contract(table: np.ndarray, matrices: Sequence[np.ndarray]) -> np.ndarray:
    """Apply one matrix, shaped (old, new), to each axis of the table but the first."""
    for matrix in matrices:
        table = np.tensordot(table, matrix, axes=(1, 0))
    return table


def _ends(u: np.ndarray) -> np.ndarray:
    return np.stack([1 - u, u])


@dataclass(frozen=True, eq=False)
class Box:
    """The part low <= t <= high of a cube, where u = t^power.

    `cube` holds the slacks at the cube's corners, shaped (facets, 2, ..., 2). `jacobian` holds the coefficients of
    det(dL/du), a polynomial of degree below n in each u_i, in the Legendre basis of [0, 1].
    """

    cube: np.ndarray
    jacobian: np.ndarray
    power: int
    low: np.ndarray
    high: np.ndarray

    @property
    def dim(self) -> int:
        """The dimension of the box."""
        return len(self.low)

    def slacks(self, axes: Sequence[np.ndarray]) -> np.ndarray:
        """The slacks on the grid with the given values of each t_i, shaped (facets, len(t_1), ..., len(t_n))."""
        return _contract(self.cube, [_ends(t**self.power) for t in axes])

    def grid(self, size: int) -> list[np.ndarray]:
        """`size` evenly spaced values of each t_i, the ends among them."""
        return list(np.linspace(self.low, self.high, size, axis=1))

    def lengths(self) -> np.ndarray:
        """The length of each side in standard deviations of a state. That of sqrt(L_r) is about 1/2 everywhere."""
        roots = np.sqrt(self.slacks(self.grid(2)))
        return np.array(
            [2 * np.linalg.norm(np.diff(roots, axis=i + 1), axis=0).max() for i in range(self.dim)]
        )

    def halves(self, axis: int) -> list["Box"]:
        """The box cut in two across an axis."""
        middle = np.where(np.arange(self.dim) == axis, (self.low + self.high) / 2, np.nan)
        return [
            replace(self, high=np.fmin(self.high, middle)),
            replace(self, low=np.fmax(self.low, middle)),
        ]

    def nodes(
        self, sizes: Sequence[int], rule: Callable[[int], Rule] = gauss_rule
    ) -> Iterator[Rule]:
        """A product rule, in blocks of slacks, shaped (facets, nodes), and weights for the measure d(kx)."""
        axes, factors = [], []
        for low, high, size in zip(self.low, self.high, sizes, strict=True):
            nodes, weights = rule(int(size))
            if (
                rule is lobatto_rule and low == 0 and self.power > 1
            ):  # du/dt vanishes at the first node
                nodes, weights = nodes[1:], weights[1:]
            t = low + (high - low) * nodes
            legendre = np.polynomial.legendre.legvander(2 * t**self.power - 1, self.dim - 1).T
            axes.append(t)
            factors.append(legendre * weights * (high - low) * self.power * t ** (self.power - 1))
        cuts = []
        for i, t in enumerate(axes):
            step = max(1, _SLAB // math.prod(map(len, axes[i + 1 :])))
            cuts.append([slice(start, start + step) for start in range(0, len(t), step)])
        for slab in product(*cuts):
            slacks = self.slacks([t[cut] for t, cut in zip(axes, slab, strict=True)])
            weights = _contract(
                self.jacobian[None], [f[:, cut] for f, cut in zip(factors, slab, strict=True)]
            )
            yield slacks.reshape(len(slacks), -1), weights.ravel()

    def shrunk(self, matters: Callable[[np.ndarray, np.ndarray], np.ndarray]) -> "Box | None":
        """A smaller box that holds all that matters, or None if nothing does.

        `matters(least, greatest)` judges cells by the ranges of their slacks, which lie along the last axis.
        """
        box, size = self, 2
        while True:
            grid = box.grid(size)
            least = greatest = np.moveaxis(box.slacks(grid), 0, -1)
            for axis in range(self.dim):
                before, after = (
                    (slice(None),) * axis + (cut,) for cut in (slice(-1), slice(1, None))
                )
                least, greatest = (
                    np.minimum(least[before], least[after]),
                    np.maximum(greatest[before], greatest[after]),
                )
            cells = np.argwhere(matters(least, greatest))
            if not len(cells):
                return None
            first, last = cells.min(axis=0), cells.max(axis=0) + 1
            low, high = (
                np.array([t[i] for t, i in zip(grid, end, strict=True)]) for end in (first, last)
            )
            box = replace(box, low=low, high=high)
            if size > 2 and (last - first).min() > 0.7 * (size - 1):
                return box
            size = max(3, min(33, round(_SEARCH_POINTS ** (1 / self.dim))))


def cubes(chart: Chart, k: int, power: int = 1) -> list[Box]:
    """The cubes of kP."""
    n, slacks = chart.polytope.dim, k * chart.vertex_slacks.astype(float)
    centre = cache(lambda facets: slacks[~slacks[:, list(facets)].any(axis=1)].mean(axis=0))
    u, weights = gauss_rule(n)
    projection = (
        np.polynomial.legendre.legvander(2 * u - 1, n - 1)
        * weights[:, None]
        * (2 * np.arange(n) + 1)
    )
    slope = np.outer([-1.0, 1.0], np.ones(n))
    found = []
    for facets in skeleton_of(chart.polytope).facets.tolist():
        corners = [centre(tuple(compress(facets, on))) for on in product((True, False), repeat=n)]
        cube = np.array(corners).T.reshape(-1, *[2] * n)
        columns = [
            _contract(cube[facets], [slope if j == i else _ends(u) for j in range(n)])
            for i in range(n)
        ]
        determinants = np.linalg.det(np.moveaxis(np.array(columns), (0, 1), (-2, -1)))
        found.append(
            Box(
                cube,
                _contract(determinants[None], [projection] * n)[0],
                power,
                np.zeros(n),
                np.ones(n),
            )
        )
    return found
