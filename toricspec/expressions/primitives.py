"""The functions that expressions are made of, one record each.

Every arithmetic, the Taylor series, the search for kinks and poles, the parser and the printers
read these records. So a new primitive needs nothing but one more.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np
from flint import acb, arb

from toricspec.expressions.graph import (
    FOLDINGS,
    PI,
    ZERO,
    Expr,
    Folding,
    I,
    apply,
    power,
)
from toricspec.expressions.records import (
    BetweenPoles,
    Fault,
    Hazard,
    Monotone,
    Primitive,
    Rippled,
    Turning,
    Wave,
    Zeros,
)

HALF = Fraction(1, 2)

PRIMITIVES: dict[str, Primitive] = {}


def define(primitive: Primitive) -> Primitive:
    """Make a function known to the whole package."""
    PRIMITIVES[primitive.name] = primitive
    FOLDINGS[primitive.name] = primitive.folding
    return primitive


def index_of(item: Expr) -> tuple[Any, ...]:
    """The index of a primitive's node, as the last arguments of its record's callables."""
    return () if item.value is None else (item.value,)


def outer_derivative(item: Expr) -> Expr:
    """f'(u) for a node f(u)."""
    derivative = PRIMITIVES[item.op].derivative
    assert derivative is not None
    return derivative(item.args[0], *index_of(item))


def hazards(item: Expr, real: bool) -> list[Hazard]:
    """Where a node is not smooth, given that its arguments are.

    `real` tells whether its first argument is real.
    """
    if item.op in PRIMITIVES:
        return PRIMITIVES[item.op].hazards(*item.args, real=real)
    if item.op == "pow":
        return [_cut(item.args[0], real)]
    if item.op == "ipow" and item.value < 0:
        return [Hazard(Fault.POLE, item.args[0])]
    return []


def _cut(v: Expr, real: bool) -> Hazard:
    """The ray v <= 0. A real v cannot cross it, and meets trouble only at its tip."""
    if real:
        return Hazard(Fault.BRANCH_POINT, v)
    return Hazard(Fault.BRANCH_CUT, apply("max", apply("re", v), 0) + I * apply("im", v), v)


def _cuts_beyond_one(u: Expr, *, real: bool) -> list[Hazard]:
    return [_cut(1 - u, real), _cut(1 + u, real)]


def _cuts_beyond_i(u: Expr, *, real: bool) -> list[Hazard]:
    return [] if real else [_cut(1 + u**2, real)]


def _poles_of_gamma(u: Expr, *, real: bool) -> list[Hazard]:
    gap = apply("sin", PI * apply("min", u if real else apply("re", u), HALF))
    return [Hazard(Fault.POLE, gap if real else gap + I * apply("im", u))]


def _principal(function: Callable[[Any], Any], low: float, high: float) -> Callable[[Any], Any]:
    """A NumPy function that is real from `low` to `high`, and complex beyond.

    On a cut the sign of a zero imaginary part picks the side. It is set to give the value of SymPy
    and FLINT.
    """

    def on_principal_branch(u: Any) -> Any:
        if not (np.iscomplexobj(u) or np.any(u < low) or np.any(u > high)):
            return function(u)
        u = u + 0j
        return function(np.where((u.imag == 0) & (u.real > high), u.conjugate(), u))

    return on_principal_branch


def _from_scipy(name: str) -> Callable[[Any], Any]:
    def function(u: Any) -> Any:
        from scipy import special

        return getattr(special, name)(u)

    return function


def _at_zero(u: Any) -> Any:
    return u == 0


_ODD = Folding(values={0: 0})
_ONE_AT_ZERO = Folding(values={0: 1})

# Exponentials and logarithms.

define(
    Primitive(
        "exp",
        np.exp,
        acb.exp,
        derivative=lambda u: apply("exp", u),
        folding=_ONE_AT_ZERO,
        zeros=Zeros.NONE,
        true_zeros=_at_zero,
        work=12,
    )
)
define(
    Primitive(
        "log",
        _principal(np.log, 0, math.inf),
        acb.log,
        derivative=lambda u: 1 / u,
        shape=Monotone(low=0),
        folding=Folding(values={1: 0}, may_turn_complex=True),
        hazards=lambda u, real: [_cut(u, real)],
        corners=(0,),
        is_infinite_at_corners=True,
        zeros=Zeros.ELSEWHERE,
        work=14,
        spellings=("ln",),
    )
)

# Circular functions and their inverses.

