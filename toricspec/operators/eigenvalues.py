"""The eigenvalues of a sparse matrix, block by block and as a band where that pays; and its files."""

import io
import os
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

from toricspec import limits
from toricspec.errors import AccuracyWarning, LimitError, ToricspecError
from toricspec.formats.files import FilePath, check_writable, shown, write_atomically
from toricspec.text import notation

_SMALL = 32
_NUDGE, _TRUSTED = 1e-14, 1e-9
_SUFFIXES = (".npz", ".mtx")


def eigenvalues(matrix: Any) -> np.ndarray:
    """All eigenvalues: real and ascending if the matrix is Hermitian, otherwise complex, by real and imaginary part.

    Those of a matrix far from normal can hang on its last digits. If they do, an `AccuracyWarning` says by how much.

    >>> eigenvalues(np.array([[0, 0, 2], [0, 5, 0], [2, 0, 0]])).tolist()
    [-2.0, 2.0, 5.0]
    """
    from scipy import sparse

    matrix = sparse.csr_array(
        matrix, dtype=complex if np.iscomplexobj(matrix) else float, copy=True
    )
    if matrix.shape[0] != matrix.shape[1] or not np.isfinite(matrix.data).all():
        raise ToricspecError("only a square matrix of finite numbers has eigenvalues.")
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    # A product such as A @ B @ A is Hermitian but for rounding.
    if not matrix.nnz or abs(matrix - matrix.conj().T).max() <= _NUDGE * abs(matrix.data).max():
        return np.sort(_unordered(matrix + (matrix.conj().T - matrix) / 2, hermitian=True))
    values, scale = _unordered(matrix, hermitian=False).astype(complex), abs(matrix.data).max()
    matrix.data *= 1 + _NUDGE * np.random.default_rng(0).uniform(-1, 1, matrix.nnz)
    moved = _distance(values / scale, _unordered(matrix.T.tocsr(), hermitian=False) / scale)
    if moved > _TRUSTED:
        warnings.warn(
            f"the matrix is far from normal: rounding its entries moves its eigenvalues by about {moved * scale:.1g}. "
            "They are no better than that; a lower k makes them less sensitive.",
            AccuracyWarning,
            stacklevel=2,
        )
    return values[np.lexsort((values.imag, (values.real / scale).round(11)))]


def _distance(first: np.ndarray, second: np.ndarray) -> float:
    """The Hausdorff distance of two sets of complex numbers."""
    from scipy.spatial import KDTree

    one, other = (np.column_stack([z.real, z.imag]) for z in map(np.unique, (first, second)))
    return float(max(KDTree(one).query(other)[0].max(), KDTree(other).query(one)[0].max()))


def _unordered(matrix: Any, hermitian: bool) -> np.ndarray:
    from scipy import linalg, sparse
    from scipy.sparse import csgraph

    # Ordered by its strongly connected components, a matrix is block triangular, and has the eigenvalues of its blocks.
    _, labels = csgraph.connected_components(abs(matrix), connection="strong")
    sizes = np.bincount(labels)
    order = np.lexsort((labels, sizes[labels]))
    matrix, sizes = matrix[order][:, order], np.sort(sizes)

    start = int(sizes[sizes <= _SMALL].sum())
    blocks = []
    for size in sizes[sizes > _SMALL].tolist():
        block = matrix[start : start + size, start : start + size]
        blocks.append(_narrowest(block) if hermitian else (block, size))
        start += size
    _require_affordable(
        [(block.shape[0], width) for block, width in blocks], hermitian, matrix.dtype.kind == "c"
    )

    solve: Any = np.linalg.eigvalsh if hermitian else np.linalg.eigvals
    found = [
        np.zeros(0),
        *(solve(stack).ravel() for stack in _stacks(matrix, sizes[sizes <= _SMALL])),
    ]
    for block, width in blocks:
        if _is_band(block.shape[0], width):
            lower = sparse.tril(block, format="coo")
            band = np.zeros((width + 1, block.shape[0]), dtype=block.dtype)
            band[lower.row - lower.col, lower.col] = lower.data
            found.append(linalg.eigvals_banded(band, lower=True, overwrite_a_band=True))
        else:
            found.append(
                (linalg.eigvalsh if hermitian else linalg.eigvals)(
                    block.toarray("F"), overwrite_a=True
                )
            )
    return np.concatenate(found)


def _stacks(matrix: Any, sizes: np.ndarray) -> Iterator[np.ndarray]:
    """The leading diagonal blocks, which have these ascending sizes, as dense stacks of equally large ones."""
    start = 0
    for size, number in zip(*np.unique(sizes, return_counts=True), strict=True):
        step = 2**20 // size**2
        for taken in range(0, number, step):
            end = start + min(step, number - taken) * size
            part = matrix[start:end, start:end].tocoo()
            inside = part.row // size == part.col // size
            stack = np.zeros((end - start, size), dtype=matrix.dtype)
            stack[part.row[inside], part.col[inside] % size] = part.data[inside]
            yield stack.reshape(-1, size, size)
            start = end


def _narrowest(block: Any) -> tuple[Any, int]:
    """A Hermitian block in its own order or in that of Cuthill and McKee, whichever has fewer bands, and how many."""
    from scipy.sparse import csgraph

    order = csgraph.reverse_cuthill_mckee(abs(block), symmetric_mode=True)
    choices = [block.tocoo(), block[order][:, order].tocoo()]
    return min(
        ((choice, int((choice.row - choice.col).max())) for choice in choices),
        key=lambda pair: pair[1],
    )


def _is_band(size: int, width: int) -> bool:
    return 30 * width < size


def _require_affordable(blocks: list[tuple[int, int]], hermitian: bool, is_complex: bool) -> None:
    """Refuse blocks, given by their sizes and band widths, that need too much memory or time."""
    remedy = "Lower k, or save the matrix and find a few eigenvalues with scipy.sparse.linalg."
    seconds = 0.0
    for size, width in blocks:
        if _is_band(size, width):
            seconds += size**2 * (2e-8 + 2e-9 * width * (1 + is_complex))
        else:
            limits.require(
                size,
                limits.DENSE_BLOCK,
                "the size of the largest dense block of the matrix",
                remedy,
            )
            seconds += size**3 * (1e-10 if hermitian else 2e-9) * (1 + 2 * is_complex)
    if seconds > limits.SECONDS:
        raise LimitError(
            f"finding all eigenvalues would take about {notation.count(seconds)} seconds, above the limit of "
            f"{limits.SECONDS}. {remedy}"
        )


def check_matrix_path(path: FilePath) -> None:
    """Refuse a path that `save_matrix` would refuse. Call it before long work; it changes nothing."""
    if not os.fspath(path).lower().endswith(_SUFFIXES):
        raise ToricspecError(
            f"cannot tell the format of '{shown(path)}' from its name. End it in .npz for SciPy, or in .mtx for "
            "Matrix Market."
        )
    check_writable(path)


def save_matrix(matrix: Any, path: FilePath) -> None:
    """Write a sparse matrix with all its digits, for `scipy.sparse.load_npz` (.npz) or as Matrix Market (.mtx)."""
    check_matrix_path(path)
    from scipy import sparse
    from scipy.io import mmwrite

    content = io.BytesIO()
    if os.fspath(path).lower().endswith(".npz"):
        sparse.save_npz(content, sparse.csr_array(matrix))
    else:
        mmwrite(content, sparse.coo_array(matrix), symmetry="general")
    write_atomically(path, content.getvalue())
