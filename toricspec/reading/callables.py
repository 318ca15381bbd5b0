"""Python callables as functions: called on blocks of points, and traced into expressions where that is possible."""

import inspect
import math
import numbers
import warnings
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from toricspec.arithmetic.doubles import FLOATS
from toricspec.errors import FunctionError
from toricspec.expressions import graph as ex
from toricspec.expressions.graph import Expr
from toricspec.reading.vocabulary import find_function
from toricspec.text import notation

_OPERATORS: dict[str, Callable[..., Expr]] = {
    "add": Expr.__add__,
    "subtract": Expr.__sub__,
    "multiply": Expr.__mul__,
    "divide": Expr.__truediv__,
    "negative": Expr.__neg__,
    "positive": lambda u: u,
    "reciprocal": lambda u: 1 / u,
    "float_power": ex.power,
}


def from_number(value: Any) -> Expr:
    """A Python number as an exact one. A float is the simple fraction, or multiple of pi, that rounds to it."""
    if isinstance(value, numbers.Rational):
        return ex.number(Fraction(int(value.numerator), int(value.denominator)))
    value = complex(value)
    if value.imag:
        return from_number(value.real) + from_number(value.imag) * ex.I
    x = value.real
    if not math.isfinite(x):
        raise FunctionError(f"the number {x} is not finite.")
    for unit, size, largest in ((ex.ONE, 1.0, 10_000), (ex.PI, math.pi, 64)):
        simple = Fraction(x / size).limit_denominator(largest)
        if abs(simple) < 10**4 and simple.numerator * size / simple.denominator == x:
            return simple * unit
    return ex.apply("exp", 1) if x == math.e else ex.number(Fraction(repr(x)))


class _UntraceableError(Exception):
    pass


class _Tracer(np.lib.mixins.NDArrayOperatorsMixin):
    """Stands in for a coordinate, and records what is done to it."""

    def __init__(self, expression: Expr) -> None:
        self.expression = expression

    def __array_ufunc__(
        self, ufunc: np.ufunc, method: str, *inputs: Any, out: Any = None, **options: Any
    ) -> Any:
        name = ufunc.__name__
        function = find_function(name)
        build = _OPERATORS.get(name) or (function and function.build)
        if name.startswith(("less", "greater", "equal", "not_equal")):
            raise _UntraceableError("it compares its arguments")
        if not build or method != "__call__" or options:
            raise _UntraceableError(f"it calls {name}, which has no rule for derivatives here")
        if any(np.ndim(item) for item in inputs):
            boxed = [np.array(item, dtype=object) for item in inputs]
            return np.frompyfunc(
                lambda *items: _Tracer(build(*map(_recorded, items))), len(inputs), 1
            )(*boxed)
        return _Tracer(build(*map(_recorded, inputs)))

    def __getattr__(self, name: str) -> Any:
        """NumPy applies exp to an array of objects by calling their method exp."""
        if name in ("real", "imag"):
            return _Tracer(ex.apply(name[:2], self.expression))
        if find_function(name) and hasattr(np, name):
            return lambda *others: getattr(np, name)(self, *others)
        raise AttributeError(name)

    def __bool__(self) -> bool:
        raise _UntraceableError("it branches on its arguments")

    def __float__(self) -> float:
        raise _UntraceableError(
            "it turns an argument into a plain number, as the functions of `math` do"
        )

    __complex__ = __int__ = __float__  # type: ignore[assignment]


def _recorded(value: Any) -> Expr:
    value = value.item() if isinstance(value, np.ndarray) else value
    return value.expression if isinstance(value, _Tracer) else from_number(value)