define(
    Primitive(
        "sin",
        np.sin,
        acb.sin,
        derivative=lambda u: apply("cos", u),
        shape=Wave(0.0),
        folding=_ODD,
        zeros=Zeros.ELSEWHERE,
        work=14,
    )
)
define(
    Primitive(
        "cos",
        np.cos,
        acb.cos,
        derivative=lambda u: -apply("sin", u),
        shape=Wave(math.pi / 2),
        folding=_ONE_AT_ZERO,
        zeros=Zeros.ELSEWHERE,
        work=14,
    )
)
define(
    Primitive(
        "tan",
        np.tan,
        acb.tan,
        derivative=lambda u: 1 + apply("tan", u) ** 2,
        shape=BetweenPoles(math.pi / 2),
        folding=_ODD,
        hazards=lambda u, real: [Hazard(Fault.POLE, apply("cos", u))],
        zeros=Zeros.ELSEWHERE,
    )
)
define(
    Primitive(
        "asin",
        _principal(np.arcsin, -1, 1),
        acb.asin,
        derivative=lambda u: power((1 - u) * (1 + u), -HALF),
        shape=Monotone(-1, 1),
        folding=Folding(values={0: 0}, may_turn_complex=True),
        hazards=_cuts_beyond_one,
        corners=(1, -1),
        spellings=("arcsin",),
    )
)
define(
    Primitive(
        "acos",
        _principal(np.arccos, -1, 1),
        acb.acos,
        derivative=lambda u: -power((1 - u) * (1 + u), -HALF),
        shape=Monotone(-1, 1),
        folding=Folding(values={1: 0}, may_turn_complex=True),
        hazards=_cuts_beyond_one,
        corners=(1, -1),
        zeros=Zeros.ELSEWHERE,
        spellings=("arccos",),
    )
)
define(
    Primitive(
        "atan",
        np.arctan,
        acb.atan,
        derivative=lambda u: 1 / (1 + u**2),
        folding=_ODD,
        hazards=_cuts_beyond_i,
        has_imaginary_cuts=True,
        spellings=("arctan",),
    )
)

# Hyperbolic functions and their inverses.

define(
    Primitive(
        "sinh",
        np.sinh,
        acb.sinh,
        derivative=lambda u: apply("cosh", u),
        folding=_ODD,
    )
)
define(
    Primitive(
        "cosh",
        np.cosh,
        acb.cosh,
        derivative=lambda u: apply("sinh", u),
        shape=Turning(lambda: 0.0),
        folding=_ONE_AT_ZERO,
        zeros=Zeros.NONE,
    )
)
define(
    Primitive(
        "tanh",
        np.tanh,
        acb.tanh,
        derivative=lambda u: 1 - apply("tanh", u) ** 2,
        folding=_ODD,
        hazards=lambda u, real: [] if real else [Hazard(Fault.POLE, apply("cosh", u))],
    )
)
define(
    Primitive(
        "asinh",
        np.arcsinh,
        acb.asinh,
        derivative=lambda u: power(1 + u**2, -HALF),
        folding=_ODD,
        hazards=_cuts_beyond_i,
        has_imaginary_cuts=True,
        spellings=("arcsinh",),
    )
)
define(
    Primitive(
        "acosh",
        _principal(np.arccosh, 1, math.inf),
        acb.acosh,
        derivative=lambda u: power(u - 1, -HALF) * power(u + 1, -HALF),
        shape=Monotone(low=1),
        folding=Folding(values={1: 0}, may_turn_complex=True),
        hazards=lambda u, real: [_cut(u - 1, real), _cut(u + 1, real)],
        corners=(1, -1),
        spellings=("arccosh",),
    )
)
define(
    Primitive(
        "atanh",
        _principal(np.arctanh, -1, 1),
        acb.atanh,
        derivative=lambda u: 1 / ((1 - u) * (1 + u)),
        shape=Monotone(-1, 1),
        folding=Folding(values={0: 0}, may_turn_complex=True),
        hazards=_cuts_beyond_one,
        corners=(1, -1),
        is_infinite_at_corners=True,
        spellings=("arctanh",),
    )
)

# Special functions.

_LEAST_GAMMA = 1.4616321449683623  # the positive argument at which gamma is least
_LAST_GAMMA = 170  # beyond it, 1/gamma is close to underflow
_SPHERICAL_TERMS = 16  # term j of that series is below 1/(2^j j!) of the first


def _gaussian(u: Expr) -> Expr:
    return 2 * power(PI, -HALF) * apply("exp", -(u**2))


def _polygamma(u: Any, p: int) -> Any:
    """SciPy's polygamma takes only positive arguments. For others the arithmetic uses balls."""
    if np.iscomplexobj(u) or not np.all(u > 0):
        return NotImplemented
    from scipy import special

    return special.polygamma(p, u)


