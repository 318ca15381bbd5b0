"""The commands polytope and dim."""

from typing import Annotated

from typer import Argument, Option

import toricspec as ts
from toricspec.cli import options as o
from toricspec.cli import output
from toricspec.errors import Reason, ToricspecError
from toricspec.formats.files import check_writable, write_atomically
from toricspec.geometry.catalogue import FAMILIES
from toricspec.geometry.integers import whole
from toricspec.geometry.states import StateLattice
from toricspec.reading.arguments import check_level
from toricspec.text import layout, notation
from toricspec.text.layout import Fields, Table
from toricspec.traces.problem import describe
from toricspec.traces.trace_report import count_in_terms

_MOST_ROWS = 24
# Above this dimension, the edge vectors of a vertex do not fit on a line.
_EDGES_SHOWN_UP_TO = 4


def dim(
    polytope: o.Polytope,
    k: o.OptionalLevel = None,
    half_form: o.HalfForm = False,
    json: o.Json = False,
    latex: o.Latex = False,
    format: o.Format = None,
    index: o.Index = None,
    dual: o.Dual = False,
) -> None:
    """dim H_k, and its polynomial in k.

    \b
    Example:
      toricspec dim --polytope CP3 --k 10^30
    """
    output.one_format(json=json, latex=latex)
    level = None if k is None else check_level(k)
    shape = o.read_polytope(polytope, format, index, dual)
    polynomial = ts.ehrhart(shape, half_form=half_form)
    if json:
        count = None if level is None else whole(polynomial(level))
        output.print_json(k=level, dim=count, ehrhart=[str(c) for c in polynomial.coefficients])
    elif latex:
        print(rf"\dim \mathcal{{H}}_k = {polynomial.latex()}")
    else:
        states = StateLattice.of(shape, half_form)
        lines = [
            ("Manifold", describe(states)),
            ("dim H_k =", str(polynomial)),
        ]
        if level is not None:
            lines += [
                ("Level", f"k = {level}"),
                ("dim H_k", count_in_terms(states, level, whole(polynomial(level)))),
            ]
        print(Fields(lines).text())


def polytope(
    source: Annotated[str | None, Argument(metavar="[P]", help=o.POLYTOPE_HELP)] = None,
    polytope: Annotated[
        str | None, Option("--polytope", metavar="P", help="The same as the argument P.")
    ] = None,
    export: Annotated[
        str | None,
        Option("--export", metavar="FORMAT", help="Print P as json, latte, cdd or normaliz."),
    ] = None,
    output_file: Annotated[
        str | None, Option("--output", metavar="FILE", help="Export to a file instead.")
    ] = None,
    plot: o.Plot = None,
    k: Annotated[
        str, Option("--k", metavar="K", help="The level of the points in the figure.")
    ] = "1",
    json: o.Json = False,
    csv: Annotated[bool, Option("--csv", help="Print the vertices as CSV.")] = False,
    format: o.Format = None,
    index: o.Index = None,
    dual: o.Dual = False,
) -> None:
    """What P is, or why it is not Delzant. Alone, the catalogue.

    \b
    Examples:
      toricspec polytope "Hirzebruch(2)"
      toricspec polytope "(0,0),(3,0),(1,1),(0,1)" --export latte
    """
    output.one_format(json=json, csv=csv, export=export is not None and output_file is None)
    if source is not None and polytope is not None:
        remedy = "Give one, as the argument or with --polytope."
        raise ToricspecError("two polytopes were given.", remedy, reason=Reason.AMBIGUOUS)
    source = polytope if source is None else source
    if source is None:
        if export or output_file or plot or csv:
            remedy = "Name one, as in `toricspec polytope CP2`."
            raise ToricspecError("no polytope was given.", remedy, reason=Reason.BAD_ARGUMENT)
        _print_catalogue(json)
        return
    level = check_level(k)
    o.check_plot(plot)
    if output_file is not None:
        check_writable(output_file)
    shape = o.read_polytope(source, format, index, dual)

    if export is not None or output_file is not None:
        _export(shape, export or "json", output_file)
    if json:
        output.print_json(
            manifold=shape.manifold,
            vertices=shape.vertices,
            inequalities=shape.inequalities,
            volume=str(shape.volume),
            f_vector=shape.f_vector,
            spin=shape.is_spin,
        )
    elif csv:
        output.print_csv([f"x{i + 1}" for i in range(shape.dim)], shape.vertices)
    elif export is None:
        print(_description(shape))
    if plot is not None:
        from toricspec import plots

        (ax,) = plots.canvas.blank(solid=shape.dim == 3)
        plots.save(plots.polytope(shape, level, ax=ax), plot)


def _export(shape: ts.DelzantPolytope, format: str, path: str | None) -> None:
    from toricspec.formats.export import export

    text = export(shape, format)
    if path is None:
        print(text, end="")
    else:
        write_atomically(path, text)


def _description(shape: ts.DelzantPolytope) -> str:
    counts = [_face_count(count, d, shape.dim) for d, count in enumerate(shape.f_vector)]
    spin = "spin" if shape.is_spin else "not spin"
    lines = [
        ("Manifold", f"{describe(StateLattice(shape))}; {spin}"),
        ("P", f"Delzant, with {', '.join(counts)}"),
        ("Volume", str(shape.volume)),
        ("dim H_k =", str(ts.ehrhart(shape))),
    ]
    blocks: list[layout.Block] = [Fields(lines), _facet_table(shape), _vertex_table(shape)]
    if shape.f_vector[0] > _MOST_ROWS:
        note = f"only the first {_MOST_ROWS} are shown; --json prints all."
        blocks.append(Fields([("All rows", note)]))
    return layout.as_text(blocks)


def _face_count(count: int, d: int, n: int) -> str:
    """A number of faces of dimension d of a polytope of dimension n, in words."""
    if d == 0:
        return notation.plural(count, "vertex", "vertices")
    if d == 1:
        return notation.plural(count, "edge")
    return notation.plural(count, "facet" if d == n - 1 else f"{d}-face")


def _facet_table(shape: ts.DelzantPolytope) -> Table:
    shown = shape.inequalities[:_MOST_ROWS]
    rows = [[notation.inequality(row), notation.point(row[1:])] for row in shown]
    return Table(["facet", "inward normal"], rows, labels=2)


def _vertex_table(shape: ts.DelzantPolytope) -> Table:
    shown = shape.vertices[:_MOST_ROWS]
    if shape.dim > _EDGES_SHOWN_UP_TO:
        return Table(["vertex"], [[notation.point(vertex)] for vertex in shown], labels=2)
    rows = []
    for vertex in shown:
        edges = " ".join(map(notation.point, shape.edge_vectors(vertex)))
        rows.append([notation.point(vertex), edges])
    return Table(["vertex", "edge vectors"], rows, labels=2)


def _print_catalogue(json: bool) -> None:
    rows = [[family.label.format("n"), family.description] for family in FAMILIES]
    if json:
        output.print_json(catalogue=[{"name": name, "description": text} for name, text in rows])
        return
    others = [
        ("Also", "P2 and CP^2 for CP2, S2 for CP1, F1 for Hirzebruch(1), in any letter case"),
        ("Products", "CP2xCP1, 3*CP2, 2*CP1 x CP1"),
        ("Your own", '"(0,0),(2,0),(1,1),(0,1)", "x>=0, y>=0, x+y<=2", or a file'),
    ]
    print(layout.as_text([Table(["name", "polytope"], rows, labels=2), Fields(others)]))
