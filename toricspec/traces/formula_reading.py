"""A problem whose parameters may be left without a value. This module imports SymPy."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import sympy

from toricspec.errors import FunctionError, Reason, RouteError
from toricspec.expressions import graph as ex
from toricspec.expressions.graph import Expr
from toricspec.expressions.summand import Summand
from toricspec.geometry.kinds import require_delzant
from toricspec.reading.from_sympy import name_of_symbol
from toricspec.reading.reader import Reader, given_too_late
from toricspec.sums.exact.monomials import K
from toricspec.text import notation
from toricspec.traces.problem import Problem
from toricspec.typing import CorrectionLike, FunctionLike, Ordering, PolytopeLike, Units

_NAME_IT = (
    'To leave a parameter free, name it: --param beta, or params={"beta": None} in Python. '
    "--param beta=1 gives it a value."
)


class _FreeReader(Reader):
    """Lets symbols stay free in g too. A parameter may be z or theta, as one with a value may."""

    def __init__(self, n: int, params: Any) -> None:
        values = params.values() if isinstance(params, Mapping) else ()
        self._declared = {value for value in values if isinstance(value, Expr)}
        super().__init__(n, params)

    def function(self, source: Any, symbolic: bool = True) -> Expr:
        result = self._convert(source)
        for item in ex.nodes([result]):
            if item.op == "parameter" and item not in self._declared:
                super().function(item, symbolic=True)  # refuses a coordinate that does not exist
        return result


def read_with_symbols(
    polytope: PolytopeLike,
    f: FunctionLike,
    g: CorrectionLike,
    units: Units,
    half_form: bool,
    params: Any,
    symbol: FunctionLike | None,
    ordering: Ordering,
) -> tuple[Problem, Any]:
    """The problem, and the SymPy symbol for k, which is the user's own if there is one."""
    given = params.items() if isinstance(params, Mapping) else ()
    valued = {name_of_symbol(key) for key, value in given if value is not None}
    own = _symbols_by_name([f, g, symbol, params], valued)
    if given:
        params = _with_free_parameters(params, own)
    if _is_toeplitz(g):
        raise RouteError(
            "there is no formula with g = toeplitz, whose eigenvalues are integrals.",
            "Use `trace` for one level, or the expansion for large k.",
            reason=Reason.NO_CLOSED_FORM,
        )
    # This checks the polytope and how the options combine. The functions are put in below.
    if symbol is None:
        blank = Problem.read(polytope, 0, None, units, half_form, None, None, ordering)
    else:
        blank = Problem.read(polytope, 0, g, units, half_form, None, 0, ordering)
    with _naming_parameters():
        if symbol is None:
            reader = _FreeReader(blank.summand.n, params)
            summand = Summand(blank.summand.n, reader.function(f), reader.correction(g), units)
            reader.warn_of_unused()
            correction = replace(blank.correction, summand=summand)
        else:
            correction = _with_symbol(blank, f, symbol, units, params)
    return replace(blank, correction=correction), own.get("k", K)


def _is_toeplitz(g: Any) -> bool:
    return any(isinstance(term, str) and term.strip().lower() == "toeplitz" for term in _items(g))


@contextmanager
def _naming_parameters() -> Iterator[None]:
    """Give the refusal of an unknown name the remedy that suits a formula."""
    try:
        yield
    except FunctionError as error:
        if error.reason is not Reason.UNKNOWN_NAME:
            raise
        raise FunctionError(error.cause, _NAME_IT, reason=error.reason) from None


def _with_symbol(
    blank: Problem, f: FunctionLike, symbol: FunctionLike, units: Units, params: Any
) -> Any:
    from toricspec.operators.symbol_names import symbol_reader  # loads the operators

    polytope = require_delzant(blank.states.polytope, "the Toeplitz operators")
    of_symbol, of_function = symbol_reader(polytope, params, units), _FreeReader(1, params)
    operator: Any = blank.correction
    operator = replace(
        operator,
        symbol=of_symbol.function(symbol, symbolic=True),
        summand=Summand(1, of_function.function(f)),
        written=symbol if isinstance(symbol, str) else "",
    )
    of_function.warn_of_unused(of_symbol)
    return operator


def _with_free_parameters(params: Mapping[Any, Any], own: Mapping[str, Any]) -> dict[Any, Any]:
    """The parameters with a symbol for each None. Those come first, so that values may use them."""
    free = {}
    for key, value in params.items():
        if value is None:
            symbol = own.get(name_of_symbol(key), sympy.Symbol(str(key).strip()))
            free[key] = ex.node("parameter", value=symbol)
    given = {key: value for key, value in params.items() if value is not None}
    later = set(map(name_of_symbol, given))
    for key, value in given.items():
        later.discard(name_of_symbol(key))
        if early := later.intersection(map(name_of_symbol, _symbols_in(value))):
            raise given_too_late(key, min(early), Reason.AMBIGUOUS)
    return free | given


def _symbols_by_name(arguments: list[Any], valued: set[str]) -> dict[str, Any]:
    """The user's SymPy symbols. Refuses two of one name, unless that name is given a value."""
    found: dict[str, Any] = {}
    for symbol in _symbols_in(arguments):
        name = name_of_symbol(symbol)
        if found.setdefault(name, symbol) != symbol and name not in valued:
            raise FunctionError(
                f"two different SymPy symbols have the name {notation.excerpt(name)}.",
                "Use one symbol, with the same assumptions, everywhere.",
                reason=Reason.AMBIGUOUS,
            )
    return found


def _symbols_in(argument: Any) -> Iterator[Any]:
    for item in _items(argument):
        if isinstance(item, sympy.Basic | sympy.MatrixBase):
            yield from sorted(item.free_symbols, key=str)


def _items(argument: Any) -> Iterator[Any]:
    """An argument, or what it holds if it is a mapping or a list."""
    if isinstance(argument, Mapping):
        argument = [*argument, *argument.values()]
    if isinstance(argument, list | tuple):
        for part in argument:
            yield from _items(part)
    else:
        yield argument
