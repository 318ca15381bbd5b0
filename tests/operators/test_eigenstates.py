"""Eigenvectors, and the joint eigenvalues of commuting matrices."""

import numpy as np
import pytest
from pytest import approx
from scipy import sparse

import toricspec as ts
from toricspec.operators.eigenvalues import chosen_eigenstates


def band(size, width, random, unit):
    entries = random.normal(size=(size, size)) + unit * random.normal(size=(size, size))
    entries = np.triu(np.tril(entries, width))
    return entries + entries.conj().T


def in_a_random_basis(points):
    random, size = np.random.default_rng(2), len(points)
    basis = np.linalg.qr(random.normal(size=(size, size, 2)) @ [1, 1j])[0]
    return [(basis * column) @ basis.conj().T for column in np.transpose(points)]


@pytest.mark.parametrize("unit", [0, 1j])
def test_shuffled_blocks_and_bands(unit):
    random = np.random.default_rng(0)
    shapes = [(1, 0), (1, 0), (3, 2), (3, 1), (7, 3), (70, 1), (100, 2), (40, 39)]
    matrix = sparse.block_diag([band(*shape, random, unit) for shape in shapes], format="csr")
    order = random.permutation(matrix.shape[0])
    matrix = matrix[order][:, order]
    values, vectors = ts.eigenstates(matrix)
    assert values == approx(np.linalg.eigvalsh(matrix.toarray()), abs=1e-12)
    assert abs(matrix @ vectors - vectors * values).max() < 1e-12
    assert abs(vectors.conj().T @ vectors - np.identity(len(order))).max() < 1e-12
    assert vectors.real.max(axis=0) == approx(abs(vectors).max(axis=0))
    assert chosen_eigenstates(matrix, slice(17, 18))[1][:, 0] == approx(vectors[:, 17])


def test_a_tunnelling_pair_keeps_its_parity():
    values, vectors = ts.eigenstates(ts.toeplitz("CP1", "-X^2 - Z/5", 100))
    assert values[1] - values[0] < 1e-13
    assert sorted(np.linalg.norm(vectors[::2, :2], axis=0)) == approx([0, 1])


def test_empty_and_zero_matrices():
    assert ts.eigenstates(np.zeros((0, 0)))[1].shape == (0, 0)
    assert ts.eigenstates(np.zeros((2, 2)))[1].tolist() == [[1, 0], [0, 1]]
    assert ts.joint_eigenvalues([np.zeros((2, 2)), np.identity(2)]).tolist() == [[0, 1], [0, 1]]


@pytest.mark.parametrize("gap", [0, 1e-15, 1e-13, 1e-11, 1e-9, 1e-7, 1e-4])
@pytest.mark.parametrize("scales", [(1, 1, 1), (1e-30, 1e20, 1)])
def test_nearly_degenerate_joint_eigenvalues(gap, scales):
    points = np.indices((3, 3, 3)).reshape(3, -1).T.repeat(2, axis=0).astype(float)
    points += gap * np.random.default_rng(3).normal(size=points.shape)
    found = ts.joint_eigenvalues(in_a_random_basis(points * scales)) / scales
    distances = abs(found[:, None] - points).max(axis=2)
    assert max(distances.min(axis=0).max(), distances.min(axis=1).max()) < 1e-13
    if gap < 1e-12:
        assert found == approx(points, abs=1e-11)


def test_the_total_spin_of_two_spins():
    symbols = ["Z1 + Z2", "X1*X2 + Y1*Y2 + Z1*Z2"]
    found = ts.joint_eigenvalues(ts.toeplitz("CP1 x CP1", f, 4, ordering="normal") for f in symbols)
    expected = [(m / 2, (j * (j + 1) - 12) / 8) for j in range(5) for m in range(-j, j + 1)]
    assert found == approx(np.array(sorted(expected)), abs=1e-13)


def test_a_small_commutator_without_common_vectors_gives_a_warning():
    pair = [np.diag([0, 1e-6, 1]), [[0, 1e-6, 0], [1e-6, 0, 0], [0, 0, 1]]]
    with pytest.warns(ts.AccuracyWarning, match="only to (5e-07|1e-06)"):
        ts.joint_eigenvalues(pair)


X, Z = np.array([[0, 1], [1, 0]]), np.diag([1, -1])


@pytest.mark.parametrize(
    ("function", "argument", "words"),
    [
        (ts.joint_eigenvalues, [X, 3 * Z], "commutator is 6,"),
        (ts.joint_eigenvalues, [X + 1e9 * np.identity(2), Z + 1e9 * np.identity(2)], "is 2,"),
        (ts.joint_eigenvalues, [X, X + 1e-8 * Z], "is 2e-08,"),
        (ts.joint_eigenvalues, [X, np.identity(3)], "has 3"),
        (ts.joint_eigenvalues, [X, X @ Z], r"matrices\[1\] is not Hermitian"),
        (ts.joint_eigenvalues, X, "list"),
        (ts.joint_eigenvalues, [], "list"),
        (ts.eigenstates, X @ Z, "not Hermitian"),
        (ts.eigenstates, sparse.eye_array(20_000), "above the limit"),
    ],
)
def test_refusals(function, argument, words):
    with pytest.raises(ts.ToricspecError, match=words):
        function(argument)
