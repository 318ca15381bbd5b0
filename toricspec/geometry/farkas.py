"""Farkas' alternative in exact arithmetic: the one linear program that the geometry needs."""

from collections.abc import Sequence

import numpy as np

from toricspec.geometry.integers import Vector


def separate(target: Sequence[int], generators: Sequence[Sequence[int]]) -> Vector | None:
    """A form y with <y, g> >= 0 on all generators and <y, target> < 0, if there is one.

    There is none exactly if the target lies in the cone of the generators. This is the first phase
    of the simplex method, with fraction-free pivots.

    >>> separate([1, 1], [[1, 0], [0, 1]]) is None
    True
    >>> separate([-1, 1], [[1, 0], [0, 1]])
    (1, 0)
    """
    n, columns = len(target), len(generators)
    signs = np.array([-1 if x < 0 else 1 for x in target], dtype=object)
    # The columns are the generators, n artificial variables and the target. The last row is the
    # objective, and the true entries are these over `scale`.
    tableau = np.zeros((n + 1, columns + n + 1), dtype=object)
    vectors = np.array(generators, dtype=object).reshape(columns, n)
    tableau[:n, :columns] = (vectors * signs).T
    tableau[:n, columns:-1] = np.identity(n, dtype=object)
    tableau[:n, -1] = [abs(x) for x in target]
    tableau[n] = tableau[:n].sum(axis=0)
    scale = 1

    while tableau[n, -1]:
        gains = tableau[n, :columns]
        if not columns or gains.max() <= 0:
            return tuple(-signs * tableau[n, columns:-1])
        entering = int(gains.argmax())
        column = tableau[:, entering]
        target_and_inverse = tableau[:n, [-1, *range(columns, columns + n)]]
        leaving = _lexicographic_minimum(target_and_inverse, column[:n])
        row, pivot = tableau[leaving], column[leaving]
        tableau = (tableau * pivot - np.outer(column, row)) // scale
        tableau[leaving], scale = row, pivot
    return None


def _lexicographic_minimum(rows: np.ndarray, pivots: np.ndarray) -> int:
    """The least rows[i] / pivots[i] over positive pivots. By this rule the method cannot cycle."""
    best, *others = np.flatnonzero(pivots > 0)
    for i in others:
        for a, b in zip(rows[i], rows[best], strict=True):
            if difference := a * pivots[best] - b * pivots[i]:
                if difference < 0:
                    best = i
                break
    return int(best)
