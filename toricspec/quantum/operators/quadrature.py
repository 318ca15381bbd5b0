"""The masses of states and the means of functions in them, each checked by a second rule.

For each tile of states, each cube is shrunk to the box in which they are not negligible. Its Gauss rule has a size in
proportion to its length in standard deviations, and grows, or the box is halved, until a smaller rule agrees with it.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from toricspec import limits
from toricspec.asymptotics.gauss import gauss_rule
from toricspec.errors import LimitError, ToricspecError
from toricspec.functions.floats import EPSILON
from toricspec.geometry.polytope import skeleton_of
from toricspec.notation import count
from toricspec.quantum.operators.charts import Chart
from toricspec.quantum.operators.cubes import Box, cubes, lobatto
from toricspec.quantum.operators.tiles import WIDTH, Tile, split

_WINDOW = 18 + 2 * WIDTH  # the length of a tile's box, in standard deviations
_GROWTH = 1.25
_MOST_BOXES = 600
_MOST_SPARE_NODES = 2**22
_SECONDS_A_NODE, _SECONDS_A_PRODUCT = 1e-7, 1.2e-10


class Integrand:
    """Real functions on kP, the channels. This class has none, and so gives the masses alone."""

    channels = 0
    power = 1  # 2 where square roots of the facet functions occur
    floor = 0.0  # the error allowed is `tolerance` times this, or times the largest value nearby
    tolerance = 1e-13
    may_halve = True
    seconds_a_node = 0.0

    def values(self, slacks: np.ndarray) -> np.ndarray:
        """The values, shaped (channels, nodes), at slacks shaped (facets, nodes)."""
        return slacks[:0]

    def pieces(self, box: Box) -> list[Box]:
        """The box, cut so that no feature of the functions can hide between the nodes."""
        return [box]

    def failure(self) -> ToricspecError:
        """The error for a quadrature that does not converge."""
        return LimitError("the quadrature does not reach its accuracy on this polytope. Try a less elongated one.")


class Integrals(NamedTuple):
    """For each state: the integral of W d(kx), the means of the channels, and a measured bound on the means' error."""

    masses: np.ndarray
    means: np.ndarray
    errors: np.ndarray


def _sizes(lengths: np.ndarray, power: int) -> np.ndarray:
    """The sizes of the smaller rule, for sides of these lengths."""
    return np.ceil(lengths.shape[-1] / 2 + 1 + 3 * power + (1.1 + 0.4 * power) * lengths).astype(int)


def _larger(sizes: np.ndarray) -> np.ndarray:
    return np.maximum(sizes + 2, np.ceil(1.12 * sizes).astype(int))


def seconds(chart: Chart, k: int, states: int, integrand: Integrand) -> float:
    """An estimate of the time that `integrate` takes on one core, which needs neither the states nor the cubes."""
    n, skeleton = chart.polytope.dim, skeleton_of(chart.polytope)
    least = len(skeleton.facets) * float(_sizes(np.zeros(n), integrand.power)[0]) ** n * _SECONDS_A_NODE
    if least > limits.SECONDS:
        return least
    slacks = k * chart.vertex_slacks.astype(float)
    sides = np.sqrt(4 * slacks.mean(axis=0))[skeleton.facets] * 1.2
    sizes = _larger(_sizes(np.minimum(sides, _WINDOW), integrand.power))
    nodes = (sizes * np.minimum(1, 0.4 + 0.5 * _WINDOW / sides)).prod(axis=1).sum()
    tiles = min(states, np.maximum(1, sides / WIDTH).prod(axis=1).mean())
    each_node = _SECONDS_A_NODE * slacks.shape[1] + integrand.seconds_a_node
    return float(nodes * (tiles * each_node + states * (3 + integrand.channels) * _SECONDS_A_PRODUCT))


