"""exp, log, sin and cos on machine vectors, without branches, to within 3 units in the last place.

An argument that they do not cover gives NaN, and its slab is then summed by NumPy.
"""

import math
import struct
from collections.abc import Sequence
from fractions import Fraction

from flint import arb, fmpq_poly, fmpz_poly

from toricspec.arithmetic import balls
from toricspec.geometry.integers import from_flint, to_flint
from toricspec.sums.direct.kernel.lanes import Lanes

LARGEST_ANGLE = 2.0**40

# Adding this rounds a double to an integer, which then stands in the low bits of the sum.
_ROUND = 1.5 * 2**52


def _bits(x: float) -> int:
    return int(struct.unpack("q", struct.pack("d", x))[0])


def _in_doubles(constant: arb, count: int) -> list[float]:
    """A constant as a sum of ever smaller doubles."""
    parts: list[float] = []
    for _ in range(count):
        parts.append(float((constant - sum(map(arb, parts))).mid()))
    return parts


def _economised(series: Sequence[Fraction], low: float, high: float, degree: int) -> list[float]:
    """A Taylor polynomial lowered to `degree` by Chebyshev's economisation, which is nearly best on [low, high]."""
    a, b = to_flint(Fraction(low)), to_flint(Fraction(high))
    polynomial = fmpq_poly([to_flint(c) for c in series])
    for top in range(polynomial.degree(), degree, -1):
        chebyshev = fmpq_poly(fmpz_poly.chebyshev_t(top))(fmpq_poly([-a - b, 2]) / (b - a))
        polynomial -= chebyshev * (polynomial[top] / chebyshev[top])
    return [float(from_flint(c)) for c in polynomial.coeffs()]


with balls.precision(256):
    _LOG_2, _PI = _in_doubles(arb.const_log2(), 2), _in_doubles(arb.pi(), 3)

# exp r = 1 + r + r^2 p(r),  sin r = r + r^3 p(r^2),  log((1 + s)/(1 - s)) = 2 s + s^3 p(s^2).
_EXP = [
    1.0,
    1.0,
    *_economised([Fraction(1, math.factorial(j + 2)) for j in range(16)], -0.3466, 0.3466, 9),
]
_SIN = _economised(
    [Fraction((-1) ** (j + 1), math.factorial(2 * j + 3)) for j in range(14)], 0, 2.47, 7
)
_LOG = _economised([Fraction(2, 2 * j + 3) for j in range(14)], 0, 0.0295, 6)


def _horner(coefficients: Sequence[float], x: Lanes) -> Lanes:
    total = x.like(coefficients[-1])
    for c in coefficients[-2::-1]:
        total = total.fma(x, c)
    return total


def _reduced(x: Lanes, multiple: Lanes, period: Sequence[float]) -> Lanes:
    for part in period:
        x = multiple.fma(-part, x)
    return x


def exp(x: Lanes) -> Lanes:
    """e^x = 2^n e^r. The power of two is applied in halves, so that overflow and gradual underflow come out right."""
    x = x.unless(x < -750.0, -750.0)
    x = x.unless(x > 712.0, 712.0)
    rounded = x.fma(1 / _LOG_2[0], _ROUND + 2046)
    biased = rounded.reinterpreted()  # n + 2 * 1023 in the low bits
    half = biased >> 1
    mantissa = _horner(_EXP, _reduced(x, rounded - (_ROUND + 2046), _LOG_2))
    return mantissa * (half << 52).reinterpreted() * ((biased - half) << 52).reinterpreted()


def log(x: Lanes) -> Lanes:
    """log x = n log 2 + log(1 + f), with 1 + f between sqrt(1/2) and sqrt(2), and s = f / (2 + f)."""
    exponent = (x.reinterpreted() - _bits(math.sqrt(0.5))) >> 52
    f = (x.reinterpreted() - (exponent << 52)).reinterpreted() - 1.0
    n = (exponent + _bits(_ROUND)).reinterpreted() - _ROUND
    s = f / (f + 2.0)
    square = s * s
    # As 2 s = f - s f, the leading term f is exact.
    result = n.fma(_LOG_2[0], s.fma(square.fma(_horner(_LOG, square), -f), n.fma(_LOG_2[1], f)))
    return result.where((x >= 2.0**-1022) & (x < math.inf), math.nan).unless(
        x.equals(0.0), -math.inf
    )


def sin(x: Lanes) -> Lanes:
    """sin x = (-1)^n sin(x - n pi)."""
    rounded = x.fma(1 / _PI[0], _ROUND)
    return _signed_sine(x, rounded - _ROUND, rounded)


def cos(x: Lanes) -> Lanes:
    """cos x = (-1)^n sin(x - (n - 1/2) pi)."""
    rounded = x.fma(1 / _PI[0], 0.5) + _ROUND
    return _signed_sine(x, rounded - _ROUND - 0.5, rounded)


def _signed_sine(x: Lanes, multiple: Lanes, rounded: Lanes) -> Lanes:
    r = (
        _reduced(x, multiple, _PI).reinterpreted() ^ (rounded.reinterpreted() << 63)
    ).reinterpreted()
    square = r * r
    return (r * square).fma(_horner(_SIN, square), r).where(abs(x) <= LARGEST_ANGLE, math.nan)
