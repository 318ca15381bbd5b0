"""A function as a sum of terms amplitude * exp(exponent), whose exponents grow with k."""

from collections import defaultdict
from collections.abc import Iterable
from functools import reduce

from toricspec import limits
from toricspec.errors import Reason, RouteError
from toricspec.expressions import graph as ex
from toricspec.expressions.graph import ONE, ZERO, Expr
from toricspec.expressions.hbar import HbarSeries
from toricspec.expressions.printing import to_text
from toricspec.text import notation

# The amplitude of each exponent. The terms with no exponential have the exponent ZERO.
Exponentials = dict[Expr, Expr]

_GROWING = ("exp", "cosh", "sinh", "gamma", "rgamma")


def no_series(cause: str, reason: Reason = Reason.NO_SERIES) -> RouteError:
    """The refusal for a cause, which is a clause."""
    return RouteError(f"{cause}, so Laplace's method gives no series.", reason=reason)


def quoted(item: Expr) -> str:
    """A part of F, for a message."""
    return notation.excerpt(to_text(item))


def grows(u: Expr) -> bool:
    """Whether an expression has no power series in hbar."""
    if not u.uses(ex.LEVEL):
        return False
    try:
        HbarSeries(u)
    except RouteError:
        return True
    return False


def split(expression: Expr) -> Exponentials | None:
    """The terms of an expression, or None if nothing in it is exponential in k."""
    if not expression.uses(ex.LEVEL):
        return None
    found: dict[Expr, Exponentials] = {}
    for item in ex.nodes([expression]):
        if any(arg in found for arg in item.args):
            found[item] = _combined(item, [found.get(arg, {ZERO: arg}) for arg in item.args])
        elif _is_exponential(item):
            found[item] = _of_function(item)
    return found.get(expression)


def _is_exponential(item: Expr) -> bool:
    if item.op == "pow":
        return item.args[1].uses(ex.LEVEL) and grows(_logarithm(item))
    return item.op in _GROWING and grows(item.args[0])


def _logarithm(power: Expr) -> Expr:
    return power.args[1] * ex.apply("log", power.args[0])


def _of_function(item: Expr) -> Exponentials:
    u = item.args[0]
    match item.op:
        case "pow":
            return {_logarithm(item): ONE}
        case "cosh":
            return {u: ONE / 2, -u: ONE / 2}
        case "sinh":
            return {u: ONE / 2, -u: -ONE / 2}
        case "gamma":
            return {ex.apply("loggamma", u): ONE}
        case "rgamma":
            return {-ex.apply("loggamma", u): ONE}
    return {u: ONE}


def _combined(item: Expr, args: list[Exponentials]) -> Exponentials:
    match item.op:
        case "add":
            return _collected(pair for terms in args for pair in terms.items())
        case "scale":
            return {exponent: item.value * phi for exponent, phi in args[0].items()}
        case "mul":
            return reduce(_times, args)
        case "ipow" if len(args[0]) == 1:
            ((exponent, phi),) = args[0].items()
            return {item.value * exponent: phi**item.value}
        case "ipow" if 0 < item.value <= limits.EXPONENTIAL_TERMS:
            return reduce(_times, args * item.value)
        case "pow" if len(args[0]) == 1 and set(args[1]) == {ZERO}:
            ((exponent, phi),), p = args[0].items(), args[1][ZERO]
            if not ex.is_complex(exponent):
                if p.uses(ex.LEVEL):
                    return {p * (exponent + ex.apply("log", phi)): ONE}
                return {p * exponent: phi**p}
    raise no_series(
        f"F is not a sum of terms phi*exp(-k*H): in {quoted(item)} an exponential in k stands "
        "inside another function, as it does in a Fermi function"
    )


def _times(left: Exponentials, right: Exponentials) -> Exponentials:
    return _collected((u + v, a * b) for u, a in left.items() for v, b in right.items())


def _collected(pairs: Iterable[tuple[Expr, Expr]]) -> Exponentials:
    amplitudes = defaultdict(list)
    for exponent, phi in pairs:
        amplitudes[exponent].append(phi)
    what = "the number of exponential terms in F"
    limits.require(len(amplitudes), limits.EXPONENTIAL_TERMS, what, "Use the direct sum.")
    return {exponent: ex.add(*own) for exponent, own in amplitudes.items()}