class PythonFunction:
    """One real or complex value of a callable; `component` picks it if the callable returns several.

    `keywords` name its last arguments. `body` is the traced expression in the arguments, as x_1, x_2, ..., or None,
    and then `obstacle` says why.
    """

    def __init__(
        self,
        function: Callable[..., Any],
        name: str,
        arity: int,
        keywords: Sequence[str],
        component: int | None,
    ) -> None:
        self.function, self.name, self.keywords, self.component = (
            function,
            name,
            keywords,
            component,
        )
        self.body: Expr | None = None
        self.obstacle = ""
        try:
            with warnings.catch_warnings(action="ignore"):
                body = _recorded(self._call([_Tracer(ex.coordinate(i)) for i in range(arity)]))
            self._confirm(body, arity)
            self.body = body
        except _UntraceableError as error:
            self.obstacle = str(error)
        except Exception as error:  # the user's code may fail in any way on a stand-in
            self.obstacle = f"on symbolic arguments it raises {type(error).__name__}"

    def __call__(self, *args: Any) -> np.ndarray:
        """The values on arrays: in one call if that gives what single calls give, otherwise point by point."""
        arrays = np.broadcast_arrays(*args)
        columns = [array.flatten() for array in arrays]
        size = len(columns[0])
        try:
            with np.errstate(all="ignore"):
                values = (
                    np.broadcast_to(self._call([column.copy() for column in columns]), size) + 0.0
                )
            probes = sorted({0, size // 3, size // 2, size - 1})
            sound = values.dtype in (float, complex) and _agree(
                values[probes], self._one_by_one(columns, probes)
            )
        except Exception:  # point by point, a real fault shows again, and is named
            sound = False
        return (values if sound else self._one_by_one(columns, range(size))).reshape(
            arrays[0].shape
        )

    def _call(self, args: Sequence[Any]) -> Any:
        positional = len(args) - len(self.keywords)
        result = self.function(
            *args[:positional], **dict(zip(self.keywords, args[positional:], strict=True))
        )
        return result if self.component is None else result[self.component]

    def _one_by_one(self, columns: Sequence[np.ndarray], places: Sequence[int]) -> np.ndarray:
        values = np.empty(len(places), dtype=complex)
        for i, place in enumerate(places):
            point = [column[place] for column in columns]
            try:
                with np.errstate(all="ignore"):
                    result = self._call(point)
                if np.asarray(result).dtype in (np.float16, np.float32, np.complex64):
                    raise TypeError("its value has less than double precision")
                values[i] = np.asarray(result).item() + 0
            except Exception as error:
                if not isinstance(error, ArithmeticError) and "math domain" not in str(error):
                    raise FunctionError(
                        f"the callable {self.name} gives no number at {notation.point(x.item() for x in point)}: "
                        f"{type(error).__name__}: {error}"
                    ) from error
                values[i] = np.nan
        return values if values.imag.any() else values.real

    def _confirm(self, body: Expr, arity: int) -> None:
        columns = list(
            np.random.default_rng(0).uniform(0, 1, (arity, 8)) * [0.1, 0.3, 0.5, 1, 1, 2, 6, -1]
        )
        called = self._one_by_one(columns, range(8))
        defined = np.isfinite(called)
        if not _agree(np.broadcast_to(FLOATS.evaluate(body, columns), 8)[defined], called[defined]):
            raise _UntraceableError("it gives other values on symbolic arguments than on numbers")


def _agree(first: np.ndarray, second: np.ndarray) -> bool:
    finite = np.isfinite(second)
    slack = 1e-12 * abs(second[finite]).max(initial=0)
    return bool(
        (np.isfinite(first) == finite).all()
        and np.allclose(first[finite], second[finite], 1e-9, slack)
    )


def from_callable(
    function: Callable[..., Any],
    variables: Sequence[Expr],
    name: str = "",
    component: int | None = None,
) -> Expr:
    """The node that calls `function(*variables)`, with k or hbar too if it has parameters of those names."""
    name = name or getattr(function, "__name__", "f").replace("<lambda>", "f")
    levels = level_keywords(function, len(variables), name)
    args = (*variables, *levels.values())
    return ex.node("call", args, PythonFunction(function, name, len(args), list(levels), component))


def level_keywords(function: Callable[..., Any], arity: int, name: str) -> dict[str, Expr]:
    """Which of k and hbar a callable asks for. Raises if it cannot take `arity` coordinates."""
    if isinstance(function, np.ufunc):
        signature = inspect.Signature(
            [
                inspect.Parameter(f"x{i + 1}", inspect.Parameter.POSITIONAL_ONLY)
                for i in range(function.nin)
            ]
        )
    else:
        try:
            signature = inspect.signature(function)
        except (TypeError, ValueError):
            return {}
    further = [p.name for p in list(signature.parameters.values())[arity:] if p.default is p.empty]
    levels = {key: symbol for key, symbol in (("k", ex.K), ("hbar", ex.HBAR)) if key in further}
    try:
        signature.bind(*range(arity), **levels)
    except TypeError:
        raise FunctionError(
            f"the callable {name}{signature} must take {notation.plural(arity, 'argument')}, one for each "
            "coordinate, and may take k or hbar after them."
        ) from None
    return levels
