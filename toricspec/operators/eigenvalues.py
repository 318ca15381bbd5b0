"""The eigenvalues of a sparse matrix, block by block, and as a band where that pays."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from toricspec import costs, limits
from toricspec.cautions import caution
from toricspec.errors import LimitError, Reason, ToricspecError
from toricspec.text import notation

if TYPE_CHECKING:
    from numpy.typing import ArrayLike
    from scipy.sparse import sparray, spmatrix


_SMALL = 32  # blocks up to this size are solved many in one call
_STACK_ENTRIES = 2**20  # in one such call
_BAND_RATIO = 30  # the band solver wins if the size is this many times the width
# These three are relative to the largest entry.
_ROUNDING = 1e-14  # the error of the entries
_TRUSTED = 1e-9  # how far that error may move an eigenvalue without a warning
_SORTED_DECIMALS = 11  # real parts that agree to this many places are sorted as equal


def eigenvalues(matrix: "sparray | spmatrix | ArrayLike") -> np.ndarray:
    """All eigenvalues of a square matrix, such as one from `toeplitz`.

    Parameters
    ----------
    matrix : sparse or dense array
        Its blocks and bands are found and used, in whatever order its rows are. An object with
        a method `full` or `toarray`, such as an operator of QuTiP, is taken too.

    Returns
    -------
    numpy.ndarray
        Real and ascending if the matrix is Hermitian. Otherwise complex, and sorted by real and
        then by imaginary part.

    Raises
    ------
    LimitError
        If a dense block is too large, or the work would take too long.
    ToricspecError
        If the matrix is not square, or has an entry that is not finite.

    Warns
    -----
    AccuracyWarning
        If the matrix is so far from normal that its eigenvalues hang on its last digits. The
        message says by how much.

    Examples
    --------
    >>> eigenvalues([[0, 0, 2], [0, 5, 0], [2, 0, 0]]).tolist()
    [-2.0, 2.0, 5.0]
    """
    own = _as_sparse(matrix)
    own.sum_duplicates()
    own.eliminate_zeros()
    scale, adjoint = abs(own.data).max(initial=0.0), own.conj().T
    # A product such as A @ B @ A is Hermitian but for rounding.
    if not own.nnz or abs(own - adjoint).max() <= _ROUNDING * scale:
        return np.sort(_unordered(own + (adjoint - own) / 2, hermitian=True))

    values = _unordered(own, hermitian=False).astype(complex)
    # Solve again with other rounding errors, in the entries and in the solver.
    own.data *= 1 + _ROUNDING * np.random.default_rng(0).uniform(-1, 1, own.nnz)
    moved = _distance(values / scale, _unordered(own.T.tocsr(), hermitian=False) / scale)
    if moved > _TRUSTED:
        caution(
            "the matrix is far from normal: rounding its entries moves its eigenvalues by about "
            f"{moved * scale:.1g}. They are no better than that; a lower k makes them less "
            "sensitive.",
        )
    return values[np.lexsort((values.imag, (values.real / scale).round(_SORTED_DECIMALS)))]


def _as_sparse(matrix: Any) -> Any:
    """A sparse copy in doubles. Refuses what is no square matrix of finite numbers."""
    from scipy import sparse

    refusal = ToricspecError(
        "only a square matrix of finite numbers has eigenvalues.", reason=Reason.BAD_ARGUMENT
    )
    if not sparse.issparse(matrix):
        for name in ("full", "toarray"):
            if callable(getattr(matrix, name, None)):
                matrix = getattr(matrix, name)()
        try:
            matrix = np.ma.asarray(matrix)
            if matrix.dtype == object:  # fractions, or SymPy's numbers
                matrix = matrix.astype(complex)
                matrix = matrix if matrix.imag.any() else matrix.real
        except (TypeError, ValueError, OverflowError):
            raise refusal from None
        if np.ma.is_masked(matrix) or matrix.dtype.kind not in "biufc":
            raise refusal
        matrix = np.asarray(matrix)
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise refusal
    own = sparse.csr_array(matrix.astype(complex if np.iscomplexobj(matrix) else float), copy=True)
    if not np.isfinite(own.data).all():
        raise refusal
    return own


def _distance(first: np.ndarray, second: np.ndarray) -> float:
    """The Hausdorff distance of two sets of complex numbers."""
    from scipy.spatial import KDTree

    one, other = (np.column_stack([z.real, z.imag]) for z in map(np.unique, (first, second)))
    return float(max(KDTree(one).query(other)[0].max(), KDTree(other).query(one)[0].max()))


class _LargeBlock(NamedTuple):
    """A sparse diagonal block, with no entry further than `width` from its diagonal."""

    entries: Any
    width: int

    @property
    def size(self) -> int:
        return int(self.entries.shape[0])

    @property
    def is_band(self) -> bool:
        return _BAND_RATIO * self.width < self.size

    def eigenvalues(self, hermitian: bool) -> np.ndarray:
        from scipy import linalg, sparse

        if not self.is_band:
            solve = linalg.eigvalsh if hermitian else linalg.eigvals
            return solve(self.entries.toarray("F"), overwrite_a=True)
        lower = sparse.tril(self.entries, format="coo")
        band = np.zeros((self.width + 1, self.size), dtype=self.entries.dtype)
        band[lower.row - lower.col, lower.col] = lower.data
        return linalg.eigvals_banded(band, lower=True, overwrite_a_band=True)


def _unordered(matrix: Any, hermitian: bool) -> np.ndarray:
    """The eigenvalues of a sparse matrix, which are those of its diagonal blocks."""
    matrix, sizes = _block_triangular(matrix)
    small_sizes = sizes[sizes <= _SMALL]
    start = int(small_sizes.sum())
    large = []
    for size in sizes[sizes > _SMALL].tolist():
        entries = matrix[start : start + size, start : start + size]
        large.append(_narrowest(entries) if hermitian else _LargeBlock(entries, size))
        start += size
    _require_affordable(large, hermitian, is_complex=matrix.dtype.kind == "c")

    solve: Any = np.linalg.eigvalsh if hermitian else np.linalg.eigvals
    found = [solve(stack).ravel() for stack in _stacks(matrix, small_sizes)]
    found += [block.eigenvalues(hermitian) for block in large]
    return np.concatenate([np.zeros(0), *found])


def _block_triangular(matrix: Any) -> tuple[Any, np.ndarray]:
    """The matrix ordered by its strongly connected components, and their ascending sizes.

    Some order of these blocks makes it block triangular.
    """
    from scipy.sparse import csgraph

    _, labels = csgraph.connected_components(abs(matrix), connection="strong")
    sizes = np.bincount(labels)
    order = np.lexsort((labels, sizes[labels]))
    return matrix[order][:, order], np.sort(sizes)


def _stacks(matrix: Any, sizes: np.ndarray) -> Iterator[np.ndarray]:
    """The leading diagonal blocks, of these ascending sizes, in dense stacks of one size each."""
    start = 0
    for size, number in zip(*np.unique(sizes, return_counts=True), strict=True):
        step = _STACK_ENTRIES // size**2
        for taken in range(0, number, step):
            end = start + min(step, number - taken) * size
            part = matrix[start:end, start:end].tocoo()
            inside = part.row // size == part.col // size
            stack = np.zeros((end - start, size), dtype=matrix.dtype)
            stack[part.row[inside], part.col[inside] % size] = part.data[inside]
            yield stack.reshape(-1, size, size)
            start = end


def _narrowest(entries: Any) -> _LargeBlock:
    """A Hermitian block in its own order or that of Cuthill and McKee, whichever is narrower."""
    from scipy.sparse import csgraph

    order = csgraph.reverse_cuthill_mckee(abs(entries), symmetric_mode=True)
    choices = [entries.tocoo(), entries[order][:, order].tocoo()]
    blocks = [_LargeBlock(choice, int((choice.row - choice.col).max())) for choice in choices]
    return min(blocks, key=lambda block: block.width)


def _require_affordable(blocks: list[_LargeBlock], hermitian: bool, is_complex: bool) -> None:
    """Refuse blocks that need too much memory or time."""
    remedy = "Lower k, or save the matrix and find a few eigenvalues with scipy.sparse.linalg."
    seconds = 0.0
    for block in blocks:
        if block.is_band:
            seconds += costs.band_eigenvalues(block.size, block.width, is_complex)
        else:
            what = "the size of the largest dense block of the matrix"
            limits.require(block.size, limits.DENSE_BLOCK, what, remedy)
            seconds += costs.dense_eigenvalues(block.size, hermitian, is_complex)
    if seconds > limits.SECONDS:
        raise LimitError(
            f"finding all eigenvalues would take about {notation.count(seconds)} seconds, above "
            f"the limit of {limits.SECONDS}.",
            remedy,
            reason=Reason.TOO_SLOW,
        )
