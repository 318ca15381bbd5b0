"""Expressions as text that the parser, or SymPy, reads back."""

from toricspec.expressions.graph import ONE, Expr, add, nodes, number, power, split_scale, terms_of
from toricspec.expressions.primitives import HALF, PRIMITIVES
from toricspec.text import notation

# How tightly a piece of text binds. It gets brackets in a place that needs a tighter one.
_SUM, _PRODUCT, _POWER, _ATOM = range(4)
_MOST_NODES = 200_000
_MOST_ZEROS = 11  # an integer that ends in more is written with an exponent


def printed_size(expression: Expr) -> int:
    """The number of nodes in the text, where shared nodes are written out each time."""
    sizes: dict[Expr, int] = {}
    for item in nodes([expression]):
        sizes[item] = 1 + sum(sizes[arg] for arg in item.args)
    return sizes[expression]


def to_text(expression: Expr, for_sympy: bool = False) -> str:
    """The expression in the language of the parser, or in that of `sympy.sympify`."""
    if printed_size(expression) > _MOST_NODES:
        return "<a long expression>"
    printer = _Printer(for_sympy)
    for item in nodes([expression]):  # from the leaves up, which keeps the recursion shallow
        printer.show(item, _SUM)
    return printer.show(expression, _SUM)


class _Printer:
    def __init__(self, for_sympy: bool) -> None:
        self.for_sympy = for_sympy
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
            case "k" | "hbar":
                return item.op, _ATOM
            case "constant" if item.value == "i" and self.for_sympy:
                return "I", _ATOM
            case "constant" | "parameter" | "scanned":
                return str(item.value), _ATOM
            case "add":
                return notation.signed_sum(self.show(term, _SUM) for term in item.args), _SUM
            case "ipow" if item.value > 0:
                return f"{self.show(item.args[0], _ATOM)}{raised}{item.value}", _POWER
            case "number" | "scale" | "mul" | "ipow":
                return self.quotient(item)
            case "pow" if item.args[1] is number(HALF):
                return f"sqrt({self.show(item.args[0], _SUM)})", _ATOM
            case "pow":
                return raised.join(self.show(arg, _ATOM) for arg in item.args), _POWER
            case "exp" if item.args[0] is ONE:
                return "E" if self.for_sympy else "e", _ATOM
        return self.function(item), _ATOM

    def function(self, item: Expr) -> str:
        args = ", ".join(self.show(arg, _SUM) for arg in item.args)
        match item.op:
            case "call":
                return f"{item.value.name}({args})"
            case "flat" if self.for_sympy:
                return (
                    f"Piecewise((exp(-1/({args}))/({args})**{item.value}, {args} > 0), (0, True))"
                )
            case "flat" if (inner := _argument_of_bump(item)) is not None:
                return f"bump({self.show(inner, _SUM)})"
            case "step" if self.for_sympy:
                return f"Heaviside({args}, 1)"
            case "rgamma" if self.for_sympy:
                return f"(1/gamma({args}))"
            case "spherical" if self.for_sympy:
                p = item.value
                return f"(hyper([], [{2 * p + 3}/2], -({args})**2/4)/factorial2({2 * p + 1}))"
            case "polygamma" if item.value == 0:
                return f"digamma({args})"
        name = item.op
        if self.for_sympy:
            name = PRIMITIVES[name].sympy_name or name
        return f"{name}({args})" if item.value is None else f"{name}({item.value}, {args})"

    def integer(self, value: int) -> str:
        text = notation.rational(value)
        zeros = len(text) - len(text.rstrip("0"))
        return text if self.for_sympy or zeros <= _MOST_ZEROS else f"{text[:-zeros]}e{zeros}"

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
        text = ("-" if factor < 0 else "") + "*".join(above)
        if below:
            text += f"/{below[0]}" if len(below) == 1 else f"/({'*'.join(below)})"
        return text, _ATOM if text.isdigit() else _PRODUCT


def _argument_of_bump(item: Expr) -> Expr | None:
    """u, if the node is flat_0(1 - u^2)."""
    square = add(1, *(-term for term in terms_of(item.args[0])))
    is_bump = item.value == 0 and square.op == "ipow" and square.value == 2
    return square.args[0] if is_bump else None
