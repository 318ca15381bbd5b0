"""Exact numbers and arrays of them.

An integer array is int64 while its entries are small enough that one product and a few sums cannot
overflow, and holds Python integers otherwise. `narrow` restores that rule after arithmetic.
"""

import math
import numbers
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from typing import Any, TypeGuard

import numpy as np
from flint import fmpq, fmpq_mat, fmpz_mat

from toricspec import limits
from toricspec.errors import LimitError, PolytopeError, Reason
from toricspec.text import notation

Rational = int | Fraction
Point = tuple[Fraction, ...]
Vector = tuple[int, ...]

_SMALL = 2**30  # the entries of an int64 array are below this
_SAFE_SUM = 2**62  # a sum of products that is below this fits in int64
_LARGEST = 10**limits.COORDINATE_DIGITS
_HUGE_EXPONENT = re.compile(r"[eE][-+]?[\d_]{5}")  # `Fraction` would write out all the digits
_NEAR_TIE = 1e-12  # far above the relative error of a quotient in doubles

# Lehmer's "minimal standard" generator, and Knuth's multiplier that scatters what it gives.
_MULTIPLIER, _MODULUS = 48271, 2**31 - 1
_SCATTER = 2654435761
# The range of the entries of the first candidate vector for each dimension, and its growth.
_FIRST_RANGE, _RANGE_GROWTH = 8, 3


def rational(value: Any) -> Rational:
    """A coordinate as an exact number. A float stands for the decimal that it prints as."""
    number = value if type(value) in (int, Fraction) else _read_number(value)
    if abs(number.numerator) >= _LARGEST or number.denominator > _LARGEST:
        raise LimitError(
            f"a coordinate has more than the limit of {limits.COORDINATE_DIGITS} digits.",
            "Use a smaller polytope and a higher level k.",
            reason=Reason.TOO_LARGE,
        )
    return simplest(number)


def simplest(number: Rational) -> Rational:
    """The number as an `int`, if it is one."""
    return number.numerator if number.denominator == 1 else number


def _read_number(value: object) -> Rational:
    text = str(value)
    if not isinstance(value, bool | np.bool_) and not _HUGE_EXPONENT.search(text):
        with suppress(ValueError, ZeroDivisionError):
            return int(value) if isinstance(value, numbers.Integral) else Fraction(text)
    raise PolytopeError(
        f"the coordinate '{notation.excerpt(text)}' is not a rational number.",
        "Give integers, fractions such as 1/2, or decimals.",
        reason=Reason.BAD_ARGUMENT,
    )


def is_row(value: object) -> TypeGuard[Iterable[Any]]:
    """Whether this holds several entries, and is not a single number."""
    return isinstance(value, Iterable) and not isinstance(value, str)


def rational_rows(rows: Any, noun: str) -> list[list[Rational]]:
    """A table of exact numbers, with one or more rows of equal length. `noun` names a row."""
    if hasattr(rows, "columns") and hasattr(rows, "to_numpy"):
        rows = rows.to_numpy()  # Iterating over a data frame gives its column names.
    if hasattr(rows, "tolist"):
        rows = rows.tolist()
    if isinstance(rows, str | bytes | dict) or not isinstance(rows, Iterable):
        raise PolytopeError(
            f"expected a list with one row of numbers for each {noun}, not {type(rows).__name__}.",
            reason=Reason.BAD_ARGUMENT,
        )
    table = []
    for row in rows:
        entries = row if type(row) is list else _entries(row, noun)
        # Nearly all entries are small integers, and are spared the call.
        table.append(
            [x if type(x) is int and -_SMALL < x < _SMALL else rational(x) for x in entries]
        )
    if not table or not table[0]:
        raise PolytopeError(f"the polytope is empty: no {noun} was given.", reason=Reason.EMPTY)
    for number, row in enumerate(table, 1):
        if len(row) != len(table[0]):
            raise PolytopeError(
                f"{noun} {number} has {notation.plural(len(row), 'entry', 'entries')}, but the "
                f"first has {len(table[0])}.",
                "All must be equally long.",
                reason=Reason.BAD_ARGUMENT,
            )
    return table


def _entries(row: Any, noun: str) -> Iterable[Any]:
    """The entries of one row of a table. A bare number is a row of one."""
    if isinstance(row, dict | set | frozenset):
        cause = f"each {noun} must be a list of numbers in order, not a {type(row).__name__}."
        raise PolytopeError(cause, "Give lists or tuples.", reason=Reason.BAD_ARGUMENT)
    if is_row(row):
        return row
    if hasattr(row, "shape") and 1 in row.shape:
        return list(row)  # A SymPy vector has entries, but is no `Iterable`.
    if any(relation in str(row) for relation in "<>≤≥"):
        raise PolytopeError(
            f"'{notation.excerpt(str(row))}' is an inequality written out, not a row of numbers.",
            "Pass it to toricspec.polytope, or give rows [b, a1, ..., an] for b + a.x >= 0.",
            reason=Reason.BAD_ARGUMENT,
        )
    return [row]


