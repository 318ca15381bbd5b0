"""Primitives that users cannot write. They keep a function finite where its formula is not.

The quotients of sin(u)/u, u/(e^u - 1) and log(1 + u)/u are hypergeometric functions, and so are all
their derivatives and further quotients. The index of one holds its upper and lower parameters.
"""

import math
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np
from flint import acb, arb, ctx, fmpq

from toricspec.expressions import graph as ex
from toricspec.expressions.graph import Expr, Folding
from toricspec.expressions.primitives import define
from toricspec.expressions.records import Fault, Hazard, Primitive, Rippled, Turning, Zeros

Parameters = tuple[tuple[Fraction, ...], tuple[Fraction, ...]]

HYPERGEOMETRIC = ("kummer", "gauss", "rippling")
_MOST_EXTRA_BITS = 10_000


def hypergeometric(upper: list[Any], lower: list[Any], u: Expr) -> Expr:
    """sum_j prod (upper)_j / prod (lower)_j * u^j / j!, for positive lower parameters."""
    above, below = sorted(map(Fraction, upper)), sorted(map(Fraction, lower))
    for a in list(above):
        if a in below:
            above.remove(a)
            below.remove(a)
    op = {(1, 1): "kummer", (2, 1): "gauss"}.get((len(above), len(below)), "rippling")
    return ex.apply(op, u, index=(tuple(above), tuple(below)))


def first_coefficient(index: Parameters) -> Fraction:
    """The coefficient of u in the series."""
    return Fraction(math.prod(index[0])) / math.prod(index[1])


def _derivative(u: Expr, index: Parameters) -> Expr:
    upper, lower = ([a + 1 for a in own] for own in index)
    return first_coefficient(index) * hypergeometric(upper, lower, u)


def _in_balls(z: acb, index: Parameters) -> acb:
    upper, lower = ([acb(fmpq(*a.as_integer_ratio())) for a in own] for own in index)
    if not z.is_finite() or (len(upper) > len(lower) and not z.real < 1):
        return acb(arb.nan(), arb.nan())
    # The terms of a rippling series rise to about exp(2 sqrt|z|) before they cancel.
    extra = min(3 * math.sqrt(float(abs(z).upper())), _MOST_EXTRA_BITS)
    with ctx.workprec(ctx.prec + int(extra)):
        return z.hypgeom(upper, lower)


def _kummer(u: Any, index: Parameters) -> Any:
    from scipy import special

    (a,), (b,) = index
    return NotImplemented if np.iscomplexobj(u) else special.hyp1f1(float(a), float(b), u)


_KUMMER = define(
    Primitive(
        "kummer",
        _kummer,
        _in_balls,
        derivative=_derivative,
        folding=Folding(values={0: 1}),
        zeros=Zeros.ELSEWHERE,
        own_error=64,
        work=200,
        is_compiled=False,
        spellings=None,
        in_sympy=lambda sympy, u, index: sympy.hyper(*index, u),
    )
)
define(
    replace(
        _KUMMER,
        name="gauss",
        in_doubles=lambda u, index: NotImplemented,
        hazards=lambda u, real: [
            Hazard(Fault.BRANCH_POINT, ex.apply("max", 1 - ex.apply("re", u), 0))
        ],
        shape=Rippled(),
    )
)
define(
    replace(_KUMMER, name="rippling", in_doubles=lambda u, index: NotImplemented, shape=Rippled())
)

# log(1 + e^u), for a real u of any size.
define(
    Primitive(
        "softplus",
        lambda u: np.logaddexp(0.0, u),
        lambda z: z + (-z).exp().log1p() if z.real > 0 else z.exp().log1p(),
        derivative=lambda u: 1 / (1 + ex.apply("exp", -u)),
        needs_real=True,
        zeros=Zeros.NONE,
        true_zeros=lambda u: np.zeros(np.shape(u), dtype=bool),
        is_compiled=False,
        spellings=None,
        in_sympy=lambda sympy, u: sympy.log(1 + sympy.exp(u)),
    )
)


def _xlogx_in_balls(z: acb) -> acb:
    if z.real > 0:
        return z * z.log()
    top = z.real.abs_upper()
    return acb(0) if top.is_zero() else acb(arb(0, (top * (1 + abs(top.log()))).upper()))


# u log u, for a u that is known not to be negative.
define(
    Primitive(
        "xlogx",
        lambda u: u * np.log(np.where(u > 0, u, 1.0)),
        _xlogx_in_balls,
        derivative=lambda u: ex.apply("log", u) + 1,
        shape=Turning(lambda: 1 / math.e),
        folding=Folding(values={0: 0, 1: 0}),
        needs_real=True,
        zeros=Zeros.ELSEWHERE,
        is_compiled=False,
        spellings=None,
        in_sympy=lambda sympy, u: u * sympy.log(u),
    )
)
