"""What is summed over the points x of P: F(g(y; k)).

Here y is x in lattice units, and 2 pi x in symplectic ones.
"""

from dataclasses import dataclass
from functools import cached_property

from toricspec.expressions import graph as ex
from toricspec.expressions.graph import Expr
from toricspec.text.choices import require_choice

VectorField = tuple[Expr, ...]

_UNITS = {"symplectic": 2 * ex.PI, "lattice": ex.ONE}


def unit_of(units: str) -> Expr:
    """The factor y / x of a system of units."""
    require_choice(units, _UNITS, "units")
    return _UNITS[units]


@dataclass(frozen=True)
class Summand:
    """F and the terms g_1, g_2, ... as users wrote them, in the variables y of `units`."""

    n: int
    f: Expr
    g: tuple[VectorField, ...] = ()
    units: str = "lattice"

    def __post_init__(self) -> None:
        unit_of(self.units)

    @cached_property
    def eigenvalue(self) -> VectorField:
        """g(y; k) = y + g_1(y) hbar + g_2(y) hbar^2 + ..., as a function of x."""
        y = [unit_of(self.units) * ex.coordinate(i) for i in range(self.n)]
        return tuple(
            ex.add(y[i], *(ex.at(term[i], y) * ex.HBAR**j for j, term in enumerate(self.g, 1)))
            for i in range(self.n)
        )

    @cached_property
    def expression(self) -> Expr:
        """F(g(y; k)), as a function of x."""
        return ex.at(self.f, self.eigenvalue)
