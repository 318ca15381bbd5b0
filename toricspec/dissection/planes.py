"""Affine expressions whose zeros are a plane with a rational normal."""

from typing import Any, NamedTuple

from toricspec.expressions import graph as ex
from toricspec.expressions.affine import as_affine
from toricspec.expressions.graph import Expr
from toricspec.expressions.normal_form import normal
from toricspec.geometry.integers import Vector, primitive


class Plane(NamedTuple):
    """factor * (<normal, x> + offset). The normal is primitive, and the constants are any."""

    factor: Expr
    normal: Vector
    offset: Expr

    @property
    def form(self) -> Expr:
        """The expression without its factor."""
        return affine_form(self.offset, self.normal)


def affine_form(offset: ex.Operand, slopes: Vector) -> Expr:
    """offset + <slopes, x>."""
    return ex.add(offset, *(a * ex.coordinate(i) for i, a in enumerate(slopes)))


def as_plane(expression: Expr, n: int) -> Plane | None:
    """The plane of an expression, if it is affine and its slopes have rational ratios."""
    affine = as_affine(expression, n)
    if affine is None:
        return None
    sums = [{rest: c for c, rest in _terms(slope)} for slope in affine.slopes]
    first = next(filter(None, sums), None)
    if first is None:
        return None
    unit, size = next(iter(first.items()))
    ratios = [own.get(unit, 0) / size for own in sums]
    for ratio, own in zip(ratios, sums, strict=True):
        if own != {rest: ratio * c for rest, c in first.items() if ratio}:
            return None
    direction, length = primitive(ratios)
    factor = length * ex.add(*(c * rest for rest, c in first.items()))
    return Plane(factor, direction, _ratio(affine.constant, factor))


def _terms(constant: Expr) -> list[tuple[Any, Expr]]:
    return [pair for pair in map(ex.split_scale, ex.terms_of(normal(constant))) if pair[0]]


def _ratio(above: Expr, below: Expr) -> Expr:
    """The quotient, as a rational number if the two are sums that are proportional."""
    top, bottom = ({rest: c for c, rest in _terms(part)} for part in (above, below))
    if top.keys() == bottom.keys() and len({top[rest] / bottom[rest] for rest in top}) == 1:
        return ex.number(next(top[rest] / bottom[rest] for rest in top))
    return normal(above / below)
