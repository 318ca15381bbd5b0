"""The commands put together for typer, which writes the help and reports mistakes in a line."""

import inspect
from collections.abc import Callable
from typing import Annotated, Any, Literal, get_origin

import typer

import toricspec
from toricspec.cli import commands
from toricspec.cli.declarations import Argument, Declared, declarations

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


def _for_typer(name: str) -> Callable[..., None]:
    """A command, with typer's records in its signature."""

    def run(**options: Any) -> None:
        commands.run(name, options)

    command = commands.command(name)
    parameters = list(map(_parameter, declarations(command)))
    run.__doc__ = command.__doc__
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    vars(run)["__signature__"] = inspect.Signature(parameters)
    return run


def _parameter(declared: Declared) -> inspect.Parameter:
    parameter, kind, use = declared
    if get_origin(kind) is Literal:  # any text is passed on, since the library's refusal says more
        kind = str
    if isinstance(use, Argument):
        record = typer.Argument(metavar=use.metavar, help=use.help)
    else:
        record = typer.Option(use.flag, metavar=use.metavar, help=use.help, hidden=use.hidden)
    return parameter.replace(annotation=Annotated[kind, record])


for _name in commands.MODULES:
    app.command(_name)(_for_typer(_name))
