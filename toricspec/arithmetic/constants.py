"""The value of a constant expression, at whatever precision it takes.

No precision can show that a quantity is exactly on a jump. Exact identities are tried first, then
more and more bits. If the quantity still cannot be told from the jump, it is taken to be on it, and
the user is told so.
"""

from collections.abc import Sequence
from fractions import Fraction

from flint import acb, arb

from toricspec import limits
from toricspec.arithmetic import balls
from toricspec.cautions import caution
from toricspec.errors import FunctionError, Reason
from toricspec.expressions import graph as ex
from toricspec.expressions.graph import Expr
from toricspec.expressions.identities import by_identities, simplified
from toricspec.expressions.primitives import hazards
from toricspec.expressions.printing import to_text
from toricspec.text import notation

_PATIENCE = 32  # a constant may be zero if this many times the first precision cannot tell
_GROWTH = 4  # of the precision, from one try to the next


class _Assuming(balls.Balls):
    """Balls that go on where they cannot decide, and keep the operations at which they did."""

    def __init__(self) -> None:
        self.operations: list[Expr] = []

    def assumes(self, item: Expr) -> bool:
        self.operations.append(item)
        return True


def decided(expression: Expr, bits: int, point: Sequence[int | Fraction] = ()) -> acb:
    """A ball of at least this precision for the value at a point, or for a constant.

    It is not finite if any operation on the way is not.
    """

    def exactly(item: Expr) -> Expr:
        if item.op == "x":
            return ex.number(point[item.value])
        # Checked now, since a factor 0 or a like term would fold an infinity away.
        if hazards(item, real=False) and not _escalated(item, bits).is_finite():
            raise ZeroDivisionError
        return by_identities(item)

    try:
        return _escalated(ex.rewrite(expression, exactly), bits)
    except ZeroDivisionError:
        return balls.UNKNOWN
    except FunctionError as error:
        if error.reason is not Reason.NOT_FINITE:
            raise
        return balls.UNKNOWN


def _escalated(constant: Expr, bits: int) -> acb:
    most = max(limits.DECIDING_BITS, bits)
    while True:
        with balls.precision(bits):
            value = balls.BALLS.evaluate(constant)
        if value.is_finite():
            return value
        if bits == most:
            break
        bits = min(_GROWTH * bits, most)
    assuming = _Assuming()
    with balls.precision(bits):
        value = assuming.evaluate(constant)
    if value.is_finite():
        caution(_assumption(assuming.operations[0], bits))
    return value


def _assumption(item: Expr, bits: int) -> str:
    name = {"pow": "a root or power", "flat": "bump"}.get(item.op, item.op)
    found = hazards(item, real=ex.is_real(item.args[0]))
    place = f"its {found[0].kind}" if found else "its edge"
    return (
        f"the argument {notation.excerpt(to_text(item.args[0]))} of {name} cannot be told from "
        f"{place}, even with {notation.count(balls.digits_in(bits))} digits. It was assumed to lie "
        "exactly there, and the stated error does not cover the other case."
    )


def with_decided_corners(expression: Expr) -> Expr:
    """The expression with identities applied inside each constant that may sit on a corner."""

    def may_sit_on_corner(item: Expr) -> bool:
        is_constant = not item.uses(ex.VARYING | ex.PARAMETER | ex.CALL)
        return is_constant and item.op != "ipow" and bool(hazards(item, real=False))

    found = filter(may_sit_on_corner, ex.nodes([expression]))
    with balls.precision(balls.bits_for(None)):
        doubtful = [item for item in found if not balls.BALLS.evaluate(item).is_finite()]
    return ex.substitute(expression, {item: simplified(item) for item in doubtful})


def certain(
    constant: Expr, digits: int | None = None, least_bits: int = 0, point: Sequence[int] = ()
) -> acb:
    """The value of a constant, or that at a point, with `digits` certain digits.

    A part that still cannot be told from zero when the other is certain, or at many times the first
    precision, is left as a ball round zero.
    """
    bits = balls.bits_for(digits) + least_bits
    enough = _PATIENCE * bits
    while True:
        with balls.precision(bits):
            value = balls.BALLS.evaluate(constant, list(map(acb, point)))
            if not value.is_finite():
                value = decided(constant, bits, point)
            goal = arb(10) ** -((digits or balls.DOUBLE_DIGITS) + balls.GUARD_DIGITS)
            parts = [part for part in (value.real, value.imag) if 0 not in part]
            size = min((abs(part) for part in parts), default=arb(0), key=arb.mid)
            is_negligible = bits >= enough and balls.radius(value) < goal
            if value.is_finite() and (balls.radius(value) <= goal * size or is_negligible):
                return value
        if bits > max(limits.CONSTANT_BITS, enough):
            raise FunctionError(
                f"the constant {to_text(constant)[:60]} has no finite value that can be computed.",
                reason=Reason.NOT_FINITE,
            )
        bits *= 2