def primitive(vector: Sequence[Rational]) -> tuple[Vector, Fraction]:
    """The primitive integer vector p and the length t >= 0 with vector = t p.

    >>> primitive([Fraction(1, 2), -3])
    ((1, -6), Fraction(1, 2))
    """
    denominator = math.lcm(*(x.denominator for x in vector))
    scaled = [x.numerator * (denominator // x.denominator) for x in vector]
    divisor = math.gcd(*scaled)
    if divisor > 1:
        scaled = [x // divisor for x in scaled]
    return tuple(scaled), Fraction(divisor, denominator)


def dot(left: Iterable[Any], right: Iterable[Any]) -> Any:
    """The pairing of two vectors of exact numbers."""
    return sum(a * b for a, b in zip(left, right, strict=True) if a and b)


def whole(number: Rational) -> int:
    """A number that must be an integer, as on a Delzant polytope. `int` would truncate it."""
    if number.denominator != 1:
        raise ArithmeticError(
            f"{number} was expected to be an integer. This is a bug in toricspec."
        )
    return int(number)


def to_flint(number: Rational) -> fmpq:
    """A rational number in FLINT's type."""
    return fmpq(number.numerator, number.denominator)


def from_flint(number: Any) -> Fraction:
    """FLINT's integer or rational as a Fraction."""
    return Fraction(int(number.numerator), int(number.denominator))


def inverse(matrix: Sequence[Sequence[int]]) -> list[list[Rational]]:
    """The inverse of an invertible integer matrix."""
    scaled, denominator = fmpq_mat([list(row) for row in matrix]).inv().numer_denom()
    if denominator == 1:
        return [[int(x) for x in row] for row in scaled.tolist()]
    return [[Fraction(int(x), int(denominator)) for x in row] for row in scaled.tolist()]


def dual_basis(forms: Sequence[Sequence[int]]) -> tuple[Vector, ...]:
    """The lattice basis w with <forms[i], w[j]> = delta_ij, for a basis of the dual lattice."""
    return tuple(tuple(map(whole, column)) for column in zip(*inverse(forms), strict=True))


def independent_rows(rows: Sequence[Sequence[int]]) -> list[int]:
    """The numbers of the rows that do not depend on those before them."""
    echelon, _, rank = fmpz_mat([list(row) for row in rows]).transpose().rref()
    return [next(j for j, a in enumerate(row) if a) for row in echelon.tolist()[:rank]]


def kernel(rows: Sequence[Sequence[int]], size: int) -> list[Vector]:
    """A reduced basis of the lattice of the integer vectors that all the rows annul."""
    kept = [list(rows[r]) for r in independent_rows(rows)] if rows else []
    if not kept:
        return [unit_vector(i, size) for i in range(size)]
    if len(kept) == size:
        return []
    _, change = fmpz_mat(kept).transpose().hnf(transform=True)
    return [tuple(map(int, z)) for z in fmpz_mat(change.tolist()[len(kept) :]).lll().tolist()]


def unit_vector(i: int, n: int) -> Vector:
    """The vector of length n with a single 1, at place i."""
    return tuple(1 if j == i else 0 for j in range(n))


def magnitude(array: np.ndarray) -> int:
    """The largest absolute value in an integer array."""
    return max(int(array.max()), -int(array.min())) if array.size else 0


def narrow(values: Any) -> np.ndarray:
    """An integer array of the type that the rule of this module gives it."""
    array = values if isinstance(values, np.ndarray) else np.array(values, dtype=object)
    return array.astype(np.int64 if magnitude(array) < _SMALL else object, copy=False)


def matmul(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """The exact product of two integer arrays."""
    sizes = magnitude(left), magnitude(right)
    if max(*sizes, math.prod(sizes) * left.shape[-1]) < _SAFE_SUM:
        return narrow(left.astype(np.int64, copy=False) @ right.astype(np.int64, copy=False))
    return narrow(left.astype(object) @ right.astype(object))


def largest_ratios(numerators: np.ndarray, denominators: np.ndarray) -> np.ndarray:
    """All positions at which the quotient is largest. Floats shortlist, and integers decide."""
    ratios = (numerators / denominators).astype(float)
    shortlist = np.flatnonzero(ratios >= ratios.max() - _NEAR_TIE * abs(ratios.max()))
    top, bottom = numerators[shortlist].astype(object), denominators[shortlist].astype(object)
    best = 0
    while (excess := top * bottom[best] - bottom * top[best]).max() > 0:
        best = int(excess.argmax())
    return shortlist[excess == 0]


def candidate_vectors(n: int) -> Iterator[Vector]:
    """An endless, fixed sequence of growing vectors, from which to pick a generic one."""
    state, size = 1, _FIRST_RANGE * n
    while True:
        entries = []
        for _ in range(n):
            state = state * _MULTIPLIER % _MODULUS
            entries.append(1 + state * _SCATTER % size)
        yield tuple(entries)
        size *= _RANGE_GROWTH
