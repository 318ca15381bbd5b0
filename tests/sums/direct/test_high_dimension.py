"""Sums over products of heads and tails, on both engines."""

import itertools
import math

import numpy as np
import pytest
from chosen_engine import on_both_engines, sum_by

from toricspec.sums.direct import kernel

CASES = [
    ("1/(1 + x1 + x4*x7 + x8^2)", lambda x: 1 / (1 + x[0] + x[3] * x[6] + x[7] ** 2)),
    ("exp(i*x2 - x1*x8)", lambda x: np.exp(1j * x[1] - x[0] * x[7])),
    ("sin(x5)/x5", lambda x: np.sinc(x[4] / math.pi)),
]


@pytest.mark.parametrize(("engine", "f", "values"), on_both_engines(CASES, quick=[CASES[0][0]]))
def test_against_all_multisets(engine, f, values, monkeypatch):
    n, k, programs, run = 8, 7, [], kernel.run
    monkeypatch.setattr(kernel, "run", lambda *args: programs.append(args[0]) or run(*args))
    choices = itertools.combinations_with_replacement(range(n + 1), k)
    x = np.array([np.bincount(own, minlength=n + 1)[:n] for own in choices]).T / k
    assert complex(sum_by(engine, f"CP{n}", f, k)) == pytest.approx(values(x).sum(), rel=1e-14)
    assert all(program.in_pairs for program in programs)
    assert programs or engine == "numpy" or "sin" in f
