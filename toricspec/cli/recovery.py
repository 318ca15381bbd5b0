"""The command recover."""

from typing import Annotated

import toricspec as ts
from toricspec.cli import options as o
from toricspec.cli import output
from toricspec.cli.declarations import Argument, Option
from toricspec.cli.remarks import warn
from toricspec.errors import Reason, ToricspecError
from toricspec.expressions.summand import unit_of
from toricspec.reading.arguments import check_level
from toricspec.text import layout


def recover(
    file: Annotated[
        str,
        Argument(
            metavar="FILE", help="A joint spectrum, one point in each row; - for standard input."
        ),
    ],
    k: o.Level,
    units: o.Units = "symplectic",
    plot: o.Plot = None,
    json: o.Json = False,
    csv: Annotated[
        bool, Option("--csv", help="Print each point with its label in kP, as CSV.")
    ] = False,
    rational: Annotated[bool, Option("--rational", hidden=True)] = False,
) -> None:
    """The polytope behind a joint spectrum.

    \b
    Example:
      toricspec spectrum --polytope dP2 --k 10 --g toeplitz --csv > spectrum.csv
      toricspec recover spectrum.csv --k 10
    """
    from toricspec.formats.spectrum import read_spectrum

    output.one_format(json=json, csv=csv)
    if rational:
        cause = "recover finds only Delzant polytopes: it relies on their corners being smooth."
        remedy = "Leave out --rational, if the spectrum is that of a toric manifold."
        raise ToricspecError(cause, remedy, reason=Reason.UNSUPPORTED)
    level = check_level(k)
    unit_of(units)  # refuses unknown units before the file is read
    o.check_plot(plot)
    points = read_spectrum(file)
    found = ts.recover(points, level, units=units)
    shape = found.polytope
    if json:
        output.print_json(
            manifold=shape.manifold,
            vertices=shape.vertices,
            inequalities=shape.inequalities,
            residual=found.residual,
            displacement=found.displacement,
            warnings=found.warnings,
        )
    elif csv:
        header = [f"{letter}{i + 1}" for letter in "xm" for i in range(shape.dim)]
        pairs = zip(points.tolist(), found.labels.tolist(), strict=True)
        output.print_csv(header, (point + label for point, label in pairs))
    else:
        print(layout.body(found))
    warn(found.warnings)
    if plot is not None:
        from toricspec import plots

        (ax,) = plots.canvas.blank(solid=shape.dim == 3)
        plots.save(plots.recovery(found, points, ax=ax), plot)
