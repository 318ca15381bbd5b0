"""Whatever users pass as a function, a parameter or a g-correction, read into expressions."""

import numbers
import sys
from collections.abc import Callable, Iterable, Mapping
from functools import lru_cache
from typing import Any

import numpy as np

from toricspec.arithmetic.doubles import FLOATS
from toricspec.cautions import caution
from toricspec.errors import FunctionError, Reason
from toricspec.expressions import graph as ex
from toricspec.expressions.graph import Expr
from toricspec.expressions.summand import VectorField
from toricspec.reading.floats import from_number
from toricspec.reading.parser import (
    parse,
    parse_list,
    unknown_name,
    variable_names,
    words_in,
)
from toricspec.reading.tokens import normalise
from toricspec.reading.vocabulary import CONSTANTS
from toricspec.text import notation

# A callable g is tried once, to count its components, with coordinates spread over this range.
_TRIAL_RANGE = (0.21, 0.29)
_KEPT_NAMES = 256


class WholeTerm(str):
    """A text that is one whole term of g, however few components it has."""


class Reader:
    """Reads functions of x_1..x_n and the parameters, and of the angles if they are allowed."""

    def __init__(
        self, n: int, params: Mapping[Any, Any] | None = None, angles: bool = False
    ) -> None:
        self.n = n
        self.variables = [ex.coordinate(i) for i in range(n)]
        if angles:
            self.variables += [ex.angle(i) for i in range(n)]
        self._is_summed = not angles  # a symbol is integrated, so that no single point matters
        self.names = variable_names(n, angles)
        if params is not None and not isinstance(params, Mapping):
            cause = "params must map names to values, as in {'beta': 0.5}."
            raise FunctionError(cause, reason=Reason.BAD_ARGUMENT)
        self._given: dict[str, Any] = {}  # the parameters, under the user's own names
        self._used: set[str] = set()
        later = set(map(plain_name, params or {}))
        for key, value in (params or {}).items():
            later.discard(plain_name(key))
            try:
                self._add_parameter(plain_name(key), value)
            except FunctionError as error:
                is_unknown = error.reason is Reason.UNKNOWN_NAME and isinstance(value, str)
                if is_unknown and (early := later & words_in(value)):
                    raise given_too_late(key, min(early), error.reason) from None
                raise
            self._given[str(key)] = value

    def sole_function(self, source: Any, symbolic: bool = False) -> Expr:
        """Like `function`, where nothing else is to be read with these parameters."""
        result = self.function(source, symbolic)
        self.warn_of_unused()
        return result

    def warn_of_unused(self, *others: "Reader") -> None:
        """Name the parameters that nothing has used. Call it when all has been read."""
        used = self._used.union(*(reader._used for reader in others))
        unused = [key for key in self._given if plain_name(key) not in used]
        if unused:
            kind = "parameter" if len(unused) == 1 else "parameters"
            caution(
                f"nothing uses the {kind} {notation.excerpt(', '.join(unused))}. Check the "
                "spelling; a callable gets a parameter if it has an argument of that name."
            )

    def function(self, source: Any, symbolic: bool = False) -> Expr:
        """Text, a number, a SymPy expression or a callable.

        Only with `symbolic` may SymPy symbols stay free.
        """
        result = self._convert(source)
        if result.uses(ex.PARAMETER):
            for item in ex.nodes([result]):
                if item.op == "parameter":
                    error = unknown_name(str(item.value), self.names)
                    if not symbolic or error.reason is not Reason.UNKNOWN_NAME:
                        raise error
        return result

    def correction(self, g: Any) -> tuple[VectorField, ...]:
        """The terms g_1, g_2, ... A single term need not be wrapped in a list.

        Each is text with commas, a sequence of n functions, or a callable with n values.
        """
        if g is None:
            return ()
        if not _is_sequence(g) or getattr(g, "is_Matrix", False):
            g = [g]
        terms = [self._components(term, j) for j, term in enumerate(g, 1)]
        is_grouped = any(_is_sequence(term) or isinstance(term, WholeTerm) for term in g)
        are_scalars = all(len(term) == 1 for term in terms) and not is_grouped
        if len(terms) == self.n and are_scalars:  # they are the components of g_1
            terms = [tuple(term[0] for term in terms)]
        for j, term in enumerate(terms, 1):
            if len(term) != self.n:
                example = ", ".join(["0"] * (self.n - 1) + ["x1"])
                raise FunctionError(
                    f"g{j} has {notation.plural(len(term), 'component')}, but the polytope has "
                    f"dimension {self.n}.",
                    f'Give {self.n}, separated by commas, as in "{example}".',
                    reason=Reason.BAD_ARGUMENT,
                )
        return tuple(terms)

    def _add_parameter(self, name: str, value: Any) -> None:
        if not name.isidentifier() or name.startswith("_"):
            cause = f"'{notation.excerpt(name)}' cannot name a parameter."
            raise FunctionError(cause, "Use a word such as beta.", reason=Reason.BAD_ARGUMENT)
        if name in self.names or name in CONSTANTS:
            cause = f"{name} already has a meaning, so it cannot be a parameter."
            raise FunctionError(cause, "Choose another name.", reason=Reason.BAD_ARGUMENT)
        self.names[name] = self.function(value, symbolic=True)
        if self.names[name].uses(ex.POSITION | ex.ANGLE):
            cause = f"the parameter {name} depends on the coordinates, but must be a constant."
            raise FunctionError(cause, reason=Reason.BAD_ARGUMENT)

    def _convert(self, source: Any) -> Expr:
        if isinstance(source, Expr):
            return source
        if isinstance(source, str):
            self._used |= words_in(source)
            return parse(source, self.names)
        if _is_sympy(source):
            return self._convert_sympy(source)
        if isinstance(source, numbers.Number):
            return from_number(source)
        if callable(source):
            from toricspec.reading.callables import name_of

            name = name_of(source)
            return self._called(source, name, self._keywords(source, name))
        raise FunctionError(
            "a function is text, a number, a SymPy expression or a callable, not "
            f"{type(source).__name__}.",
            reason=Reason.BAD_ARGUMENT,
        )

    def _convert_sympy(self, source: Any) -> Expr:
        import sympy

        from toricspec.expressions.symbolic import to_sympy
        from toricspec.reading.from_sympy import from_sympy, name_of_symbol

        if not isinstance(source, sympy.Lambda):
            result = from_sympy(source, self.names, may_jump=self._is_summed)
            self._used |= set(map(name_of_symbol, source.free_symbols))
            return result
        if len(source.variables) != len(self.variables):
            cause = f"the Lambda must take {notation.plural(len(self.variables), 'argument')}."
            raise FunctionError(cause, reason=Reason.BAD_ARGUMENT)
        return self._convert(source(*map(to_sympy, self.variables)))

    def _components(self, term: Any, j: int) -> VectorField:
        if isinstance(term, str):
            self._used |= words_in(term)
            term = parse_list(term, self.names)
        if _is_sequence(term):
            return tuple(map(self.function, term))
        if callable(term) and not _is_sympy(term):
            return self._components_of_callable(term, f"g{j}")
        return (self.function(term),)

    def _components_of_callable(self, term: Callable[..., Any], name: str) -> VectorField:
        keywords = self._keywords(term, name)
        levels = {key: 1.0 if isinstance(value, Expr) else value for key, value in keywords.items()}
        try:
            with np.errstate(all="ignore"):
                trial = term(*np.linspace(*_TRIAL_RANGE, self.n), **levels)
        except (ArithmeticError, ValueError):  # the point may be outside its domain
            trial = [0] * self.n if self.n > 1 else 0
        if not _is_sequence(trial):
            return (self._called(term, name, keywords),)
        return tuple(self._called(term, f"{name}_{i + 1}", keywords, i) for i in range(len(trial)))

    def _keywords(self, function: Callable[..., Any], name: str) -> dict[str, Any]:
        from toricspec.reading.signatures import keywords_of

        params = {
            key: _for_callable(value, self.names[plain_name(key)])
            for key, value in self._given.items()
        }
        keywords = keywords_of(function, len(self.variables), name, params)
        self._used |= set(map(plain_name, keywords))
        return keywords

    def _called(
        self,
        function: Callable[..., Any],
        name: str,
        keywords: Mapping[str, Any],
        component: int | None = None,
    ) -> Expr:
        from toricspec.reading.callables import from_callable

        return from_callable(function, self.variables, name, keywords, component, self._is_summed)


