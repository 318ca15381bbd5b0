"""The commands put together, and how they fail."""

import functools
import sys
from collections.abc import Callable
from typing import Annotated, Any

import typer

import toricspec
from toricspec.cautions import collected
from toricspec.cli import counts, formulas, operators, polytopes, traces
from toricspec.cli.output import remark, warn
from toricspec.cli.streams import checked_output

app = typer.Typer(
    name="toricspec",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"toricspec {toricspec.__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Show the version and exit."
        ),
    ] = False,
) -> None:
    """Dimensions, traces and spectra of Berezin-Toeplitz operators on the toric manifold of a
    Delzant polytope, and with --rational on the toric variety of any rational polytope.

    \b
    Start with:
      toricspec trace --polytope CP2 --k 50
    """


def _refusing_cleanly(command: Callable[..., None]) -> Callable[..., None]:
    """Make refused input a message and exit code 2, and print what no result has carried."""

    @functools.wraps(command)
    def run(**options: Any) -> None:
        try:
            with collected() as cautions:
                command(**options)
            warn(cautions)
        except toricspec.ToricspecError as error:
            remark("error", str(error))
            raise typer.Exit(2) from None
        except MemoryError:
            cause = "there is not enough memory for this."
            remark("error", f"{cause} Use a smaller k, order or polytope.")
            raise typer.Exit(2) from None

    return run


for _command in (
    traces.trace,
    counts.dim,
    traces.expand,
    traces.converge,
    formulas.formula,
    operators.spectrum,
    operators.toeplitz,
    operators.recover,
    polytopes.polytope,
):
    app.command()(_refusing_cleanly(_command))


def main() -> None:
    """Run the command `toricspec`."""
    # dim H_k may have any length. The numbers that are read have their own limit.
    sys.set_int_max_str_digits(0)
    with checked_output():
        # On Windows, typer would take x*y for a pattern of file names.
        app(prog_name="toricspec", windows_expand_args=False)
