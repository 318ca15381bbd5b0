"""Machine vectors with Python's operators, which write LLVM instructions instead of computing.

No operation is reordered or fused unless the code says so; the results are those of IEEE arithmetic
on any processor.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from llvmlite import ir
from numba.core import cgutils

WIDTH = 16  # several registers' worth, so that independent operations overlap
DOUBLES = ir.VectorType(ir.DoubleType(), WIDTH)
INTEGERS = ir.VectorType(ir.IntType(64), WIDTH)


def _operator(
    on_doubles: str, on_integers: str, reflected: bool = False
) -> Callable[["Lanes", Any], "Lanes"]:
    def method(self: "Lanes", other: Any) -> "Lanes":
        left, right = self.value, self.like(other).value
        if reflected:
            left, right = right, left
        instruction = on_doubles if self.value.type == DOUBLES else on_integers
        return Lanes(self.builder, getattr(self.builder, instruction)(left, right))

    return method


def _comparison(sign: str) -> Callable[["Lanes", Any], "Lanes"]:
    def method(self: "Lanes", other: Any) -> "Lanes":
        truth = self.builder.fcmp_ordered(sign, self.value, self.like(other).value)
        return Lanes(self.builder, truth)

    return method


@dataclass(frozen=True, eq=False)
class Lanes:
    """WIDTH doubles, integers or truth values. A comparison with NaN is false."""

    builder: ir.IRBuilder
    value: ir.Value

    __add__ = __radd__ = _operator("fadd", "add")
    __mul__ = __rmul__ = _operator("fmul", "mul")
    __sub__, __rsub__ = _operator("fsub", "sub"), _operator("fsub", "sub", reflected=True)
    __truediv__, __rtruediv__ = _operator("fdiv", ""), _operator("fdiv", "", reflected=True)
    __lshift__, __rshift__ = _operator("", "shl"), _operator("", "ashr")
    __and__, __xor__ = _operator("", "and_"), _operator("", "xor")
    __lt__, __le__, __gt__, __ge__, equals = map(_comparison, ["<", "<=", ">", ">=", "=="])

    @staticmethod
    def splat(builder: ir.IRBuilder, scalar: ir.Value) -> "Lanes":
        """One double in every lane."""
        first = builder.insert_element(ir.Constant(DOUBLES, None), scalar, ir.IntType(32)(0))
        everywhere = ir.Constant(ir.VectorType(ir.IntType(32), WIDTH), None)
        return Lanes(builder, builder.shuffle_vector(first, first, everywhere))

    def like(self, other: Any) -> "Lanes":
        """A number in every lane, of the type of these. Lanes are returned as they are."""
        if isinstance(other, Lanes):
            return other
        return Lanes(self.builder, ir.Constant(self.value.type, [other] * WIDTH))

    def __neg__(self) -> "Lanes":
        return Lanes(self.builder, self.builder.fneg(self.value))

    def __abs__(self) -> "Lanes":
        return self.intrinsic("fabs")

    def intrinsic(self, name: str, *others: Any) -> "Lanes":
        """One of LLVM's functions of doubles, such as sqrt or floor."""
        signature = ir.FunctionType(DOUBLES, [DOUBLES] * (1 + len(others)))
        full_name = f"llvm.{name}.v{WIDTH}f64"
        function = cgutils.get_or_insert_function(self.builder.module, signature, full_name)
        arguments = [self.like(x).value for x in (self, *others)]
        return Lanes(self.builder, self.builder.call(function, arguments))

    def fma(self, factor: Any, term: Any) -> "Lanes":
        """self * factor + term, rounded once."""
        return self.intrinsic("fma", factor, term)

    def where(self, condition: "Lanes", otherwise: Any) -> "Lanes":
        """These lanes where the condition holds, and `otherwise` elsewhere."""
        chosen = self.builder.select(condition.value, self.value, self.like(otherwise).value)
        return Lanes(self.builder, chosen)

    def unless(self, condition: "Lanes", then: Any) -> "Lanes":
        """`then` where the condition holds, and these lanes elsewhere."""
        return self.like(then).where(condition, self)

    def reinterpreted(self) -> "Lanes":
        """The same bits, as integers if they were doubles and as doubles if they were integers."""
        other_type = INTEGERS if self.value.type == DOUBLES else DOUBLES
        return Lanes(self.builder, self.builder.bitcast(self.value, other_type))

    def each(self, function: Callable[[ir.Value], ir.Value]) -> "Lanes":
        """A scalar function applied lane by lane."""
        result = self.value
        for lane in map(ir.IntType(32), range(WIDTH)):
            scalar = function(self.builder.extract_element(self.value, lane))
            result = self.builder.insert_element(result, scalar, lane)
        return Lanes(self.builder, result)