def given_too_late(key: Any, needed: str, reason: Reason) -> FunctionError:
    """The error for a parameter whose value uses one that comes after it."""
    return FunctionError(
        f"the value of {notation.excerpt(str(key))} uses {notation.excerpt(needed)}, which gets "
        "its own value only later.",
        "Change their order.",
        reason=reason,
    )


def plain_name(key: Any) -> str:
    """The name under which text knows a key of `params`."""
    return _normalised(str(key))


@lru_cache(maxsize=_KEPT_NAMES)
def _normalised(name: str) -> str:
    return normalise(name).strip()


def _for_callable(given: Any, value: Expr) -> Any:
    """A parameter as a Python number, unless only an expression can hold it exactly."""
    if isinstance(given, int | float | complex):
        return given
    if value.op == "number" and value.value.denominator == 1:
        return int(value.value)
    if value.uses(ex.VARYING | ex.PARAMETER):
        return value
    rounded = complex(FLOATS.evaluate(value))
    if rounded.imag:
        return rounded
    is_exact = np.isfinite(rounded) and from_number(rounded.real) is value
    return rounded.real if is_exact else value


def _is_sympy(value: Any) -> bool:
    return "sympy" in sys.modules and isinstance(value, sys.modules["sympy"].Basic)


def _is_sequence(value: Any) -> bool:
    if isinstance(value, np.ndarray):
        return value.ndim > 0
    if getattr(value, "is_Matrix", False):
        return True
    return isinstance(value, Iterable) and not isinstance(value, str)
