"""The commands spectrum, toeplitz and recover."""

from typing import Annotated

from typer import Argument, Option

import toricspec as ts
from toricspec.cli import options as o
from toricspec.cli import output
from toricspec.expressions.printing import to_text
from toricspec.expressions.summand import unit_of
from toricspec.geometry.states import StateLattice
from toricspec.operators.eigenvalues import check_matrix_path, save_matrix
from toricspec.reading.arguments import check_count, check_level
from toricspec.reading.reader import Reader
from toricspec.text import layout, notation
from toricspec.text.layout import Fields
from toricspec.traces.problem import Problem, describe


def spectrum(
    polytope: o.Polytope,
    k: o.Level,
    g: o.Correction = None,
    param: o.Params = None,
    units: o.Units = "symplectic",
    half_form: o.HalfForm = False,
    max_points: o.MaxPoints = None,
    plot: o.Plot = None,
    state: Annotated[
        str | None,
        Option(
            "--state",
            metavar="POINT",
            help="Plot the density of the state of a point of P, as 1/2,0.",
        ),
    ] = None,
    json: o.Json = False,
    csv: o.Csv = False,
    format: o.Format = None,
    index: o.Index = None,
    dual: o.Dual = False,
) -> None:
    """The joint spectrum of T1..Tn.

    \b
    Examples:
      toricspec spectrum --polytope CP2 --k 3 --units lattice
      toricspec spectrum --polytope dP3 --k 4 --g toeplitz --plot spectrum.png
    """
    output.one_format(json=json, csv=csv)
    level, params = check_level(k), o.read_params(param)
    o.check_plot(plot)
    if state is not None and (plot is None or half_form):
        raise ts.ToricspecError(
            "--state draws a section of L^k: it needs --plot FILE, and does not take --half-form."
        )
    shape = o.read_polytope(polytope, format, index, dual)
    correction, most = (
        o.read_correction(g, shape.dim, params),
        check_count(max_points, "max_points"),
    )
    points = ts.joint_spectrum(
        shape,
        level,
        correction,
        units=units,
        half_form=half_form,
        params=params,
        max_points=most,
        progress=True,
    )
    if plot is not None:
        from toricspec import plots

        (ax,) = plots.canvas.blank(solid=shape.dim == 3 and state is None)
        if state is None:
            plots.spectrum(shape, level, units=units, half_form=half_form, points=points, ax=ax)
        else:
            plots.state(shape, level, state.strip("()[] ").split(","), units=units, ax=ax)
        plots.save(ax, plot)
    if json:
        output.print_json(k=level, dim=len(points), units=units, points=points)
    elif csv:
        from toricspec.formats.spectrum import spectrum_csv

        print(spectrum_csv(points), end="")
    else:
        heading = Problem.read(shape, 1, correction, units, half_form, params).heading()
        lines = [line for line in heading if line[0] != "F"] + [
            ("Level", f"k = {level}"),
            ("dim H_k", str(len(points))),
        ]
        print(
            layout.as_text(
                [
                    Fields(lines),
                    *output.listing([f"T{i + 1}" for i in range(shape.dim)], points.round(11)),
                ]
            )
        )


def toeplitz(
    polytope: o.Polytope,
    k: o.Level,
    symbol: Annotated[
        str, Option("--symbol", metavar="EXPR", help="The symbol, in x1..xn and theta1..thetan.")
    ],
    param: o.Params = None,
    units: o.Units = "symplectic",
    save: Annotated[
        str | None,
        Option(
            "--save",
            metavar="FILE",
            help="Save the matrix, as .npz (SciPy) or .mtx (Matrix Market).",
        ),
    ] = None,
    plot: o.Plot = None,
    against_k: Annotated[
        bool,
        Option(
            "--against-k",
            help="Plot the eigenvalues against the levels up to K, not as a histogram.",
        ),
    ] = False,
    half_form: Annotated[bool, Option("--half-form", hidden=True)] = False,
    json: o.Json = False,
    csv: o.Csv = False,
    format: o.Format = None,
    index: o.Index = None,
    dual: o.Dual = False,
) -> None:
    """The operator T_k(symbol) and its eigenvalues.

    \b
    Example:
      toricspec toeplitz --polytope CP1 --k 4 --units lattice \\
          --symbol "2*sqrt(x*(1-x))*cos(theta1)"
    """
    output.one_format(json=json, csv=csv)
    if half_form:
        raise ts.ToricspecError(
            "the Toeplitz operators are built for sections of L^k alone. Leave out --half-form."
        )
    if against_k and plot is None:
        raise ts.ToricspecError("--against-k chooses a figure, so it needs --plot FILE.")
    level, params = check_level(k), o.read_params(param)
    o.check_plot(plot)
    if save is not None:
        check_matrix_path(save)
    shape = o.read_polytope(polytope, format, index, dual)
    matrix = ts.toeplitz(shape, symbol, level, units=units, params=params)
    if save is not None:
        save_matrix(matrix, save)
    with output.collected_warnings() as warnings:
        eigenvalues = ts.eigenvalues(matrix)
    if json:
        output.print_json(k=level, dim=len(eigenvalues), eigenvalues=eigenvalues, warnings=warnings)
    elif csv:
        output.print_csv(["eigenvalue"], eigenvalues[:, None].tolist())
    else:
        lines = [
            ("Manifold", describe(StateLattice(shape))),
            (
                "Units",
                f"{units}: the symbol sees {'x' if units == 'lattice' else '2*pi*x'}, for x in P",
            ),
            ("Symbol", to_text(Reader(shape.dim, params, angles=True).function(symbol))),
            ("Level", f"k = {level}"),
            (
                "Matrix",
                f"{len(eigenvalues)} by {len(eigenvalues)}, with {notation.plural(matrix.nnz, 'entry', 'entries')}",
            ),
        ]
        # Entries are good to 1e-10, so smaller digits would be noise.
        print(
            layout.as_text(
                [Fields(lines), *output.listing(["eigenvalue"], eigenvalues[:, None].round(10), 11)]
            )
        )
    output.warn(warnings)
    if plot is not None:
        from toricspec import plots

        (ax,) = plots.canvas.blank()
        if against_k:
            plots.levels(shape, symbol, level, units=units, params=params, ax=ax)
        else:
            plots.histogram(
                shape, symbol, level, units=units, params=params, eigenvalues=eigenvalues, ax=ax
            )
        plots.save(ax, plot)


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
) -> None:
    """The polytope behind a joint spectrum.

    \b
    Example:
      toricspec spectrum --polytope dP2 --k 10 --g toeplitz --csv > spectrum.csv
      toricspec recover spectrum.csv --k 10
    """
    from toricspec.formats.spectrum import read_spectrum

    output.one_format(json=json, csv=csv)
    level = check_level(k)
    unit_of(units)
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
        output.print_csv(
            header, ([*x, *m] for x, m in zip(points.tolist(), found.labels.tolist(), strict=True))
        )
    else:
        print(layout.body(found))
    output.warn(found.warnings)
    if plot is not None:
        from toricspec import plots

        plots.save(
            plots.recovery(found, points, ax=plots.canvas.blank(solid=shape.dim == 3)[0]), plot
        )