def _reciprocal_gamma(u: Any) -> Any:
    """NaN where it would underflow, since a large factor beside it may bring it back."""
    return np.where(np.real(u) > _LAST_GAMMA, np.nan, _from_scipy("rgamma")(u))


def _reciprocal_gamma_slope(u: Expr) -> Expr:
    return -apply("rgamma", u) * apply("polygamma", u, index=0)


def _sinc(u: Any) -> Any:
    away = np.where(u == 0, 1.0, u)
    return np.where(u == 0, 1.0, np.sin(away) / away)


def _odd_factorial(p: int) -> int:
    """(2p + 1)!!"""
    return math.prod(range(1, 2 * p + 2, 2))


def _spherical(u: Any, p: int) -> Any:
    """By its power series where the terms fall from the first on, and by SciPy elsewhere."""
    from scipy import special

    is_near = abs(u) ** 2 <= 2 * p + 3
    near = np.where(is_near, u, 0.0)
    series = 1.0
    for j in range(_SPHERICAL_TERMS, 0, -1):
        series = 1 - series * near**2 / (2 * j * (2 * p + 2 * j + 1))
    far = np.where(is_near, 1.0, np.where(np.real(u) < 0, -u, u))  # the function is even
    at_zero = 1 / _odd_factorial(p)
    return np.where(is_near, series * at_zero, special.spherical_jn(p, far) / far**p)


def _spherical_ball(z: acb, p: int) -> acb:
    return (-z * z / 4).hypgeom_0f1(arb(2 * p + 3) / 2) / _odd_factorial(p)


def _spherical_in_sympy(sympy: Any, u: Any, p: int) -> Any:
    return sympy.hyper([], [sympy.Rational(2 * p + 3, 2)], -(u**2) / 4) / _odd_factorial(p)


def _flat(u: Any, p: int) -> Any:
    inside = np.where(u <= 0, 1.0, u)
    return np.where(u <= 0, 0.0, np.exp(-1 / inside - p * np.log(inside)))


define(
    Primitive(
        "erf",
        _from_scipy("erf"),
        acb.erf,
        derivative=_gaussian,
        folding=_ODD,
    )
)
define(
    Primitive(
        "erfc",
        _from_scipy("erfc"),
        acb.erfc,
        derivative=lambda u: -_gaussian(u),
        folding=_ONE_AT_ZERO,
        own_error=32,
        true_zeros=_at_zero,
    )
)
define(
    Primitive(
        "gamma",
        _from_scipy("gamma"),
        acb.gamma,
        derivative=lambda u: apply("gamma", u) * apply("polygamma", u, index=0),
        shape=Turning(lambda: _LEAST_GAMMA, low=0),
        hazards=_poles_of_gamma,
        zeros=Zeros.NONE,
        own_error=32,
        true_zeros=_at_zero,
    )
)
define(
    Primitive(
        "polygamma",
        _polygamma,
        acb.polygamma,
        derivative=lambda u, p: apply("polygamma", u, index=p + 1),
        shape=Monotone(low=1e-300),  # clear of the pole at 0
        hazards=_poles_of_gamma,
        own_error=64,
        is_compiled=False,
        spellings=None,
        in_sympy=lambda sympy, u, p: sympy.polygamma(p, u),
    )
)
define(
    Primitive(
        "loggamma",
        _principal(_from_scipy("loggamma"), 0, math.inf),
        acb.lgamma,
        derivative=lambda u: apply("polygamma", u, index=0),
        shape=Turning(lambda: _LEAST_GAMMA, low=0),
        folding=Folding(values={1: 0, 2: 0}, may_turn_complex=True),
        hazards=lambda u, real: [*_poles_of_gamma(u, real=real), _cut(u, real)],
        corners=(0,),
        is_infinite_at_corners=True,
        zeros=Zeros.ELSEWHERE,
        own_error=64,
        is_compiled=False,
    )
)
# 1/gamma, which is 0 at the poles of gamma. Its derivative is written with those poles.
define(
    Primitive(
        "rgamma",
        _reciprocal_gamma,
        acb.rgamma,
        derivative=_reciprocal_gamma_slope,
        shape=Turning(lambda: _LEAST_GAMMA, low=0),
        folding=Folding(values={1: 1, 2: 1}),  # a folded 0 would hide a pole beside it
        zeros=Zeros.ELSEWHERE,
        own_error=32,
        is_compiled=False,
        in_sympy=lambda sympy, u: 1 / sympy.gamma(u),
    )
)
# sin(u)/u, without the factor pi of NumPy's.
define(
    Primitive(
        "sinc",
        _sinc,
        acb.sinc,
        derivative=lambda u: -u * apply("spherical", u, index=1),
        shape=Rippled(),
        folding=_ONE_AT_ZERO,
        zeros=Zeros.ELSEWHERE,
        own_error=6,
        is_compiled=False,
    )
)
# spherical_p(u) is j_p(u) / u^p, for the spherical Bessel function j_p. It is entire, and sinc is
# the one with p = 0, so these give the derivatives of sinc with no division by u.
define(
    Primitive(
        "spherical",
        _spherical,
        _spherical_ball,
        derivative=lambda u, p: -u * apply("spherical", u, index=p + 1),
        shape=Rippled(),
        zeros=Zeros.ELSEWHERE,
        own_error=64,
        work=200,
        is_compiled=False,
        spellings=None,
        in_sympy=_spherical_in_sympy,
    )
)
# flat_p(u) is exp(-1/u) / u^p for u > 0, and 0 otherwise. It is smooth, and gives compact supports.
define(
    Primitive(
        "flat",
        _flat,
        lambda z, p: acb((-1 / z.real).exp() / z.real**p if z.real > 0 else 0),
        derivative=lambda u, p: apply("flat", u, index=p + 2) - p * apply("flat", u, index=p + 1),
        shape=Turning(lambda p: 1 / p if p else math.inf),
        folding=_ODD,
        corners=(0,),
        needs_real=True,
        true_zeros=lambda u: np.real(u) <= 0,
        spellings=None,
        in_sympy=lambda sympy, u, p: sympy.Piecewise((sympy.exp(-1 / u) / u**p, u > 0), (0, True)),
    )
)

