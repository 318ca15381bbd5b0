"""The series in hbar = 1/k of an expression that may be written with k, such as (1 + x/k)^k.

Each node is brought to the form hbar^v u, where u has a power series in hbar.
"""

from toricspec import limits
from toricspec.errors import FunctionError, Reason, RouteError
from toricspec.expressions import graph as ex
from toricspec.expressions.evaluation import Symbols
from toricspec.expressions.graph import HBAR, ONE, ZERO, Expr
from toricspec.expressions.primitives import hazards
from toricspec.expressions.printing import to_text
from toricspec.expressions.taylor import Taylor
from toricspec.text import notation


class HbarSeries:
    """expression = sum_j phi_j(x) hbar^j. Raises `RouteError` if there is no such series."""

    def __init__(self, expression: Expr) -> None:
        self._taylor = Taylor(Symbols(), {HBAR: [{0: ZERO}, {1: ONE}]})
        forms: dict[Expr, tuple[int, Expr]] = {}
        try:
            for item in ex.nodes([expression]):
                forms[item] = self._factor(item, [forms[arg] for arg in item.args])
            self._regular = self._unfactor(forms[expression], expression)
            self._taylor.series(self._regular, 0)
        except FunctionError:
            raise _not_smooth(expression) from None
        for item in ex.nodes([self._regular]):
            if not item.uses(ex.LEVEL):
                continue
            for _, gap, _ in hazards(item, real=True):
                if gap.uses(ex.LEVEL) and self._taylor.series(gap, 0)[0][0] is ZERO:
                    raise _not_smooth(item)

    def terms(self, order: int) -> list[Expr]:
        """phi_0, ..., phi_order."""
        try:
            return [
                part.get(j, ZERO)
                for j, part in enumerate(self._taylor.series(self._regular, order))
            ]
        except FunctionError:
            raise _not_smooth(self._regular) from None

    def operations_at_zero(self) -> list[Expr]:
        """Every operation, with its arguments at hbar = 0. The series needs all to be smooth."""
        operations = [
            item for item in ex.nodes([self._regular]) if item.args and item.op != "lowered"
        ]
        return [
            ex.node(item.op, tuple(map(self._at_zero, item.args)), item.value)
            for item in operations
        ]

    def degree(self) -> int | None:
        """The total degree in x and hbar, if the expression is a polynomial in both."""
        return ex.degree(self._regular, ex.POSITION | ex.LEVEL)

    def _at_zero(self, item: Expr) -> Expr:
        return self._taylor.part(item, 0)[0] if item.uses(ex.LEVEL) else item  # type: ignore[no-any-return]

    def _factor(self, item: Expr, args: list[tuple[int, Expr]]) -> tuple[int, Expr]:
        if not item.uses(ex.LEVEL):
            return 0, item
        match item.op:
            case "k" | "hbar":
                return (-1 if item.op == "k" else 1), ONE
            case "add":
                least = min(v for v, _ in args)
                return least, ex.add(*(HBAR ** (v - least) * u for v, u in args))
            case "mul" | "scale":
                return sum(v for v, _ in args), ex.rebuild(item, (u for _, u in args))
            case "ipow":
                v, u = self._leading(args[0]) if item.value < 0 else args[0]
                return v * item.value, u**item.value
            case "pow" if item.args[1].op == "number":
                v, u = self._leading(args[0])
                if (v * item.args[1].value).denominator != 1:
                    raise _not_smooth(item)
                return int(v * item.args[1].value), ex.power(u, item.args[1])
            case "pow":
                v, u = args[1]
                exponent = v, u * ex.apply("log", self._unfactor(args[0], item))
                return 0, ex.apply("exp", self._unfactor(exponent, item))
            case "log" if self._leading(args[0])[0]:
                raise _not_smooth(item)
        return 0, ex.rebuild(item, (self._unfactor(arg, item) for arg in args))

    def _leading(
        self, form: tuple[int, Expr], most: int = limits.CANCELLED_ORDERS
    ) -> tuple[int, Expr]:
        """The same form, with up to `most` leading zeros of the series drawn out as powers."""
        v, u = form
        for _ in range(min(most, limits.CANCELLED_ORDERS)):
            if u is ZERO or self._taylor.series(u, 0)[0][0] is not ZERO:
                break
            v, u = v + 1, ex.node("lowered", (u,))
        return v, u

    def _unfactor(self, form: tuple[int, Expr], source: Expr) -> Expr:
        v, u = self._leading(form, -form[0])
        if v < 0 and u is not ZERO:
            raise _not_smooth(source)
        return HBAR ** max(v, 0) * u


def _not_smooth(item: Expr) -> RouteError:
    culprit = notation.excerpt(to_text(item))
    return RouteError(
        f"F has no power series in hbar = 1/k, because of {culprit}, so there is no expansion.",
        "If F only grows like a power of k, divide it by that power.",
        reason=Reason.NO_SERIES,
    )
