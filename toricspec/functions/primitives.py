"""The functions that expressions are made of: their derivatives, and where they fail to be smooth.

Taylor series, error bounds and the search for kinks and poles all follow from these two tables.
"""

from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

from toricspec.functions.expression import ONE, PI, ZERO, Expr, I, apply, power

HALF = Fraction(1, 2)

# flat_p(u) is exp(-1/u) / u^p for u > 0, and 0 otherwise: smooth everywhere, and the source of compact supports.
_DERIVATIVES: dict[str, Callable[[Expr, int], Expr]] = {
    "exp": lambda u, _: apply("exp", u),
    "log": lambda u, _: 1 / u,
    "sin": lambda u, _: apply("cos", u),
    "cos": lambda u, _: -apply("sin", u),
    "tan": lambda u, _: 1 + apply("tan", u) ** 2,
    "sinh": lambda u, _: apply("cosh", u),
    "cosh": lambda u, _: apply("sinh", u),
    "tanh": lambda u, _: 1 - apply("tanh", u) ** 2,
    "asin": lambda u, _: power((1 - u) * (1 + u), -HALF),
    "acos": lambda u, _: -power((1 - u) * (1 + u), -HALF),
    "atan": lambda u, _: 1 / (1 + u**2),
    "asinh": lambda u, _: power(1 + u**2, -HALF),
    "acosh": lambda u, _: power(u - 1, -HALF) * power(u + 1, -HALF),
    "atanh": lambda u, _: 1 / ((1 - u) * (1 + u)),
    "erf": lambda u, _: 2 * power(PI, -HALF) * apply("exp", -(u**2)),
    "erfc": lambda u, _: -2 * power(PI, -HALF) * apply("exp", -(u**2)),
    "gamma": lambda u, _: apply("gamma", u) * apply("polygamma", u, index=0),
    "polygamma": lambda u, p: apply("polygamma", u, index=p + 1),
    "flat": lambda u, p: apply("flat", u, index=p + 2) - p * apply("flat", u, index=p + 1),
    "abs": lambda u, _: apply("sign", u),
    "sign": lambda u, _: ZERO,
    "step": lambda u, _: ZERO,
    "floor": lambda u, _: ZERO,
}

ORDERED = frozenset(["sign", "step", "floor", "flat", "min", "max"])  # these need real arguments


def outer_derivative(function: Expr) -> Expr:
    """f'(u) for a node f(u)."""
    return _DERIVATIVES[function.op](function.args[0], function.value)


class Hazard(NamedTuple):
    """A node is smooth except where `gap` vanishes; there it has a fault of this `kind`.

    For a branch cut, `across` is the complex quantity that must stay off the negative axis.
    """

    kind: str
    gap: Expr
    across: Expr | None = None


def hazards(item: Expr, real: bool) -> list[Hazard]:
    """Where a node is not smooth, given that its arguments are. `real` tells whether its first argument is real."""
    if not item.args:
        return []
    u = item.args[0]

    def cut(v: Expr) -> Hazard:
        """The ray v <= 0; a real v cannot cross it, and meets trouble only at its tip."""
        if real:
            return Hazard("branch point", v)
        return Hazard("branch point or cut", apply("max", apply("re", v), 0) + I * apply("im", v), v)

    match item.op:
        case "ipow" if item.value < 0:
            return [Hazard("pole", u)]
        case "log" | "pow":
            return [cut(u)]
        case "asin" | "acos" | "atanh":
            return [cut(1 - u), cut(1 + u)]
        case "acosh":
            return [cut(u - 1), cut(u + 1)]
        case "atan" | "asinh" if not real:
            return [cut(ONE + u**2)]
        case "tan":
            return [Hazard("pole", apply("cos", u))]
        case "tanh" if not real:
            return [Hazard("pole", apply("cosh", u))]
        case "gamma" | "polygamma":
            gap = apply("sin", PI * apply("min", u if real else apply("re", u), HALF))
            return [Hazard("pole", gap if real else gap + I * apply("im", u))]
        case "abs":
            return [Hazard("kink", u)]
        case "min" | "max":
            return [Hazard("kink", u - item.args[1])]
        case "sign" | "step":
            return [Hazard("jump", u)]
        case "floor":
            return [Hazard("jump", apply("sin", PI * u))]
    return []
