"""Quadrature rules for the weight u^alpha log(u)^m, at any precision.

They are made from the moments of the weight, which lose many bits on the way to a rule.
"""

import math
from functools import lru_cache

import numpy as np
from flint import acb, arb, arb_mat, arb_poly

from toricspec.arithmetic import balls
from toricspec.arithmetic.balls import BALLS
from toricspec.expressions.graph import ZERO, Expr
from toricspec.integration.rules import Rule, gauss_rule

_BITS_A_NODE = 12  # that are lost
_GUESSED_BITS = 30  # that the start of Newton's method has right, at the least


@lru_cache(maxsize=1024)
def weighted_rule(
    size: int, alpha: Expr, m: int, low: float, high: float, bits: int | None = None
) -> Rule:
    """The rule from `low` to `high` <= 1, in doubles or in balls.

    From 0 it is Gauss's rule for the weight. If the integral diverges there, it is the rule on
    Legendre's nodes for Hadamard's finite part.
    """
    wanted = bits or balls.ERROR_BITS
    with balls.precision(wanted + _BITS_A_NODE * size + balls.ERROR_BITS):
        power, start, width = BALLS.evaluate(alpha).real, arb(low), arb(high) - low
        if low > 0 or (alpha is ZERO and not m):
            plain = gauss_rule(size, 0, wanted)
            nodes = [start + width * t.real for t in plain.nodes]
            pairs = zip(nodes, plain.weights, strict=True)
            weights = [width * w.real * u**power * u.log() ** m for u, w in pairs]
        else:
            moments = [_moment(power + j, m, width) / width**j for j in range(2 * size)]
            if power > -1:
                places = _gauss_nodes(moments, wanted)
            else:
                places = [t.real.mid() for t in gauss_rule(size, 0, wanted).nodes]
            powers = arb_mat([[t**j for t in places] for j in range(size)])
            weights = powers.solve(arb_mat(size, 1, moments[:size]), algorithm="approx").entries()
            nodes = [width * t for t in places]
        arrays = [np.array([acb(x.mid()) for x in own], dtype=object) for own in (nodes, weights)]
    return Rule(*(array if bits else array.astype(complex).real.copy() for array in arrays))


def _moment(power: arb, m: int, end: arb) -> arb:
    """The integral of u^power log(u)^m up to `end`: the antiderivative with no constant term."""
    logarithm, rise = end.log(), power + 1
    if rise.is_zero():
        return logarithm ** (m + 1) / (m + 1)
    terms = (
        math.perm(m, j) * logarithm ** (m - j) * (-1) ** j / rise ** (j + 1) for j in range(m + 1)
    )
    return end**rise * sum(terms)


def _gauss_nodes(moments: list[arb], bits: int) -> list[arb]:
    """The roots of the orthogonal polynomial, from its recurrence by Chebyshev's algorithm."""
    size, t = len(moments) // 2, arb_poly([0, 1])
    earlier, own = [arb(0)] * len(moments), moments  # the moments of the last two polynomials
    below, polynomial = arb_poly([]), arb_poly([1])
    centres, couplings = [], []
    for j in range(size):
        a = (own[j + 1] / own[j] - (earlier[j] / earlier[j - 1] if j else 0)).mid()
        b = (own[j] / earlier[j - 1]).mid() if j else arb(0)
        following = [(own[i + 1] - a * own[i] - b * earlier[i]).mid() for i in range(len(own) - 1)]
        earlier, own = own, following
        below, polynomial = polynomial, (t - a) * polynomial - b * below
        centres.append(float(a))
        couplings.append(math.sqrt(float(b)))
    guesses = np.linalg.eigvalsh(np.diag(centres) + np.diag(couplings[1:], -1))
    nodes, slope = list(map(arb, guesses.tolist())), polynomial.derivative()
    for _ in range(max(1, math.ceil(math.log2(bits / _GUESSED_BITS)))):
        nodes = [(u - polynomial(u) / slope(u)).mid() for u in nodes]
    return nodes
