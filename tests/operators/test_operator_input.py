"""Matrices of other libraries, and real symbols that turn complex."""

from types import SimpleNamespace

import numpy as np
import pytest
import sympy

import toricspec as ts

PAULI = np.array([[0, -1j], [1j, 0]])


@pytest.mark.parametrize(
    "matrix",
    [
        SimpleNamespace(full=lambda: PAULI),
        SimpleNamespace(toarray=lambda: PAULI),
        sympy.Matrix([[0, -sympy.I], [sympy.I, 0]]),
        ((0, 1), (1, 0)),
    ],
)
def test_any_kind_of_matrix(matrix):
    assert ts.eigenvalues(matrix) == pytest.approx([-1, 1])


@pytest.mark.parametrize(
    "matrix", [(2, 2), [1, 2], 3, "ab", [[1, 2], [3]], [[None]], [["1"]], np.ma.masked_all((1, 1))]
)
def test_what_is_no_matrix_is_refused(matrix):
    with pytest.raises(ts.ToricspecError, match="square matrix"):
        ts.eigenvalues(matrix)


@pytest.mark.parametrize(
    ("symbol", "names_units"),
    [
        ("2*sqrt(x*(1-x))*cos(theta1)", True),
        ("sqrt(x*(1-x))*exp(i*theta1)", True),
        ("log(x - 7)", False),
    ],
)
def test_a_symbol_that_turns_complex_warns(symbol, names_units):
    with pytest.warns(ts.AccuracyWarning, match="turns complex") as caught:
        ts.toeplitz("CP1", symbol, 2)
    assert ("--units lattice" in str(caught[0].message)) == names_units


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("symbol", ["sqrt(x*(1-x))*exp(i*theta1)", "re(log(x - 7))", "sqrt(i + x)"])
@pytest.mark.slow
def test_a_symbol_that_is_meant_so_does_not(symbol):
    assert ts.toeplitz("CP1", symbol, 2, units="lattice").nnz
