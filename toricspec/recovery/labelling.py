"""Integer coordinates for the points of a smoothly distorted lattice, up to an integer affine map.

A labelling starts from one point and a basis of short vectors there, and grows outwards: a new
point takes the integer vector nearest to what an affine fit to its labelled neighbours predicts.
Everything here only proposes.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from flint import fmpz_mat

# Up to this many points, every one is tried as the start.
FEW = 40
# A longer gap between neighbours is counted as this many steps, so that labels stay small.
LONGEST_GAP = 2**20

# A point this far from an integer vector, in steps, has no clear label.
_DOUBTFUL = 0.25
# On a line, a step is the median of this many gaps, and a gap below this part of it is no step.
_WINDOW, _SHORT_GAP = 7, 0.55
# This many labels are examined, to see that they generate the whole lattice.
_GENERATORS = 200

# A prediction is rounded if it is within a tolerance of an integer vector, and within so many steps
# of a labelled point. Each pair of bounds is used only when those before it admit nothing.
_BOUNDS = ((0.15, 1.8), (0.25, 1.8), (0.35, 1.8), (0.25, 3.5), (0.35, np.inf))
# Wild predictions are cut off here, so that they fit into integers.
_LARGEST_LABEL = 2**40
# How strongly a point keeps the Jacobian of its nearest labelled neighbour, against neighbours of
# weight about 1.
_STIFFNESS = 0.3
# Growth is given up after this many stalls, or when the doubtful predictions are this many more
# than a third of all.
_STALLS, _SPARE_DOUBTS = 500, 50
# A brief attempt allows this many, which is enough for the corners if the rows have not slid.
_BRIEF_STALLS = 20


@dataclass(frozen=True, eq=False)
class Labelling:
    """Distinct labels for the points that are `placed`. Each pair of `twins` competes for a label.

    Labels that were `counted` off row by row presume the Toeplitz g. No other g can confirm them.
    """

    labels: np.ndarray
    placed: np.ndarray
    twins: list[tuple[int, int]]
    counted: bool = False


def labellings(points: np.ndarray, briefly: bool = False) -> Iterator[Labelling]:
    """Attempts to label distinct points about 1 apart that span their space, the cheapest first."""
    if points.shape[1] == 1:
        yield _along_a_line(points[:, 0])
        return
    if (rounded := _by_rounding(points)) is not None:
        yield rounded
    # In the second metric the cloud is round, which sets a sheared polytope upright.
    round_cloud = np.linalg.svd(points - points.mean(axis=0), full_matrices=False)[0]
    central = np.argsort(np.linalg.norm(round_cloud, axis=1), kind="stable")
    size = len(points)
    seeds = central if size <= FEW else central[[0, size // 8, size // 3]]
    for seed in seeds[:1] if briefly else seeds:
        for cloud in (points - points[seed], round_cloud - round_cloud[seed]):
            if (basis := _short_basis(cloud)) is not None:
                growth = _Growth(cloud @ np.linalg.inv(basis), seed)
                yield growth.run(_BRIEF_STALLS if briefly else _STALLS)


def _along_a_line(points: np.ndarray) -> Labelling:
    """Count each gap between neighbours in units of the median of the gaps around it."""
    order = np.argsort(points)
    gaps = np.diff(points[order])
    windows = np.lib.stride_tricks.sliding_window_view(gaps, min(_WINDOW, len(gaps)))
    window_of_gap = np.clip(np.arange(len(gaps)) - _WINDOW // 2, 0, len(windows) - 1)
    usual = np.median(windows, axis=1)[window_of_gap]
    steps = np.minimum(gaps / usual, LONGEST_GAP)
    # A point that splits a step in two is an extra one: its gaps count together.
    placed, twins = np.ones(len(points), dtype=bool), []
    for i in np.flatnonzero(steps < _SHORT_GAP).tolist():
        if steps[i] < _SHORT_GAP:  # the gap before it may have been added since
            placed[order[i + 1]] = False
            if steps[i] < _DOUBTFUL:
                twins.append((order[i], order[i + 1]))
            steps[i + 1 : i + 2] += steps[i]
            steps[i] = 0
    labels = np.zeros((len(points), 1), dtype=np.int64)
    labels[order[1:], 0] = np.cumsum(np.rint(steps))
    return Labelling(labels, placed, twins)


def _by_rounding(points: np.ndarray) -> Labelling | None:
    """The labels of a translate of Z^n itself. This needs no neighbours, so it suits any shear."""
    offset = np.angle(np.exp(2j * np.pi * points).sum(axis=0)) / (2 * np.pi)
    labels = np.rint(points - offset)
    if abs(points - offset - labels).max() > _DOUBTFUL:
        return None
    if len(np.unique(labels, axis=0)) < len(points):
        return None
    # Points that are two steps apart round as well, but to a sublattice.
    sample = np.random.default_rng(0).permutation(labels)[:_GENERATORS]
    steps = (sample - labels[0]).astype(np.int64)
    hermite = fmpz_mat(steps.tolist()).hnf()
    if any(hermite[i, i] != 1 for i in range(points.shape[1])):
        return None
    return Labelling(labels.astype(np.int64), np.ones(len(points), dtype=bool), [])


def _short_basis(vectors: np.ndarray) -> np.ndarray | None:
    """Rows, each the shortest at 30 degrees or more to the span of those before it."""
    lengths = np.linalg.norm(vectors, axis=1)
    across, rows = vectors, []
    for _ in range(vectors.shape[1]):
        heights = np.linalg.norm(across, axis=1)
        steep = np.flatnonzero(heights > lengths / 2)
        if not len(steep):
            return None
        rows.append(steep[lengths[steep].argmin()])
        direction = across[rows[-1]] / heights[rows[-1]]
        across = across - np.outer(across @ direction, direction)
    return vectors[rows]


class _Growth:
    """One labelling in progress. In the coordinates of `cloud`, the lattice at the seed is Z^n."""

    def __init__(self, cloud: np.ndarray, seed: int) -> None:
        from scipy.spatial import KDTree

        size, n = cloud.shape
        self.cloud, self.tree, self.seed = cloud, KDTree(cloud), seed
        # How many of a point's nearest points predict its label, and how many are tried after it.
        # The second is a point with its neighbours in the lattice of a simplex.
        self.reach = min(size, 3 + n * (n + 5))
        self.shell = 1 + n * (n + 1)
        self.labels = np.zeros((size, n), dtype=np.int64)
        self.jacobians = np.tile(np.identity(n), (size, 1, 1))
        self.placed = np.arange(size) == seed
        self.owners = {self.labels[seed].tobytes(): seed}
        self.twins: dict[int, int] = {}

    def run(self, patience: int) -> Labelling:
        """Grow until all points are placed, none can be, or predictions prove no good."""
        front = self._neighbours(np.array([self.seed]))[0]
        waiting = np.zeros(len(self.cloud), dtype=bool)
        tried = doubtful = stalls = 0
        while not self.placed.all() and stalls < patience and doubtful < _SPARE_DOUBTS + tried // 3:
            front = np.unique(front[~self.placed[front]])
            stalled = len(front) == 0
            if stalled:
                stalls += 1
                front = np.flatnonzero(waiting & ~self.placed)
            neighbours = self._neighbours(front)
            accepted, errors = self._place(front, neighbours, _BOUNDS if stalled else _BOUNDS[:1])
            if stalled and not accepted.any():
                # A sharp corner is nobody's near neighbour, so it has to look for itself.
                front = np.flatnonzero(~self.placed)
                neighbours = self._neighbours(front)
                accepted, errors = self._place(front, neighbours, _BOUNDS)
                if not accepted.any():
                    break
            first_time = ~waiting[front] & np.isfinite(errors)
            tried += first_time.sum()
            doubtful += (errors[first_time] > _DOUBTFUL).sum()
            waiting[front[first_time]] = True
            front = neighbours[accepted, : self.shell].ravel()
        twins = [(owner, row) for row, owner in self.twins.items() if not self.placed[row]]
        return Labelling(self.labels, self.placed, twins)

    def _neighbours(self, rows: np.ndarray) -> np.ndarray:
        return self.tree.query(self.cloud[rows], self.reach)[1]

    def _place(
        self, rows: np.ndarray, neighbours: np.ndarray, bounds: tuple[tuple[float, float], ...]
    ) -> tuple[np.ndarray, np.ndarray]:
        """Label the rows that meet the first bounds that any meets.

        Returns which rows they are, and how far the prediction for each row is from Z^n.
        """
        accepted, errors = np.zeros(len(rows), dtype=bool), np.full(len(rows), np.inf)
        (near,) = self.placed[neighbours].any(axis=1).nonzero()
        predictions, jacobians, nearest = self._predict(rows[near], neighbours[near])
        leaps = np.linalg.norm(predictions - self.labels[nearest], axis=1)
        labels = np.rint(predictions.clip(-_LARGEST_LABEL, _LARGEST_LABEL)).astype(np.int64)
        errors[near] = abs(predictions - labels).max(axis=1)
        order = np.argsort(errors[near])
        for tolerance, leap in bounds:
            close = order[(errors[near[order]] <= tolerance) & (leaps[order] <= leap)]
            free = []
            for i, row in zip(close.tolist(), rows[near[close]].tolist(), strict=True):
                owner = self.owners.setdefault(labels[i].tobytes(), row)
                if owner == row:
                    free.append(i)
                else:
                    self.twins[row] = owner
            if free:
                new = rows[near[free]]
                self.labels[new], self.jacobians[new] = labels[free], jacobians[free]
                self.placed[new] = accepted[near[free]] = True
                break
        return accepted, errors

    def _predict(
        self, rows: np.ndarray, neighbours: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """For each row u: its predicted label c, its Jacobian B, and its nearest labelled point.

        c and B minimise sum_j w_j |m_j - c - (u_j - u) B|^2 + stiffness |B - B_0|^2. The sum is
        over labelled neighbours u_j, with w_j = |u_j - u|^-4, and B_0 is the B of the nearest.
        """
        known = self.placed[neighbours]
        nearest = neighbours[np.arange(len(rows)), known.argmax(axis=1)]
        steps = self.cloud[neighbours] - self.cloud[rows, None]
        weights = known / np.maximum((steps**2).sum(axis=2), 1) ** 2
        shares = (weights / weights.sum(axis=1, keepdims=True))[:, None]
        labels = self.labels[neighbours].astype(float)
        mean_step, mean_label = shares @ steps, shares @ labels
        steps -= mean_step
        weighted = (steps * weights[:, :, None]).transpose(0, 2, 1)
        jacobians = np.linalg.solve(
            weighted @ steps + _STIFFNESS * np.identity(steps.shape[2]),
            weighted @ (labels - mean_label) + _STIFFNESS * self.jacobians[nearest],
        )
        return (mean_label - mean_step @ jacobians)[:, 0], jacobians, nearest
