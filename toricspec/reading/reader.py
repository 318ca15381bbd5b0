"""Whatever users pass as a function, a parameter or a g-correction, read into expressions."""

import numbers
import sys
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from toricspec.errors import FunctionError, Reason
from toricspec.expressions import graph as ex
from toricspec.expressions.graph import Expr
from toricspec.expressions.summand import VectorField
from toricspec.reading.callables import from_callable, from_number, level_keywords
from toricspec.reading.parser import parse, parse_list, unknown_name, variable_names
from toricspec.reading.tokens import normalise
from toricspec.reading.vocabulary import CONSTANTS
from toricspec.text import notation


def _is_sympy(value: Any) -> bool:
    return "sympy" in sys.modules and isinstance(value, sys.modules["sympy"].Basic)


class Reader:
    """Reads functions of x_1..x_n, and of the angles if they are allowed, with the named parameters."""

    def __init__(
        self, n: int, params: Mapping[Any, Any] | None = None, angles: bool = False
    ) -> None:
        self.n = n
        self.variables = [ex.coordinate(i) for i in range(n)] + [
            ex.angle(i) for i in range(n * angles)
        ]
        self.names = variable_names(n, angles)
        if params is not None and not isinstance(params, Mapping):
            raise FunctionError("params must map names to values, as in {'beta': 0.5}.")
        for key, value in (params or {}).items():
            name = normalise(str(key)).strip()
            if not name.isidentifier() or name.startswith("_"):
                raise FunctionError(
                    f"'{notation.excerpt(name)}' cannot name a parameter. Use a word such as beta."
                )
            if name in self.names or name in CONSTANTS:
                raise FunctionError(
                    f"{name} already has a meaning, so it cannot be a parameter. Choose another name."
                )
            self.names[name] = self.function(value, symbolic=True)
            if self.names[name].uses(ex.POSITION | ex.ANGLE):
                raise FunctionError(
                    f"the parameter {name} depends on the coordinates, but must be a constant."
                )

    def function(self, source: Any, symbolic: bool = False) -> Expr:
        """Text, a number, a SymPy expression or a callable. Only with `symbolic` may SymPy symbols stay free."""
        if isinstance(source, Expr):
            result = source
        elif isinstance(source, str):
            result = parse(source, self.names)
        elif _is_sympy(source) and type(source).__name__ != "Lambda":
            from toricspec.reading.from_sympy import from_sympy

            result = from_sympy(source, self.names)
        elif _is_sympy(source):
            from toricspec.expressions.symbolic import to_sympy

            if len(source.variables) != len(self.variables):
                raise FunctionError(
                    f"the Lambda must take {notation.plural(len(self.variables), 'argument')}."
                )
            result = self.function(source(*map(to_sympy, self.variables)), symbolic)
        elif isinstance(source, numbers.Number):
            result = from_number(source)
        elif callable(source):
            result = from_callable(source, self.variables)
        else:
            raise FunctionError(
                f"a function is text, a number, a SymPy expression or a callable, not {type(source).__name__}."
            )
        for item in ex.nodes([result]) if result.uses(ex.PARAMETER) else ():
            if item.op == "parameter":
                error = unknown_name(str(item.value), self.names)
                if not symbolic or error.reason is not Reason.UNKNOWN_NAME:
                    raise error
        return result

    def correction(self, g: Any) -> tuple[VectorField, ...]:
        """The terms g_1, g_2, ... Each is text with commas, a sequence of n functions, or a callable with n values.

        A single term need not be wrapped in a list.
        """
        if g is None:
            return ()
        if isinstance(g, str) or not _is_sequence(g) or getattr(g, "is_Matrix", False):
            g = [g]
        terms = [self._components(term, j) for j, term in enumerate(g, 1)]
        if (
            len(terms) == self.n
            and all(len(term) == 1 for term in terms)
            and not any(map(_is_sequence, g))
        ):
            terms = [tuple(term[0] for term in terms)]
        for j, term in enumerate(terms, 1):
            if len(term) != self.n:
                raise FunctionError(
                    f"g{j} has {notation.plural(len(term), 'component')}, but the polytope has dimension {self.n}. "
                    f'Give {self.n}, separated by commas, as in "{", ".join(["0"] * (self.n - 1) + ["x1"])}".'
                )
        return tuple(terms)

    def _components(self, term: Any, j: int) -> VectorField:
        if isinstance(term, str):
            return tuple(map(self.function, parse_list(term, self.names)))
        if _is_sequence(term):
            return tuple(map(self.function, term))
        if not callable(term) or _is_sympy(term):
            return (self.function(term),)
        levels = dict.fromkeys(level_keywords(term, self.n, f"g{j}"), 1.0)
        try:
            with np.errstate(all="ignore"):
                probe = term(*np.linspace(0.21, 0.29, self.n), **levels)
        except (ArithmeticError, ValueError):
            probe = [0] * self.n if self.n > 1 else 0
        if not _is_sequence(probe):
            return (from_callable(term, self.variables, f"g{j}"),)
        return tuple(
            from_callable(term, self.variables, f"g{j}_{i + 1}", i) for i in range(len(probe))
        )


def _is_sequence(value: Any) -> bool:
    if isinstance(value, np.ndarray):
        return value.ndim > 0
    return getattr(value, "is_Matrix", False) or (
        isinstance(value, Iterable) and not isinstance(value, str)
    )
