"""The lessons on states: their numbers and their answers are right."""

import math

import numpy as np
import pytest
import sympy
from pytest import approx
from scipy.linalg import expm
from test_examples import lesson

import toricspec as ts

pytestmark = pytest.mark.slow


def test_lipkin_model():
    ran = lesson("13_lipkin_model")
    k, m = ran.k, np.arange(ran.k + 1)
    raising = np.diag(np.sqrt(m[1:] * (k + 1 - m[1:])), -1)
    J_x, J_z = (raising + raising.T) / 2, np.diag(m - k / 2)
    textbook = -2 / k * J_x @ J_x - 2 * ran.h * J_z + np.identity(k + 1) / 2
    assert k * ran.energies == approx(np.linalg.eigvalsh(textbook), abs=1e-10)
    assert ran.energies[:2] == approx([-0.625] * 2, abs=1 / k)
    assert ran.energies[ran.crowded] == approx(-ran.h, abs=1 / k)
    assert ran.energies[14] < -ran.h < ran.energies[120]
    assert abs(np.vdot(ran.path[-1], expm(-3j * textbook)[:, -1])) == approx(1)

    strong = ts.eigenvalues(ts.toeplitz("CP1", ran.symbol, k, params={"h": 2}, ordering="normal"))
    assert k * np.diff(strong[:3]) == approx([2 * math.sqrt(2)] * 2, rel=0.02)


def test_bergman_density():
    ran = lesson("14_bergman_density")
    errors = [abs(ran.heard[k] - ran.curvature).max() for k in (4, 16, 64)]
    assert errors[0] > errors[1] > errors[2]
    gaps = [abs(ran.heard[k] - ran.curvature)[25] for k in (16, 64)]
    assert math.log(gaps[1] / gaps[0], 4) == approx(-1, abs=0.1)
    total = sympy.Integral(ran.S / 2 * (2 - ran.x2), (ran.x2, 0, 1)).evalf()
    assert float(total) == approx(2.5) and ts.ehrhart(ran.P).coefficients == (1, 2.5, 1.5)


def test_coupled_spins():
    ran = lesson("15_coupled_spins")
    assert "do not commute" in ran.output and len(ran.points) == 15 * 29
    assert abs(ran.crowded) < 1 / ran.k

    def bend(number):
        """The second difference across J = -1 of the levels with this number."""
        return np.diff([ran.columns[ran.k + step][number, 1] for step in (-1, 0, 1)], 2)[0]

    assert abs(bend(-2)) < abs(bend(-12)) / 4 and abs(bend(1)) < abs(bend(12)) / 4

    weak = ts.toeplitz(ran.P, "0.9*Z1 + 0.1*(X1*X2 + Y1*Y2 + Z1*Z2)", ran.k, ordering="normal")
    points = ts.joint_eigenvalues([ran.J, weak])
    assert points[np.isclose(points[:, 0], -1), 1].max() == approx(0.8, abs=0.1 / ran.k)
