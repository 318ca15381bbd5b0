import numpy as np
import pytest
from scipy import sparse

from toricspec import limits
from toricspec.errors import AccuracyWarning, LimitError, ToricspecError
from toricspec.operators.eigenvalues import eigenvalues


def shuffled(matrix):
    order = np.random.default_rng(0).permutation(matrix.shape[0])
    return sparse.csr_array(matrix)[order][:, order]


def chain(size, below=1.0, above=1.0):
    return sparse.diags_array([below, above], offsets=[-1, 1], shape=(size, size))


@pytest.mark.parametrize("imaginary", [0, 1j])
def test_blocks_and_bands_agree_with_a_dense_solver(imaginary):
    random = np.random.default_rng(1)
    blocks = []
    shapes = [(1, 0), (1, 0), (2, 1), (2, 1), (5, 4), (32, 31), (33, 32), (60, 20), (300, 3)]
    for size, width in shapes:
        full = random.normal(size=(size, size)) + imaginary * random.normal(size=(size, size))
        block = np.triu(np.tril(full), -width)
        blocks.append(block + block.conj().T)
    matrix = shuffled(sparse.block_diag([*blocks, np.zeros((2, 2))]))
    found = eigenvalues(matrix)
    assert found.dtype == float
    assert found == pytest.approx(np.linalg.eigvalsh(matrix.toarray()), abs=1e-12)


@pytest.mark.parametrize("size", [600, pytest.param(10_500, marks=pytest.mark.slow)])
def test_a_hidden_band_too_large_for_a_dense_solver(size, monkeypatch):
    monkeypatch.setattr(limits, "DENSE_BLOCK", min(limits.DENSE_BLOCK, size - 1))
    expected = -2 * np.cos(np.pi * np.arange(1, size + 1) / (size + 1))
    assert eigenvalues(shuffled(chain(size))) == pytest.approx(expected, abs=1e-12)


def test_complex_eigenvalues_are_sorted_by_real_then_imaginary_part():
    matrix = shuffled(sparse.block_diag([chain(40, -1.0), [[-1.0]], [[2.0]]]))
    expected = [-1, *(-2j * np.cos(np.pi * np.arange(1, 41) / 41)), 2]
    assert eigenvalues(matrix) == pytest.approx(expected, abs=1e-12)


def test_a_triangular_matrix_has_exactly_its_diagonal():
    matrix = shuffled(chain(500, 3.0, 0.0) + sparse.diags_array(np.arange(500) / 1000))
    assert eigenvalues(matrix).tolist() == (np.arange(500) / 1000).tolist()


def test_eigenvalues_that_hang_on_rounding_come_with_a_warning():
    rotation = np.linalg.qr(np.random.default_rng(0).normal(size=(12, 12)))[0]
    with pytest.warns(AccuracyWarning, match="far from normal"):
        eigenvalues(rotation @ np.eye(12, k=1) @ rotation.T)


def test_refusals():
    with pytest.raises(LimitError, match="seconds"):
        eigenvalues(chain(400_000))
    with pytest.raises(LimitError, match="dense block"):
        eigenvalues(chain(20_000, 2.0))
    for matrix in (np.ones((2, 3)), np.array([[np.nan]])):
        with pytest.raises(ToricspecError, match="square matrix of finite"):
            eigenvalues(matrix)
