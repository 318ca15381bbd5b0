"""Reference data, random polytopes, and sums by brute force."""

import functools
import json
import math
import random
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


def random_rational(draw, n):
    """A hull of random points, or a box with random cuts. `draw` is a `random.Random`."""
    denominator = draw.choice([1, 1, 2, 3] if n < 4 else [1, 1, 2])
    while True:
        try:
            if draw.random() < 0.6:
                points = [
                    [Fraction(draw.randint(-2, 2), denominator) for _ in range(n)]
                    for _ in range(n + draw.randint(1, 3))
                ]
                shape = ts.RationalPolytope.from_vertices(points)
            else:
                rows = [[0, *row] for row in np.identity(n, dtype=int).tolist()]
                rows.append([2, *(-draw.randint(1, 3) for _ in range(n))])
                rows.append([Fraction(1, denominator), *(draw.randint(-1, 1) for _ in range(n))])
                shape = ts.RationalPolytope.from_inequalities(rows)
        except ts.PolytopeError:  # a single point, or flat with no integer point
            continue
        if shape.dim == n:
            return shape


@st.composite
def rational_polytopes(draw, dims=(2, 3, 4)):
    """One in four is laid into a hyperplane of a larger space."""
    source = random.Random(draw(st.integers(0, 10**6)))
    shape = random_rational(source, source.choice(dims))
    if shape.dim == 4 or source.random() < 0.75:
        return shape
    lifted = ts.RationalPolytope.from_vertices([(*v, 1) for v in shape.vertices])
    return lifted.transform(draw(unimodular(shape.dim + 1, 2)))


def integer_points(shape, k, interior=False):
    """The integer points of kP, from its inequalities and equations, by searching a box."""
    columns = zip(*shape.vertices, strict=True)
    box = [range(math.floor(k * min(own)), math.ceil(k * max(own)) + 1) for own in columns]
    grid = np.stack(np.meshgrid(*box, indexing="ij"), axis=-1).reshape(-1, len(box))
    for b, *a in shape.equations:
        grid = grid[grid @ a == -k * b]
    for b, *a in shape.inequalities:
        slack = (grid @ a) * b.denominator + k * b.numerator
        grid = grid[slack > 0 if interior else slack >= 0]
    return list(map(tuple, grid.tolist()))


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
    if isinstance(shape, ts.RationalPolytope):
        return [tuple(Fraction(a, k) for a in m) for m in integer_points(shape, k, interior)]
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
