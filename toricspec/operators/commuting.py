"""The joint eigenvalues of commuting Hermitian matrices.

In each block, the matrix that varies most is diagonalised. Its eigenvectors are trusted only across
wide gaps, so each cluster of close eigenvalues is treated again in the same way. No eigenvalue is
ever judged to be equal to another, and so nearly degenerate ones are no special case.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations
from typing import TYPE_CHECKING, Any

import numpy as np

from toricspec import costs, limits
from toricspec.cautions import caution
from toricspec.errors import Reason, ToricspecError
from toricspec.operators.eigenvalues import as_hermitian, block_order, require_quick

if TYPE_CHECKING:
    from toricspec.operators.eigenvalues import MatrixLike

# The noise of a matrix is the error that it may have: the sum of these shares of its norm, and of
# the norm of its traceless part. They allow for the quadrature of `toeplitz`.
_NOISE_OF_WHOLE, _NOISE_OF_TRACELESS = 1e-12, 1e-10
_ROUNDING = 1e-3  # a share of the noise that the doubles do not resolve
_TRUSTED = 10  # a residual of up to so many times the noise gives no warning
_WIDE_GAP = 1e-2  # as a share of the widest gap


def joint_eigenvalues(matrices: "Iterable[MatrixLike]") -> np.ndarray:
    """The eigenvalues that commuting Hermitian matrices have on their common eigenvectors.

    Parameters
    ----------
    matrices : list of sparse or dense arrays
        Of one size, each in any form that `eigenvalues` takes. They must commute to about 1e-10
        of the product of their norms.

    Returns
    -------
    numpy.ndarray
        One row for each common eigenvector, and one column for each matrix. The rows ascend by
        the first column, then by the second where the first agrees but for rounding, and so on.

    Raises
    ------
    LimitError
        If a block is too large, or the work would take too long.
    ToricspecError
        If the matrices are not Hermitian and of one size, or do not commute. The message gives
        the size of the commutator.

    Warns
    -----
    AccuracyWarning
        If the commutators are tiny, and yet no vectors are common eigenvectors to that accuracy.

    Examples
    --------
    >>> swap = [[0, 1, 0], [1, 0, 0], [0, 0, 1]]
    >>> joint_eigenvalues([np.diag([2, 2, 3]), swap]).round(10).tolist()
    [[2.0, -1.0], [2.0, 1.0], [3.0, 1.0]]
    """
    from scipy import sparse

    given = _read(matrices)
    size = given[0].shape[0]
    if size == 0:
        return np.zeros((0, len(given)))
    means = np.array([own.diagonal().real.mean() for own in given])
    traceless = [own - c * sparse.eye_array(size) for own, c in zip(given, means, strict=True)]
    noise = _NOISE_OF_WHOLE * _norms(given) + _NOISE_OF_TRACELESS * _norms(traceless)
    noise[noise == 0] = 1.0  # of a matrix that is zero
    scaled = [own / unit for own, unit in zip(traceless, noise, strict=True)]

    order, sizes = block_order(sum(map(abs, scaled)))
    _require_affordable(sizes, scaled)
    _require_commuting(scaled, noise)
    scaled = [own[order][:, order] for own in scaled]
    values = np.column_stack([own.diagonal().real for own in scaled])
    residuals = np.zeros(len(given))
    for width, end in zip(sizes[sizes > 1], sizes.cumsum()[sizes > 1], strict=True):
        rows = slice(end - width, end)
        blocks = [own[rows, rows] for own in scaled]
        vectors = _common_vectors(blocks)
        for i, block in enumerate(blocks):
            images = block @ vectors
            values[rows, i] = (vectors.conj() * images).sum(axis=0).real
            misfit = np.linalg.norm(images - vectors * values[rows, i], axis=0).max()
            residuals[i] = max(residuals[i], misfit)
    if residuals.max() > _TRUSTED:
        worst = residuals.argmax()
        caution(
            "the matrices nearly commute, but the vectors found are eigenvectors of "
            f"matrices[{worst}] only to {residuals[worst] * noise[worst]:.1g}. Its joint "
            "eigenvalues are no better than that."
        )
    return np.asarray(values[_ascending(values)] * noise + means)


def _read(matrices: Any) -> list[Any]:
    """The matrices, sparse and exactly Hermitian."""
    is_one_matrix = len(getattr(matrices, "shape", ())) == 2
    is_list = isinstance(matrices, Iterable) and not isinstance(matrices, str | dict)
    listed = list(matrices) if is_list and not is_one_matrix else []
    if not listed:
        raise ToricspecError(
            "joint eigenvalues need a list of one or more matrices.",
            "Write joint_eigenvalues([A, B]).",
            reason=Reason.BAD_ARGUMENT,
        )
    given = [as_hermitian(matrix, f"matrices[{i}]") for i, matrix in enumerate(listed)]
    for i, own in enumerate(given):
        if own.shape != given[0].shape:
            raise ToricspecError(
                f"matrices[0] has {given[0].shape[0]} rows, but matrices[{i}] has {own.shape[0]}.",
                "Build all of them on one polytope, at one level.",
                reason=Reason.BAD_ARGUMENT,
            )
    return given


def _norms(matrices: Sequence[Any]) -> np.ndarray:
    """The largest absolute row sum of each, which bounds its eigenvalues."""
    return np.array([abs(own).sum(axis=1).max() for own in matrices])


def _require_affordable(sizes: np.ndarray, matrices: Sequence[Any]) -> None:
    what = "the size of the largest common block of the matrices"
    limits.require(int(sizes.max()), limits.DENSE_BLOCK, what, "Lower k.")
    is_complex = any(own.dtype.kind == "c" for own in matrices)
    blocks = sizes[sizes > 1].tolist()
    require_quick(sum(costs.joint_eigenvalues(size, len(matrices), is_complex) for size in blocks))


def _require_commuting(scaled: Sequence[Any], noise: np.ndarray) -> None:
    """Refuse a commutator that noise cannot explain. Each matrix is in units of its noise."""
    norms = _norms(scaled)
    for (i, first), (j, second) in combinations(enumerate(scaled), 2):
        largest = abs(first @ second - second @ first).max()
        if largest > 2 * (norms[i] + norms[j]):
            raise ToricspecError(
                f"matrices[{i}] and matrices[{j}] do not commute: the largest entry of their "
                f"commutator is {largest * noise[i] * noise[j]:.3g}, which is "
                f"{largest / (norms[i] * norms[j]):.2g} of the product of their norms.",
                "Give operators that commute exactly. If only the Poisson bracket of two symbols "
                "vanishes, their operators may commute only as k grows.",
                reason=Reason.BAD_ARGUMENT,
            )


def _common_vectors(blocks: Sequence[Any]) -> np.ndarray:
    """Orthonormal columns that diagonalise all the sparse blocks, given in units of their noise."""
    size = blocks[0].shape[0]
    vectors = np.identity(size, dtype=np.result_type(*(block.dtype for block in blocks)))
    pending = [(slice(0, size), [block.toarray() for block in blocks])]
    while pending:
        columns, parts = pending.pop()
        width = len(parts[0])
        for part in parts:
            part[np.diag_indices(width)] -= part.trace() / width
        widest = max(parts, key=np.linalg.norm)
        if np.linalg.norm(widest) <= _ROUNDING:
            continue
        levels, rotation = np.linalg.eigh(widest)
        vectors[:, columns] = rotation if width == size else vectors[:, columns] @ rotation
        for start, end in _clusters(levels):
            basis = rotation[:, start:end]
            own = slice(columns.start + start, columns.start + end)
            pending.append((own, [basis.conj().T @ part @ basis for part in parts]))
    return vectors


def _clusters(levels: np.ndarray) -> Iterator[tuple[int, int]]:
    """The ranges of two or more ascending levels that lie between wide gaps."""
    gaps = np.diff(levels)
    cuts = np.flatnonzero(gaps >= _WIDE_GAP * gaps.max()) + 1
    for start, end in zip([0, *cuts], [*cuts, len(levels)], strict=True):
        if end - start > 1:
            yield start, end


def _ascending(values: np.ndarray) -> np.ndarray:
    """The lexicographic order of rows, in which entries less than 1 apart count as equal."""
    ranks = np.zeros(values.shape[::-1], dtype=int)
    for rank, column in zip(ranks, values.T, strict=True):
        order = column.argsort()
        rank[order[1:]] = np.cumsum(np.diff(column[order]) > 1)
    return np.asarray(np.lexsort([*values.T[::-1], *ranks[::-1]]))
