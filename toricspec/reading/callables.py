"""Python callables as functions: called on arrays, and traced into expressions if possible."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, partial
from typing import Any, NoReturn, Self

import numpy as np

from toricspec.arithmetic.doubles import FLOATS
from toricspec.cautions import caution
from toricspec.errors import FunctionError, Reason
from toricspec.expressions import graph as ex
from toricspec.expressions.graph import Expr
from toricspec.reading.floats import from_number
from toricspec.reading.travel import Lost, packed, unpacked
from toricspec.reading.vocabulary import find_function, mod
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
    "remainder": mod,
    "floor_divide": lambda u, v: ex.apply("floor", u / v),
}
# A traced formula is compared with its callable at one random point in a cube of each of these
# sizes, which cover both units and a negative side.
_TRIAL_SIZES = [0.1, 0.3, 0.5, 1, 1, 2, 6, -1]
# Two ways to the same values agree to this share of each, plus this share of the largest.
_RELATIVE_TOLERANCE, _TOLERANCE_OF_LARGEST = 1e-9, 1e-12
# To find points on a jump, each coordinate is moved by between one and two times the first share,
# which is more than the roundings of a short formula. A change above the second share of the
# largest value is then no slope that doubles can follow.
_NUDGE, _JUMP = 2.0**-46, 1e-8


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

    def __array_function__(self, function: Any, types: Any, args: Any, options: Any) -> Any:
        """NumPy's sinc is no ufunc, and has a factor pi. All else goes its usual way."""
        if function is np.sinc:
            return _Tracer(ex.apply("sinc", ex.PI * self.expression))
        return np.empty(0).__array_function__(function, (np.ndarray,), args, options)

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
    x_2, ..., or None, and then `obstacle` says why. With `may_jump`, a point at which a rounding
    decides the value gets a caution.
    """

    def __init__(
        self,
        function: Callable[..., Any],
        name: str,
        arity: int,
        keywords: Sequence[str],
        component: int | None,
        may_jump: bool,
    ) -> None:
        self.function: Callable[..., Any] | Lost = function
        self.arity = arity
        self.may_jump = may_jump
        self.name = name
        self.keywords = keywords
        self.component = component
        self.body: Expr | None = None
        self.obstacle = ""
        try:
            with np.errstate(all="ignore"):
                body = _recorded(self._call([_Tracer(ex.coordinate(i)) for i in range(arity)]))
            self._confirm(body, arity)
            self.body = body
        except _UntraceableError as error:
            self.obstacle = str(error)
        except Exception as error:  # the user's code may fail in any way on a stand-in
            self.obstacle = f"on symbolic arguments it raises {type(error).__name__}"

    def __getstate__(self) -> dict[str, Any]:
        """A formula stands for its callable. Any other callable travels if it can."""
        parcel = packed(self.function) if self.body is None else Lost("its formula replaces it")
        return vars(self) | {"function": parcel}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, function=unpacked(state["function"]))

    def __deepcopy__(self, memo: Any) -> Self:
        return self

    def __call__(self, *args: Any) -> np.ndarray:
        """The values on arrays: in one call if that is sound, and otherwise point by point."""
        arrays = np.broadcast_arrays(*args)
        if self.body is not None:
            return np.broadcast_to(FLOATS.evaluate(self.body, arrays), arrays[0].shape)
        if isinstance(self.function, Lost):
            raise FunctionError(
                f"the callable {self.name} cannot be sent to another process: "
                f"{self.function.why}. Nor can a formula stand for it, since {self.obstacle}.",
                "Define it with def at the top level of a module, write it as text, or use "
                "threads= in place of the executor.",
                reason=Reason.UNSUPPORTED,
            )
        columns = [array.flatten() for array in arrays]
        with np.errstate(all="ignore"):
            in_one_call = self._all_at_once(columns)
            values = self._one_by_one(columns) if in_one_call is None else in_one_call
            if self.may_jump:
                self._look_for_jumps(columns, values, in_blocks=in_one_call is not None)
        return values.reshape(arrays[0].shape)

    def _call(self, args: Sequence[Any]) -> Any:
        assert not isinstance(self.function, Lost)
        positional = len(args) - len(self.keywords)
        named = dict(zip(self.keywords, args[positional:], strict=True))
        result = self.function(*args[:positional], **named)
        return result if self.component is None else result[self.component]

    @cached_property
    def _may_be_elementwise(self) -> bool:
        """Whether it takes empty arrays.

        What fails on them looks at some entry on behalf of all. So does `np.vectorize`, which gives
        all values the type of the first, and so may cut them to integers.
        """
        return self._on_block([np.empty(0)] * self.arity) is not None

    def _on_block(self, columns: Sequence[np.ndarray]) -> np.ndarray | None:
        """The values from one call, or None unless that gives one double for each point."""
        try:
            values: np.ndarray = _as_array(self._call([column.copy() for column in columns])) + 0.0
        except Exception:  # point by point, a real fault shows again, and is named
            return None
        is_sound = values.shape == columns[0].shape and values.dtype in (float, complex)
        return values if is_sound else None

    def _all_at_once(self, columns: Sequence[np.ndarray]) -> np.ndarray | None:
        """The values from one call, or None if that fails or differs from a few single calls."""
        size = len(columns[0])
        values = self._on_block(columns) if size and self._may_be_elementwise else None
        if values is None:
            return None
        probes = sorted({0, size // 3, size // 2, size - 1, int(abs(values).argmax())})
        single = self._one_by_one([column[probes] for column in columns])
        return values if _agree(values[probes], single) else None

    def _one_by_one(
        self,
        columns: Sequence[np.ndarray],
        forgiven: tuple[type[Exception], ...] = (ArithmeticError,),
    ) -> np.ndarray:
        """The values, with NaN where the callable raises an error that is forgiven."""
        values = np.empty(len(columns[0]), dtype=complex)
        for i, point in enumerate(zip(*columns, strict=True)):
            try:
                values[i] = _as_number(self._call(point))
            except forgiven:
                values[i] = np.nan
            except Exception as error:
                raise self._failure(error, point) from error
        return values if values.imag.any() else values.real

    def _failure(self, error: Exception, point: Sequence[Any]) -> FunctionError:
        """A plain ValueError is how `math` and most other code say that there is no value."""
        where = notation.point(x.item() for x in point)
        quoted = f"{type(error).__name__}: {error}"
        if type(error) is ValueError:
            return FunctionError(
                f"the callable {self.name} is not finite at {where}, where it raises {quoted}.",
                "Move the singularity off that point, or mend the callable.",
                reason=Reason.NOT_FINITE,
            )
        cause = f"the callable {self.name} gives no number at {where}: {quoted}"
        return FunctionError(cause, reason=Reason.BAD_ARGUMENT)

    def _look_for_jumps(
        self, columns: Sequence[np.ndarray], values: np.ndarray, in_blocks: bool
    ) -> None:
        """Warn if a value changes as its point moves by a rounding, forwards or backwards."""
        n = len(columns) - len(self.keywords)
        largest = abs(values[np.isfinite(values)]).max(initial=0)
        for nudge in (_NUDGE, -_NUDGE):
            # The shares differ, so that the point also leaves a wall such as x = y.
            moved = [x * (1 + nudge * 2 ** (i / n)) for i, x in enumerate(columns[:n])]
            moved += columns[n:]
            nearby = self._on_block(moved) if in_blocks else None
            if nearby is None:
                nearby = self._one_by_one(moved, forgiven=(Exception,))  # it may have left P
            change = abs(nearby - values)
            if (change[np.isfinite(change)] > _JUMP * largest).any():
                caution(
                    f"the value of the callable {self.name} changes as a point moves by a "
                    "rounding, so the point may have fallen on the wrong side of a jump. The "
                    "stated error does not cover that. Text and SymPy are exact on jumps, with "
                    "step, floor or Piecewise."
                )
                return

    def _confirm(self, body: Expr, arity: int) -> None:
        """Make sure that the traced formula has the values of the callable."""
        size = len(_TRIAL_SIZES)
        columns = list(np.random.default_rng(0).uniform(0, 1, (arity, size)) * _TRIAL_SIZES)
        with np.errstate(all="ignore"):
            called = self._one_by_one(columns, forgiven=(ArithmeticError, ValueError))
        evaluated = np.broadcast_to(FLOATS.evaluate(body, columns), size)
        defined = np.isfinite(called)
        if not _agree(evaluated[defined], called[defined]):
            raise _UntraceableError("it gives other values on symbolic arguments than on numbers")


def _as_array(result: Any) -> np.ndarray:
    """What a callable has returned, with NaN for what it has masked."""
    if isinstance(result, np.ndarray) and hasattr(result, "mask"):
        return np.where(result.mask, np.nan, np.asarray(result))
    return np.asarray(result)


def _as_number(result: Any) -> Any:
    if isinstance(result, float):
        return result
    array = _as_array(result)
    if array.dtype in (np.float16, np.float32, np.complex64):
        raise TypeError("its value has less than double precision")
    if array.size != 1:
        raise TypeError(f"it returns {array.size} values in place of one")
    return array.item() + 0  # the sum fails for None and for text


def _agree(first: np.ndarray, second: np.ndarray) -> bool:
    finite = np.isfinite(second)
    if (np.isfinite(first) != finite).any():
        return False
    slack = _TOLERANCE_OF_LARGEST * abs(second[finite]).max(initial=0)
    return bool(np.allclose(first[finite], second[finite], _RELATIVE_TOLERANCE, slack))


def name_of(function: Callable[..., Any]) -> str:
    """What to call a callable in reports and messages."""
    return getattr(function, "__name__", "f").replace("<lambda>", "f")


def from_callable(
    function: Callable[..., Any],
    variables: Sequence[Expr],
    name: str,
    keywords: Mapping[str, Any],
    component: int | None = None,
    may_jump: bool = True,
) -> Expr:
    """The node that calls `function(*variables, **keywords)`.

    A keyword that is an expression becomes an argument of the node. Any other is passed as it is.
    """
    if isinstance(function, np.vectorize) and not function.otypes and not function.signature:
        function = function.pyfunc
    varying = {key: value for key, value in keywords.items() if isinstance(value, Expr)}
    fixed = {key: value for key, value in keywords.items() if key not in varying}
    args = (*variables, *varying.values())
    bound = partial(function, **fixed)
    called = PythonFunction(bound, name, len(args), list(varying), component, may_jump)
    return ex.node("call", args, called)