def require_affordable(estimate: float) -> None:
    """Refuse a quadrature that would take too long."""
    if estimate > limits.SECONDS:
        raise LimitError(
            f"the quadrature would take about {count(estimate)} seconds, above the limit of {limits.SECONDS}. Its "
            "cost grows with the number of states and steeply with the dimension: lower k, or use the expansion."
        )


def integrate(
    chart: Chart, k: int, exponents: np.ndarray, integrand: Integrand, advance: Callable[[int], object] | None = None
) -> Integrals:
    """The integrals for the states with these exponents k l_r(a). `advance` is told the size of each finished tile."""
    size = len(exponents)
    result = Integrals(np.empty(size), np.empty((size, integrand.channels)), np.empty(size))
    whole = cubes(chart, k, integrand.power)
    for members in split(exponents, 1 + integrand.channels):
        tile = Tile(chart, exponents[members])
        boxes = [box for cube in whole if (box := cube.shrunk(tile.matters))]
        # Rounding a slack L moves it by EPSILON sqrt(L) standard deviations, and no rule is better than that.
        tolerance = max(integrand.tolerance, 8 * EPSILON * math.sqrt(exponents[members].max()))
        total, change = np.zeros((2, len(tile), 1 + integrand.channels))
        for sums, smaller in _converged(tile, boxes, integrand, tolerance):
            total += sums
            change += sums - smaller
        means = total[:, 1:] / total[:, :1]
        result.masses[members], result.means[members] = total[:, 0], means
        result.errors[members] = abs(change[:, 1:] - means * change[:, :1]).max(axis=1, initial=0.0) / total[:, 0]
        if advance:
            advance(len(members))
    return result


def _converged(
    tile: Tile, boxes: list[Box], integrand: Integrand, tolerance: float
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """For each of some boxes that cover the given ones, the sums of two rules that agree, the larger rule first."""
    check = lobatto if integrand.power > 1 else gauss_rule
    scale = max(integrand.floor, 1e-300)

    def start(box: Box) -> list[tuple[Box, np.ndarray, int]]:
        return [(piece, _sizes(piece.lengths(), box.power), 0) for piece in integrand.pieces(box)]

    def apply(
        box: Box, sizes: np.ndarray, rule: Callable[..., tuple[np.ndarray, np.ndarray]] = gauss_rule
    ) -> np.ndarray:
        nonlocal scale
        sums, largest = tile.sums(box.nodes(sizes.tolist(), rule), integrand.values, integrand.channels)
        scale = max(scale, largest)
        return sums

    def distance(first: np.ndarray, second: np.ndarray) -> float:
        relative = abs(first - second) / masses
        return float(max(relative[:, 0].max(), relative[:, 1:].max(initial=0.0) / scale))

    rough = [box.nodes((_sizes(box.lengths(), box.power) // 2).tolist()) for box in boxes]
    masses = sum(tile.sums(blocks, Integrand().values, 0)[0] for blocks in rough)
    pending = [item for box in boxes for item in start(box)]
    spare_boxes = _MOST_BOXES
    spare_nodes = _MOST_SPARE_NODES + 12 * sum(math.prod(sizes.tolist()) for _, sizes, _ in pending)
    while pending:
        box, sizes, attempts = pending.pop()
        smaller, sums = apply(box, sizes, check), apply(box, _larger(sizes))
        if distance(sums, smaller) <= tolerance:
            yield sums, smaller
            continue
        spare_boxes, spare_nodes = spare_boxes - 1, spare_nodes - 3 * math.prod(sizes.tolist())
        if min(spare_boxes, spare_nodes) < 0 or attempts > 12:
            raise integrand.failure()
        if attempts < 2 or not integrand.may_halve:
            pending.append((box, np.ceil(_GROWTH * sizes).astype(int), attempts + 1))
            continue
        thinned = [np.where(np.arange(box.dim) == axis, sizes, _larger(sizes)) for axis in range(box.dim)]
        axis = int(np.argmax([distance(sums, apply(box, trial)) for trial in thinned])) if box.dim > 1 else 0
        pending += [item for half in box.halves(axis) for item in start(half)]
