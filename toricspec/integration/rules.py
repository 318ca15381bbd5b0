"""Quadrature rules on [0, 1], at any precision, and their products on cells."""

import math
from collections.abc import Iterator, Sequence
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
from flint import acb, arb, arb_poly

from toricspec.arithmetic import balls
from toricspec.arithmetic.doubles import FLOATS
from toricspec.integration.cells import Cells, as_numbers

CHUNK = 2**13  # nodes evaluated together: enough to hide NumPy's overhead, and they stay in cache
_GUESSED_BITS = 30  # that the start of Newton's method has right, at the least
_HAIR = 1e-13


class Rule(NamedTuple):
    """sum weights * f(nodes) stands for the integral of f."""

    nodes: np.ndarray
    weights: np.ndarray


class Chunk(NamedTuple):
    """Some nodes of a product rule. Row i of the weights and coordinates lies in cell which[i]."""

    which: np.ndarray
    weights: np.ndarray
    point: list[np.ndarray]


@lru_cache(maxsize=512)
def gauss_rule(size: int, power: int = 0, bits: int | None = None) -> Rule:
    """Gauss's rule for the weight u^power, in correctly rounded doubles or in balls of `bits` bits.

    It is exact up to degree 2 size - 1. The nodes are the roots of the Jacobi polynomial

        Q(u) = sum_j (-1)^j C(size, j) C(size + power + j, size) u^j,

    and the weights are 1 / (u (1 - u) Q'(u)^2).
    """
    wanted = bits or balls.ERROR_BITS
    cancelled = (
        4 * size + 2 * power + 32
    )  # the terms of Q are about this many bits above its values
    steps = max(1, math.ceil(math.log2(wanted / _GUESSED_BITS)))
    nodes, weights = [], []
    with balls.precision(wanted + cancelled):
        binomials = [
            math.comb(size, j) * math.comb(size + power + j, size) for j in range(size + 1)
        ]
        jacobi = arb_poly([(-1) ** j * c for j, c in enumerate(binomials)])
        slope = jacobi.derivative()
        for u in map(arb, _rough_nodes(size, power).tolist()):
            for _ in range(steps):
                u = (u - jacobi(u) / slope(u)).mid()
            nodes.append(acb(u))
            weights.append(acb(1 / (u * (1 - u) * slope(u) ** 2)))
    arrays = np.array(nodes, dtype=object), np.array(weights, dtype=object)
    return Rule(*(array if bits else array.astype(complex).real.copy() for array in arrays))


def _rough_nodes(size: int, power: int) -> np.ndarray:
    """The nodes as the eigenvalues of the three-term recurrence (Golub and Welsch)."""
    j = np.arange(size)
    s = 2.0 * j + power
    diagonal = power**2 / (np.maximum(s, 1) * (s + 2))
    beside = 2 * j[1:] * (j[1:] + power) / (s[1:] * np.sqrt(s[1:] ** 2 - 1))
    return (np.linalg.eigvalsh(np.diag(diagonal) + np.diag(beside, -1)) + 1) / 2


@cache
def lobatto_rule(size: int) -> Rule:
    """Lobatto's rule of the degree of `gauss_rule`.

    Its first and last nodes are a hair inside the ends, so it sees a jump near one.
    """
    from scipy.special import eval_legendre, roots_jacobi

    x = np.concatenate([[-1.0], roots_jacobi(size - 1, 1, 1)[0], [1.0]])
    weights = 1 / (size * (size + 1) * eval_legendre(size, x) ** 2)
    return Rule(np.clip((1 + x) / 2, _HAIR, 1 - _HAIR), weights)


def ladder(dim: int, digits: int | None = None) -> list[int]:
    """The numbers of nodes along an axis of a cell, in the order in which they are tried.

    Each rule costs about twice the last. The first and last sizes were tuned on the smooth sums of
    the benchmarks in doubles, and grow in proportion to the digits.
    """
    stretch = max(1.0, (digits or 0) / 16)
    first, last = 20 / (dim + 1), 24 if dim < 4 else 18
    sizes = [max(4, round(stretch * first))]
    while len(sizes) < 2 or sizes[-1] < stretch * last:
        sizes.append(max(sizes[-1] + 1, round(sizes[-1] * (1 + 1 / (dim + 1)))))
    return sizes


def product_rule(
    cells: Cells, sizes: Sequence[int], bits: int | None = None, most: int = CHUNK
) -> Iterator[Chunk]:
    """The rule with sizes[i] nodes along axis i of every cell, about `most` nodes at a time."""
    kind = object if bits else float
    number = balls.BALLS.number if bits else FLOATS.number
    rules = [_along_axis(cells, i, size, bits) for i, size in enumerate(sizes)]
    # On a grid too large for one chunk, the leading axes are walked node by node.
    leading = next(i for i in range(len(sizes) + 1) if math.prod(sizes[i:]) <= most)
    shape = (len(cells), *sizes[:leading])
    rows, step = math.prod(shape), max(1, most // math.prod(sizes[leading:]))
    for start in range(0, rows, step):
        which, *places = np.unravel_index(np.arange(start, min(start + step, rows)), shape)
        picks = [(which[:, None], place[:, None]) for place in places]
        picks += [which] * (len(sizes) - leading)  # type: ignore[list-item]
        weights = as_numbers(cells.volume[which], kind)
        for i, (rule, pick) in enumerate(zip(rules, picks, strict=True)):
            weights = weights[..., None] * rule.weights[pick].reshape(len(which), *[1] * i, -1)
        nodes = [rule.nodes[pick] for rule, pick in zip(rules, picks, strict=True)]
        offsets = zip(cells.origin, cells[which].offsets(nodes, kind), strict=True)
        yield Chunk(which, weights, [x + number(a) if a or bits else x for a, x in offsets])


def _along_axis(cells: Cells, i: int, size: int, bits: int | None) -> Rule:
    """The rule along one axis, one row a cell.

    Where a cell starts at u = 0, the Jacobian u^power is the rule's weight function. Elsewhere it
    is part of the integrand.
    """
    low, width = cells.low[:, i, None], (cells.high - cells.low)[:, i, None]
    powers = cells.powers[:, i, None]
    in_rule = np.where(low == 0, powers, 0)
    rules = [gauss_rule(size, power, bits) for power in in_rule[:, 0].tolist()]
    if bits:
        low, width = balls.from_floats(low), balls.from_floats(width)
        powers, in_rule = powers.astype(object), in_rule.astype(object)
    nodes = low + width * np.array([rule.nodes for rule in rules])
    weights = np.array([rule.weights for rule in rules])
    return Rule(nodes, weights * width ** (in_rule + 1) * nodes ** (powers - in_rule))
