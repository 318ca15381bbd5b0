"""Rising and falling factorials of arrays, to a few roundings a factor.

Differences of log Gamma would lose as many digits as its values have before the point.
"""

import math

import numpy as np

# log(Gamma(a + 1/2) / (Gamma(a) sqrt(a))) has these coefficients of 1/a^7, 1/a^5, 1/a^3 and 1/a.
_HALF_STEP_SERIES = (17 / 14336, -1 / 640, 1 / 192, -1 / 8)
_SERIES_START = 40  # from here on, the first term left out is below 1e-17


def falling(a: np.ndarray, count: int, unit: float) -> np.ndarray:
    """a (a - 1) ... (a - count + 1) / unit^count, for whole numbers a >= 0."""
    total = np.ones(len(a))
    for j in range(count):
        total *= np.maximum(a - j, 0) / unit
    return total


def rising(a: np.ndarray, halves: int, unit: float) -> np.ndarray:
    """Gamma(a + j) / (Gamma(a) unit^j) with j = halves / 2, for whole a >= 1 with a + j > 0."""
    steps, is_odd = divmod(halves, 2)
    total = _half_step(a) / math.sqrt(unit) if is_odd else np.ones(len(a))
    start = a + is_odd / 2
    for j in range(steps):
        total *= (start + j) / unit
    for j in range(steps, 0):
        total /= (start + j) / unit
    return total


def _half_step(a: np.ndarray) -> np.ndarray:
    """Gamma(a + 1/2) / Gamma(a)."""
    ratio: np.ndarray = np.sqrt(a) * np.exp(np.polyval(_HALF_STEP_SERIES, 1 / a**2) / a)
    small = a < _SERIES_START
    ratio[small] = [math.gamma(one + 0.5) / math.gamma(one) for one in a[small]]
    return ratio
