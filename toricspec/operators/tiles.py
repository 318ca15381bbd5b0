"""Tiles of nearby states, whose densities are summed over shared nodes by matrix products.

With the slacks L_r = k l_r(x) and the exponents A_r = k l_r(a), the density that is 1 at its peak x = a is

    W_A = exp(-sum_r D(A_r, L_r)),     D(A, L) = L - A - A log(L / A) >= 0.

Up to a constant, log W_A is linear in A. So along a row of states A = B + t s, it is W_B times exp(t <s, log L>), and
the sums over the nodes for all rows B and all t are one product of two matrices.
"""

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from toricspec.geometry.polytope import skeleton_of
from toricspec.operators.charts import Chart

WIDTH = 6.0  # of a tile in each sqrt(A_r): 12 standard deviations of one factor of a state
_MOST_STATES = 2**16
_ENTRIES = 2**19
_LARGEST_EXPONENT = 200.0


def log_ratio(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
    """log(top / bottom), to full relative accuracy where they are close."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(2 * top > bottom, np.log1p((top - bottom) / bottom), np.log(top / bottom))


def deviance(exponents: np.ndarray, slacks: np.ndarray) -> np.ndarray:
    """D(A, L), which is L where A = 0."""
    return np.asarray(
        slacks - exponents - exponents * np.where(exponents > 0, log_ratio(slacks, exponents), 0.0)
    )


def split(exponents: np.ndarray, channels: int) -> Iterator[np.ndarray]:
    """The row numbers of each tile. Tiles widen with the states, so each needs equally many nodes at any level."""
    roots = np.sqrt(exponents.T, dtype=np.float32, order="C")
    pending = [np.arange(len(exponents))]
    while pending:
        members = pending.pop()
        own = roots[:, members]
        low, spread = own.min(axis=1), np.ptp(own, axis=1)
        r = spread.argmax()
        if spread[r] <= WIDTH and len(members) <= min(
            _MOST_STATES, max(1, 4 * _ENTRIES // channels)
        ):
            yield members
        else:
            parts = max(2, np.ceil(spread[r] / WIDTH))
            lower = own[r] < low[r] + spread[r] * (parts // 2) / parts
            pending += [members[~lower], members[lower]]


class Tile:
    """States given by their exponents, one row each, which differ by lattice vectors."""

    def __init__(self, chart: Chart, exponents: np.ndarray) -> None:
        self._least, self._greatest = exponents.min(axis=0), exponents.max(axis=0)
        self._centre = np.maximum(np.round(exponents.mean(axis=0)), 1.0)
        self._peaks = deviance(exponents, self._centre).sum(axis=1)
        # -log W is convex, so it exceeds c with no more probability than a Gamma(n) variable: here about 1e-16.
        self._cutoff = 34.0 + 3 * chart.polytope.dim

        skeleton, extent = skeleton_of(chart.polytope), self._greatest - self._least + 1
        vertex = extent[skeleton.facets].prod(axis=1).argmin()
        facets = skeleton.facets[vertex]
        axis = extent[facets].argmax()
        self._step = (
            np.array(chart.polytope.normals, dtype=object) @ skeleton.edges[vertex, axis]
        ).astype(float)
        places = (exponents[:, facets] - self._least[facets]).astype(np.int64)
        self._place = places[:, axis].copy()
        places[:, axis] = 0
        self._row = np.ravel_multi_index(tuple(places.T), tuple(extent[facets].astype(np.int64)))
        self._offsets = exponents - self._centre
        self._segments: dict[int, list[tuple[np.ndarray, ...]]] = {}

    def __len__(self) -> int:
        return len(self._row)

    def matters(self, least: np.ndarray, greatest: np.ndarray) -> np.ndarray:
        """Whether some state may be above the cut-off where the slacks, along the last axis, are in these ranges."""
        slacks = np.clip(self._least, least, greatest)
        exponents = np.clip(slacks, self._least, self._greatest)
        with np.errstate(divide="ignore"):
            logs = np.log((slacks + 1e-300) / (exponents + 1e-290))
        return np.asarray((slacks - exponents - exponents * logs).sum(axis=-1) < self._cutoff)

    def sums(
        self,
        blocks: Iterable[tuple[np.ndarray, np.ndarray]],
        values: Callable[[np.ndarray], np.ndarray],
        channels: int,
    ) -> tuple[np.ndarray, float]:
        """For each state, a rule applied to W and to W times each row of `values(slacks)`; and their largest value."""
        total, largest = np.zeros((len(self), 1 + channels)), 0.0
        size = max(64, 4 * _ENTRIES // (1 + channels))
        for all_slacks, all_weights in blocks:
            kept = np.flatnonzero(self.matters(all_slacks.T, all_slacks.T))
            for start in range(0, len(kept), size):
                slacks, weights = (
                    all_slacks[:, kept[start : start + size]],
                    all_weights[kept[start : start + size]],
                )
                table = values(slacks)
                largest = max(largest, abs(table).max(initial=0.0))
                used = np.flatnonzero(table.any(axis=1))
                total[:, [0, *(used + 1)]] += self._products(
                    slacks, np.vstack([weights, table[used] * weights])
                )
        return total, largest

    def _products(self, slacks: np.ndarray, table: np.ndarray) -> np.ndarray:
        centre = self._centre[:, None]
        logs = log_ratio(slacks, centre)
        common = (centre * logs - (slacks - centre)).sum(axis=0)
        slope = self._step @ logs
        # Rows are cut into segments so short that neither matrix overflows.
        length = 2 * _LARGEST_EXPONENT / max(abs(slope).max(), 1e-9)
        length = 2 ** int(np.log2(max(1.0, min(length, 2.0 * self._place.max()))))
        result, logs = (
            np.empty((len(self), len(table))),
            np.vstack([logs, common, -np.ones_like(common)]),
        )
        for members, rows, columns, steps, starts in self._cut(length):
            sums = np.zeros((len(starts), len(steps), len(table)))
            few, many = sorted([len(starts), len(steps)])
            size = max(64, _ENTRIES // max(many, few * len(table)))
            for first in range(0, len(slope), size):
                cut = slice(first, first + size)
                left = starts @ logs[:, cut]
                np.exp(np.maximum(left, -2 * _LARGEST_EXPONENT, out=left), out=left)
                right = np.exp(steps[:, None] * slope[cut])
                if len(steps) == few:
                    sums += (
                        left @ (right[:, None] * table[:, cut]).reshape(-1, left.shape[1]).T
                    ).reshape(sums.shape)
                else:
                    product = right @ (left[:, None] * table[:, cut]).reshape(-1, left.shape[1]).T
                    sums += product.reshape(many, few, -1).swapaxes(0, 1)
            result[members] = (
                sums[rows, columns] * np.exp(starts[rows, -1] - self._peaks[members])[:, None]
            )
        return result

    def _cut(self, length: int) -> list[tuple[np.ndarray, ...]]:
        """For each segment: its states, their rows and columns, each column's t, and each row's (B, 1, log scale)."""
        if length not in self._segments:
            self._segments[length] = []
            for segment in np.unique(self._place // length):
                members = np.flatnonzero(self._place // length == segment)
                _, leaders, rows = np.unique(
                    self._row[members], return_index=True, return_inverse=True
                )
                places, columns = np.unique(self._place[members], return_inverse=True)
                steps = places - (places[0] + places[-1]) / 2
                starts = self._offsets[members[leaders]] - np.outer(
                    steps[columns[leaders]], self._step
                )
                starts = np.column_stack(
                    [starts, np.ones(len(starts)), self._peaks[members[leaders]]]
                )
                self._segments[length].append((members, rows, columns, steps, starts))
        return self._segments[length]
