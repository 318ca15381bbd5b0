"""Taylor arithmetic: exact derivatives of any order, in any arithmetic.

A series in t_1, ..., t_m is kept by degree. With E = sum t_i d/dt_i, the chain rule
E f(u) = f'(u) E u gives

    f(u)_d = (1/d) sum_{j=1..d} j u_j f'(u)_(d-j),

and f'(u) is again an expression, so the table of first derivatives yields all others.
"""

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any

from toricspec.expressions import graph as ex
from toricspec.expressions.evaluation import Arithmetic, Symbols
from toricspec.expressions.graph import Expr
from toricspec.expressions.monomials import CONSTANT, Monomial, variable
from toricspec.expressions.primitives import HALF, outer_derivative
from toricspec.geometry.integers import unit_vector

# A homogeneous polynomial: its coefficients by monomial.
Homogeneous = dict[Monomial, Any]

_FUNCTION_OPERATIONS = 6  # what the value of a function counts for, beside one product


class Taylor:
    """The series of expressions, given those of some leaves. Any other leaf is constant.

    `operations` counts the products formed so far, as a measure of cost.
    """

    def __init__(
        self, arithmetic: Arithmetic, leaves: Mapping[Expr, Sequence[Homogeneous]]
    ) -> None:
        self.operations = 0
        self._arithmetic = arithmetic
        self._leaves = leaves
        self._moving = ex.dependence(leaf for leaf, series in leaves.items() if any(series[1:]))
        self._known: dict[tuple[Expr, int], Homogeneous] = {}

    @classmethod
    def along(
        cls, arithmetic: Arithmetic, point: Sequence[Any], directions: Sequence[Sequence[Any]]
    ) -> "Taylor":
        """The series of f(point + sum_i t_i directions[i]). A component that is None is zero."""
        leaves = {}
        for j, x in enumerate(point):
            slopes = {variable(i): w[j] for i, w in enumerate(directions) if w[j] is not None}
            leaves[ex.coordinate(j)] = [{CONSTANT: x}, slopes]
        return cls(arithmetic, leaves)

    def series(self, expression: Expr, degree: int) -> list[Homogeneous]:
        """The parts of degree 0 to `degree`."""
        order = ex.nodes([expression])
        for d in range(degree + 1):
            for item in order:  # from the leaves up, which keeps the recursion shallow
                self.part(item, d)
        return [self.part(expression, d) for d in range(degree + 1)]

    def part(self, item: Expr, d: int) -> Homogeneous:
        """The part of degree d."""
        if d and not item.uses(self._moving):
            return {}
        found = self._known.get((item, d))
        if found is None:
            found = self._compute(item, d)
            if d:
                found = {key: value for key, value in found.items() if value is not ex.ZERO}
            self._known[item, d] = found
        return found

    def _compute(self, item: Expr, d: int) -> Homogeneous:
        if item in self._leaves:
            return self._leaves[item][d] if d < len(self._leaves[item]) else {}
        if item.op == "lowered":  # a series in one variable, divided by that variable
            return {d: self.part(item.args[0], d + 1).get(d + 1, ex.ZERO)}
        if d == 0:
            self.operations += 1 if item.op in ("add", "mul", "scale") else _FUNCTION_OPERATIONS
            return {0: self._arithmetic.apply(item, [self.part(arg, 0)[0] for arg in item.args])}

        u = item.args[0]
        match item.op:
            case "add":
                return self._sum(self.part(arg, d) for arg in item.args)
            case "scale" | "re" | "im":
                return {
                    key: self._arithmetic.apply(item, [value])
                    for key, value in self.part(u, d).items()
                }
            case "mul":
                half = len(item.args) // 2
                return self._convolve(
                    ex.mul(*item.args[:half]), ex.mul(*item.args[half:]), [1] * (d + 1)
                )
            case "ipow" if item.value > 0:
                half = item.value // 2
                return self._convolve(
                    _bare_power(u, half), _bare_power(u, item.value - half), [1] * (d + 1)
                )
            case "ipow" if growth := _exponential_growth(u):
                exponent, rate = growth
                return self._convolve(
                    exponent, item * rate, [Fraction(item.value * j, d) for j in range(d + 1)]
                )
            case "ipow" | "pow" if item.args[-1].op == "number" or item.op == "ipow":
                # y = u^a solves u E y = a y E u.
                a = Fraction(item.value if item.op == "ipow" else item.args[1].value)
                total = self._convolve(
                    u, item, [0, *((a * j - (d - j)) / d for j in range(1, d + 1))]
                )
                return self._product(total, self.part(_bare_power(u, -1), 0))
            case "pow":
                logarithm = item.args[1] * ex.apply("log", u)
                return self._convolve(logarithm, item, [Fraction(j, d) for j in range(d + 1)])
            case "min" | "max":
                first = ex.apply("step", u - item.args[1] if item.op == "max" else item.args[1] - u)
                return self.part(first * u + (1 - first) * item.args[1], d)
            case "abs" if not ex.is_real(u):
                return self.part(ex.power(ex.squared_modulus(u), HALF), d)
        return self._convolve(u, outer_derivative(item), [Fraction(j, d) for j in range(d + 1)])

    def _convolve(self, left: Expr, right: Expr, weights: Sequence[int | Fraction]) -> Homogeneous:
        """sum_j weights[j] left_j right_(d-j), where d = len(weights) - 1."""
        terms = []
        for j, weight in enumerate(weights):
            if (
                weight
                and (first := self.part(left, j))
                and (second := self.part(right, len(weights) - 1 - j))
            ):
                if weight != 1:
                    first = {
                        key: self._arithmetic.scale(Fraction(weight), value)
                        for key, value in first.items()
                    }
                terms.append(self._product(first, second))
        return self._sum(terms)

    def _product(self, left: Homogeneous, right: Homogeneous) -> Homogeneous:
        return self._sum({a + b: x * y for b, y in right.items()} for a, x in left.items())

    def _sum(self, terms: Iterable[Homogeneous]) -> Homogeneous:
        total: Homogeneous = {}
        for term in terms:
            self.operations += len(term)
            for key, value in term.items():
                total[key] = total[key] + value if key in total else value
        return total


