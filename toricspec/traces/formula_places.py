"""Where a formula is 0/0, and where F itself is singular. This module imports SymPy."""

from collections.abc import Iterable
from typing import Any

import sympy

from toricspec.expressions import graph as ex
from toricspec.expressions.graph import Expr
from toricspec.expressions.primitives import hazards
from toricspec.expressions.records import Fault
from toricspec.sums.exact.cases import Cases
from toricspec.sums.exact.monomials import WHOLE_K, Combination, K, Levels, factored, in_k, ratio_of
from toricspec.sums.exact.resonance import is_decided, whole_roots
from toricspec.sums.exact.terms import with_exponentials


def vanishing_denominators(cases: Cases) -> list[Combination]:
    """The deltas for which e^delta = 1 makes the formula 0/0. None is implied by another."""
    general = _distinct(delta for case in cases.classes for delta in case.deltas)
    found = list(general)
    for levels, _, deltas in cases.single:
        here = [levels.reduced(factored(own).xreplace({K: levels.residue})) for own in general]
        found += [delta for delta in deltas if not any(_divides(delta, own) for own in here)]
    return _distinct(found)


def _distinct(deltas: Iterable[Combination]) -> list[Combination]:
    alike: dict[frozenset[Any], list[Combination]] = {}
    for delta in filter(_may_vanish, deltas):
        kept = alike.setdefault(frozenset(delta), [])
        if not any(_divides(delta, own) for own in kept):
            kept[:] = [*(own for own in kept if not _divides(own, delta)), delta]
    return [delta for kept in alike.values() for delta in kept]


def _may_vanish(delta: Combination) -> bool:
    """Whether 1 - e^delta may vanish at a level that has no case of its own."""
    symbols = set().union(*(monomial.free_symbols for monomial in delta))
    if symbols != {K}:
        return bool(symbols)
    return not is_decided(delta) and not factored(delta).xreplace({K: WHOLE_K}).is_nonzero


def _divides(delta: Combination, other: Combination) -> bool:
    """Whether the other is a whole multiple of delta."""
    ratio = ratio_of(other, delta)
    return ratio is not None and ratio.denominator == 1


def own_singularities(expression: Expr) -> list[Any]:
    """The expressions in k and the parameters at whose zeros F has a pole or a logarithm."""
    gaps = []
    written = set(ex.nodes([expression]))  # not the log a of a^x, which may be finite at a = 0
    for item in ex.nodes([expression, with_exponentials(expression)]):
        if item.uses(ex.PARAMETER | ex.LEVEL) and not item.uses(ex.POSITION):
            is_infinite = item in written and (item.op == "log" or _is_negative_power(item))
            for hazard in hazards(item, real=True):
                if is_infinite or hazard.kind is Fault.POLE:
                    gaps += sympy.Mul.make_args(in_k(hazard.gap))
    found = []
    for gap in (u.base if u.is_Pow and u.exp.is_positive else u for u in gaps):
        levels = whole_roots(gap)
        if levels is not None:
            found += [K - k for k in sorted(levels)]
        elif gap.free_symbols and _may_be_zero(gap):
            found.append(gap)
    return list(dict.fromkeys(found))


def _is_negative_power(item: Expr) -> bool:
    """Whether it is a power whose exponent may be negative."""
    return item.op == "pow" and not in_k(item.args[1], WHOLE_K).is_positive


def _may_be_zero(gap: Any) -> bool:
    never = isinstance(gap, sympy.exp) or (gap.is_Pow and gap.exp.is_negative)
    return not never and not gap.xreplace({K: WHOLE_K}).is_nonzero


def condition(levels: Levels) -> Any:
    """That k is one of these levels."""
    return sympy.Eq(sympy.Mod(K, levels.period) if levels.period else K, levels.residue)
