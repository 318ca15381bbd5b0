"""Calls of Python functions inside an expression, and their replacement by formulas."""

from toricspec.errors import Reason, RouteError
from toricspec.expressions import graph as ex
from toricspec.expressions.graph import Expr


def traced(expression: Expr, strict: bool = True) -> Expr:
    """The expression with each callable replaced by the formula that was traced from it.

    A callable that has none is an error if `strict` is set, and otherwise stays.
    """

    def open_call(item: Expr) -> Expr:
        if item.op != "call":
            return item
        if item.value.body is not None:
            return ex.at(item.value.body, item.args)
        if not strict:
            return item
        raise RouteError(
            f"{item.value.name} cannot be traced into a formula: {item.value.obstacle}.",
            "Only the direct sum in double precision works without one; write it with NumPy's "
            "elementary functions, or as text.",
            reason=Reason.UNTRACEABLE,
        )

    return ex.rewrite(expression, open_call) if expression.uses(ex.CALL) else expression