def _exponential_growth(base: Expr) -> tuple[Expr, Expr] | None:
    """For a base c + s e^v or cosh v: the exponent v, and d(log base)/dv.

    The second stays finite when e^v overflows, so the Fermi and Bose functions have derivatives at
    any temperature.
    """
    if base.op == "cosh":
        return base.args[0], ex.apply("tanh", base.args[0])
    if base.op != "add":
        return None
    varying = [term for term in base.args if term.uses(ex.VARYING)]
    if len(varying) != 1:
        return None
    s, exponential = ex.split_scale(varying[0])
    if exponential.op != "exp":
        return None
    (v,) = exponential.args
    return v, 1 / (1 + (base - varying[0]) / s * ex.apply("exp", -v))


def _bare_power(base: Expr, n: int) -> Expr:
    return base if n == 1 else ex.node("ipow", (base,), n)


def symbolic_taylor(n: int, directions: Sequence[Sequence[int | Fraction]]) -> Taylor:
    """Series of f(x + sum_i t_i directions[i]) whose coefficients are expressions in x."""
    slopes = [[ex.number(c) if c else None for c in w] for w in directions]
    return Taylor.along(Symbols(), [ex.coordinate(j) for j in range(n)], slopes)


def gradient(expression: Expr, n: int) -> list[Expr]:
    """The partial derivatives in x_1, ..., x_n."""
    axes = [unit_vector(i, n) for i in range(n)]
    linear = symbolic_taylor(n, axes).series(expression, 1)[1]
    return [linear.get(variable(i), ex.ZERO) for i in range(n)]
