"""exp, log, sin and cos on machine vectors, without branches, to 3 units in the last place.

An argument that they do not cover gives NaN, and its slab is then summed by NumPy.

They work on the bits of doubles, and no other module does. From the highest bit down, a double has
a sign, 11 bits that hold its exponent plus 1023, and 52 bits of fraction. So:

- Adding 1.5 * 2^52 to a small double rounds it to an integer n, since doubles of that size are
  integers. The low bits of the sum, read as an integer, are those of n.
- Shifting n + 1023 up by 52 bits gives the double 2^n, and drops all higher bits.
- Shifting n up by 63 bits gives a sign bit that is set if n is odd.
"""

import math
import struct
import sys
from collections.abc import Sequence
from fractions import Fraction

from flint import fmpq_poly, fmpz_poly

from toricspec.geometry.integers import from_flint, to_flint
from toricspec.sums.direct.kernel.lanes import Lanes

LARGEST_ANGLE = 2.0**40  # up to here, pi in three doubles reduces an angle to full precision

_FRACTION_BITS, _SIGN_BIT, _EXPONENT_BIAS = 52, 63, 1023
_ROUND = 1.5 * 2**_FRACTION_BITS

# e^x is 0 in doubles below the first of these, and infinite above the second.
_EXP_UNDERFLOW, _EXP_OVERFLOW = -750.0, 712.0


def _bits(x: float) -> int:
    return int(struct.unpack("q", struct.pack("d", x))[0])


def _economised(series: Sequence[Fraction], low: float, high: float, degree: int) -> list[float]:
    """A polynomial lowered to `degree` by Chebyshev's economisation on [low, high]."""
    a, b = to_flint(Fraction(low)), to_flint(Fraction(high))
    polynomial = fmpq_poly([to_flint(c) for c in series])
    for top in range(polynomial.degree(), degree, -1):
        chebyshev = fmpq_poly(fmpz_poly.chebyshev_t(top))(fmpq_poly([-a - b, 2]) / (b - a))
        polynomial -= chebyshev * (polynomial[top] / chebyshev[top])
    return [float(from_flint(c)) for c in polynomial.coeffs()]


# Each is a sum of ever smaller doubles. They are written out, because a caller that holds FLINT's
# precision may be waiting for this module to load on another thread.
_LOG_2 = [0.6931471805599453, 2.3190468138462996e-17]
_PI = [3.141592653589793, 1.2246467991473532e-16, -2.9947698097183397e-33]

# The polynomials p below are nearly the best on the range of the reduced argument. Each comes
# from a Taylor series whose remainder there is negligible.

# exp r = 1 + r + r^2 p(r), for |r| <= log(2) / 2.
_EXP_TAYLOR = [Fraction(1, math.factorial(j + 2)) for j in range(16)]
_EXP = [1.0, 1.0, *_economised(_EXP_TAYLOR, low=-0.3466, high=0.3466, degree=9)]
# sin r = r + r^3 p(r^2), for r^2 <= (pi / 2)^2.
_SIN_TAYLOR = [Fraction((-1) ** (j + 1), math.factorial(2 * j + 3)) for j in range(14)]
_SIN = _economised(_SIN_TAYLOR, low=0, high=2.47, degree=7)
# log((1 + s) / (1 - s)) = 2 s + s^3 p(s^2), for s^2 <= (3 - 2 sqrt 2)^2.
_LOG_TAYLOR = [Fraction(2, 2 * j + 3) for j in range(14)]
_LOG = _economised(_LOG_TAYLOR, low=0, high=0.0295, degree=6)


def _horner(coefficients: Sequence[float], x: Lanes) -> Lanes:
    total = x.like(coefficients[-1])
    for c in coefficients[-2::-1]:
        total = total.fma(x, c)
    return total


def _reduced(x: Lanes, multiple: Lanes, period: Sequence[float]) -> Lanes:
    """x - multiple * period, for a period that is a sum of ever smaller doubles."""
    for part in period:
        x = multiple.fma(-part, x)
    return x


def _power_of_two(biased: Lanes) -> Lanes:
    """2^n, from integers whose low bits are those of n + 1023."""
    return (biased << _FRACTION_BITS).reinterpreted()


def exp(x: Lanes) -> Lanes:
    """e^x = 2^n e^r, with n the integer nearest to x / log 2.

    The power of two is applied in halves, so that overflow and gradual underflow come out right.
    """
    x = x.unless(x < _EXP_UNDERFLOW, _EXP_UNDERFLOW)
    x = x.unless(x > _EXP_OVERFLOW, _EXP_OVERFLOW)
    offset = _ROUND + 2 * _EXPONENT_BIAS  # one bias for each half
    rounded = x.fma(1 / _LOG_2[0], offset)
    both_halves = rounded.reinterpreted()
    half = both_halves >> 1
    mantissa = _horner(_EXP, _reduced(x, rounded - offset, _LOG_2))
    return mantissa * _power_of_two(half) * _power_of_two(both_halves - half)


def log(x: Lanes) -> Lanes:
    """log x = n log 2 + log(1 + f), with 1 + f between sqrt(1/2) and sqrt(2)."""
    # Positive doubles are ordered as their bits are, and doubling one adds 1 to its exponent.
    exponent = (x.reinterpreted() - _bits(math.sqrt(0.5))) >> _FRACTION_BITS
    f = (x.reinterpreted() - (exponent << _FRACTION_BITS)).reinterpreted() - 1.0
    n = (exponent + _bits(_ROUND)).reinterpreted() - _ROUND  # the same integer, as a double
    # log(1 + f) = 2 s + s^3 p(s^2). As 2 s = f - s f, the leading term f is exact.
    s = f / (f + 2.0)
    square = s * s
    correction = square.fma(_horner(_LOG, square), -f)
    result = n.fma(_LOG_2[0], s.fma(correction, n.fma(_LOG_2[1], f)))
    is_normal = (x >= sys.float_info.min) & (x < math.inf)
    return result.where(is_normal, math.nan).unless(x.equals(0.0), -math.inf)


def sin(x: Lanes) -> Lanes:
    """sin x = (-1)^n sin(x - n pi)."""
    rounded = x.fma(1 / _PI[0], _ROUND)
    return _signed_sine(x, rounded - _ROUND, rounded)


def cos(x: Lanes) -> Lanes:
    """cos x = (-1)^n sin(x - (n - 1/2) pi)."""
    rounded = x.fma(1 / _PI[0], 0.5) + _ROUND
    return _signed_sine(x, rounded - _ROUND - 0.5, rounded)


def _signed_sine(x: Lanes, multiple: Lanes, rounded: Lanes) -> Lanes:
    """(-1)^n sin(x - multiple * pi), where n stands in the low bits of `rounded`."""
    sign = rounded.reinterpreted() << _SIGN_BIT
    r = (_reduced(x, multiple, _PI).reinterpreted() ^ sign).reinterpreted()
    square = r * r
    return (r * square).fma(_horner(_SIN, square), r).where(abs(x) <= LARGEST_ANGLE, math.nan)
