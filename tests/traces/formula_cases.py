"""Random problems for `formula`, and their traces by brute force."""

import random
from fractions import Fraction

import mpmath
import sympy
from support import named, points_by_brute_force, random_rational

import toricspec as ts

DIGITS = 60
NAMES = ["CP1", "CP2", "CP1xCP1", "F1", "F2", "CP3", "CP2xCP1", "cube(3)"]
WEIGHTED = ["P(1,1,2)", "P(1,2,3)", "P(2,3)", "P(2,3,5)"]
SLOPES = [
    *("0", "0", "a", "a", "-a", "2*a", "b", "a+b", "a*b", "a/2", "a*k", "1", "-1/2", "1/b", "a/k"),
    *("I*a", "I*b*k", "2*pi*I*k", "pi*I*k", "2*pi*I", "4*pi*I", "pi*I*k**2", "2*pi*I*k/3"),
    *("a*(k-2)", "a+2*pi*I", "log(2)", "sqrt(k)*b"),
]
REAL_SLOPES = ["0", "a", "a", "b", "a*k", "2*pi", "pi*k", "2*pi*k", "1", "pi*k**2", "a+pi*k"]
FACTORS = ["1", "1", "2", "a", "1/b", "k", "(k+b)", "pi/k", "exp(a)", "-1/3"]


def brute_force(shape, f, k, values=None, half_form=False):
    """The sum in lattice units, of text that Python reads with mpmath's names."""
    code, total = compile(f, "F", "eval"), mpmath.mpf(0)
    with mpmath.workdps(DIGITS):
        names = vars(mpmath) | {"I": mpmath.j, "k": mpmath.mpf(k)}
        names |= {name: _number(value) for name, value in (values or {}).items()}
        for point in points_by_brute_force(shape, k, half_form):
            coordinates = {f"x{i + 1}": _number(x) for i, x in enumerate(point)}
            total += eval(code, names | coordinates)  # noqa: S307
    return complex(total)


def _number(value):
    value = Fraction(value)
    return mpmath.mpf(value.numerator) / value.denominator


def value_of(expression, k, values=None):
    """A formula at exact values."""
    exact = {sympy.Symbol(name): sympy.Rational(x) for name, x in (values or {}).items()}
    at_level = expression.subs("k", k)
    with mpmath.workdps(DIGITS):
        function = sympy.lambdify(list(exact), at_level, "mpmath")
        return complex(function(*(_number(x) for x in (values or {}).values())))


def random_shape(draw):
    """A polytope, and whether to take half-forms."""
    kind = draw.random()
    if kind < 0.15:
        return named(draw.choice(WEIGHTED)), False
    if kind < 0.4:
        shape = random_rational(draw, draw.choice([1, 2, 2, 3]))
        if shape.dim < 3 and draw.random() < 0.3:
            shape = ts.RationalPolytope.from_vertices([(*v, 1 - v[0]) for v in shape.vertices])
        return shape, False
    shape = named(draw.choice(NAMES))
    if shape.dim == 2 and draw.random() < 0.4:
        shape = (2 * shape).blow_up((2 * shape).vertices[0])
        shape = shape.transform([[1, draw.randint(-1, 1)], [0, 1]])
    if draw.random() < 0.4:
        shape = shape.transform(shift=[Fraction(draw.randint(-2, 2), 3) for _ in range(shape.dim)])
    return shape, shape.is_spin and draw.random() < 0.5


def random_function(draw, n):
    def form(slopes):
        return " + ".join(f"({draw.choice(slopes)})*x{i + 1}" for i in range(n))

    terms = []
    for _ in range(draw.choice([1, 1, 1, 2])):
        factors = [draw.choice(FACTORS)]
        factors += [f"x{draw.randint(1, n)}" for _ in range(draw.choice([0, 0, 1, 2]))]
        kind = draw.random()
        if kind < 0.6:
            factors.append(f"exp({form(SLOPES)} + {draw.choice(['0', 'b'])})")
        elif kind < 0.9:
            factors.append(f"{draw.choice(['sin', 'cos', 'cosh'])}({form(REAL_SLOPES[:9])})")
            factors.append(draw.choice(["1", "1", "exp(-b*x1)", "cos(pi*k**2*x1)"]))
        terms.append("*".join(factors))
    return " + ".join(terms)


def check_random_case(seed, levels=(1, 2, 3, 4, 7)):
    """The formula must agree with brute force. Returns it."""
    draw = random.Random(seed)
    shape, half_form = random_shape(draw)
    f = random_function(draw, shape.ambient_dim)
    values = {"a": Fraction(draw.randint(30, 90), 101), "b": Fraction(-draw.randint(30, 90), 97)}
    params = {name: None for name in values if name in f}
    found = ts.formula(shape, f, params=params, units="lattice", half_form=half_form)
    for k in levels:
        expected = brute_force(shape, f, k, values, half_form)
        error = abs(value_of(found, k, values) - expected)
        assert error <= 1e-12 * max(1, abs(expected)), (seed, shape.vertices, f, k)
    return found
