"""Monomials t^alpha as dictionary keys. This is the only module that knows how they are packed.

A key is an integer, and the key of a product is the sum of the keys. In one variable the key of
t^d is d.
"""

from collections.abc import Iterable

Monomial = int

CONSTANT: Monomial = 0
_BITS = 8  # for each exponent; the limit on the order keeps all below 256


def monomial(exponents: Iterable[int]) -> Monomial:
    """The key of t^exponents."""
    return sum(int(a) << (_BITS * i) for i, a in enumerate(exponents))


def variable(i: int) -> Monomial:
    """The key of t_i."""
    return 1 << (_BITS * i)


def exponents_of(key: Monomial, m: int) -> tuple[int, ...]:
    """The exponents of a monomial in m variables.

    >>> exponents_of(monomial([2, 0, 1]) + variable(1), 3)
    (2, 1, 1)
    """
    return tuple(key.to_bytes(m, "little"))
