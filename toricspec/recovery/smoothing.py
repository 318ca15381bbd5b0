"""What is left of a function on lattice points when its smooth part is taken away."""

import math
from collections.abc import Iterator

import numpy as np

# The polynomial of one patch has at most this degree, and this many terms.
_DEGREE = 8
_TERMS = 130
# The most points in a patch: on a line, as a factor for each further dimension, and in any case.
_PATCH_ON_A_LINE, _PATCH_GROWTH, _LARGEST_PATCH = 64, 4, 1500
# A polynomial whose squared norm on the patch is below this depends on those before it.
_DEPENDENT = 1e-6


def roughness(labels: np.ndarray, values: np.ndarray) -> tuple[float, np.ndarray]:
    """The residual, and the misfit of each row, of a piecewise polynomial in the labels.

    The residual is sqrt(sum of |misfit|^2 / (rows - coefficients per coordinate)). The labels
    should be in a basis in which their polytope is upright.
    """
    size, n = labels.shape
    misfits, freedom = np.empty(size), 0
    patch_size = min(_PATCH_ON_A_LINE * _PATCH_GROWTH ** (n - 1), _LARGEST_PATCH)
    for rows in _patches(labels, np.arange(size), patch_size):
        rest, terms = _polynomial_fit(labels[rows], values[rows])
        misfits[rows] = np.linalg.norm(rest, axis=1)
        freedom += len(rows) - terms
    return math.sqrt((misfits**2).sum() / freedom), misfits


def _patches(labels: np.ndarray, rows: np.ndarray, size: int) -> Iterator[np.ndarray]:
    """Halve the rows across their longest axis until at most `size` are left in each part."""
    if len(rows) <= size:
        yield rows
        return
    part = labels[rows]
    order = np.argsort(part[:, np.ptp(part, axis=0).argmax()], kind="stable")
    for half in np.array_split(rows[order], 2):
        yield from _patches(labels, half, size)


def _polynomial_fit(labels: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, int]:
    """The misfits of a least-squares polynomial, and its number of terms: at most half the rows.

    The degree minimises the generalised cross-validation score |misfits|^2 / (rows - terms)^2.
    Orthonormal polynomials are built degree by degree, so a patch that is only two points thick
    needs no special care.
    """
    size = len(labels)
    x = (labels - labels.mean(axis=0)) / np.maximum(np.ptp(labels, axis=0), 1)
    basis = newest = np.full((size, 1), size**-0.5)
    rest = values - values.mean(axis=0)
    fits = [(rest, 1)]
    for _ in range(_DEGREE):
        products = (newest[:, :, None] * x[:, None, :]).reshape(size, -1)
        for _ in range(2):  # the second pass removes what rounding left of the first
            products -= basis @ (basis.T @ products)
        squares, directions = np.linalg.eigh(products.T @ products)
        independent = squares > _DEPENDENT
        if not independent.any() or basis.shape[1] + independent.sum() > min(size // 2, _TERMS):
            break
        newest = products @ (directions[:, independent] / np.sqrt(squares[independent]))
        basis = np.hstack([basis, newest])
        rest = rest - newest @ (newest.T @ rest)
        fits.append((rest, basis.shape[1]))
    return min(fits, key=lambda fit: (fit[0] ** 2).sum() / (size - fit[1]) ** 2)
