"""The local Euler-MacLaurin series of a face (Berline and Vergne), for a unimodular normal cone.

Let the facets I cut out the face, and G be the Gram matrix of their normals. Let t_i be the
derivative along the vector w_i in the normals' span with <nu_j, w_i> = delta_ij. With mu_{} = 1 and
the Todd series td_s(t) = t e^(s t) / (e^t - 1) for the shifts s_i of the states,

    prod_{i in I} td_(s_i)(t_i) = sum_{J in I} (-1)^|J| (prod_{j in J} t_j) mu_J(G_JJ^-1 G_JI t).

The term J = I gives mu_I after a division by all the t_i. The operator R_q is the part of mu_I of
degree q - |I|.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import combinations

from flint import fmpq_mat

from toricspec import costs
from toricspec.arithmetic.polynomials import Polynomial, Polynomials, truncated
from toricspec.arithmetic.todd import todd_series
from toricspec.geometry.integers import Rational, to_flint

Gram = tuple[tuple[int, ...], ...]


@lru_cache(maxsize=2**14)
def local_series(gram: Gram, order: int, shifts: tuple[Rational, ...]) -> Polynomial:
    """mu_I as far as R_order needs it, as a polynomial whose variable i stands for t_i.

    >>> local_series(((1, -1), (-1, 2)), 3, (0, 0))
    -1/24*x0 - 1/24*x1 + 3/8
    """
    m = len(gram)
    ring = Polynomials(m).ring
    if m > order:
        return ring.constant(0)
    blocks = orthogonal_blocks(gram)
    t = ring.gens()
    if len(blocks) > 1:
        # The series of mutually orthogonal sets of facets multiply.
        product = ring.constant(1)
        for block in blocks:
            own_shifts = tuple(shifts[i] for i in block)
            own = local_series(_minor(gram, block, block), order - m + len(block), own_shifts)
            product = truncated(product * own.compose(*(t[i] for i in block), ctx=ring), order - m)
        return product

    # All terms that the product of the t_i does not divide cancel, so each part leaves them out.
    result = ring.constant(1)
    for x, shift in zip(t, shifts, strict=True):
        todd = todd_series(order - m + 1, shift)[1:]
        own = sum(to_flint(c) * x**j for j, c in enumerate(todd))
        result = truncated(result * -own, order - m)
    for size in range(1, m):
        for subset in combinations(range(m), size):
            inner = _minor(gram, subset, subset)
            projection = fmpq_mat(inner).solve(fmpq_mat(_minor(gram, subset, range(m)))).tolist()
            forms = [sum(c * x for c, x in zip(row, t, strict=True)) for row in projection]
            own = local_series(inner, order, tuple(shifts[j] for j in subset))
            others = math.prod(-t[i] for i in range(m) if i not in subset)
            result -= own.compose(*forms, ctx=ring) // others
    return result


def orthogonal_blocks(gram: Gram) -> list[tuple[int, ...]]:
    """The finest split of the facets into mutually orthogonal sets."""
    blocks: list[set[int]] = []
    for i, row in enumerate(gram):
        linked = [block for block in blocks if any(row[j] for j in block)]
        blocks = [block for block in blocks if block not in linked] + [{i}.union(*linked)]
    return [tuple(sorted(block)) for block in blocks]


def seconds(gram: Gram, order: int) -> float:
    """Roughly how long `local_series` takes once the series of the face's superfaces are known."""
    return costs.local_series([len(block) for block in orthogonal_blocks(gram)], order)


def _minor(gram: Gram, rows: Sequence[int], columns: Sequence[int]) -> Gram:
    return tuple(tuple(gram[i][j] for j in columns) for i in rows)
