"""The coefficients f_p(x) of a symbol f = sum_p f_p(x) exp(i <p, theta>), by FFT."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from toricspec import limits
from toricspec.errors import FunctionError, Reason
from toricspec.text import notation

# The values of f, shaped (points, len(theta_1), ..., len(theta_n)), for slacks shaped
# (facets, points) and the values of each angle.
Sampler = Callable[[np.ndarray, Sequence[np.ndarray]], np.ndarray]

CUT_OFF = 1e-13  # smaller coefficients, relative to the symbol, are left out
_ALIASING = 3 * CUT_OFF  # the coefficients on two grids may differ by this much
_SHIFT = 0.1  # of the second grid, in radians; any small number would do
_FULLEST = 0.4  # a grid of size N is trusted for the modes up to this times N
# The search for the modes takes about this many values on each grid, but not too few points x.
_SAMPLES, _FEWEST_POINTS = 2**21, 16
_BLOCK_SAMPLES = 2**20  # are held in memory at a time


def transform(
    sample: Sampler, slacks: np.ndarray, sizes: Sequence[int], shift: float = 0.0
) -> np.ndarray:
    """The f_p at some points, shaped (points, *sizes) in the order of the FFT.

    The grid of angles is moved by about `shift`, and by unrelated amounts along its axes.
    """
    from scipy import fft

    starts = shift * np.sqrt(np.arange(2, len(sizes) + 2) + math.pi)
    angles = [
        math.tau * np.arange(size) / size + start for size, start in zip(sizes, starts, strict=True)
    ]
    coefficients = fft.fftn(sample(slacks, angles), axes=range(1, len(sizes) + 1), norm="forward")
    if shift:
        for p, start in zip(frequencies(sizes), starts, strict=True):
            coefficients *= np.exp(-1j * start * p)
    return np.asarray(coefficients)


def frequencies(sizes: Sequence[int]) -> tuple[np.ndarray, ...]:
    """Each p_i over a grid of coefficients, shaped for broadcasting."""
    return np.ix_(*((np.arange(size) + size // 2) % size - size // 2 for size in sizes))


def in_blocks(slacks: np.ndarray, sizes: Sequence[int], samples: int) -> list[np.ndarray]:
    """The points in blocks that each give about this many samples on a grid of angles."""
    return np.array_split(slacks, math.ceil(slacks.shape[1] * math.prod(sizes) / samples), axis=1)


def significant_modes(
    sample: Sampler, slacks: np.ndarray, sizes: Sequence[int], scale: float
) -> tuple[np.ndarray, list[int]]:
    """The p, one a row, with |f_p| above CUT_OFF times `scale` at some point; and a grid for them.

    The grid grows from `sizes` until the highest modes are below the cut-off and a shifted grid
    gives the same coefficients, which it does not if a still higher mode passes for a low one.
    """
    grid = list(sizes)
    while math.prod(grid) <= limits.FOURIER_GRID:
        largest, aliasing = _survey(sample, slacks, grid)
        scale = max(scale, largest.max())
        kept = largest > CUT_OFF * scale
        modes = np.column_stack([np.broadcast_to(p, grid)[kept] for p in frequencies(grid)])
        too_coarse = abs(modes).max(axis=0, initial=0) > _FULLEST * np.array(grid)
        if not too_coarse.any():
            if aliasing <= _ALIASING * scale:
                what = "the number of Fourier modes of the symbol"
                remedy = "Use a symbol that varies more slowly with the angles."
                limits.require(len(modes), limits.FOURIER_MODES, what, remedy)
                return modes, grid
            too_coarse = np.array(grid) > 1  # any angle that occurs may be at fault
        grid = (np.where(too_coarse, 2, 1) * grid).tolist()
    raise FunctionError(
        f"the Fourier series of the symbol does not converge to {CUT_OFF:g} on a grid of "
        f"{notation.count(limits.FOURIER_GRID)} angles. It has a kink, a step or a pole in theta, "
        "or varies too fast with it.",
        "Use a smooth symbol, or a trigonometric polynomial.",
        reason=Reason.NO_CONVERGENCE,
    )


def _survey(sample: Sampler, slacks: np.ndarray, grid: list[int]) -> tuple[np.ndarray, float]:
    """The largest |f_p| over the points for each p, and the largest change on a shifted grid."""
    points = slacks[:, : max(_FEWEST_POINTS, _SAMPLES // math.prod(grid))]
    largest, aliasing = np.zeros(grid), 0.0
    for block in in_blocks(points, grid, _BLOCK_SAMPLES):
        coefficients = transform(sample, block, grid)
        largest = np.maximum(largest, abs(coefficients).max(axis=0))
        aliasing = max(aliasing, abs(coefficients - transform(sample, block, grid, _SHIFT)).max())
    return largest, aliasing
