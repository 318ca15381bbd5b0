"""Sparse matrices saved with all their digits, for SciPy (.npz) or as Matrix Market (.mtx)."""

import io
import os
from typing import Any

from toricspec.errors import Reason, ToricspecError
from toricspec.formats.files import check_writable, shown, write_atomically
from toricspec.typing import PathLike


def check_matrix_path(path: PathLike) -> None:
    """Refuse a path that `save_matrix` would refuse, before long work. It changes nothing."""
    if not os.fspath(path).lower().endswith((".npz", ".mtx")):
        raise ToricspecError(
            f"cannot tell the format of '{shown(path)}' from its name.",
            "End it in .npz for SciPy, or in .mtx for Matrix Market.",
            reason=Reason.BAD_ARGUMENT,
        )
    check_writable(path)


def save_matrix(matrix: Any, path: PathLike) -> None:
    """Write a matrix in the format that the ending of the path names."""
    check_matrix_path(path)
    from scipy import sparse
    from scipy.io import mmwrite

    content = io.BytesIO()
    if os.fspath(path).lower().endswith(".npz"):
        sparse.save_npz(content, sparse.csr_array(matrix))
    else:
        mmwrite(content, sparse.coo_array(matrix), symmetry="general")
    write_atomically(path, content.getvalue())
