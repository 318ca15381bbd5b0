import numpy as np
import pytest
import scipy.io
from scipy import sparse

from toricspec.errors import ToricspecError
from toricspec.operators.matrix_files import check_matrix_path, save_matrix


@pytest.mark.parametrize(("name", "load"), [("T.npz", sparse.load_npz), ("T.mtx", scipy.io.mmread)])
@pytest.mark.parametrize("entry", [1 / 3, 1e-300 / 7, 1 / 3 + 2j / 7])
def test_files_keep_every_digit(tmp_path, name, load, entry):
    matrix = sparse.csr_array([[0, entry], [np.conj(entry), np.pi]])
    save_matrix(matrix, tmp_path / name)
    assert [path.name for path in tmp_path.iterdir()] == [name]
    assert load(tmp_path / name).toarray().tolist() == matrix.toarray().tolist()


def test_bad_paths_are_refused_and_nothing_is_written(tmp_path):
    with pytest.raises(ToricspecError, match=r"\.npz.*\.mtx"):
        save_matrix(sparse.eye_array(2), tmp_path / "T.txt")
    with pytest.raises(ToricspecError, match="does not exist"):
        check_matrix_path(tmp_path / "missing" / "T.npz")
    check_matrix_path(tmp_path / "T.MTX")
    assert not list(tmp_path.iterdir())