# Parts of a complex number.

_RE = define(
    Primitive(
        "re",
        np.real,
        lambda z: acb(z.real),
        derivative=None,
        shape=None,
        folding=Folding(of_rationals=lambda u: u, is_real=True),
        own_error=0,
        work=1,
        spellings=("real",),
    )
)
define(
    replace(
        _RE,
        name="im",
        in_doubles=np.imag,
        in_balls=lambda z: acb(z.imag),
        folding=Folding(of_rationals=lambda u: 0, is_real=True),
        spellings=("imag",),
    )
)
define(
    Primitive(
        "abs",
        np.abs,
        lambda z: acb(abs(z)),
        derivative=lambda u: apply("sign", u),
        shape=None,
        folding=Folding(of_rationals=abs, is_real=True),
        hazards=lambda u, real: [Hazard(Fault.KINK, u)],
        own_error=1,
        work=1,
        spellings=("absolute", "fabs"),
        sympy_name="Abs",
    )
)

# Functions that compare real numbers.


_SIGN = define(
    Primitive(
        "sign",
        np.sign,
        lambda z: acb(z.real.sgn()),
        derivative=lambda u: ZERO,
        folding=Folding(of_rationals=lambda u: u / abs(u) if u else 0),
        hazards=lambda u, real: [Hazard(Fault.JUMP, u)],
        corners=(0,),
        needs_real=True,
        is_stepped=True,
        own_error=0,
        work=1,
        spellings=("sgn",),
    )
)
define(
    replace(
        _SIGN,
        name="step",
        in_doubles=lambda u: np.heaviside(u, 1.0),
        in_balls=lambda z: acb(1 if z.real >= 0 else 0),
        folding=Folding(of_rationals=lambda u: 1 if u >= 0 else 0),
        spellings=("unitstep",),
        in_sympy=lambda sympy, u: sympy.Heaviside(u, 1),
    )
)
define(
    Primitive(
        "floor",
        np.floor,
        lambda z: acb(z.real.floor()),
        derivative=lambda u: ZERO,
        folding=Folding(of_rationals=math.floor),
        hazards=lambda u, real: [Hazard(Fault.JUMP, apply("sin", PI * u))],
        jumps_at_integers=True,
        needs_real=True,
        is_stepped=True,
        own_error=0,
    )
)
_MIN = define(
    Primitive(
        "min",
        np.minimum,
        lambda a, b: acb(a.real.min(b.real)),
        derivative=None,
        folding=Folding(of_rationals=min),
        hazards=lambda u, v, real: [Hazard(Fault.KINK, u - v)],
        needs_real=True,
        own_error=0,
        work=1,
        spellings=("minimum",),
        sympy_name="Min",
    )
)
define(
    replace(
        _MIN,
        name="max",
        in_doubles=np.maximum,
        in_balls=lambda a, b: acb(a.real.max(b.real)),
        folding=Folding(of_rationals=max),
        spellings=("maximum",),
        sympy_name="Max",
    )
)
