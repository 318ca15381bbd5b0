"""Sums of doubles that lose nothing to the order of their terms, to twice the precision."""

import math
import sys

import numpy as np

from toricspec.errors import FunctionError, Reason


def split_sum(values: np.ndarray) -> list[float]:
    """Doubles with the same sum as these finite values: two, unless the values are huge.

    Adding and taking away a large power of two rounds each value to a common grid, on which their
    sum is exact.
    """
    exponent = math.frexp(float(abs(values).max()))[1] + len(values).bit_length() + 1
    if exponent >= sys.float_info.max_exp:
        return list(values.tolist())
    coarse = (values + 2.0**exponent) - 2.0**exponent
    return [float(coarse.sum()), float((values - coarse).sum())]


def condensed(terms: list[float]) -> list[float]:
    """Two doubles with the same sum: the nearest double, and what that leaves."""
    try:
        high = math.fsum(terms)
        return [high, math.fsum([*terms, -high])]
    except OverflowError:
        raise too_large("the trace is too large for double precision.") from None


def too_large(cause: str) -> FunctionError:
    """The error for a number beyond the range of doubles."""
    return FunctionError(cause, "Use --digits, or scale F down.", reason=Reason.OVERFLOW)
