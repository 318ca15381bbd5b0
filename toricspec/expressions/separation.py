"""A function of x and of scanned parameters, arranged so that each part is computed only once.

In exp(-beta (x^2 + x y)), the energy x^2 + x y depends on the point alone, and -beta on the
parameters alone. Only their product and its exponential are left for each pair of the two.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from toricspec.expressions import graph as ex
from toricspec.expressions.graph import Expr


class Separation(NamedTuple):
    """Expressions, with their largest parts that use only the point, and only the parameters."""

    expressions: tuple[Expr, ...]
    of_point: tuple[Expr, ...]  # the most deeply nested first
    of_parameters: tuple[Expr, ...]  # constants too


def is_of_point(item: Expr) -> bool:
    """Whether it depends on the point, and on no scanned parameter."""
    return item.uses(ex.POSITION) and not item.uses(ex.SCANNED)


def separate(expressions: Sequence[Expr]) -> Separation:
    """The same functions, with the operands of each sum and product gathered by what they use."""
    done: dict[Expr, Expr] = {}
    for item in ex.nodes(expressions):
        if not _is_mixed(item):
            done[item] = item
            continue
        rebuilt = ex.node(item.op, tuple(done[arg] for arg in item.args), item.value)
        if item.op == "add":
            rebuilt = _gathered("add", list(_terms(rebuilt)))
        elif item.op in ("mul", "scale"):
            rebuilt = _gathered("mul", list(_factors(rebuilt)))
        done[item] = rebuilt
    roots = tuple(done[expression] for expression in expressions)
    depths = _depths(roots)
    parts = sorted((item for item in depths if not _is_mixed(item)), key=lambda own: -depths[own])
    return Separation(
        roots,
        tuple(part for part in parts if is_of_point(part)),
        tuple(part for part in parts if not is_of_point(part)),
    )


def _is_mixed(item: Expr) -> bool:
    return item.uses(ex.POSITION) and item.uses(ex.SCANNED)


def _terms(total: Expr) -> Iterator[Expr]:
    for arg in total.args:
        yield from arg.args if arg.op == "add" and _is_mixed(arg) else [arg]


def _factors(product: Expr) -> Iterator[Expr]:
    if product.op == "scale":
        yield ex.number(product.value)
    for arg in product.args:
        yield from arg.args if arg.op == "mul" and _is_mixed(arg) else [arg]


def _gathered(op: str, operands: list[Expr]) -> Expr:
    """A bare node, since the constructors would draw a rational factor out of its group again."""
    join = ex.add if op == "add" else ex.mul
    groups = (
        [item for item in operands if not item.uses(ex.POSITION)],
        [item for item in operands if is_of_point(item)],
    )
    parts = [*(join(*group) for group in groups if group), *filter(_is_mixed, operands)]
    return ex.node(op, tuple(parts)) if len(parts) > 1 else parts[0]


def _depths(roots: Sequence[Expr]) -> dict[Expr, int]:
    """How far below the roots each mixed node lies, and each of their arguments."""
    depths = dict.fromkeys(roots, 0)
    for item in reversed(ex.nodes(roots)):
        if _is_mixed(item):
            for arg in item.args:
                depths[arg] = max(depths.get(arg, 0), depths[item] + 1)
    return depths
