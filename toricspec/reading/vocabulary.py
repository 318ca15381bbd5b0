"""The functions that users may name, in text, in SymPy or in NumPy, and what each builds."""

from collections.abc import Callable
from functools import partial, reduce
from typing import NamedTuple

from toricspec import limits
from toricspec.expressions.graph import ONE, PI, ZERO, Expr, I, apply, node, power
from toricspec.expressions.primitives import HALF, PRIMITIVES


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
    "conj": Function(lambda u: apply("re", u) - I * apply("im", u)),
    "ceil": Function(lambda u: ZERO - apply("floor", -u)),
    "heaviside": Function(_heaviside, 1, 2),
    "min": Function(partial(_extreme, "min"), 2, limits.ARGUMENTS),
    "max": Function(partial(_extreme, "max"), 2, limits.ARGUMENTS),
    "bump": Function(lambda u: apply("flat", 1 - node("ipow", (u,), 2), index=0)),
}

_ALIASES = {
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
    return _COMPOSED.get(name)
