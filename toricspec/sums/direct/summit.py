"""How large the largest term of a sum is, found by following the most promising cells down."""

import math
from collections.abc import Sequence

import numpy as np

from toricspec.integration.boxes import bisect
from toricspec.sums.direct.bounds import Bounds, Domain, Enclosure
from toricspec.sums.direct.exponents import ScaledTerm
from toricspec.sums.direct.lattice_boxes import LatticeBoxes, placed, whole

_FOLLOWED = 8  # cells with the highest bounds, and as many with the highest values
_JUDGED = 512  # cells into which those are split
_CLOSE = 3.0  # a cell whose bound on log |F| is within this of the best value is not followed
_ROUNDS = 100  # each halves a cell five times, which brings any level down to single points


def log_summit(terms: Sequence[ScaledTerm], domain: Domain) -> float:
    """The greatest log |phi exp(L)| that was seen at a point, or -inf if all may be 0."""
    bounds = Bounds(domain, [term.phi for term in terms], [term.exponent for term in terms])
    best = -math.inf

    def judge(cells: LatticeBoxes) -> tuple[LatticeBoxes, np.ndarray] | None:
        nonlocal best
        cells, _ = placed(domain.lattice, cells)
        if not len(cells):
            return None
        over, at = bounds.over(cells)
        ceilings = _heights(over)[1]
        values = np.where(at.is_sound, _heights(at)[0], -np.inf)
        best = max(best, float(values.max()))
        hopeful = np.flatnonzero((ceilings > best + _CLOSE) & (cells.sizes > 1))
        by_bound = np.lexsort((values[hopeful], ceilings[hopeful]))[-_FOLLOWED:]
        by_value = np.lexsort((ceilings[hopeful], values[hopeful]))[-_FOLLOWED:]
        followed = cells[hopeful[np.union1d(by_bound, by_value)]].split_into(_JUDGED // 2)
        return followed, followed.longest_axes

    bisect(whole(domain.lattice).split_into(_JUDGED), judge, _ROUNDS)
    return best


def _heights(found: Enclosure) -> tuple[np.ndarray, np.ndarray]:
    """A lower and an upper bound on the logarithm of the largest term, in each cell."""
    number = len(found.values) // 2
    lows, highs = [], []
    with np.errstate(all="ignore"):
        for phi, exponent in zip(found.values[:number], found.values[number:], strict=True):
            size = abs(phi)
            lows.append(np.log(size.low) + exponent.re.low)
            highs.append(np.log(size.high) + exponent.re.high)
    # NaN comes from a phi that is exactly 0.
    return np.fmax.reduce(lows, initial=-np.inf), np.fmax.reduce(highs, initial=-np.inf)
