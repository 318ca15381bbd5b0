"""The commands spectrum, toeplitz and recover."""

import re
from typing import Annotated, Any

import numpy as np
from typer import Argument, Option

import toricspec as ts
from toricspec.cautions import caution, collected
from toricspec.cli import options as o
from toricspec.cli import output
from toricspec.errors import Reason, ToricspecError
from toricspec.expressions.printing import to_text
from toricspec.expressions.summand import unit_of
from toricspec.geometry.kinds import require_delzant
from toricspec.geometry.states import StateLattice
from toricspec.operators.matrix_files import check_matrix_path, save_matrix
from toricspec.operators.symbol_names import symbol_reader
from toricspec.reading.arguments import check_count, check_level, whole_number
from toricspec.reading.reader import Reader
from toricspec.text import layout, notation
from toricspec.text.layout import Fields
from toricspec.traces.problem import Problem, describe
from toricspec.typing import Ordering, Params, Units

# Listings are rounded to this many decimals. Matrix entries are good to 1e-10, so smaller digits of
# an eigenvalue would be noise.
_POINT_DECIMALS, _EIGENVALUE_DECIMALS = 11, 10
_DEGENERATE = 1e-11  # eigenvalues that differ by less than this share of the largest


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
        o.with_value(
            "--state", "POINT", "Plot the density of the state of a point of P, as 1/2,0."
        ),
    ] = None,
    json: o.Json = False,
    csv: o.Csv = False,
    format: o.Format = None,
    index: o.Index = None,
    dual: o.Dual = False,
    rational: o.Rational = False,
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
        raise ToricspecError(
            "--state draws a section of L^k: it needs --plot FILE, and does not take --half-form.",
            reason=Reason.UNSUPPORTED,
        )
    shape = o.read_polytope(polytope, format, index, dual, rational)
    correction = o.read_correction(g, shape.ambient_dim, params)
    points = ts.joint_spectrum(
        shape,
        level,
        correction,
        units=units,
        half_form=half_form,
        params=params,
        max_points=check_count(max_points, "max_points"),
        progress=True,
    )
    if plot is not None:
        from toricspec import plots

        (ax,) = plots.canvas.blank(solid=shape.ambient_dim == 3 and state is None)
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
        problem = Problem.read(shape, 1, correction, units, half_form, params)
        print(_spectrum_report(problem, level, points))


def _spectrum_report(problem: Problem, k: int, points: np.ndarray) -> str:
    lines = [(label, text) for label, text in problem.heading() if label != "F"]
    lines += [("Level", f"k = {k}"), ("dim H_k", str(len(points)))]
    if len(points) == 0:
        lines.append(("Spectrum", "empty, since kP holds no state at this level"))
        return layout.as_text([Fields(lines)])
    header = [f"T{i + 1}" for i in range(points.shape[1])]
    return layout.as_text([Fields(lines), *output.listing(header, points.round(_POINT_DECIMALS))])


def toeplitz(
    polytope: o.Polytope,
    k: o.Level,
    symbol: Annotated[
        str, Option("--symbol", metavar="EXPR", help="The symbol, in x1..xn and theta1..thetan.")
    ],
    param: o.Params = None,
    units: o.Units = "symplectic",
    ordering: o.Ordering = "toeplitz",
    save: Annotated[
        str | None,
        o.with_value("--save", "FILE", "Save the matrix, as .npz (SciPy) or .mtx (Matrix Market)."),
    ] = None,
    plot: o.Plot = None,
    against_k: Annotated[
        bool,
        Option(
            "--against-k",
            help="Plot the eigenvalues against the levels up to K, not as a histogram.",
        ),
    ] = False,
    state: Annotated[
        str | None,
        o.with_value("--state", "I", "Plot the Husimi function of eigenstate I, counting from 1."),
    ] = None,
    half_form: Annotated[bool, Option("--half-form", hidden=True)] = False,
    json: o.Json = False,
    csv: o.Csv = False,
    format: o.Format = None,
    index: o.Index = None,
    dual: o.Dual = False,
    rational: o.Rational = False,
) -> None:
    """The operator T_k(symbol) and its eigenvalues.

    \b
    Example:
      toricspec toeplitz --polytope CP1 --k 4 --units lattice \\
          --symbol "2*sqrt(x*(1-x))*cos(theta1)"
    """
    output.one_format(json=json, csv=csv)
    if half_form:
        cause = "the Toeplitz operators are built for sections of L^k alone."
        raise ToricspecError(cause, "Leave out --half-form.", reason=Reason.UNSUPPORTED)
    _check_figure(plot, against_k, state)
    level, params = check_level(k), o.read_params(param)
    o.check_plot(plot)
    if save is not None:
        check_matrix_path(save)
    given = o.read_polytope(polytope, format, index, dual, rational)
    shape = require_delzant(given, "the Toeplitz operators")
    number = None if state is None else _state_number(state, shape, level)
    options: dict[str, Any] = {"units": units, "params": params, "ordering": ordering}
    with collected() as warnings:
        matrix = ts.toeplitz(shape, symbol, level, **options)
        if save is not None:
            save_matrix(matrix, save)
        if number is None:
            eigenvalues = ts.eigenvalues(matrix)
        else:
            eigenvalues, vector = _eigenstate(matrix, number)
    if json:
        output.print_json(k=level, dim=len(eigenvalues), eigenvalues=eigenvalues, warnings=warnings)
    elif csv:
        output.print_csv(["eigenvalue"], eigenvalues[:, None].tolist())
    else:
        formula = _formula(shape, symbol, units, params)
        print(_operator_report(shape, units, formula, ordering, level, matrix.nnz, eigenvalues))
    output.warn(warnings)
    if plot is not None:
        from toricspec import plots

        (ax,) = plots.canvas.blank()
        if number is not None:
            energy = eigenvalues[number]
            with collected():  # any warning about the symbol has been shown
                plots.husimi(
                    shape,
                    level,
                    vector,
                    symbol=symbol,
                    energy=energy,
                    units=units,
                    params=params,
                    ax=ax,
                )
            plots.canvas.set_title(ax, f"{ax.get_title()}, eigenstate {number + 1}")
        elif against_k:
            plots.levels(shape, symbol, level, ax=ax, **options)
        else:
            plots.histogram(shape, symbol, level, eigenvalues=eigenvalues, ax=ax, **options)
        plots.save(ax, plot)


