"""Expressions: the one form in which text, SymPy and traced callables all arrive.

An expression is an immutable graph in which equal nodes are the same object. The constructors fold
rational numbers and collect like terms, and do nothing else: they never cancel a pole, and never
start a long computation. That is why this is not SymPy. `printing.to_text` writes one out.

    op          args     value
    number               a Fraction
    constant             "pi" or "i"
    x, theta             the index of the coordinate, from 0
    k, hbar
    parameter            its name
    scanned              the name of a real parameter whose values come later, in an array
    add, mul    several
    scale       u        the rational factor
    ipow        u        the integer exponent
    pow         u, v
    call        several  a `PythonFunction`
    any other            a function of `primitives`, with its index, if it has one, as the value
"""

from collections.abc import Callable, Container, Iterable, Mapping
from fractions import Fraction
from typing import Any, NamedTuple
from weakref import WeakValueDictionary

from flint import fmpz

from toricspec import limits
from toricspec.errors import FunctionError, Reason
from toricspec.locks import fork_safe_lock

# The kinds of leaf, for `Expr.uses`. They combine with |, and only this module knows their bits.
LEVEL, PARAMETER, IMAGINARY, CALL, SCANNED = 1, 2, 4, 8, 16
_MOST_AXES = 64
_FIRST_X, _FIRST_ANGLE = 5, 5 + _MOST_AXES
POSITION = (2**_MOST_AXES - 1) << _FIRST_X
ANGLE = (2**_MOST_AXES - 1) << _FIRST_ANGLE
VARYING = LEVEL | POSITION | ANGLE | SCANNED

# The sizes up to which the power of a number, or of the rational factor of a term, is worked out.
# The second is small, since (x/100)^200 must not underflow as x^200 / 100^200.
_FOLDED_BITS = 4 * limits.NUMBER_DIGITS
_FOLDED_FACTOR_BITS = 100
_HIGHEST_ROOT = 99  # that is tried on a rational number


class Folding(NamedTuple):
    """The part of a primitive's record that building the graph needs."""

    values: Mapping[int, int] = {}  # at some arguments
    of_rationals: Callable[..., int | Fraction] | None = (
        None  # if all its values there are rational
    )
    is_real: bool = False  # whatever its argument
    may_turn_complex: bool = False  # on a real argument


FOLDINGS: dict[str, Folding] = {}  # filled by `primitives.define`


class Expr:
    """A node of an expression. Build them with the functions of this module, or with + - * / **."""

    __slots__ = ("__weakref__", "_leaves", "args", "op", "value")
    __array_ufunc__ = None

    op: str
    args: tuple["Expr", ...]
    value: Any
    _leaves: int

    def uses(self, kinds: int) -> bool:
        """Whether it holds a leaf of these kinds, such as `POSITION | LEVEL`."""
        return self._leaves & kinds != 0

    @property
    def is_real_constant(self) -> bool:
        """Whether it is written with rational numbers and pi alone."""
        return not self._leaves

    def __add__(self, other: "Operand") -> "Expr":
        return add(self, other)

    def __radd__(self, other: "Operand") -> "Expr":
        return add(other, self)

    def __sub__(self, other: "Operand") -> "Expr":
        return add(self, scale(-1, other))

    def __rsub__(self, other: "Operand") -> "Expr":
        return add(other, -self)

    def __neg__(self) -> "Expr":
        return scale(-1, self)

    def __mul__(self, other: "Operand") -> "Expr":
        return mul(self, other)

    def __rmul__(self, other: "Operand") -> "Expr":
        return mul(other, self)

    def __truediv__(self, other: "Operand") -> "Expr":
        return mul(self, power(other, -1))

    def __rtruediv__(self, other: "Operand") -> "Expr":
        return mul(other, power(self, -1))

    def __pow__(self, other: "Operand") -> "Expr":
        return power(self, other)

    def __reduce__(self) -> tuple[Any, ...]:
        place = {item: i for i, item in enumerate(nodes([self]))}
        return _unflatten, (
            [(item.op, [place[arg] for arg in item.args], item.value) for item in place],
        )

    def __repr__(self) -> str:
        return f"<Expr {self.op}>" if self.value is None else f"<Expr {self.op} {self.value}>"


Operand = Expr | int | Fraction

_interned: WeakValueDictionary[tuple[Any, ...], Expr] = WeakValueDictionary()
_interning = fork_safe_lock()


def node(op: str, args: tuple[Expr, ...] = (), value: Any = None) -> Expr:
    """The node with these parts, exactly as given."""
    # A Fraction is slow to hash, and cannot be hashed at all while Python shuts down.
    key = op, args, value.as_integer_ratio() if op in ("number", "scale") else value
    with _interning:
        found = _interned.get(key)
        if found is None:
            found = _interned[key] = Expr()
            found.op, found.args, found.value = op, args, value
            found._leaves = _own_uses(op, value)
            for arg in args:
                found._leaves |= arg._leaves
    return found


