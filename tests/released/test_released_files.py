"""Files that the release wrote still open, with the content that mathematics says they have."""

import json
import shlex
from fractions import Fraction
from math import pi, sqrt

import numpy as np
import pytest
import scipy.io
import scipy.sparse
from released_command import FILES, run_command

import toricspec as ts

POLYTOPES = {  # vertices, volume, and the number of states at level 2
    "hirzebruch2": ("0 0, 0 1, 1 1, 3 0", 2, 15),
    "hexagon": ("-1 0, -1 1, 0 -1, 0 1, 1 -1, 1 0", 3, 19),
    "prism": ("0 0 0, 0 0 1, 0 2 0, 0 2 1, 2 0 0, 2 0 1", 2, 45),
    "centred_sphere": ("-1/2, 1/2", 1, 3),
    "shifted_triangle": ("1/3 -1/4, 1/3 7/4, 7/3 -1/4", 2, 15),
    "long_interval": (f"0, {10**20 + 1}", 10**20 + 1, 2 * 10**20 + 3),
    "trapezoid_report": ("1/2 0, 1/2 1, 3/2 1, 5/2 0", Fraction(3, 2), 12),
}


@pytest.mark.parametrize("name", POLYTOPES)
def test_a_stored_polytope(name):
    listed, volume, states = POLYTOPES[name]
    vertices = [tuple(map(Fraction, vertex.split())) for vertex in listed.split(",")]
    path = FILES / f"{name}.json"
    for found in (ts.polytope(path), ts.polytope(str(path), format="json")):
        assert sorted(found.vertices) == vertices
        assert found.volume == volume
        assert ts.dimension(found, 2) == states
    assert (
        json.loads(run_command(f"dim --polytope {path.name} --k 2 --json").stdout)["dim"] == states
    )


def triangle(k):
    return np.array([(a, b) for a in range(k + 1) for b in range(k + 1 - a)])


def trapezoid(k):
    return np.array([(a, b) for a in range(2 * k + 1) for b in range(k + 1) if a + b <= 2 * k])


def with_sine(labels, k):
    y = 2 * pi * labels / k
    return y + np.column_stack([np.sin(y[:, 1]), y[:, 0] / 3]) / k


TRIANGLE, TRAPEZOID = ((0, 0), (0, 1), (1, 0)), ((0, 0), (0, 1), (1, 1), (2, 0))
SPECTRA = {  # level, vertices, the integer points m of kP, and the eigenvalues at them
    "cp2_symplectic": (4, TRIANGLE, triangle(4), lambda m: 2 * pi * m / 4),
    "trapezoid_lattice": (3, TRAPEZOID, trapezoid(3), lambda m: m / 3),
    "cp2_toeplitz_lattice": (5, TRIANGLE, triangle(5), lambda m: (m + 1) / 8),
    "trapezoid_sine_symplectic": (5, TRAPEZOID, trapezoid(5), lambda m: with_sine(m, 5)),
    "sphere_toeplitz_symplectic": (
        8,
        ((0,), (1,)),
        np.arange(9)[:, None],
        lambda m: 2 * pi * (m + 1) / 10,
    ),
}


@pytest.mark.parametrize("suffix", ["csv", "json"])
@pytest.mark.parametrize("name", SPECTRA)
def test_a_stored_spectrum(name, suffix):
    k, vertices, labels, eigenvalues = SPECTRA[name]
    path, units = FILES / f"{name}.{suffix}", name.rpartition("_")[2]
    found = ts.recover(path, k, units=units)
    assert found.polytope.vertices == vertices
    assert found.labels.tolist() == labels.tolist()
    assert found.residual < 1e-9

    printed = run_command(f"recover {path.name} --k {k} --units {units} --csv").stdout
    table = np.loadtxt(printed.splitlines(), delimiter=",", skiprows=1)
    assert table == pytest.approx(np.hstack([eigenvalues(labels), labels]), abs=1e-13, rel=0)


def raising(k):
    """T_k(sqrt(x(1-x)) exp(i theta)) on the sphere: the spin operator J+, over k + 2."""
    return np.diag([sqrt((m + 1) * (k - m)) for m in range(k)], -1) / (k + 2)


def ladder(k):
    """T_k(y1 + sqrt(y1 y2) exp(i (theta1 - theta2))) on CP2, from Dirichlet's integral."""
    states = [tuple(m) for m in triangle(k).tolist()]
    matrix = np.diag([a + 1.0 for a, _ in states])
    for column, (a, b) in enumerate(states):
        if b > 0:
            matrix[states.index((a + 1, b - 1)), column] = sqrt((a + 1) * b)
    return 2 * pi * matrix / (k + 3)


SPHERE = "--polytope CP1 --k 4 --units lattice --symbol"
MATRICES = {
    "spin_x": (f"{SPHERE} 2*sqrt(x*(1-x))*cos(theta1)", raising(4) + raising(4).T),
    "spin_y": (f"{SPHERE} 2*sqrt(x*(1-x))*sin(theta1)", (raising(4) - raising(4).T) / 1j),
    "ladder": ("--polytope CP2 --k 3 --symbol x1+sqrt(x1*x2)*exp(i*(theta1-theta2))", ladder(3)),
}


def load_matrix(path):
    return scipy.sparse.load_npz(path) if path.suffix == ".npz" else scipy.io.mmread(path)


@pytest.mark.parametrize("suffix", ["npz", "mtx"])
@pytest.mark.parametrize("name", MATRICES)
def test_a_stored_matrix_and_one_saved_now(name, suffix, tmp_path):
    options, known = MATRICES[name]
    path = tmp_path / f"{name}.{suffix}"
    assert run_command(f"toeplitz {options} --save {shlex.quote(str(path))}").code == 0
    stored, saved = load_matrix(FILES / path.name), load_matrix(path)
    assert (type(saved), saved.dtype, saved.nnz) == (type(stored), stored.dtype, stored.nnz)
    assert stored.toarray() == pytest.approx(known, abs=1e-12, rel=0)
    assert saved.toarray() == pytest.approx(known, abs=1e-12, rel=0)


@pytest.mark.parametrize("file", ["spin_x.npz", "spin_x.mtx", "spin_y.npz", "spin_y.mtx"])
def test_the_eigenvalues_of_a_stored_matrix(file):
    found = ts.eigenvalues(load_matrix(FILES / file))
    assert found == pytest.approx(np.array([-4, -2, 0, 2, 4]) / 6, abs=1e-12, rel=0)