def _check_figure(plot: str | None, against_k: bool, state: str | None) -> None:
    """Refuse a choice of figure that is not one, or has no file."""
    if against_k and state is not None:
        cause = "--against-k and --state choose different figures."
        raise ToricspecError(cause, "Give one of them.", reason=Reason.BAD_ARGUMENT)
    if plot is None and (against_k or state is not None):
        flag = "--against-k" if against_k else "--state"
        cause = f"{flag} chooses a figure, so it needs --plot FILE."
        raise ToricspecError(cause, reason=Reason.BAD_ARGUMENT)


def _state_number(state: str, shape: ts.DelzantPolytope, k: int) -> int:
    """The index, from 0, of an eigenstate that can be drawn. The listing counts from 1."""
    from toricspec.operators.charts import Chart
    from toricspec.plots.phase_space import require_drawable

    require_drawable(shape)
    number, size = whole_number(state, "--state", 0), Chart(shape).count_states(k)
    if not 1 <= number <= size:
        raise ToricspecError(
            f"there is no eigenstate {notation.count(number)}: level {k} has {size} states.",
            f"Give --state from 1, the ground state, to {size}.",
            reason=Reason.BAD_ARGUMENT,
        )
    return number - 1


def _eigenstate(matrix: Any, number: int) -> tuple[np.ndarray, np.ndarray]:
    """All eigenvalues, and one eigenvector. Warns if the eigenvalue does not determine it."""
    from toricspec.operators.eigenvalues import chosen_eigenstates

    values, vectors = chosen_eigenstates(matrix, slice(number, number + 1))
    equal = np.flatnonzero(abs(values - values[number]) <= _DEGENERATE * abs(values).max())
    if len(equal) > 1:
        caution(
            f"the eigenvalues {equal[0] + 1} to {equal[-1] + 1} agree to the accuracy of the "
            "matrix, so the figure shows one of many states with this eigenvalue."
        )
    return values, vectors[:, 0]


def _formula(shape: ts.DelzantPolytope, symbol: str, units: Units, params: Params) -> str:
    """The symbol as it was read, or as typed if it has a name such as X, which is long in full."""
    reader = symbol_reader(shape, params, units)
    own_names = reader.names.keys() - Reader(shape.dim, params, angles=True).names.keys()
    if own_names.isdisjoint(re.findall(r"[^\W\d]\w*", symbol)):
        return to_text(reader.function(symbol))
    return symbol.strip()


def _operator_report(
    shape: ts.DelzantPolytope,
    units: Units,
    symbol: str,
    ordering: Ordering,
    k: int,
    entries: int,
    eigenvalues: np.ndarray,
) -> str:
    size = len(eigenvalues)
    variable = "x" if units == "lattice" else "2*pi*x"
    lines = [
        ("Manifold", describe(StateLattice(shape))),
        ("Units", f"{units}: the symbol sees {variable}, for x in P"),
        ("Symbol", symbol),
    ]
    if ordering == "normal":
        lines.append(("Ordering", "normal: the symbol is the mean in coherent states"))
    lines += [
        ("Level", f"k = {k}"),
        ("Matrix", f"{size} by {size}, with {notation.plural(entries, 'entry', 'entries')}"),
    ]
    column = eigenvalues[:, None].round(_EIGENVALUE_DECIMALS)
    listing = output.listing(["eigenvalue"], column, digits=_EIGENVALUE_DECIMALS + 1)
    return layout.as_text([Fields(lines), *listing])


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
    output.warn(found.warnings)
    if plot is not None:
        from toricspec import plots

        (ax,) = plots.canvas.blank(solid=shape.dim == 3)
        plots.save(plots.recovery(found, points, ax=ax), plot)
