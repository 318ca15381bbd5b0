"""Exact integrals of polynomials with rational coefficients over simplices, whose vertices may hold variables."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from flint import fmpq

from toricspec.functions import expression as ex
from toricspec.functions.expression import Expr
from toricspec.functions.polynomials import Polynomials


def is_rational_polynomial(f: Expr) -> bool:
    """Whether f is a polynomial in x with rational coefficients."""
    plain = ("number", "x", "add", "mul", "scale")
    return all(item.op in plain or (item.op == "ipow" and item.value > 0) for item in ex.nodes([f]))


class SimplexIntegrals(Polynomials):
    """Polynomials in the barycentric coordinates of a simplex of dimension `dim`, and in `variables` others."""

    def __init__(self, dim: int, variables: int = 0) -> None:
        self._corners = dim + 1
        super().__init__(self._corners + variables)
        self.variables = self.ring.gens()[self._corners :]

    def integral(self, f: Expr, vertices: Sequence[Sequence[Any]]) -> Any:
        """The integral of f over the simplex, taken to have volume 1 / dim!, by Dirichlet's formula

        integral of lambda^alpha = alpha! / (|alpha| + dim)!.
        """
        weights = self.ring.gens()[: self._corners]
        point = [sum(w * x for w, x in zip(weights, column, strict=True)) for column in zip(*vertices, strict=True)]
        total: dict[tuple[int, ...], Any] = defaultdict(fmpq)
        for powers, c in self.evaluate(f, point).terms():
            alpha = [int(a) for a in powers[: self._corners]]
            share = fmpq(math.prod(map(math.factorial, alpha)), math.factorial(sum(alpha) + self._corners - 1))
            total[(0,) * self._corners + powers[self._corners :]] += c * share
        return self.ring.from_dict(total)
