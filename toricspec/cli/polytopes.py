"""The command polytope."""

from typing import Annotated

from toricspec.cli import levels as several
from toricspec.cli import options as o
from toricspec.cli import output, polytope_report
from toricspec.cli.declarations import Argument, Option
from toricspec.errors import Reason, ToricspecError
from toricspec.formats.files import check_writable, write_atomically
from toricspec.geometry.base import Polytope
from toricspec.geometry.catalogue import FAMILIES
from toricspec.reading.ranges import is_several
from toricspec.text import layout
from toricspec.text.layout import Fields, Table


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
    plot: several.Plot = None,
    k: Annotated[
        str,
        Option(
            "--k", metavar="K", help="The level of the points in the figure, or several: 1..30."
        ),
    ] = "1",
    json: o.Json = False,
    csv: Annotated[bool, Option("--csv", help="Print the vertices as CSV.")] = False,
    format: o.Format = None,
    index: o.Index = None,
    dual: o.Dual = False,
    rational: o.Rational = False,
) -> None:
    """What P is, or why it is not Delzant. Alone, the catalogue.

    \b
    Examples:
      toricspec polytope "Hirzebruch(2)"
      toricspec polytope "(0,0),(3,0),(1,1),(0,1)" --export latte
      toricspec polytope "P(1,1,2)"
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
    if is_several(k) and plot is None:
        raise ToricspecError(
            "the levels of --k are those of the figure, but none is asked for.",
            "Add --plot FILE.html for a slider, or leave out --k.",
            reason=Reason.BAD_ARGUMENT,
        )
    levels = several.read_with_plot(k, plot)
    if output_file is not None:
        check_writable(output_file)
    shape = o.read_polytope(source, format, index, dual, rational)
    if len(levels) > 1:
        from toricspec.plots.sliders import require_drawable_levels

        require_drawable_levels(shape, levels, half_form=False)

    if export is not None or output_file is not None:
        _export(shape, export or "json", output_file)
    if json:
        output.print_json(**polytope_report.record(shape))
    elif csv:
        output.print_csv([f"x{i + 1}" for i in range(shape.ambient_dim)], shape.vertices)
    elif export is None:
        print(polytope_report.report(shape))
    if plot is not None:
        _draw(shape, levels, plot)


def _draw(shape: Polytope, levels: list[int], path: str) -> None:
    from toricspec import plots

    if len(levels) > 1:
        plots.save(plots.slider(plots.polytope, shape, levels, progress=True), path)
    else:
        (ax,) = plots.canvas.blank(solid=shape.ambient_dim == 3)
        plots.save(plots.polytope(shape, levels[0], ax=ax), path)


def _export(shape: Polytope, format: str, path: str | None) -> None:
    from toricspec.formats.export import export

    text = export(shape, format)
    if path is None:
        print(text, end="")
    else:
        write_atomically(path, text)


def _print_catalogue(json: bool) -> None:
    rows = [[family.label.format("n"), family.description] for family in FAMILIES]
    rows.append(["P(a0,...,an)", "weighted projective space, an orbifold, as in P(1,1,2)"])
    if json:
        output.print_json(catalogue=[{"name": name, "description": text} for name, text in rows])
        return
    others = [
        ("Also", "P2 and CP^2 for CP2, S2 for CP1, F1 for Hirzebruch(1), in any letter case"),
        ("Products", "CP2xCP1, 3*CP2, 2*CP1 x CP1"),
        ("Your own", '"(0,0),(2,0),(1,1),(0,1)", "x>=0, y>=0, x+y<=2", or a file'),
        ("Singular", "with --rational, a polytope of your own need not be Delzant"),
    ]
    print(layout.as_text([Table(["name", "polytope"], rows, labels=2), Fields(others)]))
