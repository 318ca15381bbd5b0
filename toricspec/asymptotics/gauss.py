"""Gauss-Jacobi rules on [0, 1], at any precision."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from flint import acb, arb, arb_poly

from toricspec.functions import balls


class Rule(NamedTuple):
    """sum weights * f(nodes) is the integral of u^power f(u), exactly so up to degree 2 len(nodes) - 1."""

    nodes: np.ndarray
    weights: np.ndarray


@lru_cache(maxsize=512)
def gauss_rule(size: int, power: int = 0, bits: int | None = None) -> Rule:
    """The rule with `size` nodes for the weight u^power, in correctly rounded doubles or in balls of `bits` bits.

    The nodes are the roots of the Jacobi polynomial Q(u) = sum_j (-1)^j C(size, j) C(size + power + j, size) u^j, and
    the weights are 1 / (u (1 - u) Q'(u)^2). An eigenvalue problem (Golub and Welsch) starts Newton's method.
    """
    j = np.arange(size)
    s = 2.0 * j + power
    diagonal = power**2 / (np.maximum(s, 1) * (s + 2))
    beside = 2 * j[1:] * (j[1:] + power) / (s[1:] * np.sqrt(s[1:] ** 2 - 1))
    guesses = (np.linalg.eigvalsh(np.diag(diagonal) + np.diag(beside, -1)) + 1) / 2

    nodes, weights = [], []
    with balls.precision((bits or 64) + 4 * size + 2 * power + 32):
        jacobi = arb_poly([(-1) ** j * math.comb(size, j) * math.comb(size + power + j, size) for j in range(size + 1)])
        slope = jacobi.derivative()
        for u in map(arb, guesses.tolist()):
            for _ in range(max(1, math.ceil(math.log2((bits or 64) / 30)))):
                u = (u - jacobi(u) / slope(u)).mid()
            nodes.append(acb(u))
            weights.append(acb(1 / (u * (1 - u) * slope(u) ** 2)))
    arrays = np.array(nodes, dtype=object), np.array(weights, dtype=object)
    return Rule(*(array if bits else array.astype(complex).real.copy() for array in arrays))
