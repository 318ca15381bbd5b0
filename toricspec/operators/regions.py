"""The regions into which the straight walls of a symbol cut the polytope."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from toricspec.arithmetic.doubles import FLOATS
from toricspec.dissection.walls import Cutter, has_walls
from toricspec.errors import FunctionError, LimitError, RouteError
from toricspec.expressions import graph as ex
from toricspec.expressions.graph import Expr
from toricspec.geometry.base import Polytope, halfspaces_of
from toricspec.geometry.integers import dot
from toricspec.geometry.states import StateLattice
from toricspec.operators.charts import Chart


class Region(NamedTuple):
    """A convex part of kP, and the `branch` of the symbol on it, which has no straight wall.

    `slacks` are those of the facets of P at its vertices, shaped (vertices, facets). `on_side`
    tells which of these vertices lie on each of its own facets, shaped (vertices, sides).
    """

    branch: Expr
    slacks: np.ndarray
    on_side: np.ndarray


def regions_of(chart: Chart, k: int, symbol: Expr) -> list[Region]:
    """The regions, or none if no straight wall crosses P.

    The branches serve to find what other features each region holds. Their constants are rounded,
    so values are taken from the symbol itself.
    """
    if not has_walls(symbol):
        return []
    polytope = chart.polytope
    # The cutter leaves a wall alone if it holds a parameter, so the angles pass for parameters.
    masks = {ex.angle(i): ex.node("parameter", value=f"theta{i + 1}") for i in range(polytope.dim)}
    # It drops a piece on which the symbol is 0, but the states have mass there.
    spare = ex.node("parameter", value="spare")
    unmasked = {spare: ex.ZERO} | {mask: angle for angle, mask in masks.items()}
    cutter = Cutter(StateLattice(polytope), k, margin=Fraction(0))
    try:
        pieces = cutter.pieces(ex.substitute(ex.rewrite(symbol, _rounded), masks) + spare)
    except (FunctionError, LimitError, RouteError):
        return []  # the walls are then isolated or refused, as curved ones are
    return [
        Region(
            ex.substitute(piece.expression, unmasked),
            (k * _heights(piece.shape, polytope)).astype(float),
            _heights(piece.shape, piece.shape) == 0,
        )
        for piece in pieces
        if piece.shape is not None
    ]


def _rounded(item: Expr) -> Expr:
    """An irrational constant as the nearest double, so that a wall of any slope is rational."""
    if item.op == "number" or not item.is_real_constant:
        return item
    value = complex(FLOATS.evaluate(item))
    if value.imag or not math.isfinite(value.real):
        return item
    return ex.number(Fraction(value.real))


def _heights(shape: Polytope, bounds: Polytope) -> np.ndarray:
    """The exact facet functions of `bounds` at the vertices of `shape`, one row a vertex."""
    rows = halfspaces_of(bounds)
    table = [[b + dot(normal, vertex) for b, *normal in rows] for vertex in shape.vertices]
    return np.array(table, dtype=object)
