"""The exact sum with k and the parameters left free. This module imports SymPy.

There is one case for each class of k in which the shifts and the resonances stay the same, and one
for each single level that has a resonance of its own. In each, a product is summed by its factors.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import sympy

from toricspec import limits
from toricspec.errors import FunctionError, Reason
from toricspec.expressions import graph as ex
from toricspec.expressions.affine import as_affine
from toricspec.expressions.graph import Expr
from toricspec.expressions.printing import to_text
from toricspec.geometry.polytope import DelzantPolytope, factors_of
from toricspec.geometry.states import StateLattice
from toricspec.sums.exact.formulas import FreeLevelSum
from toricspec.sums.exact.monomials import Combination, Levels, in_k
from toricspec.sums.exact.ratios import SHORTER_FORMULA
from toricspec.sums.exact.resonance import FREE_FREQUENCY, Resonance, resonance_of
from toricspec.sums.exact.terms import with_exponentials
from toricspec.sums.exact.writing import write
from toricspec.text import notation

_NO_VALUES = (sympy.nan, sympy.zoo, sympy.oo, -sympy.oo)
_DOUBT = 1.5  # the factor by which the first cases may overstate the length of a formula
_ONE_CLASS = "Choose one class of k with --residue R (residue=R in Python)."


class LevelCase(NamedTuple):
    """The trace at some levels, and the delta of each of its denominators 1 - e^delta."""

    levels: Levels
    expression: Any
    deltas: list[Combination]


@dataclass(frozen=True)
class Cases:
    """The formulas of `single` levels, which take precedence, and those of `classes` of k.

    `resonant` holds the levels and classes at which an edge is resonant that is not always so.
    """

    single: list[LevelCase]
    classes: list[LevelCase]
    resonant: list[Levels]


def sum_by_cases(states: StateLattice, expression: Expr, residue: int | None) -> Cases:
    """The sum at every level, or in the class of `residue`. Raises `RouteError` if it has none."""
    parts = [
        FreeLevelSum(own, factor, limits.FORMULA_SECONDS)
        for own, factor in _separated(states, with_exponentials(expression))
    ]
    is_real = not any(
        c.has(sympy.I) or (c.is_number and not c.is_real) for c in _constants(expression)
    )
    seconds = sum(part.seconds() for part in parts)
    limits.require_time(seconds, limits.FORMULA_SECONDS, "of the formula", SHORTER_FORMULA)
    deltas = dict.fromkeys(delta for part in parts for delta in part.edge_exponents())
    resonances = {delta: resonance_of(delta) for delta in deltas}

    period = math.lcm(states.period, *(own.period for own in resonances.values()))
    if residue is None:
        limits.require(period, limits.FORMULA_CASES, "the period of the formula in k", _ONE_CLASS)
    residues = range(period) if residue is None else [residue % period]
    special = {k for own in resonances.values() for k in own.levels if k % period in residues}
    limits.require(
        len(special), limits.FORMULA_CASES, "the number of resonant levels", FREE_FREQUENCY
    )
    wanted = [*(Levels(k, 0) for k in sorted(special)), *(Levels(r, period) for r in residues)]
    remedy = _ONE_CLASS if len(residues) > 1 else SHORTER_FORMULA
    limits.require_time(len(wanted) * seconds, limits.FORMULA_SECONDS, "of the formula", remedy)

    cases, terms = [], 0
    for levels in wanted:
        case, count = _case(parts, resonances, levels, is_real)
        cases.append(case)
        terms += count
        # The cases are of like length, so that a few show whether all would be far too long.
        expected = terms * len(wanted) // len(cases)
        if terms > limits.FORMULA_TERMS or expected > _DOUBT * limits.FORMULA_TERMS:
            what = "the expected number of terms in the formula"
            limits.require(expected, limits.FORMULA_TERMS, what, remedy)
    single, classes = cases[: len(special)], cases[len(special) :]
    periodic = {
        Levels(r, own.period)
        for own in resonances.values()
        if own.period > 1
        for r in own.residues
        if residue is None or r == residue % own.period
    }
    resonant = [*wanted[: len(special)], *sorted(periodic)]
    return Cases(single, _least_period(classes) if residue is None else classes, resonant)


def _case(
    parts: list[FreeLevelSum], resonances: dict[Expr, Resonance], levels: Levels, is_real: bool
) -> tuple[LevelCase, int]:
    """The trace at some levels, and the number of its terms."""
    factors = []
    for part in parts:
        cones = part.cones(levels.residue, lambda delta: resonances[delta].holds(levels))
        plain = part.polynomials(levels.residue)
        factors.append(write(plain, cones, part.slopes(), levels, is_real))
    product = sympy.Mul(*(factor.expression for factor in factors))
    deltas = [delta for factor in factors for delta in factor.deltas]
    return LevelCase(levels, product, deltas), sum(factor.terms for factor in factors)


def _least_period(classes: list[LevelCase]) -> list[LevelCase]:
    formulas = [case.expression for case in classes]
    period = next(p for p in range(1, len(classes) + 1) if formulas[p:] + formulas[:p] == formulas)
    return [case._replace(levels=Levels(r, period)) for r, case in enumerate(classes[:period])]


def _constants(expression: Expr) -> Iterator[Any]:
    """The largest parts of F that are free of x, in SymPy, and the log a of each a^u."""
    constants = {item for item in ex.nodes([expression]) if not item.uses(ex.POSITION)}
    for item in ex.nodes([expression], constants):
        if item.op == "pow" and item not in constants:
            item = ex.apply("log", item.args[0])
        if not item.uses(ex.POSITION):
            yield in_k(item)


def require_finite(expression: Expr) -> None:
    """Refuse an F with a constant that has no value, such as log(0)."""
    for item in ex.nodes([expression]):
        if not item.uses(ex.POSITION) and in_k(item).has(*_NO_VALUES):
            raise FunctionError(
                f"the constant {notation.excerpt(to_text(item))} in F has no finite value.",
                reason=Reason.NOT_FINITE,
            )


def _separated(states: StateLattice, expression: Expr) -> list[tuple[StateLattice, Expr]]:
    """Polytopes and functions on them, the product of whose sums is that of the expression."""
    polytope = states.polytope
    if not isinstance(polytope, DelzantPolytope) or ex.degree(expression) is not None:
        return [(states, expression)]
    blocks = [set(factor.axes) for factor in factors_of(polytope)]
    factors = list(_factors(expression, polytope.dim))
    for factor in factors:
        axes = set(ex.coordinates_in(factor))
        if axes:
            joined = set().union(*(block for block in blocks if block & axes))
            blocks = [joined, *(block for block in blocks if not block & axes)]
    if len(blocks) == 1:
        return [(states, expression)]
    parts = []
    for block in sorted(map(sorted, blocks)):
        rows = [(b, *(normal[i] for i in block)) for b, *normal in polytope.inequalities]
        shape = DelzantPolytope.from_inequalities([row for row in rows if any(row[1:])])
        # The constants go with the first axis.
        own = ex.mul(*(u for u in factors if min(ex.coordinates_in(u), default=0) in block))
        renamed = {ex.coordinate(i): ex.coordinate(j) for j, i in enumerate(block)}
        parts.append((replace(states, polytope=shape), ex.substitute(own, renamed)))
    return parts


def _factors(expression: Expr, n: int) -> Iterator[Expr]:
    """The factors of a product, with one for each axis in the exponential of an affine form."""
    if expression.op == "scale":
        yield ex.number(expression.value)
        yield from _factors(expression.args[0], n)
    elif expression.op == "mul":
        for factor in expression.args:
            yield from _factors(factor, n)
    elif expression.op == "exp" and (affine := as_affine(expression.args[0], n)):
        yield ex.apply("exp", affine.constant)
        for i, slope in enumerate(affine.slopes):
            yield ex.apply("exp", slope * ex.coordinate(i))
    else:
        yield expression
