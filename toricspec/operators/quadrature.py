"""The masses of states and the means of functions in them, each checked by a second rule.

For each tile of states, each cube is shrunk to the box in which they are not negligible. Its Gauss
rule has a size in proportion to its length in standard deviations, and grows, or the box is halved,
until a smaller rule agrees with it.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, NoReturn

import numpy as np

from toricspec import costs, limits
from toricspec.arithmetic.doubles import EPSILON
from toricspec.errors import LimitError, Reason, ToricspecError
from toricspec.geometry.polytope import skeleton_of
from toricspec.integration.adaptive import AdaptiveQuadrature
from toricspec.integration.rules import Rule, gauss_rule, lobatto_rule
from toricspec.operators.charts import Chart
from toricspec.operators.cubes import Box, cubes
from toricspec.operators.tiles import WIDTH, Tile, split
from toricspec.text.notation import count

_WINDOW = 18 + 2 * WIDTH  # the length of a tile's box, in standard deviations
_SLANT = 1.2  # the length of a side of a cube, over that of an upright one
_LEAST_SHARE = 0.4  # of a rule's nodes along an axis that a tile uses, on average over the cubes
_GROWTH = 1.25  # of the size of a rule, from one attempt to the next
_RULES_BEFORE_HALVING, _MOST_RULES = 3, 14  # the second is for a box that may not be halved
# A tile gives up after this many failed attempts, or once they have taken this many nodes, plus a
# multiple of the nodes of its first rules.
_MOST_FAILURES = 600
_MOST_SPARE_NODES = 2**22
_SPARE_NODES_A_NODE = 12


class StateIntegrand:
    """Real functions on kP, the channels. This class has none, and so gives the masses alone."""

    channels = 0
    power = 1  # 2 where square roots of the facet functions occur
    floor = 0.0  # the error allowed is `tolerance` times this, or times the largest value nearby
    tolerance = 1e-13
    may_halve = True
    seconds_a_node = 0.0
    cells: Sequence[Box] = ()  # take the place of the cubes of kP, if the functions have walls

    def values(self, slacks: np.ndarray) -> np.ndarray:
        """The values, shaped (channels, nodes), at slacks shaped (facets, nodes)."""
        return slacks[:0]

    def pieces(self, box: Box) -> list[Box]:
        """The box, cut so that no feature of the functions can hide between the nodes."""
        return [box]

    def failure(self) -> ToricspecError:
        """The error for a quadrature that does not converge."""
        return LimitError(
            "the quadrature does not reach its accuracy on this polytope.",
            "Try a less elongated one.",
            reason=Reason.NO_CONVERGENCE,
        )


class StateIntegrals(NamedTuple):
    """For each state: int W d(kx), the means of the channels, and their measured error."""

    masses: np.ndarray
    means: np.ndarray
    errors: np.ndarray


def _sizes(lengths: np.ndarray, power: int) -> np.ndarray:
    """The sizes of the smaller rule, for sides of these lengths in standard deviations.

    The numbers are empirical. They only set where the search starts, and not its accuracy.
    """
    for_a_point = lengths.shape[-1] / 2 + 1 + 3 * power
    each_deviation = 1.1 + 0.4 * power
    return np.ceil(for_a_point + each_deviation * lengths).astype(int)


def _larger(sizes: np.ndarray) -> np.ndarray:
    """The sizes of the rule whose value is used: larger by 12%, and by at least two nodes."""
    return np.maximum(sizes + 2, np.ceil(1.12 * sizes).astype(int))


def seconds(chart: Chart, k: int, states: int, integrand: StateIntegrand) -> float:
    """About how long `integrate` takes on one core. This needs neither the states nor the cubes."""
    n, skeleton = chart.polytope.dim, skeleton_of(chart.polytope)
    smallest_rule = float(_sizes(np.zeros(n), integrand.power)[0]) ** n
    least = max(len(skeleton.facets), len(integrand.cells)) * smallest_rule * costs.STATE_NODE
    if least > limits.SECONDS:
        return least
    slacks = k * chart.vertex_slacks.astype(float)
    # A cube reaches from its vertex to the centre of P. Its sides are slanted, and so a bit longer.
    sides = np.sqrt(4 * slacks.mean(axis=0))[skeleton.facets] * _SLANT
    sizes = _larger(_sizes(np.minimum(sides, _WINDOW), integrand.power))
    shares = np.minimum(1, _LEAST_SHARE + _WINDOW / (2 * sides))
    nodes = (sizes * shares).prod(axis=1).sum()
    tiles = min(states, np.maximum(1, sides / WIDTH).prod(axis=1).mean())
    each_tile = costs.STATE_NODE * slacks.shape[1] + integrand.seconds_a_node
    each_state = (3 + integrand.channels) * costs.MATRIX_PRODUCT
    # Each further cell has at least the smallest rule.
    nodes += max(0, len(integrand.cells) - len(skeleton.facets)) * smallest_rule
    return float(nodes * (tiles * each_tile + states * each_state))


def require_affordable(estimate: float) -> None:
    """Refuse a quadrature that would take too long."""
    if estimate > limits.SECONDS:
        raise LimitError(
            f"the quadrature would take about {count(estimate)} seconds, above the limit of "
            f"{limits.SECONDS}.",
            "Its cost grows with the number of states and steeply with the dimension: lower k, or "
            "use the expansion.",
            reason=Reason.TOO_SLOW,
        )


def integrate(
    chart: Chart,
    k: int,
    exponents: np.ndarray,
    integrand: StateIntegrand,
    advance: Callable[[int], object] | None = None,
) -> StateIntegrals:
    """The integrals for the states with these exponents k l_r(a).

    `advance` is told the size of each finished tile.
    """
    size = len(exponents)
    result = StateIntegrals(np.empty(size), np.empty((size, integrand.channels)), np.empty(size))
    whole = integrand.cells or cubes(chart, k, integrand.power)
    for members in split(exponents, 1 + integrand.channels):
        tile = Tile(chart, exponents[members])
        boxes = [box for cube in whole if (box := cube.shrunk(tile.matters))]
        # Rounding moves a slack L by EPSILON sqrt(L) standard deviations, and no rule beats that.
        tolerance = max(integrand.tolerance, 8 * EPSILON * math.sqrt(exponents[members].max()))
        total, change = np.zeros((2, len(tile), 1 + integrand.channels))
        quadrature = _TileQuadrature(tile, boxes, integrand, tolerance)
        for sums, smaller in quadrature.run(quadrature.first):
            total += sums
            change += sums - smaller
        means = total[:, 1:] / total[:, :1]
        result.masses[members], result.means[members] = total[:, 0], means
        change_of_means = abs(change[:, 1:] - means * change[:, :1])
        result.errors[members] = change_of_means.max(axis=1, initial=0.0) / total[:, 0]
        if advance:
            advance(len(members))
    return result


@dataclass
class _Attempt:
    """A box, the smaller of the two rules last tried on it, and the sums of the larger."""

    box: Box
    sizes: np.ndarray
    sums: np.ndarray | None = None


class _TileQuadrature(AdaptiveQuadrature[_Attempt, tuple[np.ndarray, np.ndarray]]):
    """The result for a box is the sums of two rules that agree, the larger rule first."""

    def __init__(
        self, tile: Tile, boxes: list[Box], integrand: StateIntegrand, tolerance: float
    ) -> None:
        self._tile, self._integrand, self._tolerance = tile, integrand, tolerance
        self._check = lobatto_rule if integrand.power > 1 else gauss_rule
        self._scale = max(integrand.floor, 1e-300)  # it is a divisor
        rough = [box.nodes((_sizes(box.lengths(), box.power) // 2).tolist()) for box in boxes]
        self._masses = sum(tile.sums(blocks, StateIntegrand().values, 0)[0] for blocks in rough)
        self.first = self._attempts(boxes)
        first_nodes = sum(math.prod(piece.sizes.tolist()) for piece in self.first)
        self._spare_failures = _MOST_FAILURES
        self._spare_nodes = _MOST_SPARE_NODES + _SPARE_NODES_A_NODE * first_nodes

    def ladder(self, piece: _Attempt) -> Iterator[np.ndarray]:
        sizes = piece.sizes
        for _ in range(_RULES_BEFORE_HALVING if self._integrand.may_halve else _MOST_RULES):
            if self._has_budget():
                yield sizes
            sizes = np.ceil(_GROWTH * sizes).astype(int)

    def compare(
        self, piece: _Attempt, sizes: np.ndarray
    ) -> tuple[tuple[np.ndarray, np.ndarray] | None, _Attempt | None]:
        smaller = self._apply(piece.box, sizes, self._check)
        sums = self._apply(piece.box, _larger(sizes))
        if self._distance(sums, smaller) <= self._tolerance:
            return (sums, smaller), None
        self._spare_failures -= 1
        self._spare_nodes -= 3 * math.prod(sizes.tolist())  # about the nodes of both rules
        return None, _Attempt(piece.box, sizes, sums)

    def may_halve(self, piece: _Attempt) -> bool:
        return self._integrand.may_halve and self._has_budget()

    def harm(self, piece: _Attempt) -> np.ndarray:
        assert piece.sums is not None
        harms = np.zeros(piece.box.dim)
        if piece.box.dim > 1:
            for axis, along in enumerate(np.identity(piece.box.dim, dtype=bool)):
                thinned = np.where(along, piece.sizes, _larger(piece.sizes))
                harms[axis] = self._distance(piece.sums, self._apply(piece.box, thinned))
        return harms

    def halves(self, piece: _Attempt, axes: np.ndarray) -> list[_Attempt]:
        return self._attempts(piece.box.halves(int(axes)))

    def give_up(self, piece: _Attempt) -> NoReturn:
        raise self._integrand.failure()

    def _has_budget(self) -> bool:
        return self._spare_failures >= 0 and self._spare_nodes >= 0

    def _attempts(self, boxes: list[Box]) -> list[_Attempt]:
        pieces = (piece for box in boxes for piece in self._integrand.pieces(box))
        return [_Attempt(piece, _sizes(piece.lengths(), piece.power)) for piece in pieces]

    def _apply(
        self, box: Box, sizes: np.ndarray, rule: Callable[[int], Rule] = gauss_rule
    ) -> np.ndarray:
        nodes = box.nodes(sizes.tolist(), rule)
        sums, largest = self._tile.sums(nodes, self._integrand.values, self._integrand.channels)
        self._scale = max(self._scale, largest)
        return sums

    def _distance(self, first: np.ndarray, second: np.ndarray) -> float:
        relative = abs(first - second) / self._masses
        return float(max(relative[:, 0].max(), relative[:, 1:].max(initial=0.0) / self._scale))
