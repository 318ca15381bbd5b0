"""Python callables as functions: called on arrays, and traced into expressions if possible."""

import inspect
import warnings
from collections.abc import Callable, Sequence
from typing import Any, NoReturn

import numpy as np

from toricspec.arithmetic.doubles import FLOATS
from toricspec.errors import FunctionError, Reason
from toricspec.expressions import graph as ex
from toricspec.expressions.graph import Expr
from toricspec.reading.domain_errors import is_domain_error
from toricspec.reading.floats import from_number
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
# A traced formula is compared with its callable at one random point in a cube of each of these
# sizes, which cover both units and a negative side.
_TRIAL_SIZES = [0.1, 0.3, 0.5, 1, 1, 2, 6, -1]
# Two ways to the same values agree to this share of each, plus this share of the largest.
_RELATIVE_TOLERANCE, _TOLERANCE_OF_LARGEST = 1e-9, 1e-12


class _UntraceableError(Exception):
    """A callable does something that no expression records. The message says what."""


class _Tracer(np.lib.mixins.NDArrayOperatorsMixin):
    """Stands in for a coordinate, and records what is done to it."""

    def __init__(self, expression: Expr) -> None:
        self.expression = expression

    def __array_ufunc__(
        self, ufunc: np.ufunc, method: str, *inputs: Any, out: Any = None, **options: Any
    ) -> Any:
        name = ufunc.__name__
        if name.startswith(("less", "greater", "equal", "not_equal")):
            raise _UntraceableError("it compares its arguments")
        function = find_function(name)
        build = function.build if function else _OPERATORS.get(name)
        if build is None or method != "__call__" or options:
            raise _UntraceableError(f"it calls {name}, which has no rule for derivatives here")

        def record(*items: Any) -> _Tracer:
            return _Tracer(build(*map(_recorded, items)))

        if any(np.ndim(item) for item in inputs):
            boxed = [np.array(item, dtype=object) for item in inputs]
            return np.frompyfunc(record, len(inputs), 1)(*boxed)
        return record(*inputs)

    def __getattr__(self, name: str) -> Any:
        """NumPy applies exp to an array of objects by calling their method exp."""
        if name in ("real", "imag"):
            return _Tracer(ex.apply(name[:2], self.expression))
        if find_function(name) and hasattr(np, name):
            return lambda *others: getattr(np, name)(self, *others)
        raise AttributeError(name)

    def __bool__(self) -> bool:
        raise _UntraceableError("it branches on its arguments")

    def __float__(self) -> NoReturn:
        raise _UntraceableError(
            "it turns an argument into a plain number, as the functions of `math` do"
        )

    __complex__ = __int__ = __float__


def _recorded(value: Any) -> Expr:
    value = value.item() if isinstance(value, np.ndarray) else value
    return value.expression if isinstance(value, _Tracer) else from_number(value)


class PythonFunction:
    """One real or complex value of a callable; `component` picks it if there are several.

    `keywords` name its last arguments. `body` is the traced expression in the arguments, as x_1,
    x_2, ..., or None, and then `obstacle` says why.
    """

    def __init__(
        self,
        function: Callable[..., Any],
        name: str,
        arity: int,
        keywords: Sequence[str],
        component: int | None,
    ) -> None:
        self.function = function
        self.name = name
        self.keywords = keywords
        self.component = component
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
        """The values on arrays: in one call if that is sound, and otherwise point by point."""
        arrays = np.broadcast_arrays(*args)
        columns = [array.flatten() for array in arrays]
        values = self._all_at_once(columns)
        if values is None:
            values = self._one_by_one(columns, range(len(columns[0])))
        return values.reshape(arrays[0].shape)

    def _call(self, args: Sequence[Any]) -> Any:
        positional = len(args) - len(self.keywords)
        named = dict(zip(self.keywords, args[positional:], strict=True))
        result = self.function(*args[:positional], **named)
        return result if self.component is None else result[self.component]

    def _all_at_once(self, columns: Sequence[np.ndarray]) -> np.ndarray | None:
        """The values from one call, or None if that fails or differs from a few single calls."""
        size = len(columns[0])
        probes = sorted({0, size // 3, size // 2, size - 1})
        try:
            with np.errstate(all="ignore"):
                result = self._call([column.copy() for column in columns])
                values = np.broadcast_to(result, size) + 0.0
            if values.dtype not in (float, complex):
                return None
            return values if _agree(values[probes], self._one_by_one(columns, probes)) else None
        except Exception:  # point by point, a real fault shows again, and is named
            return None

    def _one_by_one(self, columns: Sequence[np.ndarray], places: Sequence[int]) -> np.ndarray:
        """The values at these places, with NaN where the arithmetic has none."""
        values = np.empty(len(places), dtype=complex)
        for i, place in enumerate(places):
            point = [column[place] for column in columns]
            try:
                with np.errstate(all="ignore"):
                    result = np.asarray(self._call(point))
                if result.dtype in (np.float16, np.float32, np.complex64):
                    raise TypeError("its value has less than double precision")
                values[i] = result.item() + 0  # the sum fails for None and for text
            except Exception as error:
                if not isinstance(error, ArithmeticError) and not is_domain_error(error):
                    where = notation.point(x.item() for x in point)
                    raise FunctionError(
                        f"the callable {self.name} gives no number at {where}: "
                        f"{type(error).__name__}: {error}",
                        reason=Reason.BAD_ARGUMENT,
                    ) from error
                values[i] = np.nan
        return values if values.imag.any() else values.real

    def _confirm(self, body: Expr, arity: int) -> None:
        """Make sure that the traced formula has the values of the callable."""
        size = len(_TRIAL_SIZES)
        columns = list(np.random.default_rng(0).uniform(0, 1, (arity, size)) * _TRIAL_SIZES)
        called = self._one_by_one(columns, range(size))
        evaluated = np.broadcast_to(FLOATS.evaluate(body, columns), size)
        defined = np.isfinite(called)
        if not _agree(evaluated[defined], called[defined]):
            raise _UntraceableError("it gives other values on symbolic arguments than on numbers")


def _agree(first: np.ndarray, second: np.ndarray) -> bool:
    finite = np.isfinite(second)
    if (np.isfinite(first) != finite).any():
        return False
    slack = _TOLERANCE_OF_LARGEST * abs(second[finite]).max(initial=0)
    return bool(np.allclose(first[finite], second[finite], _RELATIVE_TOLERANCE, slack))


def from_callable(
    function: Callable[..., Any],
    variables: Sequence[Expr],
    name: str = "",
    component: int | None = None,
) -> Expr:
    """The node that calls `function(*variables)`, with k or hbar too if it asks for them."""
    name = name or getattr(function, "__name__", "f").replace("<lambda>", "f")
    levels = level_keywords(function, len(variables), name)
    args = (*variables, *levels.values())
    return ex.node("call", args, PythonFunction(function, name, len(args), list(levels), component))


def level_keywords(function: Callable[..., Any], arity: int, name: str) -> dict[str, Expr]:
    """Which of k and hbar a callable asks for. Raises if it cannot take `arity` coordinates."""
    if isinstance(function, np.ufunc):
        kind = inspect.Parameter.POSITIONAL_ONLY
        inputs = [inspect.Parameter(f"x{i + 1}", kind) for i in range(function.nin)]
        signature = inspect.Signature(inputs)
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
            f"the callable {name}{signature} must take {notation.plural(arity, 'argument')}, one "
            "for each coordinate, and may take k or hbar after them.",
            reason=Reason.BAD_ARGUMENT,
        ) from None
    return levels
