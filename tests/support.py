"""Reference data, random Delzant polytopes, and sums by brute force."""

import functools
import json
import math
from fractions import Fraction
from itertools import product
from pathlib import Path

import numpy as np
from hypothesis import strategies as st

import toricspec as ts

ROOT = Path(__file__).parents[1]
TRAPEZOID = [(0, 0), (3, 0), (1, 1), (0, 1)]


named = functools.cache(ts.polytope)


def reference(name):
    return json.loads((ROOT / "tests" / "data" / f"{name}.json").read_text())


@st.composite
def unimodular(draw, n, steps=3):
    """A signed permutation followed by a few shears."""
    matrix = np.identity(n, dtype=int)[draw(st.permutations(range(n)))]
    matrix[0] *= draw(st.sampled_from([1, -1]))
    for _ in range(draw(st.integers(0, steps)) if n > 1 else 0):
        i, j = draw(st.permutations(range(n)))[:2]
        matrix[i] += draw(st.integers(-2, 2)) * matrix[j]
    return matrix


@st.composite
def blow_ups(draw, most_dim=3):
    """A multiple of a catalogue polytope with up to three faces blown up."""
    names = ["CP1", "CP2", "CP1xCP1", "F1", "F2", "CP3", "CP2xCP1", "cube(3)", "CP4", "CP2xCP2"]
    shape = draw(st.integers(2, 4)) * draw(
        st.sampled_from([P for P in map(named, names) if P.dim <= most_dim])
    )
    for _ in range(draw(st.integers(0, 3)) if shape.dim > 1 else 0):
        face = draw(st.sampled_from([face for face in shape.faces() if face.codimension > 1]))
        try:
            shape = shape.blow_up(face, draw(st.integers(1, 2)))
        except ts.PolytopeError:  # there is no room at this face
            continue
    return shape


@st.composite
def polytopes(draw, most_dim=3):
    """A random blow-up under a random unimodular map and a shift, which need not be an integer."""
    shape = draw(blow_ups(most_dim))
    shift = draw(
        st.lists(st.fractions(-2, 2, max_denominator=3), min_size=shape.dim, max_size=shape.dim)
    )
    return shape.transform(draw(unimodular(shape.dim, 2)), shift)


@st.composite
def polynomials(draw, n, degree=3):
    """Text that Python reads too, once ^ is **."""
    terms = []
    for _ in range(draw(st.integers(1, 3))):
        factors = draw(st.lists(st.integers(1, n), max_size=degree))
        terms.append("*".join([f"({draw(st.integers(-4, 4))})", *(f"x{i}" for i in factors)]))
    if draw(st.booleans()):
        form = " + ".join(f"({draw(st.integers(-2, 2))})*x{i + 1}" for i in range(n))
        terms.append(f"(1 + {form})^{degree}")
    return " + ".join(terms)


def points_by_brute_force(shape, k, half_form=False, interior=False):
    """The points of level k, straight from the definition: search a bounding box."""
    steps = 2 * k if half_form else k
    origin = shape.vertices[0]
    ranges = [
        range(int((min(column) - a) * steps), int((max(column) - a) * steps) + 1)
        for a, column in zip(origin, zip(*shape.vertices, strict=True), strict=True)
    ]
    heights = [
        int(steps * (b + sum(c * a for c, a in zip(row, origin, strict=True))))
        for b, *row in shape.inequalities
    ]
    grid = np.array(list(product(*ranges)))
    slacks = grid @ np.array(shape.normals).T + heights
    keep = (slacks > 0 if interior else slacks >= 0) & (slacks % 2 == 1 if half_form else True)
    return [
        tuple(a + Fraction(x, steps) for a, x in zip(origin, m, strict=True))
        for m in grid[keep.all(axis=1)].tolist()
    ]


def as_python(text):
    """A polynomial as a function that is exact on Fractions. It is read by SymPy alone."""
    import sympy

    symbols = sympy.symbols("x1:7")
    terms = sympy.Poly(sympy.sympify(text), *symbols).terms()
    return lambda *x: sum(
        int(c) * math.prod(a**p for a, p in zip(x, powers, strict=False)) for powers, c in terms
    )
