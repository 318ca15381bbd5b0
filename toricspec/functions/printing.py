"""Expressions as text that the parser, and SymPy, read back."""

from fractions import Fraction

from flint import fmpz

from toricspec import notation
from toricspec.functions.expression import ONE, Expr, nodes, power, split_scale

_SUM, _PRODUCT, _POWER, _ATOM = range(4)
_SYMPY_NAMES = {"abs": "Abs", "min": "Min", "max": "Max", "i": "I", "e": "E"}


def printed_size(expression: Expr) -> int:
    """The number of nodes in the text, where shared nodes are written out each time."""
    sizes: dict[Expr, int] = {}
    for item in nodes([expression]):
        sizes[item] = 1 + sum(sizes[arg] for arg in item.args)
    return sizes[expression]


def to_text(expression: Expr, for_sympy: bool = False) -> str:
    """The expression in the language of the parser, or in that of `sympy.sympify`."""
    if printed_size(expression) > 200_000:
        return "<a long expression>"
    printer = _Printer(for_sympy)
    for item in nodes([expression]):
        printer.show(item, _SUM)
    return printer.show(expression, _SUM)


def rational_text(value: int | Fraction) -> str:
    """A rational number of any length; `str` stops at 4300 digits."""
    return f"{fmpz(value.numerator)}" + f"/{fmpz(value.denominator)}" * (value.denominator != 1)


class _Printer:
    def __init__(self, for_sympy: bool) -> None:
        self.for_sympy = for_sympy
        self.names = _SYMPY_NAMES if for_sympy else {}
        self.done: dict[Expr, tuple[str, int]] = {}

    def show(self, item: Expr, context: int) -> str:
        if item not in self.done:
            self.done[item] = self.write(item)
        text, binding = self.done[item]
        return text if binding >= context else f"({text})"

    def write(self, item: Expr) -> tuple[str, int]:
        raised = "**" if self.for_sympy else "^"
        match item.op:
            case "x" | "theta":
                return f"{item.op}{item.value + 1}", _ATOM
            case "k" | "hbar" | "constant" | "parameter":
                return self.names.get(item.value, str(item.value or item.op)), _ATOM
            case "add":
                return notation.signed_sum(self.show(term, _SUM) for term in item.args), _SUM
            case "ipow" if item.value > 0:
                return f"{self.show(item.args[0], _ATOM)}{raised}{item.value}", _POWER
            case "number" | "scale" | "mul" | "ipow":
                return self.quotient(item)
            case "pow" if item.args[1].value != Fraction(1, 2) or item.args[1].args:
                return f"{self.show(item.args[0], _ATOM)}{raised}{self.show(item.args[1], _ATOM)}", _POWER
            case "pow":
                return f"sqrt({self.show(item.args[0], _SUM)})", _ATOM
            case "exp" if item.args[0] is ONE:
                return self.names.get("e", "e"), _ATOM
        return self.function(item), _ATOM

    def function(self, item: Expr) -> str:
        args = ", ".join(self.show(arg, _SUM) for arg in item.args)
        if item.op == "call":
            return f"{item.value.name}({args})"
        if item.op == "flat":
            if self.for_sympy:
                return f"Piecewise((exp(-1/({args}))/({args})**{item.value}, {args} > 0), (0, True))"
            _, *rest = item.args[0].args or [ONE]
            if not item.value and rest and item.args[0] is 1 + rest[0] and (-rest[0]).op == "ipow":
                return f"bump({self.show((-rest[0]).args[0], _SUM)})"
        if item.op == "step" and self.for_sympy:
            return f"Heaviside({args}, 1)"
        if item.op == "polygamma" and not item.value:
            return f"digamma({args})"
        return f"{self.names.get(item.op, item.op)}({'' if item.value is None else f'{item.value}, '}{args})"

    def integer(self, value: int) -> str:
        text = rational_text(value)
        zeros = len(text) - len(text.rstrip("0"))
        return text if self.for_sympy or zeros < 12 else f"{text[:-zeros]}e{zeros}"

    def quotient(self, item: Expr) -> tuple[str, int]:
        factor, rest = split_scale(item)
        above, below = [], []
        pending = [] if rest is ONE else [rest]
        while pending:
            part = pending.pop()
            if part.op == "mul":
                pending.extend(reversed(part.args))
            elif part.op == "ipow" and part.value < 0:
                below.append(self.show(power(part.args[0], -part.value), _POWER))
            else:
                above.append(self.show(part, _POWER))
        if abs(factor.numerator) != 1 or not above:
            above.insert(0, self.integer(abs(factor.numerator)))
        if factor.denominator != 1:
            below.insert(0, self.integer(factor.denominator))
        text = "-" * (factor < 0) + "*".join(above)
        if below:
            text += f"/{below[0]}" if len(below) == 1 else f"/({'*'.join(below)})"
        return text, _ATOM if text.isdigit() else _PRODUCT
