"""Expressions multiplied out, so that a polynomial identity shows as an exact zero."""

from collections import Counter, defaultdict
from fractions import Fraction

from toricspec.expressions import graph as ex
from toricspec.expressions.graph import Expr
from toricspec.expressions.identities import by_identities

# The coefficient of each product of powers of atoms, which are the nodes that are no polynomials.
_Product = frozenset[tuple[Expr, int]]
_Expanded = dict[_Product, Fraction]

_MOST_PAIRS = 2_000  # of terms in one product; a larger one stays an atom
_HIGHEST_POWER = 30


def normal(expression: Expr) -> Expr:
    """The same value, as a sum of products in a fixed order, inside every function too."""
    rank: dict[Expr, int] = {}

    def written(terms: _Expanded) -> Expr:
        ordered = sorted(
            (sorted((rank[atom], p, atom) for atom, p in product), c)
            for product, c in terms.items()
        )
        return ex.add(*(ex.mul(c, *(atom**p for _, p, atom in own)) for own, c in ordered))

    def as_atom(item: Expr) -> _Expanded:
        if item.op == "number":
            return {frozenset(): item.value} if item.value else {}
        factor, rest = ex.split_scale(item)
        rank.setdefault(rest, len(rank))
        return {frozenset([(rest, 1)]): factor}

    done: dict[Expr, _Expanded] = {}
    for item in ex.nodes([expression]):
        args = [done[arg] for arg in item.args]
        found = _multiplied_out(item, args)
        if found is None:
            found = as_atom(by_identities(ex.rebuild(item, map(written, args))))
        done[item] = found
    return written(done[expression])


def _multiplied_out(item: Expr, args: list[_Expanded]) -> _Expanded | None:
    match item.op:
        case "add":
            total: _Expanded = defaultdict(Fraction)
            for terms in args:
                for product, c in terms.items():
                    total[product] += c
            return {product: c for product, c in total.items() if c}
        case "scale":
            return {product: c * item.value for product, c in args[0].items()}
        case "mul":
            return _product(args)
        case "ipow" if abs(item.value) > _HIGHEST_POWER:
            return None
        case "ipow" if len(args[0]) == 1:
            ((product, c),) = args[0].items()
            return {frozenset((atom, p * item.value) for atom, p in product): c**item.value}
        case "ipow" if item.value > 0:
            return _product(args * item.value)
    return None


def _product(factors: list[_Expanded]) -> _Expanded | None:
    total = factors[0]
    for factor in factors[1:]:
        if len(total) * len(factor) > _MOST_PAIRS:
            return None
        total = _times(total, factor)
    return total


def _times(left: _Expanded, right: _Expanded) -> _Expanded:
    total: _Expanded = defaultdict(Fraction)
    for first, a in left.items():
        for second, b in right.items():
            powers = Counter(dict(first))
            powers.update(dict(second))
            total[frozenset(pair for pair in powers.items() if pair[1])] += a * b
    return {product: c for product, c in total.items() if c}
