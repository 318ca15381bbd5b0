"""The least that an expansion will cost, counted as its faces are listed, to refuse it early."""

import math
from collections.abc import Sequence

from toricspec import costs, limits
from toricspec.asymptotics import local_series
from toricspec.asymptotics.face_integrand import AXIS_OPERATIONS
from toricspec.asymptotics.face_operators import InnerProduct, gram_matrix
from toricspec.expressions import graph as ex
from toricspec.expressions.graph import Expr
from toricspec.geometry.base import face_count
from toricspec.geometry.faces import Face
from toricspec.geometry.integers import Vector
from toricspec.geometry.states import StateLattice
from toricspec.integration.rules import ladder
from toricspec.integration.triangulation import Triangulation

REMEDY = "Lower the order, or use the exact or the direct sum."


def affordable_faces(
    states: StateLattice,
    triangulation: Triangulation,
    walls: frozenset[Vector] | None,
    phis: Sequence[Expr],
    degree: int | None,
    digits: int | None,
    product: InnerProduct,
    budget: float,
) -> list[list[Face]]:
    """The faces that take part, by codimension. `degree` is that of the phi_j, if they have one."""
    polytope, top = triangulation.polytope, len(phis) - 1
    counts = [face_count(polytope, m) for m in range(min(top, polytope.dim) + 1)]
    limits.require(sum(counts), limits.FACES, "the number of faces", REMEDY)
    products = _new_products(phis)
    total = costs.FACE * sum(counts)

    def charge(seconds: float) -> None:
        nonlocal total
        total += seconds
        limits.require_time(total, budget, "of the expansion", REMEDY)

    def price(m: int, cells: int) -> float:
        return _first_rules(polytope.dim - m, m, cells, products[: top - m + 1], degree, digits)

    # Until a face has been listed, it counts as one cell.
    charge(sum(price(m, count) for m, count in enumerate(counts)))
    by_codimension = []
    for m, count in enumerate(counts):
        faces = [face for face in polytope.faces(m) if walls is None or walls >= set(face.normals)]
        if faces:
            by_codimension.append(faces)
        known: set[object] = set()
        for cones in map(states.cones_at, faces):
            for _, normals, shifts in cones:
                gram = gram_matrix(normals, product)
                if len(cones) > 1:  # its own faces are new too, and it has to change variables
                    charge(costs.PIECE_SLOWDOWN * local_series.seconds(gram, top))
                elif (gram, shifts) not in known:
                    known.add((gram, shifts))
                    charge(local_series.seconds(gram, top))
        charge(price(m, sum(map(triangulation.count, faces))) - price(m, count))
    return by_codimension


def _new_products(phis: Sequence[Expr]) -> list[int]:
    """The number of products and functions that each phi_j adds to those before it."""
    seen: set[Expr] = set()
    products = []
    for phi in phis:
        own = set(ex.nodes([phi], seen)) - seen
        products.append(sum(item.op not in ("add", "scale") for item in own if item.args))
        seen |= own
    return products


def _first_rules(
    dim: int, m: int, cells: int, products: Sequence[int], degree: int | None, digits: int | None
) -> float:
    """The time of the rules that every cell of codimension m needs."""
    sizes = ladder(dim, digits)[:2] if degree is None else [degree // 2 + 1]
    nodes = cells * sum(size**dim for size in sizes)
    operations = 2 + AXIS_OPERATIONS * dim
    for depth, count in enumerate(reversed(products)):
        d = depth if degree is None else min(depth, degree)
        operations += count * math.comb(2 * m + d, d)  # a product of two series of degree d
    in_doubles = costs.UNCOUNTED_OPERATIONS * costs.TAYLOR_OPERATION
    each = costs.ball_operation(digits) if digits else in_doubles
    overhead = costs.UNCOUNTED_CALLS * costs.NUMPY_CALL
    return float(costs.CELL * cells + operations * (nodes * each + overhead))
