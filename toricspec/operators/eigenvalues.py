"""Eigenvalues and eigenvectors of a sparse matrix, by blocks, and as a band where that pays."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import numpy as np

from toricspec import costs, limits
from toricspec.cautions import caution
from toricspec.errors import LimitError, Reason, ToricspecError
from toricspec.text import notation

if TYPE_CHECKING:
    from numpy.typing import ArrayLike
    from scipy.sparse import sparray, spmatrix

    MatrixLike: TypeAlias = sparray | spmatrix | ArrayLike


_SMALL = 32  # blocks up to this size are solved many in one call
_STACK_ENTRIES = 2**20  # in one such call
_BAND_RATIO = 30  # the band solver wins if the size is this many times the width
# These three are relative to the largest entry.
_ROUNDING = 1e-14  # the error of the entries
_TRUSTED = 1e-9  # how far that error may move an eigenvalue without a warning
_SORTED_DECIMALS = 11  # real parts that agree to this many places are sorted as equal
_EQUALLY_LARGE = 1e-8  # components of a vector whose sizes differ by less than this share
_FEWER = "Lower k, or save the matrix and find a few eigenvalues with scipy.sparse.linalg."


def eigenvalues(matrix: "MatrixLike") -> np.ndarray:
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
    own = as_sparse(matrix)
    symmetric = _hermitian_part(own)
    if symmetric is not None:
        return np.sort(_unordered(symmetric, hermitian=True))

    scale = abs(own.data).max()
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


def eigenstates(matrix: "MatrixLike") -> tuple[np.ndarray, np.ndarray]:
    """All eigenvalues and eigenvectors of a Hermitian matrix, such as one from `toeplitz`.

    Each vector lies in one block of the matrix. So it keeps a symmetry that splits the matrix, such
    as a parity, even where two levels agree to all digits.

    Parameters
    ----------
    matrix : sparse or dense array
        In any form that `eigenvalues` takes.

    Returns
    -------
    values : numpy.ndarray
        The eigenvalues, ascending.
    vectors : numpy.ndarray
        Orthonormal columns: `vectors[:, i]` belongs to `values[i]`. The largest component of each
        is positive, or the first of them if several are equally large.

    Raises
    ------
    LimitError
        If the vectors would be too many, or the work would take too long.
    ToricspecError
        If the matrix is not square and Hermitian, or has an entry that is not finite.

    Examples
    --------
    >>> values, vectors = eigenstates([[0, 0, 2], [0, 5, 0], [2, 0, 0]])
    >>> values.tolist(), vectors[:, 0].round(4).tolist()
    ([-2.0, 2.0, 5.0], [0.7071, 0.0, -0.7071])
    """
    return chosen_eigenstates(matrix, slice(None))


def chosen_eigenstates(matrix: "MatrixLike", chosen: slice) -> tuple[np.ndarray, np.ndarray]:
    """All eigenvalues, and the vectors of a slice of them."""
    own = as_hermitian(matrix, "the matrix")
    size = own.shape[0]
    wanted = len(range(size)[chosen])
    what = "the number of components of the eigenvectors"
    limits.require(size * wanted, limits.EIGENVECTOR_ENTRIES, what, _FEWER)
    order, sizes = block_order(own)
    limits.require(int((sizes**2).sum()), limits.EIGENVECTOR_ENTRIES, what, _FEWER)
    own, small_sizes = own[order][:, order], sizes[sizes <= _SMALL]
    large = [_narrowest(entries) for entries in _large_blocks(own, sizes)]
    is_complex = own.dtype.kind == "c"
    require_quick(sum(costs.eigenvectors(one.size, one.width, is_complex) for one in large))

    solved: list[Any] = [np.linalg.eigh(stack) for stack in _stacks(own, small_sizes)]
    solved += [block.eigenstates() for block in large]
    values = np.concatenate([np.zeros(0), *(found.ravel() for found, _ in solved)])
    ascending = values.argsort(kind="stable")
    columns = np.full(size, -1)  # of the result, for the vectors that are wanted
    columns[ascending[chosen]] = np.arange(wanted)
    vectors, start = np.zeros((wanted, size), dtype=own.dtype), 0
    for found, stack in solved:
        places = np.arange(start, start + found.size).reshape(found.shape)
        block, column = np.nonzero(columns[places] >= 0)
        targets = columns[places[block, column]]
        vectors[targets[:, None], order[places][block]] = _rephased(stack[block, :, column])
        start += found.size
    return values[ascending], vectors.T


def _rephased(vectors: np.ndarray) -> np.ndarray:
    """The rows, each with the first of its largest components made positive."""
    sizes = abs(vectors)
    leading = (sizes >= (1 - _EQUALLY_LARGE) * sizes.max(axis=1, keepdims=True)).argmax(axis=1)
    pivots = vectors[np.arange(len(vectors)), leading]
    return np.asarray(vectors * (abs(pivots) / pivots)[:, None])


def as_hermitian(matrix: Any, name: str) -> Any:
    """An exactly Hermitian sparse copy. Refuses a matrix that is further off than rounding."""
    own = as_sparse(matrix)
    symmetric = _hermitian_part(own)
    if symmetric is None:
        raise ToricspecError(
            f"{name} is not Hermitian: it differs from its adjoint by up to "
            f"{abs(own - own.conj().T).max():.2g}, and its largest entry is {abs(own).max():.2g}.",
            "Use a real symbol, or take the Hermitian part (A + A.conj().T)/2.",
            reason=Reason.NOT_REAL,
        )
    return symmetric


def _hermitian_part(matrix: Any) -> Any:
    """The Hermitian matrix that this is but for rounding, as A @ B @ A is, or else None."""
    difference = matrix.conj().T - matrix
    if abs(difference.data).max(initial=0.0) > _ROUNDING * abs(matrix.data).max(initial=0.0):
        return None
    return matrix + difference / 2


def as_sparse(matrix: Any) -> Any:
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
    own.sum_duplicates()
    own.eliminate_zeros()
    return own


def _distance(first: np.ndarray, second: np.ndarray) -> float:
    """The Hausdorff distance of two sets of complex numbers."""
    from scipy.spatial import KDTree

    one, other = (np.column_stack([z.real, z.imag]) for z in map(np.unique, (first, second)))
    return float(max(KDTree(one).query(other)[0].max(), KDTree(other).query(one)[0].max()))


class _LargeBlock(NamedTuple):
    """A sparse diagonal block, with no entry further than `width` from its diagonal.

    Its rows are those of the original block, in the given `order`.
    """

    entries: Any
    width: int
    order: np.ndarray | slice = slice(None)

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

    def eigenstates(self) -> tuple[np.ndarray, np.ndarray]:
        """The values and vectors of a Hermitian block in its original order, as a stack of one.

        For vectors, LAPACK's solver of wider bands is no faster than its dense one.
        """
        from scipy import linalg

        if self.width == 1:
            below = self.entries.diagonal(-1)
            values, vectors = linalg.eigh_tridiagonal(self.entries.diagonal().real, abs(below))
            # In the basis with these phases the block is real.
            phases = np.cumprod(np.append(1, below / abs(below)))
            vectors = vectors * (phases / abs(phases))[:, None]
        else:
            values, vectors = linalg.eigh(self.entries.toarray("F"), overwrite_a=True, driver="evd")
        restored = np.empty_like(vectors)
        restored[self.order] = vectors
        return values[None], restored[None]


def _unordered(matrix: Any, hermitian: bool) -> np.ndarray:
    """The eigenvalues of a sparse matrix, which are those of its diagonal blocks."""
    order, sizes = block_order(matrix)
    matrix, small_sizes = matrix[order][:, order], sizes[sizes <= _SMALL]
    large = [
        _narrowest(entries) if hermitian else _LargeBlock(entries, entries.shape[0])
        for entries in _large_blocks(matrix, sizes)
    ]
    _require_affordable(large, hermitian, is_complex=matrix.dtype.kind == "c")

    solve: Any = np.linalg.eigvalsh if hermitian else np.linalg.eigvals
    found = [solve(stack).ravel() for stack in _stacks(matrix, small_sizes)]
    found += [block.eigenvalues(hermitian) for block in large]
    return np.concatenate([np.zeros(0), *found])


def block_order(matrix: Any) -> tuple[np.ndarray, np.ndarray]:
    """The rows ordered by the strongly connected components, and their ascending sizes.

    Some order of these blocks makes the matrix block triangular.
    """
    from scipy.sparse import csgraph

    _, labels = csgraph.connected_components(abs(matrix), connection="strong")
    sizes = np.bincount(labels)
    order = np.lexsort((labels, sizes[labels]))
    return order, np.sort(sizes)


def _large_blocks(matrix: Any, sizes: np.ndarray) -> Iterator[Any]:
    """The diagonal blocks that are not small, of a matrix whose blocks have these sizes."""
    for size, end in zip(sizes[sizes > _SMALL], sizes.cumsum()[sizes > _SMALL], strict=True):
        yield matrix[end - size : end, end - size : end]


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
    choices = [(entries.tocoo(), slice(None)), (entries[order][:, order].tocoo(), order)]
    blocks = [_LargeBlock(own, int((own.row - own.col).max()), rows) for own, rows in choices]
    return min(blocks, key=lambda block: block.width)


def _require_affordable(blocks: list[_LargeBlock], hermitian: bool, is_complex: bool) -> None:
    """Refuse blocks that need too much memory or time."""
    seconds = 0.0
    for block in blocks:
        if block.is_band:
            seconds += costs.band_eigenvalues(block.size, block.width, is_complex)
        else:
            what = "the size of the largest dense block of the matrix"
            limits.require(block.size, limits.DENSE_BLOCK, what, _FEWER)
            seconds += costs.dense_eigenvalues(block.size, hermitian, is_complex)
    require_quick(seconds)


def require_quick(seconds: float) -> None:
    """Refuse a diagonalisation with this estimated time, if it is too long."""
    if seconds > limits.SECONDS:
        raise LimitError(
            f"finding all eigenvalues would take about {notation.count(seconds)} seconds, above "
            f"the limit of {limits.SECONDS}.",
            _FEWER,
            reason=Reason.TOO_SLOW,
        )
