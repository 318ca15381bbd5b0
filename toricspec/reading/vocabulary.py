"""The functions that users may name, in text, in SymPy or in NumPy, and what each builds."""

import math
from collections.abc import Callable
from functools import partial, reduce
from typing import NamedTuple

from toricspec import limits
from toricspec.errors import FunctionError, Reason
from toricspec.expressions.graph import ONE, PI, ZERO, Expr, I, apply, is_real, mul, node, power
from toricspec.expressions.primitives import HALF, PRIMITIVES

_MOST_FACTORS = 100  # of a binomial coefficient that is written as a polynomial


class Function(NamedTuple):
    """How to build a function from `least` to `most` arguments."""

    build: Callable[..., Expr]
    least: int = 1
    most: int = 1


def _log(u: Expr, base: Expr | None = None) -> Expr:
    return apply("log", u) if base is None else apply("log", u) / apply("log", base)


def _heaviside(u: Expr, at_zero: Expr = HALF * ONE) -> Expr:
    return at_zero * apply("step", u) + (1 - at_zero) * (1 - apply("step", -u))


def _extreme(op: str, *args: Expr) -> Expr:
    return reduce(partial(apply, op), args)


def _reciprocal(op: str) -> Function:
    return Function(lambda u: 1 / apply(op, u))


def _whole(u: Expr, most: int) -> int | None:
    """u, if it is one of the integers from 0 to `most`."""
    if u.op == "number" and u.value.denominator == 1 and 0 <= u.value <= most:
        return int(u.value)
    return None


def _indexed(op: str) -> Function:
    def build(index: Expr, u: Expr) -> Expr:
        p = _whole(index, limits.FUNCTION_INDEX)
        if p is None:
            cause = (
                f"the first argument of {op} must be an integer from 0 to {limits.FUNCTION_INDEX}."
            )
            raise FunctionError(cause, reason=Reason.UNSUPPORTED)
        return apply(op, u, index=p)

    return Function(build, 2, 2)


def binomial(n: Expr, m: Expr) -> Expr:
    """n choose m. It is a polynomial in n if m is a small whole number."""
    count = _whole(m, _MOST_FACTORS)
    if count is not None:
        return mul(*(n - j for j in range(count))) / math.factorial(count)
    if n.op == "number" and n.value.denominator == 1 and n.value < 0:
        # gamma(n + 1) is infinite, and only an integer m gives a value.
        is_integer = apply("step", apply("floor", m) - m)
        return apply("step", m) * apply("cos", PI * m) * binomial(m - n - 1, -n - 1) / is_integer
    return apply("gamma", n + 1) * apply("rgamma", m + 1) * apply("rgamma", n - m + 1)


def _atan2(y: Expr, x: Expr) -> Expr:
    """The argument of x + iy, and 0 at the origin, as in C."""
    # min(u, u + 1) is u, and refuses a u that has turned complex.
    y, x = (u if is_real(u) else apply("min", u, u + 1) for u in (y, x))
    at_origin = apply("step", -(x**2) - y**2)
    return apply("im", apply("log", x + at_origin + I * y))


def mod(u: Expr, modulus: Expr) -> Expr:
    """The remainder that has the sign of the modulus, as in Python and SymPy."""
    return modulus * _fractional_part(u / modulus)


def _fractional_part(u: Expr) -> Expr:
    return u - apply("floor", u)


# The functions that are more than one primitive of one argument.
_COMPOSED = {
    "log": Function(_log, 1, 2),
    "log2": Function(lambda u: _log(u, 2 * ONE)),
    "log10": Function(lambda u: _log(u, 10 * ONE)),
    "log1p": Function(lambda u: _log(1 + u)),
    "expm1": Function(lambda u: apply("exp", u) - 1),
    "exp2": Function(lambda u: power(2, u)),
    "sqrt": Function(lambda u: power(u, HALF)),
    "pow": Function(power, 2, 2),
    "square": Function(lambda u: u**2),
    "hypot": Function(lambda u, v: power(u**2 + v**2, HALF), 2, 2),
    "sec": _reciprocal("cos"),
    "csc": _reciprocal("sin"),
    "sech": _reciprocal("cosh"),
    "csch": _reciprocal("sinh"),
    "coth": _reciprocal("tanh"),
    "cot": Function(lambda u: apply("cos", u) / apply("sin", u)),
    "factorial": Function(lambda u: apply("gamma", u + 1)),
    "digamma": Function(partial(apply, "polygamma", index=0)),
    "polygamma": _indexed("polygamma"),
    "gammaln": Function(lambda u: apply("re", apply("loggamma", u))),
    "binomial": Function(binomial, 2, 2),
    "sincpi": Function(lambda u: apply("sinc", PI * u)),
    "atan2": Function(_atan2, 2, 2),
    "frac": Function(_fractional_part),
    "mod": Function(mod, 2, 2),
    "conj": Function(lambda u: apply("re", u) - I * apply("im", u)),
    "ceil": Function(lambda u: ZERO - apply("floor", -u)),
    "heaviside": Function(_heaviside, 1, 2),
    "min": Function(partial(_extreme, "min"), 2, limits.ARGUMENTS),
    "max": Function(partial(_extreme, "max"), 2, limits.ARGUMENTS),
    "bump": Function(lambda u: apply("flat", 1 - node("ipow", (u,), 2), index=0)),
}

# Derivatives bring these into printed formulas, which must read back.
_PRINTED_ONLY = {name: _indexed(name) for name in ("flat", "spherical")}

_ALIASES = {
    "arctan2": "atan2",
    "binom": "binomial",
    "lgamma": "gammaln",
    "ceiling": "ceil",
    "conjugate": "conj",
    "heavisidetheta": "heaviside",
    "power": "pow",
    "psi": "digamma",
}

CONSTANTS = {"pi": PI, "Pi": PI, "PI": PI, "e": apply("exp", 1), "i": I, "I": I}


def function_names() -> list[str]:
    """The main name of every function that users may write."""
    plain = [name for name, primitive in PRIMITIVES.items() if primitive.spellings is not None]
    return list(dict.fromkeys([*plain, *_COMPOSED]))


def find_function(name: str) -> Function | None:
    """The function of this name, in any letter case and any of its spellings."""
    name = _ALIASES.get(name.lower(), name.lower())
    for main, primitive in PRIMITIVES.items():
        if primitive.spellings is not None and name in (main, *primitive.spellings):
            return _COMPOSED.get(main, Function(partial(apply, main)))
    return _COMPOSED.get(name, _PRINTED_ONLY.get(name))
