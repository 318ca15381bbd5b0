"""What the command polytope says of a polytope, as text or for JSON."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from toricspec import costs
from toricspec.cli.counts import formula_if_quick, formula_lines
from toricspec.cli.remarks import remark
from toricspec.errors import LimitError
from toricspec.geometry import masks
from toricspec.geometry.base import Polytope, face_count, span_of
from toricspec.geometry.faces import Face
from toricspec.geometry.kinds import as_delzant
from toricspec.geometry.polytope import DelzantPolytope
from toricspec.geometry.rational import RationalPolytope
from toricspec.geometry.states import StateLattice
from toricspec.text import layout, notation
from toricspec.text.layout import Fields, Table
from toricspec.traces.manifold_lines import describe

_MOST_ROWS = 24
# Above this many coordinates, the edge vectors of a vertex do not fit on a line.
_EDGES_SHOWN_UP_TO = 4

# With these, the record of a rational polytope reads back as one.
_RATIONAL_KEYS = {"format_version": 2, "rational": True}

SingularFaces = Sequence[tuple[Face, int | None]]


class _Facts(NamedTuple):
    """What may be too much work on a rational polytope, and is then None."""

    f_vector: tuple[int, ...] | None
    singular_faces: SingularFaces | None
    volume: Fraction | None


def record(given: Polytope) -> dict[str, Any]:
    """The keys of --json. A note names those that are left out."""
    shape = as_delzant(given) or given
    facts = _facts(shape)
    missing = [name for name, value in facts._asdict().items() if value is None]
    if missing:
        remark("note", f"left out, as too much work on this polytope: {', '.join(missing)}.")
    singular = None
    if facts.singular_faces is not None:
        singular = [
            {"codimension": face.codimension, "vertices": face.vertices, "order": order}
            for face, order in facts.singular_faces
        ]
    return {
        **(_RATIONAL_KEYS if isinstance(shape, RationalPolytope) else {}),
        "manifold": shape.manifold,
        "vertices": shape.vertices,
        "inequalities": shape.inequalities,
        "volume": None if facts.volume is None else str(facts.volume),
        "f_vector": facts.f_vector,
        "spin": shape.is_spin if isinstance(shape, DelzantPolytope) else None,
        "dimension": shape.dim,
        "coordinates": shape.ambient_dim,
        "equations": shape.equations,
        "singular_faces": singular,
    }


def report(given: Polytope) -> str:
    """The summary, and the tables of the equations, facets, vertices and singular faces."""
    shape = as_delzant(given) or given
    facts = _facts(shape)
    singular = facts.singular_faces or ()
    blocks: list[layout.Block] = [
        Fields(_summary(shape, facts)),
        _equation_table(shape),
        _facet_table(shape),
        _vertex_table(shape),
        _singular_table(singular),
    ]
    if max(map(len, (shape.equations, shape.normals, shape.vertices, singular))) > _MOST_ROWS:
        note = f"only the first {_MOST_ROWS} are shown; --json prints all."
        blocks.append(Fields([("All rows", note)]))
    return layout.as_text(blocks)


def _facts(shape: Polytope) -> _Facts:
    if not isinstance(shape, RationalPolytope):
        return _Facts(shape.f_vector, (), shape.volume)
    f_vector = _quick_f_vector(shape)
    has_few_faces = f_vector is not None and sum(f_vector) <= costs.QUICK_ORDERS
    singular = shape.singular_faces if has_few_faces else None
    try:
        volume = shape.volume if has_few_faces or _most_cones(shape) <= costs.QUICK_CONES else None
    except LimitError:
        volume = None
    return _Facts(f_vector, singular, volume)


def _quick_f_vector(shape: RationalPolytope) -> tuple[int, ...] | None:
    """The faces of each codimension are found from those before, so the work is known in time."""
    pairs = 0
    try:
        for codimension in range(shape.dim - 1):
            pairs += face_count(shape, codimension) * len(shape.normals)
            if pairs > costs.QUICK_PAIRS:
                return None
        return shape.f_vector
    except LimitError:
        return None


def _most_cones(shape: Polytope) -> int:
    """A bound on the simplicial cones at the vertices. Those at a vertex share a generator."""
    span = span_of(shape)
    sizes = (min(masks.size(own), len(span.positions) - 1) for own in span.facets_at)
    return sum(math.comb(size - 1, shape.dim - 1) for size in sizes)


def _summary(shape: Polytope, facts: _Facts) -> list[tuple[str, str]]:
    states = StateLattice(shape)
    manifold, kind = describe(states), "rational"
    if isinstance(shape, DelzantPolytope):
        manifold, kind = f"{manifold}; {'spin' if shape.is_spin else 'not spin'}", "Delzant"
    if shape.equations:
        kind += f", of dimension {shape.dim} in {shape.ambient_dim} coordinates"
    lines = [("Manifold", manifold), ("P", f"{kind}, with {_face_counts(shape, facts.f_vector)}")]
    if isinstance(shape, RationalPolytope):
        lines.append(("Singular", _singular_summary(facts.singular_faces)))
    if facts.volume is None:
        lines.append(("Volume", "left out: the vertices have too many cones to sum over quickly"))
    else:
        measure = ", in the lattice of its own span" if shape.equations else ""
        lines.append(("Volume", f"{facts.volume}{measure}"))
    formula = formula_if_quick(states) if _is_quick_to_decompose(shape, facts) else None
    return lines + formula_lines(formula)


def _is_quick_to_decompose(shape: Polytope, facts: _Facts) -> bool:
    if isinstance(shape, DelzantPolytope):
        return True
    faces = math.inf if facts.f_vector is None else sum(facts.f_vector)
    return min(faces, _most_cones(shape)) <= costs.QUICK_TO_DECOMPOSE


def _face_counts(shape: Polytope, f_vector: tuple[int, ...] | None) -> str:
    n = shape.dim
    if f_vector is None:
        vertices = _face_count(len(shape.vertices), 0, n)
        facets = _face_count(len(shape.normals), n - 1, n)
        return f"{vertices}, {facets}, and too many other faces to count quickly"
    return ", ".join(_face_count(count, d, n) for d, count in enumerate(f_vector))


def _face_count(count: int, d: int, n: int) -> str:
    """A number of faces of dimension d of a polytope of dimension n, in words."""
    if d == 0:
        return notation.plural(count, "vertex", "vertices")
    if d == 1:
        return notation.plural(count, "edge")
    return notation.plural(count, "facet" if d == n - 1 else f"{d}-face")


def _singular_summary(singular: SingularFaces | None) -> str:
    if singular is None:
        return "left out: there are too many faces to examine quickly"
    return f"at {notation.plural(len(singular), 'face')}" if singular else "nowhere"


def _equation_table(shape: Polytope) -> Table:
    rows = [[notation.hyperplane(row)] for row in shape.equations[:_MOST_ROWS]]
    return Table(["equation"] if rows else [], rows, labels=1)


def _facet_table(shape: Polytope) -> Table:
    shown = shape.inequalities[:_MOST_ROWS]
    rows = [[notation.inequality(row), notation.point(row[1:])] for row in shown]
    return Table(["facet", "inward normal"], rows, labels=2)


def _vertex_table(shape: Polytope) -> Table:
    shown = shape.vertices[:_MOST_ROWS]
    if shape.ambient_dim > _EDGES_SHOWN_UP_TO:
        return Table(["vertex"], [[notation.point(vertex)] for vertex in shown], labels=2)
    rows = []
    for vertex in shown:
        vectors = list(map(notation.point, shape.edge_vectors(vertex)))
        if len(vectors) > _EDGES_SHOWN_UP_TO:  # the vertex is not simple
            rest = len(vectors) - _EDGES_SHOWN_UP_TO + 1
            vectors[-rest:] = [f"and {notation.count(rest)} more"]
        rows.append([notation.point(vertex), " ".join(vectors)])
    return Table(["vertex", "edge vectors"], rows, labels=2)


def _singular_table(singular: SingularFaces) -> Table:
    rows = [
        ["not simple" if order is None else str(order), str(face)]
        for face, order in singular[:_MOST_ROWS]
    ]
    return Table(["order", "singular face"] if rows else [], rows, labels=2)
