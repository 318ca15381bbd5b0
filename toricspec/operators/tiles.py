"""Tiles of nearby states, whose densities are summed over shared nodes by matrix products.

With the slacks L_r = k l_r(x) and the exponents A_r = k l_r(a), the density that is 1 at its peak
x = a is

    W_A = exp(-sum_r D(A_r, L_r)),     D(A, L) = L - A - A log(L / A) >= 0.

Up to a constant, log W_A is linear in A. So along a row of states A = B + t s, it is W_B times
exp(t <s, log L>), and the sums over the nodes for all rows B and all t are one product of two
matrices.
"""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from toricspec.geometry.polytope import skeleton_of
from toricspec.operators.charts import Chart

WIDTH = 6.0  # of a tile in each sqrt(A_r): 12 standard deviations of one factor of a state
_MOST_STATES = 2**16  # in a tile
# These two bound the memory: the entries of a table of channels, and of a factor of a product.
_TABLE_ENTRIES = 2**21
_FACTOR_ENTRIES = 2**19
_FEWEST_NODES = 64  # are taken at a time, whatever that needs
_LARGEST_EXPONENT = 200.0  # in one factor, so that a product of three stays within doubles


def log_ratio(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
    """log(top / bottom), to full relative accuracy where they are close."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(2 * top > bottom, np.log1p((top - bottom) / bottom), np.log(top / bottom))


def deviance(exponents: np.ndarray, slacks: np.ndarray) -> np.ndarray:
    """D(A, L), which is L where A = 0."""
    logs = np.where(exponents > 0, log_ratio(slacks, exponents), 0.0)
    return np.asarray(slacks - exponents - exponents * logs)


def split(exponents: np.ndarray, channels: int) -> Iterator[np.ndarray]:
    """The row numbers of each tile.

    Tiles widen with the states, so each needs equally many nodes at any level.
    """
    most_states = min(_MOST_STATES, max(1, _TABLE_ENTRIES // channels))
    roots = np.sqrt(exponents.T, dtype=np.float32, order="C")
    pending = [np.arange(len(exponents))]
    while pending:
        members = pending.pop()
        own = roots[:, members]
        low, spread = own.min(axis=1), np.ptp(own, axis=1)
        r = spread.argmax()
        if spread[r] <= WIDTH and len(members) <= most_states:
            yield members
        else:
            parts = max(2, np.ceil(spread[r] / WIDTH))
            lower = own[r] < low[r] + spread[r] * (parts // 2) / parts
            pending += [members[~lower], members[lower]]


class _Segment(NamedTuple):
    """The states of a tile whose t lies in one short range, as entries of a table."""

    members: np.ndarray  # their numbers in the tile
    rows: np.ndarray  # the row of each
    columns: np.ndarray  # the column of each
    steps: np.ndarray  # the t of each column, from the middle of the segment
    starts: np.ndarray  # for each row: B less the tile's centre, then 1, then a log scale


class Tile:
    """States given by their exponents, one row each, which differ by lattice vectors."""

    def __init__(self, chart: Chart, exponents: np.ndarray) -> None:
        self._least, self._greatest = exponents.min(axis=0), exponents.max(axis=0)
        self._centre = np.maximum(np.round(exponents.mean(axis=0)), 1.0)
        self._offsets = exponents - self._centre
        self._peaks = deviance(exponents, self._centre).sum(axis=1)
        # -log W is convex, so it exceeds this with no more probability than a Gamma(n) variable
        # does: about 1e-16.
        self._cutoff = 34.0 + 3 * chart.polytope.dim

        # Rows run along the longest axis of the vertex in whose coordinates the tile is smallest.
        skeleton, extent = skeleton_of(chart.polytope), self._greatest - self._least + 1
        vertex = extent[skeleton.facets].prod(axis=1).argmin()
        facets = skeleton.facets[vertex]
        axis = extent[facets].argmax()
        normals = np.array(chart.polytope.normals, dtype=object)
        self._step = (normals @ skeleton.edges[vertex, axis]).astype(float)
        places = (exponents[:, facets] - self._least[facets]).astype(np.int64)
        self._place = places[:, axis].copy()
        places[:, axis] = 0
        self._row = np.ravel_multi_index(tuple(places.T), tuple(extent[facets].astype(np.int64)))
        self._segments: dict[int, list[_Segment]] = {}

    def __len__(self) -> int:
        return len(self._row)

    def matters(self, least: np.ndarray, greatest: np.ndarray) -> np.ndarray:
        """Whether some state may be above the cut-off where the slacks are in these ranges.

        The facets run along the last axis.
        """
        slacks = np.clip(self._least, least, greatest)
        exponents = np.clip(slacks, self._least, self._greatest)
        with np.errstate(divide="ignore"):
            # The tiny terms make 0 log 0 vanish, at less cost than `deviance`.
            logs = np.log((slacks + 1e-300) / (exponents + 1e-290))
        return np.asarray((slacks - exponents - exponents * logs).sum(axis=-1) < self._cutoff)

    def sums(
        self,
        blocks: Iterable[tuple[np.ndarray, np.ndarray]],
        values: Callable[[np.ndarray], np.ndarray],
        channels: int,
    ) -> tuple[np.ndarray, float]:
        """For each state, a rule applied to W and to W times each row of `values(slacks)`.

        The second result is the largest of those values.
        """
        total, largest = np.zeros((len(self), 1 + channels)), 0.0
        size = max(_FEWEST_NODES, _TABLE_ENTRIES // (1 + channels))
        for all_slacks, all_weights in blocks:
            kept = np.flatnonzero(self.matters(all_slacks.T, all_slacks.T))
            for start in range(0, len(kept), size):
                nodes = kept[start : start + size]
                slacks, weights = all_slacks[:, nodes], all_weights[nodes]
                table = values(slacks)
                largest = max(largest, abs(table).max(initial=0.0))
                used = np.flatnonzero(table.any(axis=1))
                weighted = np.vstack([weights, table[used] * weights])
                total[:, [0, *(used + 1)]] += self._products(slacks, weighted)
        return total, largest

    def _products(self, slacks: np.ndarray, table: np.ndarray) -> np.ndarray:
        """For each state and each row of the table, the sum over the nodes of W times that row."""
        centre = self._centre[:, None]
        logs = log_ratio(slacks, centre)
        log_of_centre = (centre * logs - (slacks - centre)).sum(axis=0)
        slope = self._step @ logs
        logs = np.vstack([logs, log_of_centre, -np.ones_like(log_of_centre)])

        result = np.empty((len(self), len(table)))
        for segment in self._cut(self._segment_length(slope)):
            members, rows, columns, _, starts = segment
            sums = _segment_sums(segment, logs, slope, table)
            scales = np.exp(starts[rows, -1] - self._peaks[members])
            result[members] = sums[rows, columns] * scales[:, None]
        return result

    def _segment_length(self, slope: np.ndarray) -> int:
        """A length at which neither matrix overflows. It is a power of two, so that few occur."""
        safe = 2 * _LARGEST_EXPONENT / max(abs(slope).max(), 1e-9)
        return 2 ** int(np.log2(max(1.0, min(safe, 2.0 * self._place.max()))))

    def _cut(self, length: int) -> list[_Segment]:
        """The rows cut into segments of this length."""
        if length not in self._segments:
            labels = self._place // length
            groups = [np.flatnonzero(labels == label) for label in np.unique(labels)]
            self._segments[length] = [self._segment(members) for members in groups]
        return self._segments[length]

    def _segment(self, members: np.ndarray) -> _Segment:
        _, first, rows = np.unique(self._row[members], return_index=True, return_inverse=True)
        places, columns = np.unique(self._place[members], return_inverse=True)
        steps = places - (places[0] + places[-1]) / 2
        leaders = members[first]  # one state of each row
        offsets = self._offsets[leaders] - np.outer(steps[columns[first]], self._step)
        starts = np.column_stack([offsets, np.ones(len(offsets)), self._peaks[leaders]])
        return _Segment(members, rows, columns, steps, starts)


def _segment_sums(
    segment: _Segment, logs: np.ndarray, slope: np.ndarray, table: np.ndarray
) -> np.ndarray:
    """sum over the nodes of W_B exp(t slope) table, shaped (rows, columns, len(table)).

    `segment.starts @ logs` is log W_B, less the row's log scale.
    """
    starts, steps = segment.starts, segment.steps
    sums = np.zeros((len(starts), len(steps), len(table)))
    few, many = sorted([len(starts), len(steps)])
    size = max(_FEWEST_NODES, _FACTOR_ENTRIES // max(many, few * len(table)))
    for first in range(0, len(slope), size):
        cut = slice(first, first + size)
        left = starts @ logs[:, cut]
        np.exp(np.maximum(left, -2 * _LARGEST_EXPONENT, out=left), out=left)
        right = np.exp(steps[:, None] * slope[cut])
        if len(steps) == few:
            sums += _triple_product(left, right, table[:, cut])
        else:
            sums += _triple_product(right, left, table[:, cut]).swapaxes(0, 1)
    return sums


def _triple_product(large: np.ndarray, small: np.ndarray, table: np.ndarray) -> np.ndarray:
    """sum_j large[a, j] small[b, j] table[c, j], as one product of two matrices."""
    joined = (small[:, None] * table).reshape(-1, large.shape[1])
    return (large @ joined.T).reshape(len(large), len(small), len(table))
