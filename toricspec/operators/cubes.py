"""The polytope kP cut into one cube for each vertex, and Gauss rules on boxes in them.

The cube of a vertex has its corners at the centres of the faces through that vertex, and is their
multilinear interpolation over 0 <= u_i <= 1. The i-th facet through the vertex is u_i = 0, and its
function is u_i times a positive one. So a state that is squeezed against a facet is squeezed along
an axis, and with u_i = t_i^2 the square root of every facet function is smooth. Points are known by
their slacks L_r = k l_r(x), which as sums of positive terms keep their relative accuracy up to the
boundary.

A region between straight walls is cut in the same way, if it is simple and meets each facet of P in
a facet of its own or not at all. Any other is cut into the simplices of its flags of faces. With
c_j the centre of the face of dimension j, such a simplex is the collapsed cube

    c_0 + u_1 (c_1 - c_0 + u_2 (c_2 - c_1 + ...)).

A facet function that vanishes at c_0, ..., c_(j-1) is u_1 ... u_j times a positive one, so its
square root is again smooth in t. Either way, walls lie only where some u_i is 0.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import compress, islice, product

import numpy as np

from toricspec import limits
from toricspec.errors import LimitError, Reason
from toricspec.geometry.polytope import skeleton_of
from toricspec.integration.rules import Rule, gauss_rule, lobatto_rule
from toricspec.operators.charts import Chart
from toricspec.operators.regions import Region

_BLOCK_NODES = 2**15  # are produced at a time, so that they stay in the cache
# `Box.shrunk` judges a grid of about this many points, with this few to this many along an axis.
_SEARCH_POINTS = 2**11
_SEARCH_SIDE = (3, 33)
_TIGHT = 0.7  # it ends once every side keeps more than this share of its length


def _contract(table: np.ndarray, matrices: Sequence[np.ndarray]) -> np.ndarray:
    """Apply one matrix, shaped (old, new), to each axis of the table but the first."""
    for matrix in matrices:
        table = np.tensordot(table, matrix, axes=(1, 0))
    return table


def _ends(u: np.ndarray) -> np.ndarray:
    """The weights of the two ends of [0, 1] in linear interpolation."""
    return np.stack([1 - u, u])


def _legendre(u: np.ndarray, n: int) -> np.ndarray:
    """The first n Legendre polynomials of [0, 1], shaped (len(u), n)."""
    return np.polynomial.legendre.legvander(2 * u - 1, n - 1)


@dataclass(frozen=True, eq=False)
class Box:
    """The part low <= t <= high of a cube, where u = t^power.

    `cube` holds the slacks at the cube's corners, shaped (facets, 2, ..., 2). `jacobian` holds the
    coefficients of det(dL/du), a polynomial of degree below n in each u_i, in the Legendre basis of
    [0, 1]. `region` is the number of the region that the cube lies in.
    """

    cube: np.ndarray
    jacobian: np.ndarray
    power: int
    low: np.ndarray
    high: np.ndarray
    region: int = 0

    @property
    def dim(self) -> int:
        """The dimension of the box."""
        return len(self.low)

    def slacks(self, axes: Sequence[np.ndarray]) -> np.ndarray:
        """The slacks on a grid of values t_i, shaped (facets, len(t_1), ..., len(t_n))."""
        return _contract(self.cube, [_ends(t**self.power) for t in axes])

    def grid(self, size: int) -> list[np.ndarray]:
        """`size` evenly spaced values of each t_i, the ends among them."""
        return list(np.linspace(self.low, self.high, size, axis=1))

    def lengths(self) -> np.ndarray:
        """The length of each side in standard deviations of a state.

        That of sqrt(L_r) is about 1/2 everywhere.
        """
        roots = np.sqrt(self.slacks(self.grid(2)))
        sides = [np.diff(roots, axis=i + 1) for i in range(self.dim)]
        return np.array([2 * np.linalg.norm(side, axis=0).max() for side in sides])

    def halves(self, axis: int) -> list["Box"]:
        """The box cut in two across an axis."""
        low, high = self.low.copy(), self.high.copy()
        low[axis] = high[axis] = (self.low[axis] + self.high[axis]) / 2
        return [replace(self, high=high), replace(self, low=low)]

    def nodes(
        self, sizes: Sequence[int], rule: Callable[[int], Rule] = gauss_rule
    ) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """A product rule for d(kx), in blocks of slacks, shaped (facets, nodes), and weights."""
        axes, factors = [], []
        for low, high, size in zip(self.low, self.high, sizes, strict=True):
            nodes, weights = rule(int(size))
            if rule is lobatto_rule and low == 0 and self.power > 1:
                nodes, weights = nodes[1:], weights[1:]  # du/dt vanishes at the first node
            t = low + (high - low) * nodes
            legendre = _legendre(t**self.power, self.dim).T
            axes.append(t)
            factors.append(legendre * weights * (high - low) * self.power * t ** (self.power - 1))
        for block in _blocks([len(t) for t in axes]):
            slacks = self.slacks([t[cut] for t, cut in zip(axes, block, strict=True)])
            own_factors = [factor[:, cut] for factor, cut in zip(factors, block, strict=True)]
            weights = _contract(self.jacobian[None], own_factors)
            yield slacks.reshape(len(slacks), -1), weights.ravel()

    def shrunk(self, matters: Callable[[np.ndarray, np.ndarray], np.ndarray]) -> "Box | None":
        """A smaller box that holds all that matters, or None if nothing does.

        `matters(least, greatest)` judges cells by the ranges of their slacks, which lie along the
        last axis. The first grid is the box itself, which rules out most boxes at little cost.
        """
        fewest, most = _SEARCH_SIDE
        box, size = self, 2
        while True:
            grid = box.grid(size)
            cells = np.argwhere(matters(*box._ranges(grid)))
            if not len(cells):
                return None
            first, last = cells.min(axis=0), cells.max(axis=0) + 1
            low = np.array([t[i] for t, i in zip(grid, first, strict=True)])
            high = np.array([t[i] for t, i in zip(grid, last, strict=True)])
            box = replace(box, low=low, high=high)
            if size > 2 and (last - first).min() > _TIGHT * (size - 1):
                return box
            size = max(fewest, min(most, round(_SEARCH_POINTS ** (1 / self.dim))))

    def _ranges(self, grid: Sequence[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
        """The least and the greatest slacks in each cell of a grid, which it has at its corners."""
        least = greatest = np.moveaxis(self.slacks(grid), 0, -1)
        for axis in range(self.dim):
            earlier_axes = (slice(None),) * axis
            before, after = (*earlier_axes, slice(-1)), (*earlier_axes, slice(1, None))
            least = np.minimum(least[before], least[after])
            greatest = np.maximum(greatest[before], greatest[after])
        return least, greatest


def _blocks(shape: Sequence[int]) -> Iterator[tuple[slice, ...]]:
    """A grid of this shape, cut into blocks of at most `_BLOCK_NODES` nodes."""
    cuts = []
    for i, size in enumerate(shape):
        step = max(1, _BLOCK_NODES // math.prod(shape[i + 1 :]))
        cuts.append([slice(start, start + step) for start in range(0, size, step)])
    return product(*cuts)


def cubes(chart: Chart, k: int, power: int = 1) -> list[Box]:
    """The cubes of kP."""
    n, slacks = chart.polytope.dim, k * chart.vertex_slacks.astype(float)
    corners = skeleton_of(chart.polytope).facets.tolist()
    return [
        Box(cube, _jacobian(cube[facets]), power, np.zeros(n), np.ones(n))
        for facets, cube in zip(corners, _vertex_cubes(slacks, slacks == 0, corners), strict=True)
    ]


def cubes_in(chart: Chart, regions: Sequence[Region], power: int) -> list[Box]:
    """The cubes of all the regions of kP."""
    n = chart.polytope.dim
    every = ((i, cube) for i, region in enumerate(regions) for cube in _region_cubes(region, n))
    cells = list(islice(every, limits.SYMBOL_CELLS + 1))
    if len(cells) > limits.SYMBOL_CELLS or len(cells) * n**n > limits.SYMBOL_CELL_TERMS:
        raise LimitError(
            f"the walls of the symbol cut the polytope into too many cells for dimension {n}.",
            "Use fewer walls, or a smooth symbol, such as tanh(20*u) in place of sign(u).",
            reason=Reason.TOO_LARGE,
        )
    boxes = []
    for number, cube in cells:
        y = cube[chart.facets]
        flag = np.array([y[(slice(None), *[1] * j, *[0] * (n - j))] for j in range(n + 1)])
        orientation = np.sign(np.linalg.det(np.diff(flag, axis=0)))
        boxes.append(Box(cube, orientation * _jacobian(y), power, np.zeros(n), np.ones(n), number))
    return boxes


def _region_cubes(region: Region, n: int) -> Iterator[np.ndarray]:
    """The slacks at the corners of each cube of a region."""
    _, slacks, on_side = region
    sides = {tuple(side) for side in on_side.T}
    meets_in_sides = all(tuple(on) in sides for on in (slacks == 0).T if on.any())
    if meets_in_sides and (on_side.sum(axis=1) == n).all():
        yield from _vertex_cubes(slacks, on_side, [np.flatnonzero(on).tolist() for on in on_side])
        return
    leading_ones = np.indices([2] * n).cumprod(axis=0).sum(axis=0)
    vertex_sets = [frozenset(np.flatnonzero(side).tolist()) for side in on_side.T]
    for flag in _flags(frozenset(range(len(slacks))), vertex_sets):
        centres = np.array([slacks[sorted(face)].mean(axis=0) for face in flag])
        yield centres.T[:, leading_ones]


def _flags(face: frozenset[int], sides: list[frozenset[int]]) -> Iterator[list[frozenset[int]]]:
    """The chains of faces, as sets of vertices, that rise from a vertex to this face."""
    if len(face) == 1:
        yield [face]
        return
    parts = dict.fromkeys(face & side for side in sides if not face <= side)
    for part in parts:
        if not any(part < other for other in parts):
            yield from ([*flag, face] for flag in _flags(part, sides))


def _vertex_cubes(
    slacks: np.ndarray, on_side: np.ndarray, corners: list[list[int]]
) -> Iterator[np.ndarray]:
    """The cubes of a simple polytope. `corners` lists the sides through each vertex."""

    @cache
    def centre(sides: tuple[int, ...]) -> np.ndarray:
        """The mean of the vertices that lie on all these sides."""
        return np.asarray(slacks[on_side[:, list(sides)].all(axis=1)].mean(axis=0))

    for sides in corners:
        n = len(sides)
        centres = [centre(tuple(compress(sides, on))) for on in product((True, False), repeat=n)]
        yield np.array(centres).T.reshape(-1, *[2] * n)


def _jacobian(corners: np.ndarray) -> np.ndarray:
    """The Legendre coefficients of det(dL/du), for n slacks given at the corners of a cube."""
    n = len(corners)
    u, weights = gauss_rule(n)
    slope = np.outer([-1.0, 1.0], np.ones(n))
    columns = []
    for i in range(n):
        matrices = [_ends(u)] * n
        matrices[i] = slope
        columns.append(_contract(corners, matrices))
    determinants = np.linalg.det(np.moveaxis(np.array(columns), (0, 1), (-2, -1)))
    projection = _legendre(u, n) * weights[:, None] * (2 * np.arange(n) + 1)
    return _contract(determinants[None], [projection] * n)[0]
