"""Every function of one argument, on several arguments, with its Taylor series from mpmath."""

from functools import cache

import mpmath
import numpy as np
import sympy

from toricspec.expressions.symbolic import to_sympy
from toricspec.reading.reader import Reader
from toricspec.reading.vocabulary import find_function, function_names

POINT = [np.float64(0.375), np.float64(0.75)]
DIRECTION = [1.0, 0.5]
ORDER = 4

COMPLEX_ARGUMENT = "x/2 + i*y/3"
REAL_ARGUMENTS = ["x/2 + x*y/3", "2 + x - y^2", "y - 3x - 2"]
ONLY_REAL = ["sign", "step", "floor", "ceil", "heaviside", "bump", "frac"]

_NAMES = [name for name in function_names() if find_function(name).least == 1]
CASES = [f"{name}({argument})" for name in _NAMES for argument in REAL_ARGUMENTS]
CASES += [f"{name}({COMPLEX_ARGUMENT})" for name in _NAMES if name not in ONLY_REAL]

read = Reader(2).function


@cache
def reference_series(text):
    """The coefficients of t^0, ..., t^ORDER at POINT + t DIRECTION, by way of SymPy."""
    symbols = sympy.symbols("a b", real=True)
    formula = to_sympy(read(text), symbols)
    if text.startswith(("step", "heaviside")):
        formula = formula.rewrite(sympy.Piecewise)
    function = sympy.lambdify(symbols, formula, "mpmath")

    def on_line(t):
        point = [float(x) + t * v for x, v in zip(POINT, DIRECTION, strict=True)]
        return mpmath.mpc(function(*point))

    with mpmath.workdps(40):
        return [complex(c) for c in mpmath.taylor(on_line, 0, ORDER)]
