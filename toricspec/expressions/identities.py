"""Identities among constants, which show that a quantity is exactly zero where no precision can.

Rational numbers fold by themselves. These rules add the circular functions of rational multiples of
pi, so that cos(pi/5) + cos(4 pi/5) is 0, and the powers of roots.
"""

from fractions import Fraction

from toricspec.expressions import graph as ex
from toricspec.expressions.affine import as_pi_multiple
from toricspec.expressions.graph import ONE, PI, ZERO, Expr, I

# The only rational multiples of pi from 0 to pi/2 whose sine is rational (Niven).
_RATIONAL_SINES = {Fraction(0): ZERO, Fraction(1, 6): ONE / 2, Fraction(1, 2): ONE}
_QUARTER_TURN = Fraction(1, 2)


def simplified(expression: Expr) -> Expr:
    """The same value, with the constants in a form in which equal ones cancel."""
    return ex.rewrite(expression, by_identities)


def by_identities(item: Expr) -> Expr:
    """One step of `simplified`, for a node whose arguments have been simplified."""
    if not item.args or item.uses(ex.VARYING):
        return item
    u = item.args[0]
    match item.op:
        case "scale" if u.op == "add":
            return ex.add(*(item.value * term for term in u.args))
        case "sin" | "cos" | "tan" if (r := _half_turns(u)) is not None:
            sine, cosine = _sine(r), _sine(r + _QUARTER_TURN)
            if item.op == "tan":
                return sine * ex.node("ipow", (cosine,), -1)
            return sine if item.op == "sin" else cosine
        case "exp" if (r := _imaginary_half_turns(u)) is not None:
            return _sine(r + _QUARTER_TURN) + I * _sine(r)
        case "ipow" if u.op == "pow" and all(arg.op == "number" for arg in u.args):
            return ex.power(u.args[0], item.value * u.args[1])
        case "log" if u.op == "exp" and ex.is_real(u):
            return u.args[0]
    return item


def _half_turns(angle: Expr) -> Fraction | None:
    """r, if the angle is written as r pi."""
    match as_pi_multiple(angle):
        case (r, power) if power == 1 or r == 0:
            return r
    return None


def _imaginary_half_turns(u: Expr) -> Fraction | None:
    """r, if u is written as a product i r pi, with one factor i."""
    pending, real, imaginary = [u], [], 0
    while pending:
        factor, rest = ex.split_scale(pending.pop())
        real.append(ex.number(factor))
        if rest.op == "mul":
            pending += rest.args
        elif rest is I:
            imaginary += 1
        else:
            real.append(rest)
    return _half_turns(ex.mul(*real)) if imaginary == 1 else None


def _sine(r: Fraction) -> Expr:
    """sin(r pi), from the sine of an angle between 0 and pi/2."""
    turns, r = divmod(r, 1)
    r = min(r, 1 - r)
    value = _RATIONAL_SINES[r] if r in _RATIONAL_SINES else ex.apply("sin", r * PI)
    return -value if turns % 2 else value
