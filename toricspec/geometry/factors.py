"""A polytope as a product along coordinate axes, so that each factor is walked on its own."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from toricspec import limits
from toricspec.errors import PolytopeError
from toricspec.geometry.halfspaces import HalfSpaces
from toricspec.geometry.integers import Rational, Vector
from toricspec.geometry.skeleton import Skeleton
from toricspec.geometry.walk import too_many_vertices, walk


class Factor(NamedTuple):
    """One factor: the numbers of its axes and of its facets in the product, and its skeleton."""

    axes: tuple[int, ...]
    facets: tuple[int, ...]
    skeleton: Skeleton


class _Block(NamedTuple):
    """Some axes, and the numbers of the inequalities that involve them and no others."""

    axes: tuple[int, ...]
    rows: list[int]


def factorise(
    normals: Sequence[Vector], offsets: Sequence[Rational], n: int
) -> tuple[tuple[Vector, ...], tuple[Rational, ...], tuple[Factor, ...]]:
    """The normals and offsets of those inequalities that are facets, and the factors.

    Raises the reason if the polytope is not Delzant.
    """
    blocks = _blocks(normals, n)
    try:
        factors = _walk_blocks(normals, offsets, blocks)
    except PolytopeError:
        if len(blocks) == 1:
            raise
        factors = []
    if not factors:
        # The fault was found in the coordinates of one factor. Name it in those of the whole.
        HalfSpaces(normals, offsets, n).refuse()

    vertices = math.prod(len(factor.skeleton.positions) for factor in factors)
    if vertices > limits.VERTICES:
        raise too_many_vertices(vertices)
    kept = sorted(r for factor in factors for r in factor.facets)
    kept_normals, kept_offsets = tuple(normals[r] for r in kept), tuple(offsets[r] for r in kept)
    if len(kept) < len(normals) and len(_blocks(kept_normals, n)) > len(blocks):
        # A redundant inequality tied two factors together.
        return factorise(kept_normals, kept_offsets, n)
    number = {r: i for i, r in enumerate(kept)}
    renumbered = (
        Factor(axes, tuple(number[r] for r in rows), skeleton) for axes, rows, skeleton in factors
    )
    return kept_normals, kept_offsets, tuple(renumbered)


def product_skeleton(factors: Sequence[Factor], n: int) -> Skeleton:
    """The skeleton of the product, whose vertices are all choices of one vertex in each factor."""
    if len(factors) == 1:
        return factors[0].skeleton
    parts = [factor.skeleton for factor in factors]
    choices = np.indices([len(part.positions) for part in parts]).reshape(len(parts), -1)
    is_large = any(object in (part.positions.dtype, part.edges.dtype) for part in parts)
    origin = np.zeros(n, dtype=object)
    positions = np.zeros((choices.shape[1], n), dtype=object if is_large else np.int64)
    facets = np.zeros(positions.shape, dtype=np.int64)
    edges = np.zeros((*positions.shape, n), dtype=positions.dtype)
    for (axes, numbers, part), choice in zip(factors, choices, strict=True):
        block = np.array(axes)
        origin[block] = part.origin
        positions[:, block] = part.positions[choice]
        facets[:, block] = np.array(numbers)[part.facets[choice]]
        edges[:, block[:, None], block] = part.edges[choice]
    return Skeleton(tuple(origin), positions, facets, edges).canonical(np.arange(facets.max() + 1))


def _blocks(normals: Sequence[Vector], n: int) -> list[_Block]:
    """The finest split of the axes such that each normal lives on one block."""
    supports = [frozenset(i for i, a in enumerate(normal) if a) for normal in normals]
    groups = [frozenset([i]) for i in range(n)]
    for support in set(supports):
        merged = support.union(*(group for group in groups if group & support))
        groups = [group for group in groups if not group & support]
        groups.append(merged)
    blocks = []
    for group in groups:
        rows = [r for r, support in enumerate(supports) if support <= group]
        blocks.append(_Block(tuple(sorted(group)), rows))
    return sorted(blocks)


def _walk_blocks(
    normals: Sequence[Vector], offsets: Sequence[Rational], blocks: Sequence[_Block]
) -> list[Factor]:
    """The factor of each block, with its facets numbered as the inequalities are."""
    walked = {}  # equal factors, such as those of a cube, are walked once
    factors = []
    for axes, rows in blocks:
        own_normals = tuple(tuple(normals[r][i] for i in axes) for r in rows)
        own_offsets = tuple(offsets[r] for r in rows)
        system = own_normals, own_offsets, len(axes)
        if system not in walked:
            walked[system] = walk(HalfSpaces(*system))
        facets, skeleton = walked[system]
        factors.append(Factor(axes, tuple(rows[r] for r in facets), skeleton))
    return factors