def _own_uses(op: str, value: Any) -> int:
    match op:
        case "x":
            return 1 << (_FIRST_X + value)
        case "theta":
            return 1 << (_FIRST_ANGLE + value)
        case "k" | "hbar":
            return LEVEL
        case "constant" if value == "i":
            return IMAGINARY
        case "parameter":
            return PARAMETER
        case "scanned":
            return SCANNED
        case "call":
            return CALL
    return 0


def dependence(items: Iterable[Expr]) -> int:
    """The kinds of leaf in these expressions, for `Expr.uses`. Each coordinate is a kind."""
    kinds = 0
    for item in items:
        kinds |= item._leaves
    return kinds


def coordinates_in(item: Expr) -> list[int]:
    """The indices of the coordinates that occur."""
    return [i for i in range(_MOST_AXES) if item.uses(1 << (_FIRST_X + i))]


def angles_in(item: Expr) -> list[int]:
    """The indices of the angles that occur."""
    return [i for i in range(_MOST_AXES) if item.uses(1 << (_FIRST_ANGLE + i))]


def _unflatten(rows: list[tuple[str, list[int], Any]]) -> Expr:
    built: list[Expr] = []
    for op, places, value in rows:
        built.append(node(op, tuple(built[i] for i in places), value))
    return built[-1]


def number(value: Operand) -> Expr:
    """A rational number as an expression. An expression is returned as it is."""
    return value if isinstance(value, Expr) else node("number", value=Fraction(value))


def coordinate(i: int) -> Expr:
    """The coordinate x_(i+1)."""
    return node("x", value=i)


def angle(i: int) -> Expr:
    """The angle theta_(i+1)."""
    return node("theta", value=i)


ZERO, ONE = number(0), number(1)
PI, I = node("constant", value="pi"), node("constant", value="i")  # noqa: E741
K, HBAR = node("k"), node("hbar")


def split_scale(term: Expr) -> tuple[Fraction, Expr]:
    """The rational factor of a term, and the rest."""
    if term.op == "number":
        return term.value, ONE
    return (term.value, term.args[0]) if term.op == "scale" else (Fraction(1), term)


def scale(factor: int | Fraction, term: Operand) -> Expr:
    """A rational multiple."""
    own, rest = split_scale(number(term))
    total = own * factor
    if rest is ONE or not total:
        return number(total)
    return rest if total == 1 else node("scale", (rest,), total)


def terms_of(expression: Expr) -> tuple[Expr, ...]:
    """The terms of a sum. Any other expression is its own single term."""
    return expression.args if expression.op == "add" else (expression,)


def add(*terms: Operand) -> Expr:
    """A sum, with like terms collected."""
    collected: dict[Expr, Fraction] = {}
    for term in map(number, terms):
        for part in terms_of(term):
            factor, rest = split_scale(part)
            collected[rest] = collected[rest] + factor if rest in collected else factor
    parts = [scale(factor, rest) for rest, factor in collected.items() if factor]
    return _joined("add", parts, ZERO)


def mul(*factors: Operand) -> Expr:
    """A product, with its rational factor drawn out."""
    total, parts = Fraction(1), []
    for factor, rest in map(split_scale, map(number, factors)):
        if factor != 1:
            total *= factor
        if rest is not ONE:
            parts.append(rest)
    return scale(total, _joined("mul", parts, ONE))


def _joined(op: str, parts: list[Expr], empty: Expr) -> Expr:
    if len(parts) > 1:
        return node(op, tuple(parts))
    return parts[0] if parts else empty


def power(base: Operand, exponent: Operand) -> Expr:
    """A power, on the principal branch."""
    base, exponent = number(base), number(exponent)
    if base.op == "exp" and base.args[0] is ONE:
        return apply("exp", exponent)
    if exponent.op != "number":
        return node("pow", (base, exponent))
    p, q = exponent.value.as_integer_ratio()
    if q == 1:
        return _integer_power(base, p)
    if base.op == "number" and base.value >= 0 and q <= _HIGHEST_ROOT:
        root = Fraction(*(int(fmpz(part).root(q)) for part in base.value.as_integer_ratio()))
        if root**q == base.value:
            return _integer_power(number(root), p)
    return node("pow", (base, exponent))


