"""Polynomials with rational coefficients as an arithmetic."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from flint import fmpq_mpoly_ctx

from toricspec.functions.arithmetic import Arithmetic
from toricspec.functions.expression import Expr
from toricspec.geometry.integers import to_flint


class Polynomials(Arithmetic):
    """Values are FLINT's polynomials over the rationals, in n variables. The only function is a positive power."""

    def __init__(self, n: int) -> None:
        self.ring = fmpq_mpoly_ctx.get(("x", n))

    def number(self, value: Fraction) -> Any:
        return self.ring.constant(to_flint(value))

    def function(self, item: Expr, args: Sequence[Any]) -> Any:
        return args[0] ** item.value
