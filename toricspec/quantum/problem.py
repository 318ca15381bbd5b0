"""A trace to be found, read from what the user gave: the polytope, F, g, the units and half-forms."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from toricspec import notation
from toricspec.errors import FunctionError
from toricspec.formats.source import polytope as read_polytope
from toricspec.functions import expression as ex
from toricspec.functions.callables import traced
from toricspec.functions.reading import Reader
from toricspec.functions.summand import Summand, unit_of
from toricspec.geometry.lattice import require_spin
from toricspec.geometry.polytope import DelzantPolytope, skeleton_of
from toricspec.quantum.operators.correction import correction_terms

_UNITS = {"symplectic": "symplectic: F and g see 2*pi*x, for x in P", "lattice": "lattice: F and g see x in P"}


@dataclass(frozen=True)
class Problem:
    """With `toeplitz`, g comes from the operators themselves, and `summand` has none."""

    polytope: DelzantPolytope
    summand: Summand
    half_form: bool = False
    toeplitz: bool = False

    @classmethod
    def read(
        cls, polytope: Any, f: Any, g: Any, units: str, half_form: bool, params: Mapping[Any, Any] | None
    ) -> "Problem":
        """Read and check everything that can be checked without computing."""
        shape = read_polytope(polytope)
        reader = Reader(shape.dim, params)
        toeplitz = _asks_for_toeplitz(g)
        if toeplitz and half_form:
            raise FunctionError(
                "g = toeplitz cannot be combined with half-forms: the operators are built for sections of L^k alone. "
                "Leave out one of the two."
            )
        if half_form:
            require_spin(shape)
        summand = Summand(
            shape.dim, reader.function(f, symbolic=True), reader.correction(None if toeplitz else g), units
        )
        problem = cls(shape, summand, bool(half_form), toeplitz)
        if problem.is_symbolic and (toeplitz or summand.f not in ex.degrees(summand.f)):
            names = ", ".join(str(item) for item in ex.nodes([summand.f]) if item.op == "parameter")
            raise FunctionError(
                f"F holds {notation.excerpt(names)} with no value. A symbol may stay free only in a polynomial F, and "
                "without g = toeplitz; otherwise give it a number with params=."
            )
        return problem

    @property
    def is_symbolic(self) -> bool:
        """Whether F has parameters without a value."""
        return bool(self.summand.f.uses & ex.PARAMETER)

    @cached_property
    def is_complex(self) -> bool:
        """Whether F is written as a complex function, so that its trace is given as a complex number."""
        return ex.is_complex(traced(self.summand.expression, strict=False))

    def require_numbers(self) -> None:
        """Refuse parameters without a value, naming one."""
        Reader(self.polytope.dim).function(self.summand.f)

    def summand_to_order(self, order: int) -> Summand:
        """The summand, with the operators' own g_1, ..., g_order if g comes from them."""
        if not self.toeplitz:
            return self.summand
        n = self.polytope.dim
        in_lattice_units = ex.at(self.summand.f, [unit_of(self.summand.units) * ex.coordinate(i) for i in range(n)])
        return Summand(n, in_lattice_units, correction_terms(self.polytope, order) if order else ())

    def heading(self) -> list[tuple[str, str]]:
        """The problem as it was understood, for the top of a report."""
        lines = [("Manifold", describe(self.polytope, self.half_form)), ("Units", _UNITS[self.summand.units])]
        lines.append(("F", notation.excerpt(str(self.summand.f), 400)))
        if self.toeplitz:
            lines.append(("g", "that of the Toeplitz operators of Guillemin's metric"))
        terms = (f"g{j} = ({notation.excerpt(', '.join(map(str, g)), 200)})" for j, g in enumerate(self.summand.g, 1))
        return lines + [("g", ",  ".join(terms))] * bool(self.summand.g)


def _asks_for_toeplitz(g: Any) -> bool:
    terms = [g] if isinstance(g, str) else g if isinstance(g, list | tuple) else []
    asks = any(isinstance(term, str) and term.strip().lower() == "toeplitz" for term in terms)
    if asks and len(terms) > 1:
        raise FunctionError("g = toeplitz supplies every term of g, so it cannot be given together with others.")
    return asks


def describe(polytope: DelzantPolytope, half_form: bool = False) -> str:
    """The manifold in one line."""
    says_no_more = polytope.name in ("", polytope.manifold) or re.fullmatch(r"Hirzebruch\([1-9]\d*\)", polytope.name)
    name = polytope.manifold if says_no_more else f"{polytope.name}: {polytope.manifold}"
    return f"{name}, of complex dimension {polytope.dim}{', with half-forms' * half_form}"


def lattice_notes(polytope: DelzantPolytope) -> tuple[str, ...]:
    """A remark for polytopes whose states are not the integer points of kP."""
    origin = skeleton_of(polytope).origin
    if all(a.denominator == 1 for a in origin):
        return ()
    return (
        f"the vertices are not integers. The points of level k are counted from the vertex {notation.point(origin)} "
        "in steps of 1/k, so their number may differ from that of the integer points of kP.",
    )