def _integer_power(base: Expr, n: int) -> Expr:
    factor, rest = split_scale(base)
    if n in (0, 1):
        return base if n else ONE
    if n < 0 and not factor:
        raise FunctionError("the expression divides by zero.", reason=Reason.NOT_FINITE)
    factor_bits = abs(n) * (max(abs(factor.numerator), factor.denominator).bit_length() - 1)
    if factor_bits > (_FOLDED_BITS if rest is ONE else _FOLDED_FACTOR_BITS):
        return node("ipow", (base,), n)
    if rest is I:
        rest = [ONE, I, -ONE, -I][n % 4]
    elif rest.op == "abs" and n % 2 == 0:  # |u|^2 has no kink
        (u,) = rest.args
        rest = _integer_power(u, n) if is_real(u) else _integer_power(squared_modulus(u), n // 2)
    elif rest.op == "ipow" and max(n, rest.value) > 0:
        rest = _integer_power(rest.args[0], n * rest.value)
    elif rest is not ONE:
        rest = node("ipow", (rest,), n)
    return scale(factor**n, rest)


def apply(op: str, *operands: Operand, index: Any = None) -> Expr:
    """A function of `primitives`, applied to its arguments."""
    args = tuple(map(number, operands))
    if op in FOLDINGS and all(arg.op == "number" for arg in args):
        folding = FOLDINGS[op]
        if folding.of_rationals:
            return number(folding.of_rationals(*(arg.value for arg in args)))
        if args[0].value in folding.values:
            return number(folding.values[args[0].value])
    return node(op, args, index)


def squared_modulus(u: Expr) -> Expr:
    """|u|^2, written so that it is smooth."""
    return apply("re", u) ** 2 + apply("im", u) ** 2


def _may_turn_complex(item: Expr) -> bool:
    if item.op in FOLDINGS:
        return FOLDINGS[item.op].may_turn_complex
    return item.op in ("pow", "call", "parameter")


def is_real(expression: Expr) -> bool:
    """Whether the expression is real wherever it is defined, as far as its form shows."""
    return not any(item is I or _may_turn_complex(item) for item in _exposed(expression))


def conjugate(expression: Expr) -> Expr | None:
    """The complex conjugate, if it is the same expression with -i for i."""
    if any(_may_turn_complex(item) or item.op in ("re", "im") for item in nodes([expression])):
        return None
    return substitute(expression, {I: -I})


def is_complex(expression: Expr) -> bool:
    """Whether the expression is written with i, other than inside re, im or abs."""
    return I in _exposed(expression)


def _exposed(expression: Expr) -> list[Expr]:
    """The nodes that are not inside a function whose values are all real."""
    functions = (item for item in nodes([expression]) if item.op in FOLDINGS)
    return nodes([expression], {item for item in functions if FOLDINGS[item.op].is_real})


def rebuild(template: Expr, args: Iterable[Expr]) -> Expr:
    """The operation of `template` applied to other arguments."""
    args = tuple(args)
    match template.op:
        case _ if args == template.args:
            return template
        case "add":
            return add(*args)
        case "mul":
            return mul(*args)
        case "scale":
            return scale(template.value, *args)
        case "ipow":
            return _integer_power(args[0], template.value)
        case "pow":
            return power(*args)
    return apply(template.op, *args, index=template.value)


def nodes(roots: Iterable[Expr], leaves: Container[Expr] = ()) -> list[Expr]:
    """All nodes under the roots but not under `leaves`, each once and after its arguments."""
    order: list[Expr] = []
    seen: set[Expr] = set()
    stack = [(root, False) for root in roots][::-1]
    while stack:
        item, finished = stack.pop()
        if finished:
            order.append(item)
        elif item not in seen:
            seen.add(item)
            stack.append((item, True))
            if item not in leaves:
                stack.extend((arg, False) for arg in reversed(item.args))
    return order


def rewrite(expression: Expr, rule: Callable[[Expr], Expr]) -> Expr:
    """Apply `rule` to every node, after its arguments have been rewritten."""
    done: dict[Expr, Expr] = {}
    for item in nodes([expression]):
        done[item] = rule(rebuild(item, (done[arg] for arg in item.args)))
    return done[expression]


def substitute(expression: Expr, replacements: Mapping[Expr, Expr]) -> Expr:
    """Replace nodes, all at once."""
    done = dict(replacements)
    for item in nodes([expression], replacements):
        if item not in done:
            done[item] = rebuild(item, (done[arg] for arg in item.args))
    return done[expression]


def at(expression: Expr, point: Iterable[Operand]) -> Expr:
    """The expression with `point` in place of (x_1, ..., x_n)."""
    return substitute(expression, {coordinate(i): number(value) for i, value in enumerate(point)})


def at_level(expression: Expr, k: int) -> Expr:
    """The expression with numbers in place of k and hbar."""
    return substitute(expression, {K: number(k), HBAR: number(Fraction(1, k))})


def degrees(expression: Expr, variables: int = POSITION) -> dict[Expr, int]:
    """For each node that is a polynomial in the chosen variables, a bound on its degree."""
    found: dict[Expr, int] = {}
    for item in nodes([expression]):
        if not item.uses(variables):
            found[item] = 0
        elif item.op in ("x", "theta", "hbar"):
            found[item] = 1
        elif all(arg in found for arg in item.args):
            inner = [found[arg] for arg in item.args]
            if item.op in ("add", "scale", "re", "im"):
                found[item] = max(inner)
            elif item.op == "mul":
                found[item] = sum(inner)
            elif item.op == "ipow" and item.value > 0:
                found[item] = inner[0] * item.value
    return found


def degree(expression: Expr, variables: int = POSITION) -> int | None:
    """A bound on the degree in the chosen variables, or None if it is no polynomial in them."""
    return degrees(expression, variables).get(expression)
